"""All regions' repaired counts as one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.common.arrays import TINY, Booleans, Floats, Integers
from wabah.observations import weekdays
from wabah.observations.missed import missed_reports, spread_over_spans
from wabah.observations.repair import Repaired
from wabah.series.outliers import without_codes
from wabah.series.periods import DAYS_IN_YEAR, MEAN_DAYS, PER_YEAR

HIGHEST_LEVEL = 32.0  # of log(1 + count); keeps sums exact and exponentials finite
_YEARS_KEPT, _FEWEST_KEPT = 10, 40
_LARGEST_COUNT = 1e13
_POISSON_BIAS = 0.6


def log_level(counts: Floats) -> Floats:
    """log(1 + count), raised a little for small counts, so that its mean is that of the rate behind them."""
    return np.asarray(np.log1p(counts) + _POISSON_BIAS * counts / np.square(1 + counts))


@dataclass(frozen=True)
class History:
    """Tables are (region, step), and a step is one period.

    `counts` are in each region's `units`, and divided by its `weekdays` (region, weekday). `revision_variance` is what
    revisions still to come add to a count, on the log scale. `missed` is how many reports in a row have been missed.
    A count is `exact` unless it is a share of a longer one. Unless `pooled`, each region is as if alone.
    """

    counts: Floats
    revision_variance: Floats
    missed: Integers
    exact: Booleans
    populations: Floats
    units: Floats
    step_days: float
    weekdays: Floats
    predictors: dict[str, Floats]
    pooled: bool = True

    @cached_property
    def logs(self) -> Floats:
        return log_level(self.counts)

    @cached_property
    def begun(self) -> Booleans:
        return np.logical_or.accumulate(np.isfinite(self.counts), axis=1)

    @property
    def steps_a_year(self) -> float:
        return DAYS_IN_YEAR / self.step_days

    @property
    def regions_pooled(self) -> int:
        return len(self.counts) if self.pooled else 1

    def total(self, values: Floats | Booleans, axis: int = -2) -> Floats:
        """The sum over the regions that are pooled."""
        return np.asarray(values.sum(axis=axis, keepdims=True) if self.pooled else values, float)

    def mean(self, values: Floats, weights: Floats | Booleans) -> Floats:
        return self.total(values * weights) / (self.total(weights) + TINY)


def history_of(repaired: Sequence[Repaired], predictors: Sequence[str] = ()) -> History:
    panel, units = [each.series for each in repaired], np.array([each.unit for each in repaired])
    period, longest = panel[0].period, max(1, *(len(series.values) for series in panel))

    def table(rows: Sequence[Floats | Booleans]) -> Floats:
        whole = np.full((len(panel), longest), np.nan)
        for row, values in zip(whole, rows, strict=True):
            row[longest - len(values) :] = np.clip(values, -_LARGEST_COUNT, _LARGEST_COUNT)
        return _recent(whole, max(_YEARS_KEPT * PER_YEAR[period], _FEWEST_KEPT))

    spread = (spread_over_spans(series.values / unit, series.spans) for series, unit in zip(panel, units, strict=True))
    values, shared = map(table, zip(*spread, strict=True))
    effects = np.ones((len(panel), 1))
    if period == "day":
        effects = weekdays.weekday_effects(np.where(shared == 1, np.nan, values))
    by_step = np.where(shared == 1, 1, weekdays.along(effects, values.shape[1]))
    counts = np.where(by_step < weekdays.SILENT, np.nan, values / by_step)
    missed, spans = missed_reports(counts)
    counts = np.where(missed > 0, np.nan, np.maximum(counts / spans, 0))
    errors = np.nan_to_num(table([each.errors / each.unit for each in repaired])) / np.maximum(by_step, weekdays.SILENT)
    # People who stay ill are counted again and again, so a prevalence cannot be set against the population.
    populations = np.array([series.population if series.kind == "incidence" else None for series in panel], float)
    return History(
        counts=counts,
        revision_variance=np.square(errors / (np.fmax(counts, 0) + 1)),
        missed=missed,
        exact=np.isfinite(counts) & (spans == 1) & (shared != 1),
        populations=populations / units,
        units=units,
        step_days=MEAN_DAYS[period],
        weekdays=effects,
        predictors={name: table([without_codes(series.columns[name]) for series in panel]) for name in predictors},
    )


def _recent(values: Floats, length: int) -> Floats:
    """The last columns. A region that fell silent before them starts with its last count."""
    recent = values[:, -length:].copy()
    for row in np.flatnonzero(np.isnan(recent).all(axis=1) & np.isfinite(values).any(axis=1)):
        recent[row, 0] = values[row, np.isfinite(values[row])][-1]
    return recent
