"""What a forecaster gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wabah.common.arrays import Floats
from wabah.common.levels import quantiles_of
from wabah.common.notes import Note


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

    `declared` is the calibrated model's share of its forecast. One that is `sparse` has no other member.
    """

    forecasts: tuple[Forecast, ...]
    fitted: Floats
    declared: float
    sparse: bool


@dataclass(frozen=True)
class Projection:
    """`forecasts` holds the forecaster's own, then its variants. `weights` has the share of the one that is the
    calibrated model alone, averaged over the horizon.

    `fitted` has predictive quantiles for the last periods of the series, as many as were fitted, and
    `reproduction` has quantiles of the effective R for the last periods and the horizon. Both are (period, level).
    For a stochastic model, `over` is the chance that no one is infected at the end of each period ahead.
    """

    forecasts: tuple[Forecast, ...]
    fitted: Floats
    reproduction: Floats
    weights: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    streams: Mapping[str, StreamProjection] = field(default_factory=dict)
    over: Floats | None = None
