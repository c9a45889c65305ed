"""Seasonal growth: what happened at the same time of earlier years, trusted as far as it has repeated."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.arrays import Floats
from wabah.forecasting.default.growth import Growth
from wabah.forecasting.default.running import delayed
from wabah.forecasting.default.settings import Pace

_UNSEEN_YEARS = 0.5  # of no season, that the years seen are averaged with
_UNSEEN_OWN_YEARS = 2.5  # the same for a region's departure from the others
_TRUST_SEASONAL, _TRUST_OTHER = 1.0, 0.05
_TRUST_EVIDENCE = 0.6
_HOLIDAY_TRUST_SEASONAL, _HOLIDAY_TRUST_OTHER = 0.8, 0.5
_HOLIDAY_EVIDENCE = 0.8
_MOST_TRUST = 1.5
_STEEPEST = 1.5
_KERNEL_WIDTHS = 3
_HALF_WEIGHT_REGIONS = 0.3


@dataclass(frozen=True)
class Season:
    """`smooth` (region, step) and `holidays` run a year past the history. The trusts are (1, origin)."""

    smooth: Floats
    holidays: Floats
    trust: Floats
    holiday_trust: Floats

    @property
    def now(self) -> Floats:
        return self.ahead(0)[..., 0]

    def ahead(self, steps: int, origins: slice = slice(None)) -> Floats:
        """(region, origin, lead from 0 to `steps`), as known at each origin."""

        def seen(profile: Floats, trust: Floats) -> Floats:
            windows = sliding_window_view(profile, steps + 1, axis=1)[:, : trust.shape[1]]
            return np.asarray(trust[:, origins, None] * windows[:, origins])

        return seen(self.smooth, self.trust) + seen(self.holidays, self.holiday_trust)


def no_season(growth: Growth, steps_ahead: int) -> Season:
    regions, steps = growth.own.shape
    return Season(*np.zeros((2, regions, steps + steps_ahead)), *np.zeros((2, 1, steps)))


def season_of(growth: Growth, steps_per_year: float, steps_ahead: int, seasonal: bool, pace: Pace) -> Season:
    informed = growth.weights.sum(axis=0, keepdims=True)
    weights, common = informed / (informed + _HALF_WEIGHT_REGIONS), np.clip(growth.typical, -_STEEPEST, _STEEPEST)

    def earlier_years(values: Floats, weights: Floats, width: float, unseen: float) -> Floats:
        sums = _smoothed(np.pad([values * weights, weights], [(0, 0), (0, 0), (0, steps_ahead)]), width)
        lags = np.arange(steps_per_year, sums.shape[-1], steps_per_year)
        total, weight = sum((delayed(sums, round(lag)) for lag in lags), np.zeros(sums.shape))
        return np.asarray(total / (weight + unseen))

    shared = earlier_years(common, weights, pace.season_width, _UNSEEN_YEARS)
    holidays = earlier_years(common, weights, pace.holiday_width, _UNSEEN_YEARS) - shared
    departures = np.clip(growth.own - growth.typical, -1, 1)
    own = earlier_years(departures, growth.weights, pace.season_width, _UNSEEN_OWN_YEARS)

    def trust_in(profile: Floats, happened: Floats, prior: float, evidence: float) -> Floats:
        expected = profile[:, : happened.shape[1]]
        agreement = np.cumsum(weights * expected * happened, axis=1) + evidence * prior
        return np.clip(agreement / (np.cumsum(weights * expected**2, axis=1) + evidence), 0, _MOST_TRUST)

    trust = trust_in(shared, common, _TRUST_SEASONAL if seasonal else _TRUST_OTHER, _TRUST_EVIDENCE)
    unexplained = common - trust * shared[:, : common.shape[1]]
    holiday_prior = _HOLIDAY_TRUST_SEASONAL if seasonal else _HOLIDAY_TRUST_OTHER
    return Season(shared + own, holidays, trust, trust_in(holidays, unexplained, holiday_prior, _HOLIDAY_EVIDENCE))


def _smoothed(values: Floats, width: float) -> Floats:
    reach = round(_KERNEL_WIDTHS * width)
    offsets = np.arange(-reach, reach + 1)
    kernel = np.exp(-0.5 * (offsets / width) ** 2)
    padded = np.pad(values, [(0, 0), (0, 0), (reach, reach)])
    return np.asarray(sliding_window_view(padded, len(kernel), axis=-1) @ (kernel / kernel.sum()))
