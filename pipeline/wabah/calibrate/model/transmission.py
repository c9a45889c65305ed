"""Transmission that drifts and follows the seasons."""

import math
from dataclasses import dataclass

import numpy as np

from wabah.common.arrays import Dates, Floats
from wabah.series import periods
from wabah.series.periods import Period

TRANSMISSION = "transmission"
"""Stands for all of a model's transmission parameters at once."""
PULL = 0.7
"""The share of log R that survives from one knot to the next, so that R returns toward 1."""
_FREEDOM = 6
_MOST_KNOTS = 24
_DRIFT_DAYS, _DRIFT_PERIODS = 84, 16
_SEASONAL_YEARS = 4


@dataclass(frozen=True)
class Drift:
    """Log R is level for `spacing` periods at a time, and changes `shocks` times within the fitted periods."""

    spacing: int
    shocks: int
    fitted_periods: int

    @classmethod
    def over(cls, fitted_periods: int, period: Period) -> "Drift":
        spacing = max(7 if period == "day" else 1, math.ceil(fitted_periods / _MOST_KNOTS))
        return cls(spacing, math.ceil(fitted_periods / spacing) - 1, fitted_periods)

    def shocks_ahead(self, horizon: int) -> int:
        return math.ceil(horizon / self.spacing)

    def multiplier(self, first_r: Floats, shocks: Floats, horizon: int) -> Floats:
        """(draw, period) factors that take R from `first_r` along an AR(1) path with `shocks` (draw, knot)."""
        knots = np.arange(shocks.shape[1] + 1)
        memory = np.triu(PULL ** np.maximum(knots - knots[:, None], 0))
        log_r = np.column_stack([np.log(first_r), shocks]) @ memory
        # Knots are counted back from the origin, so that the newest one rests on a whole span of data.
        knot = (np.arange(self.fitted_periods + horizon) - self.fitted_periods) // self.spacing + self.shocks + 1
        return np.asarray(np.exp(log_r - log_r[:, :1])[:, knot])


def shock_cost(squares: Floats, shocks: int) -> Floats:
    """-2 log prior of so many shocks with this sum of `squares`: normal, with a common scale that is integrated out.

    That makes them multivariate Student-t. Sampling the scale instead would bend the posterior into a funnel.
    """
    return np.asarray((_FREEDOM + shocks) * np.log1p(squares / _FREEDOM))


def shock_precision(squares: Floats, shocks: int) -> Floats:
    """The slope of `shock_cost`: the precision of the normal prior that pulls as hard."""
    return np.asarray((_FREEDOM + shocks) / (_FREEDOM + squares))


def shock_residuals(shocks: Floats) -> Floats:
    """Their squares sum to the cost of `shocks` (draw, knot)."""
    squares = np.square(shocks).sum(axis=1, keepdims=True) + 1e-12
    return np.asarray(shocks * np.sqrt(shock_cost(squares, shocks.shape[1]) / squares))


def with_future_shocks(past: Floats, knots: int, rng: np.random.Generator) -> Floats:
    """Each draw goes on at the scale of its own past, with heavier tails: a short window holds few surprises."""
    scale = np.sqrt((_FREEDOM + np.square(past).sum(axis=1)) / rng.chisquare(_FREEDOM + past.shape[1], len(past)))
    return np.hstack([past, (scale * rng.standard_t(_FREEDOM, (knots, len(past)))).T])


def drift_window(period: Period, season: bool) -> int:
    recent = _DRIFT_DAYS if period == "day" else _DRIFT_PERIODS
    return max(recent, _SEASONAL_YEARS * periods.PER_YEAR[period] if season else 0)


def season_multiplier(cosine: Floats, sine: Floats, dates: Dates, period: Period) -> Floats:
    angle = 2 * np.pi * periods.year_fraction(dates, period)
    return np.asarray(np.exp(np.outer(cosine, np.cos(angle)) + np.outer(sine, np.sin(angle))))
