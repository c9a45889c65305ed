"""All regions' repaired counts as one table. A step is a period, or a block of days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.common.arrays import TINY, Booleans, Floats, Integers
from wabah.observations import weekdays
from wabah.observations.missed import missed_reports, spread_over_spans
from wabah.observations.repair import Repaired
from wabah.series.outliers import without_codes
from wabah.series.periods import MEAN_DAYS

MOST_STEPS = 520
HIGHEST_LEVEL = 32.0  # of log(1 + count); keeps sums exact and exponentials finite
_LARGEST_COUNT = 1e13


@dataclass(frozen=True)
class History:
    """Tables are (region, step).

    `revision_variance` is what revisions still to come add to a count, on the log scale. `missed` is how many reports
    in a row have been missed. A count is `exact` unless it is a share of a longer one. Unless `pooled`, each region
    is treated as if it were alone.
    """

    counts: Floats
    revision_variance: Floats
    missed: Integers
    exact: Booleans
    populations: Floats
    step_days: float
    pattern: weekdays.Pattern
    predictors: dict[str, Floats]
    pooled: bool = True

    @cached_property
    def logs(self) -> Floats:
        return np.log1p(self.counts)

    @cached_property
    def begun(self) -> Booleans:
        return np.logical_or.accumulate(np.isfinite(self.counts), axis=1)

    @property
    def regions_pooled(self) -> int:
        return len(self.counts) if self.pooled else 1

    def total(self, values: Floats | Booleans, axis: int = -2) -> Floats:
        """The sum over the regions that are pooled."""
        return np.asarray(values.sum(axis=axis, keepdims=True) if self.pooled else values, float)

    def mean(self, values: Floats, weights: Floats | Booleans) -> Floats:
        return self.total(values * weights) / (self.total(weights) + TINY)


def history_of(repaired: Sequence[Repaired], predictors: Sequence[str] = ()) -> History:
    panel = [each.series for each in repaired]
    period, longest = panel[0].period, max(1, *(len(series.values) for series in panel))
    block = weekdays.block_length(longest) if period == "day" else 1

    def table(rows: Sequence[Floats | Booleans], fill: float = np.nan) -> Floats:
        whole = np.full((len(panel), longest), fill)
        for row, values in zip(whole, rows, strict=True):
            row[longest - len(values) :] = np.clip(values, -_LARGEST_COUNT, _LARGEST_COUNT)
        return _recent(whole, MOST_STEPS * block)

    # Only whole weeks even out the days without reports.
    reported = [
        (each.values, each.spans) if block == weekdays.WEEK else weekdays.without_silent_days(each) for each in panel
    ]
    values, shared = map(table, zip(*(spread_over_spans(*each) for each in reported), strict=True))
    pattern = weekdays.pattern_of(np.where(shared == 1, np.nan, values), block)
    counts = weekdays.block_sums(values, pattern)
    errors = np.nansum(weekdays.in_blocks(table([each.errors for each in repaired]), block), axis=-1)
    missed, spans = missed_reports(counts)
    counts = np.where(missed > 0, np.nan, np.maximum(counts / spans, 0))
    exact = np.isfinite(counts) & (spans == 1) & ((shared != 1) if block == 1 else True)
    # People who stay ill are counted again and again, so a prevalence cannot be set against the population.
    populations = np.array([series.population if series.kind == "incidence" else None for series in panel], float)
    columns = {
        name: _block_means(table([without_codes(series.columns[name]) for series in panel]), block)
        for name in predictors
    }
    variance = np.square(errors / (np.fmax(counts, 0) + 1))
    return History(counts, variance, missed, exact, populations, block * MEAN_DAYS[period], pattern, columns)


def _recent(values: Floats, length: int) -> Floats:
    """The last columns. A region that fell silent before them starts with its last count."""
    recent = values[:, -length:].copy()
    for row in np.flatnonzero(np.isnan(recent).all(axis=1) & np.isfinite(values).any(axis=1)):
        recent[row, 0] = values[row, np.isfinite(values[row])][-1]
    return recent


def _block_means(values: Floats, block: int) -> Floats:
    blocks = weekdays.in_blocks(values, block)
    known = np.isfinite(blocks).sum(axis=-1)
    return np.asarray(np.nansum(blocks, axis=-1) / np.where(known, known, np.nan))
