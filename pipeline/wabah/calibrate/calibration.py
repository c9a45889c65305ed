"""Fit a declared model: least squares, then MCMC or Gaussian draws around its optimum."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wabah.analysis.reproduction.derived import r0_and_derived
from wabah.analysis.setting import of_draws
from wabah.calibrate import remarks
from wabah.calibrate.fit import MODE, PRIOR_LEVELS, Estimate, Fit, Method
from wabah.calibrate.mcmc import sampler
from wabah.calibrate.mcmc.samples import Samples
from wabah.calibrate.model.epidemic import Values
from wabah.calibrate.optimum.least_squares import LeastSquares, least_squares
from wabah.calibrate.optimum.modes import Mode, find_modes
from wabah.calibrate.optimum.optimise import drawn_in
from wabah.calibrate.posterior import CHECKED_POINTS, Posterior
from wabah.calibrate.stochastic.density import NoisyDensity
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

_LAPLACE_DRAWS = 1000


def calibrate(posterior: Posterior, method: Method, rng: np.random.Generator) -> Fit:
    if not posterior.dimension:
        raise WabahError("every quantity is fixed, so there is nothing to fit. Give one a prior, or use simulate.")
    modes = find_modes(posterior, rng, thorough=method == "emcee")
    best, notes = least_squares(posterior, modes[0].point), list(remarks.of_narrowness(posterior, modes[0]))
    noisy = NoisyDensity(posterior, rng) if posterior.epidemic.options.stochastic else None
    if noisy:
        modes = noisy.widened(modes)
        best = noisy.scored(best, modes[0])
    drawn: Samples | Floats
    if method == "laplace":
        drawn = modes[0].draws(_LAPLACE_DRAWS, rng) if noisy else _laplace_points(posterior, modes[0], rng)
        notes += [*remarks.of_modes_left_out(modes), *(noisy.remarks() if noisy else ())]
    else:
        implied = partial(_implied_columns, posterior)
        drawn = samples = noisy.sample(modes, implied) if noisy else sample_posterior(posterior, modes, rng)
        notes += noisy.remarks(samples.converged) if noisy else ()
        notes += remarks.of_modes(samples.shares, lambda at: _quartiles(posterior, samples.pooled[samples.modes == at]))
    fit = summarised(posterior, best, drawn, partial(_implied, posterior))
    return replace(fit, notes=(*notes, *remarks.of_fit(posterior.epidemic, fit)))


def sample_posterior(posterior: Posterior, modes: Sequence[Mode], rng: np.random.Generator) -> Samples:
    density = posterior.quick_density(np.vstack([mode.draws(CHECKED_POINTS, rng) for mode in modes]))
    return sampler.sample(
        density, modes, rng, posterior.epidemic.options.max_steps, partial(_implied_columns, posterior)
    )


def _laplace_points(posterior: Posterior, mode: Mode, rng: np.random.Generator) -> Floats:
    """Gaussian draws, drawn in toward the mode where they fall off a curved ridge that the Gaussian cannot follow."""
    lowest = posterior.log_density(mode.point[None]) - 8 - 1.5 * posterior.dimension
    centres = np.tile(mode.point, (_LAPLACE_DRAWS, 1))
    return drawn_in(posterior.log_density, centres, mode.draws(_LAPLACE_DRAWS, rng) - centres, lowest)[0]


def _implied(posterior: Posterior, points: Floats) -> dict[str, Floats]:
    """R0 and the model's derived quantities."""
    epidemic, known = posterior.epidemic, posterior.known(points)
    found = r0_and_derived(of_draws(epidemic.model, known, epidemic.total(known)))
    return {name: np.broadcast_to(value, len(points)) for name, value in found.items()}


def _implied_columns(posterior: Posterior, points: Floats) -> Floats:
    return np.column_stack(list(_implied(posterior, points).values()))


def _quartiles(posterior: Posterior, points: Floats) -> dict[str, Floats]:
    """The quartiles of each fitted quantity, and of R0."""
    known = posterior.known(points := points[:: len(points) // _LAPLACE_DRAWS + 1])
    values = {name: known[name] for name in posterior.coordinates} | {"R0": _implied(posterior, points)["R0"]}
    return {name: np.quantile(each, [0.25, 0.5, 0.75]) for name, each in values.items()}


def summarised(
    posterior: Posterior,
    best: LeastSquares,
    drawn: Samples | Floats,
    implied: Callable[[Floats], Values] = lambda _: {},
) -> Fit:
    """What was `drawn` is emcee's samples, or for `laplace` points (draw, dimension). `implied` adds quantities."""
    points = drawn.draws if isinstance(drawn, Samples) else drawn[None]
    pooled, epidemic = points.reshape(-1, posterior.dimension), posterior.epidemic
    known, at_best = posterior.known(pooled), posterior.known(best.point[None])
    draws = {name: known[name] for name in posterior.coordinates} | implied(pooled)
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
        for name, value in implied(best.point[None]).items()
    ]
    steady = [name for name in epidemic.quantities if name not in epidemic.reporting.names]
    fit = Fit(
        "laplace",
        {name: values.reshape(points.shape[:2]) for name, values in draws.items()},
        tuple(estimates),
        aic=2 * posterior.dimension - 2 * best.log_likelihood,
        bic=np.log(posterior.observations) * posterior.dimension - 2 * best.log_likelihood,
        correlations=tuple(map(tuple, best.correlations.tolist())),
        fixed={name: float(known[name]) for name in steady if known[name].ndim == 0},
    )
    return _with_diagnostics(fit, drawn) if isinstance(drawn, Samples) else fit


def _with_diagnostics(fit: Fit, samples: Samples) -> Fit:
    checks = zip(fit.estimates, samples.kept_ess.tolist(), samples.rhat.tolist(), strict=True)
    estimates = tuple(replace(estimate, ess=ess, rhat=rhat) for estimate, ess, rhat in checks)
    labels = samples.modes[samples.kept]
    draws = fit.draws | ({MODE: np.asarray(labels + 1, float)} if labels.any() else {})
    return replace(
        fit, method="emcee", draws=draws, estimates=estimates, converged=samples.converged, steps=samples.steps
    )
