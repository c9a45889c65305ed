"""An SEIR model whose transmission drifts, averaged with a damped trend."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from wabah.arrays import Floats
from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.optimise import gaussian_draws, minimise
from wabah.calibrate.sampler import sample
from wabah.diseases import Disease
from wabah.errors import WabahError
from wabah.forecasting.forecaster import Change, Forecast, Projection, Shared, quantiles_of
from wabah.models.loader import load_model
from wabah.ode.simulator import Simulator
from wabah.periods import MEAN_DAYS
from wabah.series import Panel, Series

WINDOW, DRAWS, PERSISTENCE, DRIFT, NOISE = 10, 1000, 0.7, 0.18, 0.12


@cache
def _simulator() -> Simulator:
    return Simulator(load_model("seir"))


@dataclass(frozen=True)
class DefaultForecaster:
    disease: Disease
    incomplete: int = 0
    name: str = "default"

    def learn(self, panel: Panel, seed: int) -> Shared:
        return {"noise": np.array(NOISE)}

    def fit(self, series: Series, shared: Shared, method: Method, rng: np.random.Generator) -> Fit:
        known = series.values[np.isfinite(series.values)]
        if not len(known):
            raise WabahError(f"Region '{series.region}' has no counts. Give it at least one, or leave it out.")
        counts = np.maximum(series.values[-WINDOW:], 0)
        seen = np.isfinite(counts)
        centre = np.log(max(known[-WINDOW:].mean(), 0) + 0.5)
        spread = np.sqrt(shared["noise"] ** 2 + 1 / (counts[seen] + 1))

        def residuals(points: Floats) -> Floats:
            cases = self._run(series, points[:, 0], points[:, 1:])[0]
            errors = (np.log(cases[:, seen] + 0.5) - np.log(counts[seen] + 0.5)) / spread
            shocks = (points[:, 2:] - PERSISTENCE * points[:, 1:-1]) / DRIFT
            return np.hstack([errors, shocks, (points[:, :2] - [centre, 0]) / [3, DRIFT]])

        best = minimise(residuals, np.r_[centre, np.zeros(len(counts))][None])
        converged, steps = None, 0
        if method == "emcee":
            samples = sample(lambda x: -0.5 * (residuals(x) ** 2).sum(1), best.point, best.covariance, rng)
            points, converged, steps = samples.draws, samples.converged, samples.steps
        else:
            points = gaussian_draws(best.point, best.covariance, DRAWS, rng)[None]
        draws = {f"x{index}": points[..., index] for index in range(points.shape[-1])}
        draws["R0"] = self._reproduction(series, points[..., -1])
        draws["starting_cases"] = np.exp(points[..., 0])
        prior = tuple(np.exp(centre + 3 * ndtri(PRIOR_LEVELS)))
        estimates = (
            Estimate("R0", "reproduction number in the last period"),
            Estimate("starting_cases", "cases a period at the start", f"lognormal({centre:.2f}, 3)", prior),
        )
        return Fit(method, draws, estimates, converged, steps)

    def project(self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        cases, reproduction = self._continue(series, fit, horizon, rng, ())
        counts = rng.poisson(np.minimum(cases * rng.lognormal(0, NOISE, cases.shape), 1e12)).astype(float)
        ode = counts[:, -horizon:]
        walk = np.exp(np.clip(rng.normal(0, 0.3, ode.shape).cumsum(axis=1), -5, 5))
        trend = cases[:, -horizon - 1, None] * walk
        both = 0.7 * np.sort(ode, axis=0) + 0.3 * np.sort(trend, axis=0)
        paths = np.take_along_axis(both, ode.argsort(axis=0).argsort(axis=0), axis=0)
        made = {"default": paths, "default:ode": ode, "default:trend": trend}
        return Projection(
            tuple(Forecast(name, quantiles_of(each), each) for name, each in made.items()),
            quantiles_of(counts[:, :-horizon]),
            quantiles_of(reproduction),
            {"default:ode": 0.7, "default:trend": 0.3},
        )

    def expected_cases(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        changes: tuple[Change, ...] = (),
    ) -> Floats:
        return self._continue(series, fit, horizon, rng, changes)[0][:, -horizon:]

    def _continue(
        self, series: Series, fit: Fit, horizon: int, rng: np.random.Generator, changes: tuple[Change, ...]
    ) -> tuple[Floats, Floats]:
        draws = fit.pooled()
        growth = [draws[f"x{index + 1}"] for index in range(min(WINDOW, len(series.values)))]
        factor = np.ones(len(growth) + horizon)
        for _ in range(horizon):
            growth.append(PERSISTENCE * growth[-1] + rng.normal(0, DRIFT, len(growth[-1])))
        for change in changes:
            factor[-horizon:] = change.applied(factor[-horizon:], series.future_dates(horizon), series.period)
        return self._run(series, draws["x0"], np.array(growth).T, factor)

    def _reproduction(self, series: Series, growth: Floats) -> Floats:
        days = self.disease.latent_days + self.disease.infectious_days
        return np.asarray(np.exp(np.clip(growth * days / max(MEAN_DAYS[series.period], 7), -3, 3)))

    def _run(self, series: Series, start: Floats, growth: Floats, factor: Floats | float = 1) -> tuple[Floats, Floats]:
        days, disease = MEAN_DAYS[series.period], self.disease
        pool = 1000 * (np.nanmax(np.abs(series.values)) + 10) * max(7 / days, 1)
        daily = np.exp(np.clip(start, -30, 30)) / days
        reproduction = self._reproduction(series, growth) * factor
        rates = {"sigma": 1 / disease.latent_days, "gamma": 1 / disease.infectious_days}
        run = _simulator().run(
            {"beta": reproduction / disease.infectious_days, **rates},
            {"S": pool, "E": daily * disease.latent_days, "I": daily * disease.infectious_days},
            np.full(growth.shape[1], days),
            ["incidence"],
            1e-4,
        )
        return np.nan_to_num(run["incidence"]), reproduction
