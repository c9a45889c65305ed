"""A region's possible futures when transmission drifts.

The model's run gives the median, and the calibrated spread each step's distribution. The posterior's draws, with
transmission drifting on, say which values belong to one path.
"""

from collections.abc import Sequence

import numpy as np

from wabah.calibrate.fit import Fit, Method
from wabah.common.arrays import Floats
from wabah.forecasting.calibration.spread import log_quantiles, noise_variance, prior_spreads
from wabah.forecasting.dynamics.drift_fit import fit_drift, is_drift_fit, points_of
from wabah.forecasting.dynamics.steering import PoolState, SteeredModel
from wabah.forecasting.dynamics.usual import Version
from wabah.forecasting.dynamics.window import Window
from wabah.forecasting.pooling import Pooled
from wabah.forecasting.priors import Priors, replayed_leads
from wabah.forecasting.projection import Changes
from wabah.forecasting.trend.terms import growth_terms
from wabah.observations import weekdays
from wabah.observations.history import HIGHEST_LEVEL
from wabah.series.panel import Series

_DRAWS_FOR_BANDS = 401
_LEAST_CHANCE = 0.7  # of Poisson's sd


class Drifting:
    """One region, under a model whose transmission drifts."""

    def __init__(
        self, series: Series, pooled: Pooled, pattern: weekdays.Pattern, model: SteeredModel, priors: Priors
    ) -> None:
        self.series, self.pooled, self.pattern, self.priors = series, pooled, pattern, priors
        self.window, self.block = Window(pooled, model, priors), len(pattern.shares)

    def fit(self, method: Method, rng: np.random.Generator) -> Fit:
        return fit_drift(self.pooled, self.window, self.priors, method, rng)

    def futures(self, fit: Fit, horizon: int, rng: np.random.Generator) -> "Futures":
        """This posterior is all but Gaussian, so where `fit` is another model's it needs no sampler."""
        drift_fit = fit if is_drift_fit(fit) else self.fit("laplace", rng)
        return Futures(self, *points_of(drift_fit, self.window), horizon, rng)


