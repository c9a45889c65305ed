"""Seasonal growth: what happened at the same time of earlier years, trusted as far as it has repeated."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.arrays import Floats
from wabah.forecasting.default.growth import Growth
from wabah.forecasting.default.running import delayed
from wabah.forecasting.default.settings import Pace

_YEARLY_MEMORY = 0.85
_UNSEEN_YEARS = 0.5  # of no season, that the years seen are averaged with
_UNSEEN_OWN_YEARS = 2.0  # the same for a region's departure from the others
_TRUST_EVIDENCE = 0.4  # the weight of the prior trust, in summed squares of seasonal growth
_OWN_EVIDENCE = 0.1
_HOLIDAY_EVIDENCE = 0.8
_LEAST_HOLIDAY_PRIOR, _MOST_HOLIDAY_PRIOR = 0.3, 0.8
_MOST_TRUST = 1.5
_STEEPEST = 1.5
_KERNEL_WIDTHS = 3
_HALF_WEIGHT_REGIONS = 0.3


@dataclass(frozen=True)
class Season:
    """The shared season, each region's departure from it, and the sharp turns that holidays make.

    `profiles` are (region or 1, step) and run a year past the history. Each one's `trusts` are (origin,).
    """

    profiles: tuple[Floats, ...]
    trusts: tuple[Floats, ...]

    def ahead(self, steps: int, origins: slice = slice(None)) -> Floats:
        """(region, origin, lead from 0 to `steps`), as known at each origin."""
        parts = (
            trust[origins, None] * sliding_window_view(profile, steps + 1, axis=1)[:, : len(trust)][:, origins]
            for profile, trust in zip(self.profiles, self.trusts, strict=True)
        )
        return np.asarray(sum(parts))


def no_season(growth: Growth, steps_ahead: int) -> Season:
    regions, steps = growth.own.shape
    return Season((np.zeros((regions, steps + steps_ahead)),), (np.zeros(steps),))


def season_of(growth: Growth, steps_per_year: float, steps_ahead: int, prior_trust: float, pace: Pace) -> Season:
    informed = growth.weights.sum(axis=0, keepdims=True)
    weights, common = informed / (informed + _HALF_WEIGHT_REGIONS), np.clip(growth.typical, -_STEEPEST, _STEEPEST)
    departures = np.clip(growth.own - growth.typical, -_STEEPEST, _STEEPEST)

    def earlier_years(values: Floats, weights: Floats, width: float, unseen: float) -> Floats:
        # A year's net growth is a trend and not a season. Its window ends before any replayed origin that reads it.
        year = round(steps_per_year)
        reach = year - pace.leads[-1] - round(_KERNEL_WIDTHS * pace.season_width)
        grown = np.cumsum(np.pad(values * weights, [(0, 0), (0, reach)]), axis=1)
        net = values - (grown - delayed(grown, year))[:, reach:] / year
        sums = _smoothed(np.pad([net * weights, weights], [(0, 0), (0, 0), (0, steps_ahead)]), width)
        lags = enumerate(np.arange(steps_per_year, sums.shape[-1], steps_per_year))
        total, weight = sum((_YEARLY_MEMORY**age * delayed(sums, round(lag)) for age, lag in lags), 0 * sums)
        return np.asarray(total / (weight + unseen))

    shared = earlier_years(common, weights, pace.season_width, _UNSEEN_YEARS)
    own = earlier_years(departures, growth.weights, pace.season_width, _UNSEEN_OWN_YEARS)
    holidays = earlier_years(common, weights, pace.holiday_width, _UNSEEN_YEARS) - shared

    trust = _trust(shared, common, weights, prior_trust, _TRUST_EVIDENCE)
    own_trust = _trust(own, departures, growth.weights, prior_trust, _OWN_EVIDENCE)
    holiday_prior = _LEAST_HOLIDAY_PRIOR + prior_trust * (_MOST_HOLIDAY_PRIOR - _LEAST_HOLIDAY_PRIOR)
    unexplained = common - trust * shared[:, : len(trust)]
    holiday_trust = _trust(holidays, unexplained, weights, holiday_prior, _HOLIDAY_EVIDENCE)
    return Season((shared, own, holidays), (trust, own_trust, holiday_trust))


def _trust(profile: Floats, happened: Floats, weights: Floats, prior: float, evidence: float) -> Floats:
    """The slope, so far, of what happened on what the profile foretold."""
    foretold = profile[:, : happened.shape[1]]
    agreement, strength = (np.cumsum((weights * foretold * other).mean(axis=0)) for other in (happened, foretold))
    return np.clip((agreement + evidence * prior) / (strength + evidence), 0, _MOST_TRUST)


def _smoothed(values: Floats, width: float) -> Floats:
    reach = round(_KERNEL_WIDTHS * width)
    offsets = np.arange(-reach, reach + 1)
    kernel = np.exp(-0.5 * (offsets / width) ** 2)
    padded = np.pad(values, [(0, 0), (0, 0), (reach, reach)])
    return np.asarray(sliding_window_view(padded, len(kernel), axis=-1) @ (kernel / kernel.sum()))
