"""All that a forecast knows of a region at its origin. One pass gives it for every past origin too."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.fading import delayed, fading_mean, fading_sum
from wabah.forecasting.trend.growth import common_growth, growth_of, novelty_of
from wabah.forecasting.trend.kalman import Filtered, kalman_filter
from wabah.forecasting.trend.season import Season, season_of
from wabah.models.diseases import Disease
from wabah.observations.history import History


class Origin(NamedTuple):
    """The fields share one shape, such as (region, origin). Levels are of log(1 + count).

    A `common_` field is a mean over regions, and its `own_` field is the region's difference from that.
    """

    level: Floats
    growth: Floats  # beyond the season and the common growth
    earlier_growth: Floats
    common: Floats
    residual: Floats  # the last count less the level
    novelty: Floats
    loading: Floats
    own_excess: Floats  # over the usual level, allowing for the season
    common_excess: Floats
    own_rise: Floats  # over the recent level
    common_rise: Floats
    own_anomaly: Floats  # over the same time of earlier years
    common_anomaly: Floats
    recent_cases: Floats  # a step's cases, averaged over the time that people stay out of the pool
    record_cases: Floats  # the highest that this has been
    reachable: Floats  # the population times the disease's reported share; NaN if unknown
    record_level: Floats  # with room above it in a new outbreak, whose record says little
    past_variance: Floats  # of the level
    missing: Floats  # the chance that a report is missed
    level_variance: Floats  # this and the rest are the filter's
    covariance: Floats
    growth_variance: Floats
    jump: Floats
    noise: Floats
    shock: Floats
    wander: Floats


class Past(NamedTuple):
    """`forcing` is the seasonal and the common growth of each step."""

    origins: Origin
    season: Season
    forcing: Floats
    filtered: Filtered


def past_of(history: History, disease: Disease, priors: Priors) -> Past:
    growth, novelty, begun = growth_of(history, priors), novelty_of(history), history.begun
    season = season_of(history, growth, disease.seasonality, priors)
    seasonal = season.ahead(0)[..., 0]
    common = common_growth(history, growth, seasonal, priors)
    filtered = kalman_filter(history, seasonal + common, novelty, priors)

    level, memory = filtered.level, priors["usual_memory"]
    cases, age = np.exp(level), fading_sum(begun, memory)
    known = age / (age + priors["usual_steps"])  # a short series has no usual level to return to
    usual = np.log(np.maximum(fading_mean(cases, begun, memory), 1)) + fading_sum(seasonal * begun, memory)
    # The shared season stays in the rise, where it shows how far a wave has come.
    rising = level - np.cumsum((seasonal - history.mean(seasonal, begun)) * begun, axis=1)
    distances = {
        "excess": known * (level - usual),
        "rise": known * (rising - fading_mean(rising, begun, priors["recent_memory"])),
        "anomaly": season.anomaly(np.where(np.isfinite(history.counts), level, np.nan), history.step_days, priors),
    }
    recent_cases = fading_mean(cases, begun, priors["immune_memory"])
    variance = fading_mean(np.square(level - fading_mean(level, begun, memory)), begun, memory)
    fields = Origin(
        **{name: values for name, values in filtered._asdict().items() if name in Origin._fields},
        **{f"own_{name}": values - history.mean(values, begun) for name, values in distances.items()},
        **{f"common_{name}": history.mean(values, begun) for name, values in distances.items()},
        earlier_growth=delayed(filtered.growth, 1),
        common=common,
        residual=np.nan_to_num(history.logs - level),
        novelty=novelty,
        loading=growth.loading,
        recent_cases=recent_cases,
        record_cases=np.maximum.accumulate(recent_cases, axis=1),
        reachable=disease.reported_share * history.populations[:, None],
        record_level=np.maximum.accumulate(level * begun, axis=1) + priors["headroom_if_novel"] * novelty,
        past_variance=known * variance + 1 - known,
        missing=_chance_of_no_report(history, priors),
    )
    return Past(Origin(*np.broadcast_arrays(*fields)), season, seasonal + common, filtered)


def _chance_of_no_report(history: History, priors: Priors) -> Floats:
    """From the share missed lately, and more after several in a row."""
    memory = priors["missed_memory"]
    lately = fading_sum(history.missed > 0, memory) / (fading_sum(history.begun, memory) + 3)
    return np.asarray(1 - (1 - lately) / (1 + (history.missed / priors["missed_run"]) ** 2))
