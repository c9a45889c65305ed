"""Fit drifting transmission to one region with lmfit, then draw with emcee or from the Gaussian at the optimum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.mcmc import diagnostics
from wabah.calibrate.mcmc.sampler import sample
from wabah.calibrate.optimum.optimise import Optimum, gaussian_draws, minimise
from wabah.common.arrays import Floats
from wabah.forecasting.dynamics.window import Window
from wabah.forecasting.pooling import Pooled
from wabah.forecasting.priors import Priors
from wabah.observations.history import HIGHEST_LEVEL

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


def fit_drift(pooled: Pooled, window: Window, priors: Priors, method: Method, rng: np.random.Generator) -> Fit:
    pool, pool_sd = float(window.model.pool_size(pooled.origin, priors)), priors["pool_sd"]

    def named(points: Floats) -> dict[str, Floats]:
        """From the window's points with one more coordinate, standard normal, for the pool, which it cannot inform."""
        growth, pools = window.growth(points[..., :-1])[..., -1], pool * np.exp(pool_sd * points[..., -1])
        effective = window.model.generations.reproduction(growth)
        return {
            "R0": effective / window.model.susceptibility(pooled.origin.recent_cases / pools),
            "R": effective,
            "growth": growth,
            "starting_cases": np.exp(np.minimum(points[..., 0], HIGHEST_LEVEL)),
            "pool": pools,
        }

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

    prior_of = {
        "growth": _prior("normal", window.forcing[-1], window.growth_sd),
        "starting_cases": _prior("lognormal", window.filtered.level[0], window.first_level_sd),
        "pool": _prior("lognormal", np.log(pool), pool_sd),
    }
    estimates, correlations = _estimates(named, prior_of, optimum)
    fit = Fit(
        method,
        named(with_pool(points)) | {_coordinate(index): points[..., index] for index in range(points.shape[-1])},
        estimates,
        correlations=correlations,
        fixed={
            "step_days": pooled.step_days,
            "noise_sd": float(window.filtered.noise[-1]),
            "drift_sd": float(window.filtered.shock[-1]),
            "reporting_sd": float(window.filtered.wander[-1]),
        },
    )
    if samples is None:
        return fit
    chain = np.stack(list(named(with_pool(samples.chain)).values()), axis=-1)
    checked = zip(estimates, diagnostics.effective_sample_size(chain), diagnostics.r_hat(chain), strict=True)
    return replace(
        fit,
        estimates=tuple(replace(estimate, ess=float(ess), rhat=float(rhat)) for estimate, ess, rhat in checked),
        converged=samples.converged,
        steps=samples.steps,
    )


def is_drift_fit(fit: Fit) -> bool:
    return "step_days" in fit.fixed and _coordinate(0) in fit.draws


def points_of(fit: Fit, window: Window) -> tuple[Floats, Floats]:
    """`DRAWS` of the window's points, and the pool of each."""
    draws = fit.pooled()
    kept = np.linspace(0, len(draws["pool"]) - 1, DRAWS).round().astype(int)
    points = np.column_stack([draws[_coordinate(index)][kept] for index in range(len(window.guess))])
    return points, draws["pool"][kept]


def _coordinate(index: int) -> str:
    return f"drift_{index}" if index else "first_level"


def _estimates(
    named: Callable[[Floats], dict[str, Floats]], priors: dict[str, tuple[str, tuple[float, ...]]], optimum: Optimum
) -> tuple[tuple[Estimate, ...], tuple[tuple[float, ...], ...]]:
    point = np.append(optimum.point, 0)
    covariance = np.eye(len(point))
    covariance[:-1, :-1] = optimum.covariance
    nearby = named(np.vstack([point, point + _STEP * np.eye(len(point))]))
    slopes = np.array([(values[1:] - values[0]) / _STEP for values in nearby.values()])
    covariance = slopes @ covariance @ slopes.T
    errors = np.sqrt(np.diag(covariance))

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