class Futures:
    """What is returned is (draw, period). Within, arrays are by step, and levels are of log(1 + count)."""

    def __init__(self, region: Drifting, points: Floats, pools: Floats, horizon: int, rng: np.random.Generator) -> None:
        self._region, self._pools, self._horizon, self._rng = region, pools, horizon, rng
        self._pooled, self._priors = pooled, priors = region.pooled, region.priors
        window, origin, steps = region.window, pooled.origin, -(-horizon // region.block)
        self._steps, self._leads = np.arange(1.0, steps + 1), replayed_leads(pooled.step_days)
        levels = window.levels(points)
        self._reported, self._past_growth = np.clip(window.reported(levels), 0, HIGHEST_LEVEL), window.growth(points)

        self._growth = growth_terms(origin, self._season(), priors).sum(axis=0)
        self._start = window.model.start(origin, priors)
        self.depletion = window.model.depletion(self._start, self._growth[None])[0]
        self.bias = self._by_step(pooled.bias)
        self.predictors = [self._by_step(effect) for effect in pooled.predictors]
        self._medians = origin.level + self._growth.cumsum() + self.depletion + self.bias + sum(self.predictors)

        drift = origin.shock * rng.standard_normal((steps, len(points)))
        for step, before in enumerate([points[:, -1] - points[:, -1].mean(), *drift[:-1]]):
            drift[step] += priors["filter_persistence"] * before
        self._drift = drift.T
        self._departures = levels[:, -1:] - levels[:, -1].mean() + self._drift.cumsum(axis=1)

    def fitted_counts(self) -> Floats:
        levels = self._reported[:: len(self._reported) // _DRAWS_FOR_BANDS]
        noise = self._rng.normal(0, np.sqrt(noise_variance(self._pooled.origin, levels, self._priors)))
        sums = np.expm1(np.clip(levels + noise, 0, HIGHEST_LEVEL))
        return self._by_period(levels[:, 0], sums)[:, -len(self._region.series.values) :]

    def reproduction(self) -> Floats:
        """The effective R in the window's periods and in those ahead."""
        ahead = np.diff(self._medians, prepend=self._pooled.origin.level) + self._drift
        growth = np.hstack([self._past_growth, ahead])[:: len(ahead) // _DRAWS_FOR_BANDS]
        by_step = self._region.window.model.generations.reproduction(growth)
        by_period = weekdays.between_middles(by_step, self._region.block)
        end = self._past_growth.shape[1] * self._region.block
        return by_period[:, max(end - len(self._region.series.values), 0) : end + self._horizon]

    def counts(self, shifts: Sequence[Floats | float]) -> list[Floats]:
        """Paths of reported counts, with the log of the median moved by each of the `shifts`."""
        origin, shape = self._pooled.origin, self._departures.shape
        wandering = origin.wander * self._rng.standard_normal(shape).cumsum(axis=1)
        noise = np.sqrt(noise_variance(origin, np.maximum(self._medians, 0), self._priors))
        scores = self._departures + wandering + noise * self._rng.standard_normal(shape)
        # Half of the luck lasts, as a region that misses one report often misses the next.
        luck = self._rng.standard_normal(shape) + self._rng.standard_normal((shape[0], 1))
        silent = min(round(float(origin.missing) * shape[0]), shape[0] - 1)
        scores[_ranks(luck) < silent] = -np.inf
        ranks = _ranks(scores) - silent
        sums = (np.where(ranks < 0, 0, self._at(ranks, self._medians + shift, noisy=True)) for shift in shifts)
        return [self._by_period(self._reported[:, -1], each)[:, : self._horizon] for each in sums]

    def expected_cases(self, versions: Sequence[Version], scenarios: Sequence[Changes]) -> list[Floats]:
        """The forecast without the noise of reporting, times what a scenario does to the model's run under one drift.

        Each of the model's `versions` takes a share of the draws.
        """
        region, series = self._region, self._region.series
        sums = self._at(_ranks(self._departures), self._medians, noisy=False)
        cases = weekdays.daily_rates(np.expm1(self._reported[:, -1]), sums, region.pattern).reshape(len(sums), -1)
        dates, shares = series.future_dates(cases.shape[1]), self._pools / np.median(self._pools)
        by_scenario = [cases.copy() for _ in scenarios]
        for index, version in enumerate(versions):
            own = np.s_[index :: len(versions)]
            model, growth = version.steered(self._pooled.step_days, self._priors), (self._growth + self._drift)[own]
            start = PoolState(
                self._start.growth.repeat(len(growth)),
                self._start.cases / shares[own],
                self._start.recent / shares[own],
            )
            usual = model.project(start, growth, None, region.block)
            for scaled, changes in zip(by_scenario, scenarios, strict=True):
                run = model.project(start, growth, version.changed(changes, dates), region.block) if changes else usual
                scaled[own] *= (run.incidence + 1e-300) / (usual.counts + 1e-300)
        return [np.minimum(each[:, : self._horizon], _most_possible(series)) for each in by_scenario]

    def _by_period(self, before: Floats, sums: Floats) -> Floats:
        series, pattern = self._region.series, self._region.pattern
        rates, whole = weekdays.daily_rates(np.expm1(before), sums, pattern), _whole_numbers(series)
        return np.minimum(weekdays.shared_out(rates, pattern, whole, self._rng), _most_possible(series))

    def _at(self, ranks: Floats, medians: Floats, noisy: bool) -> Floats:
        origin, medians, count = self._pooled.origin, np.maximum(medians, 0), max(ranks.max() + 1, 1)
        spreads = prior_spreads(origin, self._steps, medians, self._priors, noisy)
        spreads *= self._by_step(self._pooled.spread_factors)
        if noisy and _whole_numbers(self._region.series):  # however steady the past, chance is never absent
            spreads = np.maximum(spreads, _LEAST_CHANCE * np.sqrt(-np.expm1(-medians) * np.exp(-medians)))
        levels = np.clip((np.arange(count) + 0.5) / count, 0.002, 0.998)[:, None]
        logs = log_quantiles(levels, medians, spreads, origin.record_level, self._priors)
        return np.expm1(np.take_along_axis(logs, np.maximum(ranks, 0).astype(int), axis=0))

    def _by_step(self, by_lead: Floats) -> Floats:
        return np.asarray(np.interp(self._steps, self._leads, by_lead))

    def _season(self) -> Floats:
        """Past the replayed leads the season repeats without its net growth, which is a trend and no season."""
        year = self._pooled.season
        return np.asarray(np.resize(year, len(self._steps)) - year.mean() * (self._steps > self._leads[-1]))


def _whole_numbers(series: Series) -> bool:
    return not np.any(series.values % 1 > 0)


def _most_possible(series: Series) -> float:
    return np.inf if series.population is None else float(np.floor(series.population))


def _ranks(values: Floats) -> Floats:
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, values.argsort(axis=0), np.arange(len(values))[:, None], axis=0)
    return ranks
