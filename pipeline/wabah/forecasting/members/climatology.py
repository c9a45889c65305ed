"""The usual level for the time of year, on its slow trend. It does not look at where the counts stand today."""

import numpy as np

from wabah.common.arrays import TINY, Floats, Integers
from wabah.forecasting.fading import fading_age, fading_mean, fading_sum
from wabah.forecasting.members import years
from wabah.forecasting.members.split_t import SplitT, poisson_variance
from wabah.forecasting.priors import Priors
from wabah.models.diseases import Disease
from wabah.observations.history import History


class Climatology:
    """Its tables are (region, step), each as known at that step."""

    def __init__(self, history: History, disease: Disease, priors: Priors) -> None:
        self._priors, self._per_year = priors, history.steps_a_year
        seen, logs, memory = np.isfinite(history.logs), np.nan_to_num(history.logs), priors["climate_memory"]
        self._slope, self._steps = years.slow_trend(history, priors), fading_sum(seen, memory)
        self._level = fading_mean(logs, seen, memory) + self._slope * fading_age(seen, memory)

        self._profiles, self._offsets, self._trusts = _season(history, disease, self._slope, priors)
        seasonal = self._seasonal(np.arange(logs.shape[1]), np.zeros(1, np.intp))[..., 0]
        self._level -= fading_mean(seasonal, seen, memory)
        misses = logs - self._level - seasonal
        beyond_chance = fading_mean(misses**2 - poisson_variance(self._level + seasonal), seen, memory)
        self._variance = np.maximum(beyond_chance, 0)
        # A series of counts that are all zero, or only a few, may yet hide a rate.
        self._variance += (poisson_variance(self._level) + priors["climate_unseen"]) / (self._steps**2 + TINY)

    def forecast(self, origins: Integers, leads: Integers) -> SplitT:
        priors = self._priors
        level, slope, variance, steps = (
            each[:, origins, None] for each in (self._level, self._slope, self._variance, self._steps)
        )
        median = np.maximum(level + slope * leads + self._seasonal(origins, leads), 0)
        # The further the lead reaches beyond the length of the record, the less that record says.
        variance = variance * (1 + priors["climate_short"] * leads / (steps + 1)) + (slope * leads) ** 2 / 4
        scale = priors["climate_scale"] * np.sqrt(np.minimum(variance, 9))
        return SplitT(median, scale, scale, 0 * scale)

    def _seasonal(self, origins: Integers, leads: Integers) -> Floats:
        ahead = years.at_leads(self._profiles, origins, years.within_a_year(leads, self._per_year))
        return np.asarray((self._trusts[..., origins, None] * (ahead - self._offsets[..., origins, None])).sum(axis=0))


def _season(history: History, disease: Disease, slope: Floats, priors: Priors) -> tuple[Floats, Floats, Floats]:
    """Profiles (part, region, step), their yearly means, and the trust in them (part, region, origin).

    One part is the season that the regions share, and the other each one's departure from it.
    """
    per_year, (regions, steps) = history.steps_a_year, history.logs.shape
    seen, logs = np.isfinite(history.logs), np.nan_to_num(history.logs)
    memory = priors["climate_memory"]
    heights = (logs - fading_mean(logs, seen, memory) - slope * fading_age(seen, memory)) * seen
    shared = np.broadcast_to(history.mean(heights, seen), heights.shape)
    profiles = np.empty((2, regions, steps + round(per_year)))
    for part, values in enumerate((shared, heights - shared)):
        total, weight = years.earlier_years(
            values, 1.0 * seen, per_year, priors["climate_width"], priors["year_memory"]
        )
        profiles[part] = total / (weight + priors["climate_shrinkage"])
    offsets = years.year_ahead_mean(profiles, steps, per_year)
    predicted = (profiles[..., :steps] - offsets) * seen
    covariance = history.mean(predicted * np.array([shared, heights - shared]), seen).cumsum(axis=-1) / per_year
    variance, evidence = history.mean(predicted**2, seen).cumsum(axis=-1) / per_year, priors["climate_evidence"]
    trusts = np.clip((covariance + evidence * disease.seasonality) / (variance + evidence), 0, 1.5)
    return profiles, offsets, trusts
