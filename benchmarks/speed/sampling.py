"""Effective samples a second, on the same posterior on every side.

The count is ArviZ's bulk or tail ESS, the smallest over the quantities, with each walker or Stan chain as a chain. For
wabah it is that of the last round as it is stored. Where a row says "as shown", wabah's is the `ess` that users see,
which is of the 4,000 draws that a fit keeps and errs on the low side.

Each side's processor time runs from nothing to its last draw, warm-up included; wabah's also holds its least squares
and its convergence checks. Compiling is left out. Wabah has the product's own settings, which stop as soon as the fit
has converged. Each peer's means and standard deviations must agree with wabah's.
"""

import contextlib
import io
import statistics
from pathlib import Path
from typing import NamedTuple

import emcee
import numpy as np
import psutil
from arviz_stats.base import array_stats
from scipy.integrate import odeint
from scipy.special import gammaln

from benchmarks.speed import Ratio, timed
from benchmarks.speed.posteriors import lockdown, school
from wabah.calibrate.calibration import sample_posterior
from wabah.calibrate.optimum.modes import find_modes

MOST_STANDARD_ERRORS = 4.5


class Run(NamedTuple):
    """`chains` are (draw, chain, quantity). wabah also gives the `draws` that a fit keeps, and their `shown_ess`."""

    chains: np.ndarray
    seconds: float
    shown_ess: float | None = None
    draws: np.ndarray | None = None

    def rate(self, method):
        count = self.shown_ess if method == "shown" and self.shown_ess else ess(self.chains, method).min()
        return count / self.seconds


def ess(chains, method):
    tails = {"prob": (0.05, 0.95)} if method == "tail" else {}
    return array_stats.ess(chains.T, chain_axis=1, draw_axis=2, method="bulk" if method == "shown" else method, **tails)


def wabah_run(problem, seed):
    def work():
        posterior, rng = problem.posterior(), np.random.default_rng(seed)
        return posterior, sample_posterior(posterior, find_modes(posterior, rng, thorough=True), rng)

    seconds, (posterior, samples) = timed(work)
    if not samples.converged:
        raise SystemExit(f"wabah did not converge on {problem.__name__}.")
    draws = problem.compared(posterior, samples.chain.reshape(-1, posterior.dimension))
    chains = draws.reshape(len(samples.chain), -1, posterior.dimension)
    return Run(chains, seconds, np.nanmin(samples.kept_ess), problem.compared(posterior, np.concatenate(samples.draws)))


def scipy_run():
    cases, boys = school.CASES, school.BOYS

    def slopes(state, _, beta, gamma):
        infections = beta * state[0] * state[1] / boys
        return -infections, infections - gamma * state[1], gamma * state[1]

    def log_density(point):
        if point.min() <= 0:
            return -np.inf
        beta, gamma, dispersion = point
        mean, size = odeint(slopes, [boys - 1, 1, 0], np.arange(15), (beta, gamma), rtol=1e-6)[1:, 1], 1 / dispersion
        fit = gammaln(cases + size) - gammaln(size) + size * np.log(size) + cases * np.log(mean)
        prior = -((beta - 2) ** 2) / 2 - 2 * (gamma - 0.4) ** 2 - 5 * dispersion
        return prior + (fit - (cases + size) * np.log(size + mean)).sum()

    start = np.array([1.73, 0.54, 0.12]) * (1 + 0.02 * np.random.default_rng(0).standard_normal((32, 3)))
    sampler = emcee.EnsembleSampler(32, 3, log_density)
    seconds, _ = timed(
        lambda: sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 2000)
    )
    return Run(np.log(sampler.get_chain(discard=200)), seconds)


def stan_run(problem, draws):
    import stan

    def workers_seconds():  # Stan's own account is of the clock, which other work on the machine would stretch
        return sum(sum(worker.cpu_times()[:2]) for worker in psutil.Process().children(recursive=True))

    data, start = problem.stan_inputs(draws)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        program = stan.build(Path(problem.__file__).with_suffix(".stan").read_text(), data=data, random_seed=1)
        before = workers_seconds()
        fit = program.sample(num_chains=1, init=[start], **problem.STAN_ITERATIONS)
    return Run(fit["free"].T[:, None], workers_seconds() - before)


def check_agreement(ours, theirs, peer):
    """Means, and mean squares about wabah's mean, to within their Monte Carlo errors."""
    for power in (1, 2):
        sides = [(each - ours.draws.mean(axis=0)) ** power for each in (ours.draws[:, None], theirs.chains)]
        variances = np.max([side.var(axis=(0, 1)) for side in sides], axis=0)
        errors = np.sqrt(variances / ours.shown_ess + variances / ess(sides[1], "mean"))
        gap = np.abs((sides[0].mean(axis=(0, 1)) - sides[1].mean(axis=(0, 1))) / errors).max()
        if not gap < MOST_STANDARD_ERRORS:
            raise SystemExit(f"wabah and {peer} differ by {gap:.1f} standard errors in moment {power}.")


def wabah_runs(problem, seeds):
    find_modes(problem.posterior(), np.random.default_rng(0), thorough=False)  # compiles and imports
    return [wabah_run(problem, seed) for seed in seeds]


def ratio(work, runs, peer, theirs, target, method="bulk"):
    check_agreement(runs[0], theirs, peer)
    ours, other = statistics.median(run.rate(method) for run in runs), theirs.rate(method)
    return Ratio(f"Effective samples a second, {work}", f"{ours:,.0f}", f"{peer}: {other:,.1f}", ours / other, target)


def measure():
    runs = wabah_runs(school, range(1, 41))
    if abs((beta := np.exp(runs[0].draws[:, 0]).mean()) - school.PUBLISHED_BETA) > 0.01:
        raise SystemExit(f"wabah's mean of beta is {beta:.3f}, not the published {school.PUBLISHED_BETA}.")
    yield ratio("school outbreak", runs, "SciPy odeint + emcee defaults", scipy_run(), 300)
    by_stan = stan_run(school, runs[0].draws)
    runs += wabah_runs(school, range(41, 81))  # on both sides of Stan's turn, as the machine's speed wanders
    yield ratio("school outbreak, as shown", runs, "Stan", by_stan, 60, "shown")
    runs = wabah_runs(lockdown, range(1, 4))
    yield ratio("in the tails of the lockdown", runs, "Stan", stan_run(lockdown, runs[0].draws), 20, "tail")
