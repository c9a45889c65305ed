"""Fit a declared model: least squares, then MCMC or Gaussian draws around its optimum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.analysis.reproduction.derived import r0_and_derived
from wabah.analysis.reproduction.disease_free import before_infection
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.setting import of_draws
from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.mcmc import diagnostics, sampler
from wabah.calibrate.mcmc.ridge import straightened
from wabah.calibrate.model.epidemic import Epidemic, Values
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.optimum.least_squares import LeastSquares, find_mode, least_squares
from wabah.calibrate.optimum.optimise import curvature_covariance, gaussian_draws
from wabah.calibrate.posterior import CHECKED_POINTS, Posterior
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note

_LAPLACE_DRAWS = 1000
_POOR_FIT_DISPERSION = 0.5
_VANISHED = 1e-4  # an R0 that only says that nobody stays susceptible for ever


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
    samples = sample_posterior(posterior, mode.point, covariance, rng)
    fit = _summarised(posterior, best, method, samples.draws)
    chain, named = samples.chain, len(posterior.coordinates)
    implied = np.stack(list(_implied(posterior, chain.reshape(-1, posterior.dimension)).values()), axis=-1)
    implied = implied.reshape(*chain.shape[:-1], -1)
    ess = np.append(samples.kept_ess[:named], diagnostics.effective_sample_size(implied))
    rhat = np.append(samples.rhat[:named], diagnostics.r_hat(implied))
    with np.errstate(invalid="ignore"):
        constant = named + np.flatnonzero(~(np.ptp(implied, axis=(0, 1, 2)) > 0))
    ess[constant] = rhat[constant] = np.nan
    estimates = tuple(replace(e, ess=float(n), rhat=float(r)) for e, n, r in zip(fit.estimates, ess, rhat, strict=True))
    return replace(fit, estimates=estimates, converged=samples.converged, steps=samples.steps)


def sample_posterior(
    posterior: Posterior, mode: Floats, covariance: Floats, rng: np.random.Generator
) -> sampler.Samples:
    max_steps = posterior.epidemic.options.max_steps
    if space := straightened(posterior, mode, covariance, rng):
        return sampler.sample_in(space, rng, max_steps)
    density = posterior.quick_density(gaussian_draws(mode, covariance, CHECKED_POINTS, rng))
    return sampler.sample(density, mode, covariance, rng, max_steps)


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


def _implied(posterior: Posterior, points: Floats) -> dict[str, Floats]:
    """R0 and the model's derived quantities."""
    epidemic, known = posterior.epidemic, posterior.known(points)
    found = r0_and_derived(of_draws(epidemic.model, known, epidemic.total(known)))
    return {name: np.broadcast_to(value, len(points)) for name, value in found.items()}


def _summarised(posterior: Posterior, best: LeastSquares, method: Method, points: Floats) -> Fit:
    """`points` are (ensemble, draw, dimension)."""
    pooled, epidemic = points.reshape(-1, posterior.dimension), posterior.epidemic
    known, at_best = posterior.known(pooled), posterior.known(best.point[None])
    draws = {name: known[name] for name in posterior.coordinates} | _implied(posterior, pooled)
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
    estimates += [
        Estimate(name, "basic reproduction number" if name == "R0" else "", least_squares=float(value[0]))
        for name, value in _implied(posterior, best.point[None]).items()
    ]
    steady = [name for name in epidemic.quantities if name not in epidemic.reporting.names]
    return Fit(
        method,
        {name: values.reshape(points.shape[:2]) for name, values in draws.items()},
        tuple(estimates),
        aic=best.aic,
        bic=best.bic,
        correlations=tuple(map(tuple, best.correlations.tolist())),
        fixed={name: float(known[name]) for name in steady if known[name].ndim == 0},
        notes=tuple(_remarks(epidemic, known, estimates)),
    )


def _remarks(epidemic: Epidemic, known: Values, estimates: list[Estimate]) -> Iterator[Note]:
    for name, stream in epidemic.streams.items():
        yield from stream.notes
        dispersion = known[stream.quantity("dispersion")] if stream.likelihood == "negative_binomial" else 0
        scattered = np.median(dispersion) > _POOR_FIT_DISPERSION
        if scattered and name == MAIN and np.ndim(dispersion):
            yield Note("The model follows these counts poorly, and treats most of their movement as noise.", {}, True)
        elif scattered and name != MAIN:
            message = "The model follows column '{column}' poorly. Consider fitting its reporting share or its delay."
            yield Note(message, {"column": stream.column}, True)
    if next(each.least_squares for each in estimates if each.name == "R0") < _VANISHED:
        typical = {name: np.median(value) for name, value in known.items()}
        setting = of_draws(epidemic.model, typical, np.median(epidemic.total(known)))
        at_start = float(reproduction_at(setting, before_infection(setting))[0])
        if at_start > 1000 * _VANISHED:
            message = (
                "R0 holds once the uninfected population has settled. Before that, at the start, one case causes {r}."
            )
            yield Note(message, {"r": float(f"{at_start:.3g}")}, True)
