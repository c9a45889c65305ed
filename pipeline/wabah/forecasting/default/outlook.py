"""From a region's fit to its possible futures.

The members give the centres, the calibrated spread gives each step's distribution, and the ODE's own runs, with
transmission drifting on, say which values belong to one path.
"""

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.epidemic import Course
from wabah.forecasting.default.history import HIGHEST_LEVEL
from wabah.forecasting.default.lessons import Lessons
from wabah.forecasting.default.spread import counts_at, noise_variance, prior_spread
from wabah.forecasting.default.window import Window

ENSEMBLE, ODE, TREND = range(3)


class Outlook:
    """Arrays are (draw, step) unless said otherwise."""

    def __init__(self, lessons: Lessons, points: Floats, pools: Floats, steps: int, rng: np.random.Generator) -> None:
        self._lessons, self._rng, self._steps = lessons, rng, np.arange(1.0, steps + 1)
        window = Window(lessons)
        levels = window.levels(points)
        self.reported = np.clip(window.reported(levels), 0, HIGHEST_LEVEL)
        self.past_reproduction = lessons.epidemic.reproduction(points[:, 1:] + lessons.forcing)
        self._start = lessons.start._replace(
            level=np.clip(levels[:, -1], -HIGHEST_LEVEL, HIGHEST_LEVEL), drift=points[:, -1], pool=pools
        )
        (level, covariance), (_, drift) = np.cov(levels[:, -1], points[:, -1])
        self._volatility = lessons.volatility._replace(level=level, covariance=covariance, drift=drift)

        season = self._season()
        self._forcing = season + self._drifting(len(points))
        self.course = self.run()
        ode = np.maximum(np.median(lessons.epidemic.project(self._start, season).levels, axis=0), 0)
        trend = self._trend(season)
        self.ode_weight = self._by_step(lessons.ode_weight)
        self._centres = (self.ode_weight * ode + (1 - self.ode_weight) * trend, ode, trend)

    def run(self, factor: Floats | float = 1.0) -> Course:
        """The ODE's runs with transmission multiplied by `factor` (step,), always under the same drift."""
        return self._lessons.epidemic.project(self._start, self._forcing, factor)

    def fitted_counts(self) -> Floats:
        levels = self.reported
        noise = np.sqrt(noise_variance(self._volatility, levels)) * self._rng.standard_normal(levels.shape)
        return np.expm1(np.clip(levels + noise, 0, HIGHEST_LEVEL))

    def counts(self) -> list[Floats]:
        """Paths of reported counts for the ensemble, the ODE and the trend."""
        volatility, shape = self._volatility, self.course.levels.shape
        wandering = np.sqrt(volatility.wander) * self._rng.standard_normal(shape).cumsum(axis=1)
        noise = np.sqrt(noise_variance(volatility, self._centres[ODE])) * self._rng.standard_normal(shape)
        scores, silent = self.course.levels + wandering + noise, round(float(volatility.missing) * shape[0])
        # Half of the luck lasts, as a region that misses one report often misses the next.
        luck = self._rng.standard_normal(shape) + self._rng.standard_normal((shape[0], 1))
        scores[_ranks(luck) < silent] = -np.inf
        ranks = _ranks(scores) - silent
        levels = (ranks + 0.5) / max(shape[0] - silent, 1)
        return [np.where(ranks < 0, 0, self._at(levels, member, noisy=True)) for member in (ENSEMBLE, ODE, TREND)]

    def expected(self) -> Floats:
        """The ensemble's paths without the noise of reporting."""
        return self._at((_ranks(self.course.levels) + 0.5) / len(self.course.levels), ENSEMBLE, noisy=False)

    def _at(self, levels: Floats, member: int, noisy: bool) -> Floats:
        lessons, centres = self._lessons, self._centres[member]
        volatility = lessons.volatility if member == TREND else self._volatility
        spreads = prior_spread(volatility, self._steps, lessons.start.level, centres, lessons.epidemic.pace)
        if not noisy:
            spreads = np.sqrt(spreads**2 - noise_variance(volatility, centres))
        return counts_at(levels, centres, spreads * self._by_step(lessons.factors[member]), volatility)

    def _by_step(self, by_lead: Floats) -> Floats:
        return np.asarray(np.interp(self._steps, self._lessons.epidemic.pace.leads, by_lead))

    def _season(self) -> Floats:
        """Past the replayed leads the season repeats without its net growth, which is a trend and not a season."""
        year, replayed = self._lessons.season, self._lessons.epidemic.pace.leads[-1]
        return np.asarray(np.resize(year, len(self._steps)) - year.mean() * (self._steps > replayed))

    def _trend(self, season: Floats) -> Floats:
        """Between leads the change that the season does not explain is interpolated; after the last it is held."""
        leads = np.array(self._lessons.epidemic.pace.leads)
        unexplained = self._lessons.trend - self._lessons.season.cumsum()[leads - 1]
        return np.asarray(np.maximum(self._by_step(unexplained) + season.cumsum(), 0))

    def _drifting(self, draws: int) -> Floats:
        drift = np.sqrt(self._volatility.shock) * self._rng.standard_normal((len(self._steps), draws))
        for step in range(1, len(drift)):
            drift[step] += self._lessons.epidemic.pace.tracked_persistence * drift[step - 1]
        return np.asarray(drift.T)


def _ranks(values: Floats) -> Floats:
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, values.argsort(axis=0), np.arange(len(values))[:, None], axis=0)
    return ranks
