"""What every forecaster does, in three stages that the workflow stores and redoes separately."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from wabah import periods
from wabah.arrays import Dates, Floats
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.transmission import TRANSMISSION as TRANSMISSION
from wabah.levels import LEVELS
from wabah.notes import Note
from wabah.periods import Period
from wabah.series import Panel, Series

Shared = Mapping[str, np.ndarray]
"""What was learned from all regions together, as arrays of numbers or text that store without pickling."""


@dataclass(frozen=True)
class Forecast:
    """`quantiles` is (horizon, level). `paths` (draw, horizon) are whole possible futures, noise included."""

    model: str
    quantiles: Floats
    paths: Floats


@dataclass(frozen=True)
class Projection:
    """`forecasts` holds the forecaster's own, then those of its members, if it is an ensemble.

    `fitted` has predictive quantiles for the last periods of the series, as many as were fitted, and
    `reproduction` has quantiles of the effective R for those periods and the horizon. Both are (period, level).
    """

    forecasts: tuple[Forecast, ...]
    fitted: Floats
    reproduction: Floats
    weights: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Change:
    """From `start` on, a parameter (or `TRANSMISSION`) is set to `value`, or else multiplied by `factor`."""

    parameter: str
    start: np.datetime64
    factor: float = 1.0
    value: float | None = None

    def applied(self, before: Floats | float, dates: Dates, period: Period) -> Floats:
        """The parameter in each period; one that the start cuts through gets the mean over its days."""
        share = np.clip(((dates - self.start).astype(float) + 1) / periods.lengths(dates, period), 0, 1)
        after = before * self.factor if self.value is None else self.value
        return np.asarray(before + share * (after - before))


class Forecaster(Protocol):
    @property
    def name(self) -> str: ...

    def learn(self, panel: Panel, seed: int) -> Shared:
        """Whatever needs all regions at once."""

    def fit(self, series: Series, shared: Shared, method: Method, rng: np.random.Generator) -> Fit: ...

    def project(
        self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator
    ) -> Projection: ...

    def expected_cases(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        changes: tuple[Change, ...] = (),
    ) -> Floats:
        """New reported cases (draw, horizon) without noise. Equal streams give draws that differ only by `changes`."""


def quantiles_of(paths: Floats) -> Floats:
    """(period, level) from (draw, period)."""
    return np.quantile(paths, LEVELS, axis=0).T
