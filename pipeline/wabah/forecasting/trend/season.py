"""Seasonal growth: what happened at the same time of earlier years, trusted as far as it has repeated."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.common.arrays import Floats
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.fading import delayed
from wabah.forecasting.trend.growth import STEEPEST, Growth
from wabah.observations.history import History
from wabah.series.periods import DAYS_IN_YEAR

_FEWEST_STEPS_A_YEAR = 4


@dataclass(frozen=True)
class Season:
    """The season that regions share, each one's departure from it, and the sharp turns that holidays make.

    `profiles` are (part, region, step) and run a year past the history. `trusts` are (part, region, origin).
    """

    profiles: Floats
    trusts: Floats

    def ahead(self, steps: int, origins: slice = slice(None)) -> Floats:
        """(region, origin, lead from 0 to `steps`), as known at each origin."""
        windows = sliding_window_view(self.profiles, steps + 1, axis=-1)[:, :, : self.trusts.shape[-1]]
        return np.asarray(np.einsum("pro,prol->rol", self.trusts[..., origins], windows[:, :, origins]))

    def anomaly(self, level: Floats, step_days: float, priors: Priors) -> Floats:
        """How far the level stands above that of the same time in earlier years, as far as the season is trusted."""
        per_year = DAYS_IN_YEAR / step_days
        reach, total, weight = int(per_year / 26), np.zeros(level.shape), np.zeros(level.shape)
        for age, lag in enumerate(np.arange(per_year, level.shape[1], per_year)):
            for offset in range(-reach, reach + 1):
                distance = np.clip(level - delayed(level, round(lag) + offset, np.nan), -2, 2)
                share = priors["season_memory"] ** age / (2 * reach + 1)
                total += share * np.nan_to_num(distance)
                weight += share * np.isfinite(distance)
        return np.asarray(np.minimum(self.trusts[0], 1) * total / (weight + 1))


def steps_in_year(step_days: float) -> int:
    return max(round(DAYS_IN_YEAR / step_days), 2)


def season_of(history: History, growth: Growth, seasonality: float, priors: Priors) -> Season:
    """`seasonality` is how far the disease's years are expected to repeat, until the data tell."""
    per_year, year = DAYS_IN_YEAR / history.step_days, steps_in_year(history.step_days)
    regions, steps = history.counts.shape
    if per_year < _FEWEST_STEPS_A_YEAR or history.step_days < 7:
        return Season(np.zeros((1, regions, steps + year)), np.zeros((1, regions, steps)))
    informed = history.total(growth.weights)
    weights, typical = informed / (informed + priors["season_regions"]), np.clip(growth.typical, -STEEPEST, STEEPEST)
    loading = growth.loading
    departures = np.clip(growth.own - loading * growth.typical, -STEEPEST, STEEPEST)

    def earlier_years(values: Floats, weights: Floats, width: float, shrinkage: float) -> Floats:
        # A year's net growth is a trend and no season. That year ends before any origin half a year back.
        reach = max(year // 2 - _kernel_reach(year), 0)
        grown = np.cumsum(np.pad(values * weights, [(0, 0), (0, reach)]), axis=1)
        net = values - (grown - delayed(grown, year))[:, reach:] / year
        sums = _smoothed(np.pad([net * weights, weights], [(0, 0), (0, 0), (0, year)]), width * per_year, year)
        lags = enumerate(np.arange(per_year, sums.shape[-1], per_year))
        total, weight = sum((priors["season_memory"] ** age * delayed(sums, round(lag)) for age, lag in lags), 0 * sums)
        return np.asarray(total / (weight + shrinkage))

    def trust(profile: Floats, happened: Floats, weights: Floats, prior: float, evidence: float) -> Floats:
        """The slope, so far, of what happened on what the profile foretold."""
        foretold = profile[:, :steps]
        products = history.mean(weights * foretold * np.array([happened, foretold]), np.ones(weights.shape))
        covariance, variance = products.cumsum(axis=-1)
        return np.asarray(np.clip((covariance + evidence * prior) / (variance + evidence), 0, 1.5))

    shared = earlier_years(typical, weights, priors["season_width"], priors["season_shrinkage"])
    own = earlier_years(departures, growth.weights, priors["season_width"], priors["own_season_shrinkage"])
    holidays = earlier_years(typical, weights, priors["holiday_width"], priors["season_shrinkage"]) - shared
    shared_trust = trust(shared, typical, weights, seasonality, priors["season_evidence"])
    own_trust = trust(own, departures, growth.weights, seasonality, priors["own_season_evidence"])
    unexplained = typical - shared_trust * shared[:, :steps]
    holiday_trust = trust(holidays, unexplained, weights, priors["holiday_trust"], priors["holiday_evidence"])
    trusts = shared_trust * loading, own_trust, holiday_trust
    return Season(np.array(np.broadcast_arrays(shared, own, holidays)), np.array(np.broadcast_arrays(*trusts)))


def _kernel_reach(year: int) -> int:
    return max(year // 7, 1)


def _smoothed(values: Floats, sd: float, year: int) -> Floats:
    reach = _kernel_reach(year)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    padded = np.pad(values, [(0, 0), (0, 0), (reach, reach)])
    return np.asarray(sliding_window_view(padded, len(kernel), axis=-1) @ (kernel / kernel.sum()))
