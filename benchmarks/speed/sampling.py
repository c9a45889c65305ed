"""Effective samples a second on the 1978 school outbreak: the same model, priors and ESS estimator on every side.

Each side's time runs from nothing to its last draw, warm-up included; wabah's also holds its least squares and its
convergence checks. Compiling is left out. Stan's is its own account of warm-up and sampling.
"""

import contextlib
import io
import re
import statistics
from pathlib import Path

import emcee
import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.integrate import odeint
from scipy.special import gammaln

import wabah
from benchmarks.speed import Ratio, timed
from wabah.calibrate.mcmc.sampler import sample
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.optimum.least_squares import find_mode
from wabah.calibrate.optimum.optimise import curvature_covariance
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

TABLE = pd.read_csv(Path(__file__).parents[2] / "data" / "boarding_school.csv").rename(columns={"cases": "value"})
CASES, BOYS = TABLE.value.to_numpy(), 763
PRIORS = {"beta": "normal(2, 1)", "gamma": "normal(0.4, 0.5)", "dispersion": "exponential(5)"}
STAN_PROGRAM = """
functions {
  vector sir(real t, vector y, real beta, real gamma, real total) {
    real infections = beta * y[1] * y[2] / total;
    return [-infections, infections - gamma * y[2], gamma * y[2]]';
  }
}
data { int days; real total; array[days] real times; array[days] int cases; }
parameters { real<lower=0> beta; real<lower=0> gamma; real<lower=0> dispersion; }
model {
  array[days] vector[3] y = ode_rk45(sir, [total - 1, 1, 0]', 0, times, beta, gamma, total);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  dispersion ~ exponential(5);
  cases ~ neg_binomial_2(y[:, 2], 1 / dispersion);
}
"""


def wabah_rate(seed):
    """With the product's own settings, which stop as soon as the fit has converged."""
    options = FitOptions(
        parameters={name: {"prior": prior} for name, prior in PRIORS.items()} | {"reporting": 1}, initial={"I": 1}
    )
    (series,) = from_tidy(TABLE.assign(population=BOYS), kind="prevalence")
    model, rng = wabah.load_model("sir"), np.random.default_rng(seed)

    def work():
        posterior = Posterior(Epidemic(model, options, UNKNOWN, series))
        mode = find_mode(posterior, rng)
        return posterior, sample(
            posterior.log_density, mode.point, curvature_covariance(posterior.log_density, mode), rng
        )

    seconds, (posterior, samples) = timed(work)
    check(posterior.known(samples.chain.reshape(-1, 3))["beta"])
    return samples.ess.min() / seconds


def scipy_rate():
    def slopes(state, _, beta, gamma):
        infections = beta * state[0] * state[1] / BOYS
        return -infections, infections - gamma * state[1], gamma * state[1]

    def log_density(point):
        if point.min() <= 0:
            return -np.inf
        beta, gamma, dispersion = point
        mean, size = odeint(slopes, [BOYS - 1, 1, 0], np.arange(15), (beta, gamma), rtol=1e-6)[1:, 1], 1 / dispersion
        fit = gammaln(CASES + size) - gammaln(size) + size * np.log(size) + CASES * np.log(mean)
        prior = -((beta - 2) ** 2) / 2 - 2 * (gamma - 0.4) ** 2 - 5 * dispersion
        return prior + (fit - (CASES + size) * np.log(size + mean)).sum()

    start = np.array([1.73, 0.54, 0.12]) * (1 + 0.02 * np.random.default_rng(0).standard_normal((32, 3)))
    sampler = emcee.EnsembleSampler(32, 3, log_density)
    seconds, _ = timed(
        lambda: sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 2000)
    )
    chains = sampler.get_chain(discard=200).T
    check(chains[0])
    return array_stats.ess(chains, chain_axis=1, draw_axis=2).min() / seconds


def stan_rate():
    import stan

    data = {"days": len(CASES), "total": BOYS, "times": list(range(1, 15)), "cases": CASES.tolist()}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        program = stan.build(STAN_PROGRAM, data=data, random_seed=1)
        fit = program.sample(num_chains=1, num_samples=4000)
    seconds = float(re.search(rb"([\d.]+) seconds \(Total\)", fit.stan_outputs[0])[1])
    chains = np.array([fit[name] for name in PRIORS])
    check(chains[0])
    return array_stats.ess(chains, chain_axis=1, draw_axis=2).min() / seconds


def check(beta):
    if abs(beta.mean() - 1.735) > 0.01:
        raise SystemExit(f"A sampler's mean of beta is {beta.mean():.3f}, not the published 1.735.")


def measure():
    wabah_rate(0)
    ours = statistics.median(wabah_rate(seed) for seed in range(1, 10))
    for peer, rate, target in (("SciPy odeint + emcee defaults", scipy_rate(), 300), ("Stan", stan_rate(), 30)):
        yield Ratio("Effective samples a second", f"{ours:,.0f}", f"{peer}: {rate:,.0f}", ours / rate, target)
