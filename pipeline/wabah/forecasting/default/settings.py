"""The priors that depend on the length of a step, and the switches that benchmarks use."""

from dataclasses import dataclass, replace

from wabah.periods import Period

NEAR_LEADS = 4
"""How many of the first leads judge the members and the pool."""


@dataclass(frozen=True)
class Pace:
    """Growth is the change in log(1 + count) over a step. A memory is the share of weight left after a step."""

    leads: tuple[int, ...]  # steps ahead at which the past is replayed
    noise: float  # scatter of one count, beyond Poisson's
    shock: float  # change in growth
    wander: float  # lasting change in the share of cases reported, in regions that have it
    tracked_persistence: float  # of a region's own growth, depletion included
    own_persistence: float  # of a region's own transmission, depletion apart
    common_persistence: float
    immune_memory: float
    usual_memory: float
    recent_memory: float
    own_pull: float  # on growth, for each log unit that a region stands above the others
    common_pull: float  # the same, for all regions standing above their usual level
    pull_persistence: float
    season_width: float  # in steps
    holiday_width: float
    surprise: float  # change in growth that no past has shown
    spread_power: float  # how fast the spread grows with the lead
    trend_persistence: float
    reversion_power: float
    reversion_steps: float
    reversion_evidence: float  # the weight of the priors on reversion, in observations
    trend_own: float
    trend_common: float
    trend_own_reversion: float
    trend_common_reversion: float
    trend_momentum: float


WEEKLY = Pace(
    leads=(1, 2, 3, 4, 6, 9, 13, 26),
    noise=0.06,
    shock=0.23,
    wander=0.33,
    tracked_persistence=0.65,
    own_persistence=0.88,
    common_persistence=0.9,
    immune_memory=0.92,
    usual_memory=0.987,
    recent_memory=0.9,
    own_pull=0.03,
    common_pull=0.02,
    pull_persistence=0.85,
    season_width=2.5,
    holiday_width=0.7,
    surprise=0.13,
    spread_power=1.0,
    trend_persistence=0.75,
    reversion_power=1.4,
    reversion_steps=9.0,
    reversion_evidence=400.0,
    trend_own=0.8,
    trend_common=0.6,
    trend_own_reversion=-0.035,
    trend_common_reversion=-0.05,
    trend_momentum=0.03,
)
MONTHLY = Pace(
    leads=(1, 2, 3, 4, 6, 9),
    noise=0.15,
    shock=0.25,
    wander=0.25,
    tracked_persistence=0.3,
    own_persistence=0.4,
    common_persistence=0.1,
    immune_memory=0.92,
    usual_memory=0.93,
    recent_memory=0.6,
    own_pull=0.1,
    common_pull=0.0,
    pull_persistence=0.65,
    season_width=0.8,
    holiday_width=0.3,
    surprise=0.2,
    spread_power=0.7,
    trend_persistence=0.5,
    reversion_power=0.6,
    reversion_steps=20.0,
    reversion_evidence=15.0,
    trend_own=0.2,
    trend_common=0.0,
    trend_own_reversion=-0.14,
    trend_common_reversion=-0.1,
    trend_momentum=0.0,
)


def pace_of(period: Period) -> Pace:
    """Days are summed to weeks before they are forecast."""
    if period == "year":
        return replace(MONTHLY, leads=(1, 2, 3, 4))
    return MONTHLY if period == "month" else WEEKLY


@dataclass(frozen=True)
class Ingredients:
    """Each can be switched off, to measure what it adds."""

    common_growth: bool = True
    season: bool = True
    depletion: bool = True
    late_reports: bool = True
    missed_reports: bool = True
    learned_trend: bool = True
    learned_weights: bool = True
    calibration: bool = True
