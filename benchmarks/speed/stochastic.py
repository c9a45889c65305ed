"""The particle filter beside one in NumPy, and a whole stochastic fit, on 60 daily counts of an SEIR outbreak.

The peer is a bootstrap filter whose particles move as arrays, by binomial steps of a quarter of a day. Each side gets
as many particles as give its log-likelihood a variance of 1. The peer filters one parameter set at a time, and wabah
as many as its sampler has walkers.
"""

import numpy as np
import pandas as pd
from scipy.special import gammaln
from tests import gillespie

import wabah
from benchmarks.speed import Ratio, timed
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.density import NoisyDensity
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

PEOPLE, SEEDS, DAYS, SIGMA, STEPS_A_DAY = 5000, 5, 60, 0.5, 4
TRUTH = {"beta": 0.6, "gamma": 0.25, "reporting": 0.6, "dispersion": 0.02}
WALKERS, REPEATS = 128, 256


def simulated_cases():
    rng = np.random.default_rng(0)
    final, by_day = gillespie.seir(rng, 5, PEOPLE, SEEDS, TRUTH["beta"], TRUTH["gamma"], SIGMA, range(DAYS + 1))
    return rng.poisson(TRUTH["reporting"] * np.diff(by_day[final.argmax()]))


def posterior(cases, **options):
    model = wabah.load_model("seir")
    model = model.model_copy(update={"observe": model.observe.model_copy(update={"incidence": ()})})  # infections
    table = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=DAYS), "value": cases, "population": PEOPLE})
    fitting = FitOptions(stochastic=True, parameters={"sigma": SIGMA}, **options)
    return Posterior(Epidemic(model, fitting, UNKNOWN, from_tidy(table)[0]))


def numpy_filter(cases, particles, rng):
    s, e, i = (np.full(particles, start) for start in (PEOPLE - SEEDS, 0, SEEDS))
    size, total = 1 / TRUTH["dispersion"], 0.0
    to_onset, to_recovery = -np.expm1(-np.array([SIGMA, TRUTH["gamma"]]) / STEPS_A_DAY)
    for count in cases:
        before = s
        for _ in range(STEPS_A_DAY):
            infections = rng.binomial(s, -np.expm1(-TRUTH["beta"] / PEOPLE / STEPS_A_DAY * i))
            onsets, recoveries = rng.binomial(e, to_onset), rng.binomial(i, to_recovery)
            s, e, i = s - infections, e + infections - onsets, i + onsets - recoveries
        means = TRUTH["reporting"] * (before - s) + 1e-30
        heights = count * np.log(means) - (count + size) * np.log(size + means)
        sums = np.exp(heights - heights.max()).cumsum()
        total += heights.max() + np.log(sums[-1] / particles)
        parents = sums.searchsorted((rng.random() + np.arange(particles)) / particles * sums[-1])
        s, e, i = s[parents], e[parents], i[parents]
    return total + (gammaln(cases + size) - gammaln(size) - gammaln(cases + 1) + size * np.log(size)).sum()


def particles_for_unit_variance(heights_with):
    return max(round(64 * np.var(heights_with(64), ddof=1)), 2)


def measure():
    cases, rng = simulated_cases(), np.random.default_rng(1)
    fixed = posterior(cases, initial={"I": SEEDS})
    density = NoisyDensity(fixed, rng)
    points = np.tile([each.point(np.array(TRUTH[name])) for name, each in fixed.coordinates.items()], (WALKERS, 1))

    def ours(particles):
        density.particles = particles
        return np.concatenate([density.log_likelihood(points) for _ in range(REPEATS // WALKERS)])

    def theirs(particles):
        return np.array([numpy_filter(cases, particles, rng) for _ in range(REPEATS)])

    costs, levels = [], []
    for side in (ours, theirs):
        particles = particles_for_unit_variance(side)
        seconds, heights = timed(lambda side=side, particles=particles: side(particles))
        costs.append(1000 * seconds / REPEATS)
        levels.append(np.log(np.exp(heights - heights.max()).mean()) + heights.max())
    if abs(levels[0] - levels[1]) > 1:
        raise SystemExit(f"The filters' log-likelihoods differ: {levels[0]:.1f} and {levels[1]:.1f}.")
    work = "A stochastic SEIR's likelihood, with a variance of 1 in its log"
    yield Ratio(work, f"{costs[0]:.2f} ms", f"NumPy: {costs[1]:.1f} ms", costs[1] / costs[0], 5)

    seconds, fit = timed(lambda: calibrate(posterior(cases), "emcee", rng))
    if not fit.converged:
        raise SystemExit("The stochastic fit did not converge.")
    yield Ratio("A stochastic fit of 60 daily counts", f"{seconds:.0f} s", "A minute", seconds / 60, 1, at_most=True)
