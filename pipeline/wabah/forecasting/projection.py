"""What a forecaster gives back, and the changes that a scenario asks of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from wabah.calibrate.model.transmission import TRANSMISSION
from wabah.common.arrays import Dates, Floats
from wabah.common.levels import LEVELS
from wabah.common.notes import Note
from wabah.series import periods
from wabah.series.periods import Period


@dataclass(frozen=True)
class Forecast:
    """`quantiles` is (horizon, level). `paths` (draw, horizon) are whole possible futures, noise included."""

    model: str
    quantiles: Floats
    paths: Floats

    @classmethod
    def of(cls, model: str, paths: Floats) -> "Forecast":
        return cls(model, quantiles_of(paths), paths)


@dataclass(frozen=True)
class StreamProjection:
    """A further stream's `forecasts` and `fitted` quantiles, as in `Projection`.

    `declared` is the share of its forecast that is the model as declared. One that is `sparse` has no other.
    """

    forecasts: tuple[Forecast, ...]
    fitted: Floats
    declared: float
    sparse: bool


@dataclass(frozen=True)
class Projection:
    """`forecasts` holds the forecaster's own, then its variants. `weights` are their shares in it.

    `fitted` has predictive quantiles for the last periods of the series, as many as were fitted, and
    `reproduction` has quantiles of the effective R for the last periods and the horizon. Both are (period, level).
    """

    forecasts: tuple[Forecast, ...]
    fitted: Floats
    reproduction: Floats
    weights: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    streams: Mapping[str, StreamProjection] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """From `start` on, a parameter (or `TRANSMISSION`) is set to `value`, or else multiplied by `factor`."""

    parameter: str
    start: np.datetime64
    factor: float = 1.0
    value: float | None = None

    @property
    def scales_transmission(self) -> bool:
        """In all groups or in some, as in `transmission[old]`."""
        return self.parameter.partition("[")[0].strip() == TRANSMISSION

    def applied(self, before: Floats | float, dates: Dates, period: Period) -> Floats:
        """The parameter in each period; one that the start cuts through gets the mean over its days."""
        share = np.clip(((dates - self.start).astype(float) + 1) / periods.lengths(dates, period), 0, 1)
        after = before * self.factor if self.value is None else self.value
        return np.asarray(before + share * (after - before))


Changes = tuple[Change, ...]
"""Those of one scenario."""


def quantiles_of(paths: Floats) -> Floats:
    """(period, level) from (draw, period)."""
    return np.quantile(np.sort(paths.T), LEVELS, axis=1, overwrite_input=True).T  # a sort is quicker than 23 searches
