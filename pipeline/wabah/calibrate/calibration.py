"""Fit a declared model: least squares, then MCMC or Gaussian draws around its optimum."""

from dataclasses import replace

import numpy as np

from wabah.analysis.reproduction import basic_reproduction_number
from wabah.arrays import Floats
from wabah.calibrate import diagnostics, sampler
from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.least_squares import LeastSquares, find_mode, least_squares
from wabah.calibrate.optimise import curvature_covariance, gaussian_draws
from wabah.calibrate.posterior import Posterior
from wabah.errors import WabahError

_LAPLACE_DRAWS = 1000


def shock_name(knot: int) -> str:
    return f"drift_shock_{knot + 1}"


def calibrate(posterior: Posterior, method: Method, rng: np.random.Generator) -> Fit:
    if not posterior.dimension:
        raise WabahError("every quantity is fixed, so there is nothing to fit. Give one a prior, or use simulate.")
    mode = find_mode(posterior, rng)
    covariance = curvature_covariance(posterior.log_density, mode)
    best = least_squares(posterior, mode)
    if method == "laplace":
        return _summarised(posterior, best, method, _laplace_points(posterior, mode.point, covariance, rng))
    samples = sampler.sample(posterior.log_density, mode.point, covariance, rng, posterior.epidemic.options.max_steps)
    fit = _summarised(posterior, best, method, samples.draws)
    chain = samples.chain
    r0_chain = _r0(posterior, chain.reshape(-1, posterior.dimension)).reshape(*chain.shape[:-1], 1)
    named = len(posterior.coordinates)
    ess = [*samples.ess[:named], *diagnostics.effective_sample_size(r0_chain)]
    rhat = [*samples.rhat[:named], *diagnostics.r_hat(r0_chain)]
    if not np.ptp(r0_chain) > 0:
        ess[-1] = rhat[-1] = np.nan
    estimates = tuple(replace(e, ess=float(n), rhat=float(r)) for e, n, r in zip(fit.estimates, ess, rhat, strict=True))
    return replace(fit, estimates=estimates, converged=samples.converged, steps=samples.steps)


def _laplace_points(posterior: Posterior, mode: Floats, covariance: Floats, rng: np.random.Generator) -> Floats:
    """Gaussian draws, drawn in toward the mode where they fall off a curved ridge that the Gaussian cannot follow."""
    offsets = gaussian_draws(np.zeros_like(mode), covariance, _LAPLACE_DRAWS, rng)
    lowest = posterior.log_density(mode[None])[0] - 8 - 1.5 * len(mode)
    fallen = np.arange(_LAPLACE_DRAWS)
    for _ in range(30):
        with np.errstate(all="ignore"):
            fallen = fallen[~(posterior.log_density(mode + offsets[fallen]) > lowest)]
        if not len(fallen):
            break
        offsets[fallen] *= 0.7
    return np.asarray(mode + offsets)[None]


def _r0(posterior: Posterior, points: Floats) -> Floats:
    epidemic, known = posterior.epidemic, posterior.known(points)
    return np.broadcast_to(basic_reproduction_number(epidemic.model, known, epidemic.total(known)), len(points))


def _summarised(posterior: Posterior, best: LeastSquares, method: Method, points: Floats) -> Fit:
    """`points` are (ensemble, draw, dimension)."""
    pooled, epidemic = points.reshape(-1, posterior.dimension), posterior.epidemic
    known, at_best = posterior.known(pooled), posterior.known(best.point[None])
    draws = {name: known[name] for name in posterior.coordinates} | {"R0": _r0(posterior, pooled)}
    draws |= {shock_name(knot): shocks for knot, shocks in enumerate(posterior.shocks(pooled).T)}
    estimates = [
        Estimate(
            name,
            epidemic.quantities[name].meaning,
            str(coordinate.prior),
            tuple(coordinate.prior.quantile(PRIOR_LEVELS).tolist()),
            float(at_best[name][0]),
            float(best.stderr[index]),
            bool(best.at_bound[index]),
        )
        for index, (name, coordinate) in enumerate(posterior.coordinates.items())
    ]
    r0 = float(_r0(posterior, best.point[None])[0])
    return Fit(
        method,
        {name: values.reshape(points.shape[:2]) for name, values in draws.items()},
        (*estimates, Estimate("R0", "basic reproduction number", least_squares=r0)),
        aic=best.aic,
        bic=best.bic,
        correlations=tuple(map(tuple, best.correlations.tolist())),
        fixed={name: float(known[name]) for name in epidemic.quantities if known[name].ndim == 0},
    )
