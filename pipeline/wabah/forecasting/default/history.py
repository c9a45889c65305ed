"""A panel as one table of usable counts: late reports made up for, days summed, missed reports set aside."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.arrays import Booleans, Floats
from wabah.forecasting.default import days
from wabah.forecasting.default.revisions import expected_revisions
from wabah.forecasting.default.running import MOST_STEPS
from wabah.forecasting.default.settings import Ingredients
from wabah.periods import MEAN_DAYS
from wabah.series import Panel

HIGHEST_LEVEL = 32.0  # of log(1 + count); keeps sums exact and exponentials finite
_LARGEST_COUNT = 1e13
_LARGEST_REVISION = 10.0  # a count expected to grow more than this says too little
_MISSED_SHARE = 0.02  # of the count before
_MISSED_ABOVE = 30.0  # below this a zero may well be true
_MOST_MISSED = 6
_FASTEST_RISE = 3.0  # of the level that reports are held against, so that a dump does not become it


@dataclass(frozen=True)
class History:
    """Tables are (region, step). `doubt` is the variance, on the log scale, that revisions to come add to a count;
    `missed` is how many reports in a row have been missed. `revision` is the factor on each region's last period.
    """

    counts: Floats
    doubt: Floats
    missed: Floats
    populations: Floats
    step_days: float
    pattern: days.Pattern
    revision: Floats
    left_out: Floats

    @cached_property
    def logs(self) -> Floats:
        return np.log1p(self.counts)

    @cached_property
    def begun(self) -> Booleans:
        return np.logical_or.accumulate(np.isfinite(self.counts), axis=1)


def history_of(panel: Panel, incomplete: int, ingredients: Ingredients) -> History:
    period, longest = panel[0].period, max(1, *(len(series.values) for series in panel))
    block = days.block_length(longest) if period == "day" else 1
    values = np.full((len(panel), longest), np.nan)
    for row, series in zip(values, panel, strict=True):
        row[longest - len(series.values) :] = np.clip(series.values, -_LARGEST_COUNT, _LARGEST_COUNT)
    values = _recent(values, MOST_STEPS * block)
    unfinished = np.broadcast_to(np.arange(values.shape[1])[::-1] < incomplete, values.shape)
    left_out = incomplete * _leave_out(values, unfinished)
    errors, revision = np.zeros(values.shape), np.ones(len(panel))
    if ingredients.late_reports and (revisions := expected_revisions(panel)) is not None:
        factor, variance = (part[:, : values.shape[1]][:, ::-1] for part in revisions)
        newest = np.s_[:, -factor.shape[1] :]
        values[newest] *= factor
        expected = np.maximum(np.nan_to_num(values[newest]), 0) + 1
        errors[newest] = np.sqrt(variance * expected**2 + np.maximum(factor - 1, 0) * expected)
        _leave_out(values, np.pad(factor > _LARGEST_REVISION, [(0, 0), (values.shape[1] - factor.shape[1], 0)]))
        revision = np.where(np.isfinite(values[:, -1]), factor[:, -1], 1)

    pattern = days.pattern_of(values, block)
    counts = days.block_sums(values, pattern)
    doubt = np.square(np.nansum(days.in_blocks(errors, block), axis=-1) / (np.fmax(counts, 0) + 1))
    counts, missed = (
        without_missed_reports(counts) if ingredients.missed_reports else (np.maximum(counts, 0), 0 * doubt)
    )
    # People who stay ill are counted again and again, so a prevalence cannot be set against the population.
    populations = [series.population if series.kind == "incidence" else None for series in panel]
    step_days = block * MEAN_DAYS[period]
    return History(counts, doubt, missed, np.array(populations, float), step_days, pattern, revision, left_out)


def without_missed_reports(counts: Floats) -> tuple[Floats, Floats]:
    """Blank out corrections and sudden zeros, and scale down a report that makes up for them."""
    usable, missed = np.empty(counts.shape), np.zeros(counts.shape)
    level, run = np.zeros((2, len(counts)))
    for step, count in enumerate(counts.T):
        suspect = (level > _MISSED_ABOVE) & (count <= _MISSED_SHARE * level) & (run < _MOST_MISSED)
        catching_up = count * count > (run + 1) * level * level
        count = np.where(suspect, np.nan, np.where(catching_up, count / (run + 1), count))
        missed[:, step] = run = np.where(suspect, run + 1, 0)
        usable[:, step] = count = np.maximum(count, 0)
        level = np.where(np.isnan(count), level, np.minimum(count, _FASTEST_RISE * (level + 2)))
    return usable, missed


def _recent(values: Floats, length: int) -> Floats:
    """The last columns. A region that fell silent before them starts with its last count."""
    recent = values[:, -length:].copy()
    for row in np.flatnonzero(np.isnan(recent).all(axis=1) & np.isfinite(values).any(axis=1)):
        recent[row, 0] = values[row, np.isfinite(values[row])][-1]
    return recent


def _leave_out(values: Floats, unwanted: Booleans) -> Floats:
    """Blank values out, and return 1 for each region that could spare them."""
    spared = np.count_nonzero(np.isfinite(values) & ~unwanted, axis=1) > 0
    values[unwanted & spared[:, None]] = np.nan
    return np.asarray(spared, float)
