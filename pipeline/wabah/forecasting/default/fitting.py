"""Fit the ODE to one region with lmfit, then draw from its posterior with emcee or from the Gaussian at the optimum."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from wabah.arrays import Floats
from wabah.calibrate import diagnostics
from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.optimise import Optimum, gaussian_draws, minimise
from wabah.calibrate.sampler import sample
from wabah.forecasting.default.hindsight import POOL_PRIOR_SD
from wabah.forecasting.default.history import HIGHEST_LEVEL
from wabah.forecasting.default.lessons import Lessons
from wabah.forecasting.default.remarks import remarks_on
from wabah.forecasting.default.window import Window

DRAWS = 1001  # so that each quantile level falls on a path
_EVALUATIONS = 30
_TOLERANCE = 1e-5
_MOST_STEPS = 3000
_STEP = 1e-4
MEANINGS = {
    "R0": "people that one case would infect today if nobody in the pool were immune",
    "R": "people that one case infects today",
    "growth": "latest growth in cases, on the log scale",
    "starting_cases": "cases at the start of the fit, plus one",
    "pool": "people who can become a reported case",
}


def fit_window(lessons: Lessons, method: Method, rng: np.random.Generator) -> Fit:
    window = Window(lessons)
    optimum = minimise(window.residuals, window.guess[None], _EVALUATIONS, _TOLERANCE)
    samples = None
    if method == "emcee":
        samples = sample(window.log_density, optimum.point, optimum.covariance, rng, _MOST_STEPS)
        points = samples.draws
    else:
        # Mirrored pairs, so that the centre has no sampling error.
        half = gaussian_draws(optimum.point, optimum.covariance, DRAWS // 2, rng)
        points = np.vstack([half, optimum.point, 2 * optimum.point - half])[None]

    def with_pool(points: Floats) -> Floats:
        return np.concatenate([points, rng.standard_normal((*points.shape[:-1], 1))], axis=-1)

    named = _named(lessons, with_pool(points))
    estimates, correlations = _estimates(lessons, window, optimum)
    fit = Fit(
        method,
        named | {_coordinate(index): points[..., index] for index in range(points.shape[-1])},
        estimates,
        correlations=correlations,
        fixed=_fixed(lessons),
        notes=remarks_on(lessons),
    )
    if samples is None:
        return fit
    chain = np.stack(list(_named(lessons, with_pool(samples.chain)).values()), axis=-1)
    checked = zip(estimates, diagnostics.effective_sample_size(chain), diagnostics.r_hat(chain), strict=True)
    return replace(
        fit,
        estimates=tuple(replace(estimate, ess=float(ess), rhat=float(rhat)) for estimate, ess, rhat in checked),
        converged=samples.converged,
        steps=samples.steps,
    )


def points_of(fit: Fit, lessons: Lessons) -> tuple[Floats, Floats]:
    """`DRAWS` of the window's points, and the pool of each."""
    draws = fit.pooled()
    kept = np.linspace(0, len(draws["pool"]) - 1, DRAWS).round().astype(int)
    points = np.column_stack([draws[_coordinate(index)][kept] for index in range(len(lessons.logs) + 1)])
    return points, draws["pool"][kept]


def _coordinate(index: int) -> str:
    return f"drift_{index}" if index else "first_level"


def _named(lessons: Lessons, points: Floats) -> dict[str, Floats]:
    """From the window's points with one more coordinate, standard normal, for the pool: the replays inferred that."""
    epidemic, start = lessons.epidemic, lessons.start
    growth = points[..., -2] + lessons.forcing[-1]
    pool = start.pool * np.exp(lessons.record.pool_sd * points[..., -1])
    effective = epidemic.reproduction(growth)
    return {
        "R0": effective / epidemic.susceptible_share((start.spent + start.spent_before) / 2, pool),
        "R": effective,
        "growth": growth,
        "starting_cases": np.exp(np.minimum(points[..., 0], HIGHEST_LEVEL)),
        "pool": pool,
    }


def _estimates(
    lessons: Lessons, window: Window, optimum: Optimum
) -> tuple[tuple[Estimate, ...], tuple[tuple[float, ...], ...]]:
    point = np.append(optimum.point, 0)
    covariance = np.eye(len(point))
    covariance[:-1, :-1] = optimum.covariance
    nearby = _named(lessons, np.vstack([point, point + _STEP * np.eye(len(point))]))
    slopes = np.array([(values[1:] - values[0]) / _STEP for values in nearby.values()])
    covariance = slopes @ covariance @ slopes.T
    errors = np.sqrt(np.diag(covariance))

    drift_sd = lessons.tracked.shock[-1] / np.sqrt(1 - lessons.epidemic.pace.tracked_persistence**2)
    priors = {
        "growth": _prior("normal", lessons.forcing[-1], drift_sd),
        "starting_cases": _prior("lognormal", lessons.tracked.level[0], window.first_level_sd),
        "pool": _prior("lognormal", float(np.log(lessons.start.pool) - lessons.record.pool_shift), POOL_PRIOR_SD),
    }
    estimates = tuple(
        Estimate(name, MEANINGS[name], *priors.get(name, ("", ())), float(values[0]), float(error))
        for (name, values), error in zip(nearby.items(), errors, strict=True)
    )
    rows = [row for row, name in enumerate(nearby) if name in priors]
    correlations = covariance[np.ix_(rows, rows)] / np.outer(errors[rows], errors[rows])
    return estimates, tuple(map(tuple, correlations.tolist()))


def _prior(family: str, centre: float, sd: float) -> tuple[str, tuple[float, ...]]:
    quantiles = centre + sd * ndtri(PRIOR_LEVELS)
    if family == "lognormal":
        quantiles = np.exp(np.minimum(quantiles, HIGHEST_LEVEL))
    return f"{family}({centre:.3g}, {sd:.2g})", tuple(quantiles.tolist())


def _fixed(lessons: Lessons) -> dict[str, float]:
    disease, tracked = lessons.epidemic.disease, lessons.tracked
    return {
        "latent_days": disease.latent_days,
        "infectious_days": disease.infectious_days,
        "step_days": lessons.epidemic.step_days,
        "noise_sd": float(tracked.noise[-1]),
        "drift_sd": float(tracked.shock[-1]),
        "reporting_sd": float(tracked.wander[-1]),
    }
