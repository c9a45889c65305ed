"""Seasonal growth: what happened at the same time of earlier years, trusted as far as it has repeated."""

from dataclasses import dataclass

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.members import years
from wabah.forecasting.members.trend.growth import STEEPEST, Growth
from wabah.forecasting.priors import Priors
from wabah.observations.history import History

_HOLIDAY_WIDTH = 0.008  # years


@dataclass(frozen=True)
class Season:
    """The season that regions share, each one's departure from it, and the sharp turns that holidays make.

    `profiles` are (part, region, step) and run a year past the history. `trusts` are (part, region, origin), and so is
    each profile's `net` growth, which is a trend and no season.
    """

    profiles: Floats
    net: Floats
    trusts: Floats
    steps_a_year: float

    @property
    def growth(self) -> Floats:
        """(region, step), as each step knew it."""
        return np.asarray((self.trusts * (self.profiles[..., : self.net.shape[-1]] - self.net)).sum(axis=0))

    def change(self, origins: Integers, leads: Integers) -> Floats:
        """(region, origin, lead): the seasonal growth summed from each origin to each lead."""
        sums, leads = self.profiles.cumsum(axis=-1), years.within_a_year(leads, self.steps_a_year)
        changes = years.at_leads(sums, origins, leads) - sums[..., origins, None] - self.net[..., origins, None] * leads
        return np.asarray((self.trusts[..., origins, None] * changes).sum(axis=0))


def season_of(history: History, growth: Growth, seasonality: float, priors: Priors) -> Season:
    """`seasonality` is how far the disease's years are expected to repeat, until the data tell."""
    per_year, steps = history.steps_a_year, history.counts.shape[1]
    informed = history.total(growth.weights)
    weights, typical = informed / (informed + 0.3), np.clip(growth.typical, -STEEPEST, STEEPEST)
    departures = np.clip(growth.own - growth.loading * growth.typical, -STEEPEST, STEEPEST)

    def profile(values: Floats, weights: Floats, width: float, shrinkage: float) -> Floats:
        total, weight = years.earlier_years(values, weights, per_year, width, priors["year_memory"])
        return np.asarray(total / (weight + shrinkage))

    def predicted(profile: Floats) -> Floats:
        return profile[:, :steps] - years.year_ahead_mean(profile, steps, per_year)

    def trust(profile: Floats, happened: Floats, weights: Floats, prior: float, evidence: float) -> Floats:
        """The slope, so far, of what happened on what the profile predicted."""
        products = history.mean(
            weights * predicted(profile) * np.array([happened, predicted(profile)]), 1 + 0 * weights
        )
        covariance, variance = products.cumsum(axis=-1)
        return np.asarray(np.clip((covariance + evidence * prior) / (variance + evidence), 0, 1.5))

    shared = profile(typical, weights, priors["season_width"], priors["season_shrinkage"])
    own = profile(departures, growth.weights, priors["season_width"], priors["own_season_shrinkage"])
    holidays = profile(typical, weights, _HOLIDAY_WIDTH, priors["season_shrinkage"]) - shared
    evidence = priors["season_evidence"]
    shared_trust = trust(shared, typical, weights, seasonality, evidence)
    own_trust = trust(own, departures, growth.weights, seasonality, evidence / 5)
    unexplained = typical - shared_trust * predicted(shared)
    holiday_trust = trust(holidays, unexplained, weights, priors["holiday_trust"], evidence)
    profiles = np.array(np.broadcast_arrays(shared, own, holidays))
    trusts = np.array(np.broadcast_arrays(shared_trust * growth.loading, own_trust, holiday_trust))
    return Season(profiles, years.year_ahead_mean(profiles, steps, per_year), trusts, per_year)
