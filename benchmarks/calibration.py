"""Simulation-based calibration (Talts et al. 2018): `python -m benchmarks.calibration [KIND ...] [--fits N]`.

The truth is drawn from the priors, and its counts come from SciPy or from Gillespie's algorithm. If the posterior is
right, the truth's rank among the draws is uniform. An outbreak too small to fit is drawn again, which keeps that so, as
it looks at the counts alone. Exits 1 if a kind's ranks are not uniform, or a tenth of its fits fail to converge.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import odeint
from tests import gillespie

import wabah
from benchmarks.speed import timed
from benchmarks.speed.posteriors import lockdown
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

LEAST_P = 0.005
SCATTER = {"dispersion": "lognormal(log(0.02), 0.7)"}


def problem(flows, infected, priors, initial, people, **options):
    """What makes a posterior from weekly counts. `flows` are (from, to, rate), and the first infects."""
    declared = {
        "name": "checked",
        "compartments": list(dict.fromkeys(name for flow in flows for name in flow[:2])),
        "infected": infected,
        "flows": {
            f"flow{place}": {"from": source, "to": target, "rate": rate, "new_infections": not place}
            for place, (source, target, rate) in enumerate(flows)
        },
        "parameters": {name: {"prior": prior} for name, prior in priors.items() if name != "reporting"},
        "initial": initial,
    }
    observation = {"reporting": {"prior": priors["reporting"]}, "dispersion": {"prior": SCATTER["dispersion"]}}
    model, fitting = wabah.load_model(declared), FitOptions(parameters=observation, **options)

    def posterior(counts):
        table = pd.DataFrame({"date": pd.date_range("2024-01-07", periods=len(counts), freq="W"), "value": counts})
        return Posterior(Epidemic(model, fitting, UNKNOWN, from_tidy(table.assign(population=people))[0]))

    return posterior


def from_priors(posterior, rng):
    return {name: float(each.prior.quantile(rng.random())) for name, each in posterior.coordinates.items()}


def reported(infections, truth, rng):
    scatter = rng.gamma(1 / truth["dispersion"], truth["dispersion"], len(infections))
    return rng.poisson(truth["reporting"] * infections.clip(0) * scatter)


def weekly(slopes, start, weeks):
    """The last of the states counts the infections."""
    return np.diff(odeint(slopes, [*start, 0], 7 * np.arange(weeks + 1), rtol=1e-9, atol=1e-9)[:, -1])


def one_mode(rng):
    priors = {"beta": "lognormal(log(0.35), 0.3)", "gamma": "lognormal(log(0.2), 0.3)", "reporting": "beta(2, 2)"}
    posterior = problem([("S", "I", "beta * S * I / N"), ("I", "R", "gamma * I")], "I", priors, {"I": 50}, 1e5)
    truth = from_priors(posterior(np.ones(20)), rng)

    def slopes(state, _):
        infections = truth["beta"] * state[0] * state[1] / 1e5
        return -infections, infections - truth["gamma"] * state[1], infections

    return truth, posterior(reported(weekly(slopes, [1e5 - 50, 50], 20), truth, rng))


def swapped_periods(rng):
    priors = {"r": "lognormal(log(2.5), 0.2)", "reporting": "beta(3, 6)"}
    priors |= dict.fromkeys(("latent", "infectious"), "lognormal(log(4), 0.7)")
    flows = [("S", "E", "r / infectious * S * I / N"), ("E", "I", "E / latent"), ("I", "R", "I / infectious")]
    posterior = problem(flows, ["E", "I"], priors, {"E": 20}, 1e6)
    truth = from_priors(posterior(np.ones(20)), rng)

    def slopes(state, _):
        onsets, recoveries = state[1] / truth["latent"], state[2] / truth["infectious"]
        infections = truth["r"] * recoveries * state[0] / 1e6
        return -infections, infections - onsets, onsets - recoveries, infections

    return truth, posterior(reported(weekly(slopes, [1e6 - 20, 20, 0], 20), truth, rng))


def seasonal_peak(rng):
    """Only counts that peak around New Year are kept, so that the peak's posterior lies at both ends of its prior."""
    priors = {"beta": "lognormal(log(0.25), 0.05)", "wave": "uniform(0.02, 0.1)", "peak": "uniform(0, 365.25)"}
    infection = "beta * (1 + wave * cos(2 * pi * (t - peak) / 365.25)) * S * I / N"
    flows = [("S", "I", infection), ("I", "R", "I / 7"), ("R", "S", "R / 180")]
    posterior = problem(flows, "I", priors | {"reporting": "beta(20, 2000)"}, {"I": 15_000, "R": 400_000}, 1e6)
    prior, days = posterior(np.ones(104)), 7 * np.arange(104) + 3.5
    while True:
        truth = from_priors(prior, rng)

        def slopes(state, day, truth=truth):
            beta = truth["beta"] * (1 + truth["wave"] * np.cos(2 * np.pi * (day - truth["peak"]) / 365.25))
            infections = beta * state[0] * state[1] / 1e6
            return (1e6 - state[0] - state[1]) / 180 - infections, infections - state[1] / 7, infections

        counts = reported(weekly(slopes, [585_000, 15_000], 104), truth, rng)
        highest = np.angle((counts - counts.mean()) @ np.exp(2j * np.pi * days / 365.25)) * 365.25 / (2 * np.pi)
        if -40 < highest < -10:  # cases peak some weeks before transmission does
            return truth, posterior(counts)


def lockdown_and_survey(rng):
    prior = lockdown.posterior()
    while True:
        truth = from_priors(prior, rng)
        cases, immune = lockdown.counts(truth, rng)
        if 5000 < cases.sum() < 200_000 and cases[-14:].mean() < cases.max() / 5:
            return truth, lockdown.posterior(cases, rng.binomial(lockdown.TESTED, immune))


def small_outbreak(rng, stochastic=True):
    priors = {"beta": "lognormal(log(0.36), 0.25)", "reporting": "beta(8, 2)"}
    flows = [("S", "I", "beta * S * I / N"), ("I", "R", "0.2 * I")]
    posterior = problem(flows, "I", priors, {"I": 3}, 500, stochastic=stochastic)
    while True:
        truth = from_priors(posterior(np.ones(12)), rng)
        by_week = gillespie.seir(rng, 1, 500, 3, truth["beta"], 0.2, days=7 * np.arange(13))[1][0]
        if (counts := reported(np.diff(by_week), truth, rng)).sum() >= 30:
            return truth, posterior(counts)


KINDS = {
    "one-mode": ("SIR, one mode", one_mode, 100),
    "swapped": ("SEIR whose two periods can be swapped", swapped_periods, 100),
    "season": ("A seasonal peak near New Year", seasonal_peak, 60),
    "lockdown": ("SEIR with a lockdown and a survey", lockdown_and_survey, 16),
    "stochastic": ("An outbreak among 500, `stochastic`", small_outbreak, 60),
}
CONTROL = ("The same, fitted without `stochastic`", partial(small_outbreak, stochastic=False), 60)


def one_fit(simulated, seed):
    """The truth's ranks, whether the fit converged and has separate modes, and its processor time."""
    rng = np.random.default_rng(seed)
    truth, posterior = simulated(rng)
    seconds, fit = timed(lambda: calibrate(posterior, "emcee", rng))
    ranks = [(fit.draws[name] < value).mean() for name, value in truth.items()]
    return ranks, fit.converged, bool(fit.modes()), seconds


def checked(title, simulated, fits):
    """A row of the table, and whether the kind passes."""
    with ProcessPoolExecutor() as pool:
        ranks, converged, several, seconds = zip(*pool.map(partial(one_fit, simulated), range(fits)), strict=True)
    ranks = np.array(ranks)[list(converged)]
    covers = [f"{(np.abs(ranks - 0.5) < level / 2).mean():.0%}" for level in (0.5, 0.9, 0.98)]
    # The second test is of the distance from the middle, which a posterior that is too narrow moves most.
    tests = [stats.kstest(each, "uniform").pvalue for each in (*ranks.T, *np.abs(2 * ranks.T - 1))]
    p = min(min(tests) * len(tests), 1)
    cells = [title, fits, sum(converged), sum(several), *covers, f"{p:.2g}", f"{np.median(seconds):.1f} s"]
    return f"| {' | '.join(map(str, cells))} |", p > LEAST_P and np.mean(converged) >= 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--fits", type=int, help="for each kind")
    given, passed = parser.parse_args(), True
    if unknown := set(given.kinds) - set(KINDS):
        parser.error(f"unknown kind: {', '.join(sorted(unknown))}")
    print("| Posterior | Fits | Converged | With separate modes | 50% | 90% | 98% | p | A fit |\n" + "|---" * 9 + "|")
    for kind in given.kinds or KINDS:
        title, simulated, fits = KINDS[kind]
        row, met = checked(title, simulated, given.fits or fits)
        print(row, flush=True)
        passed &= met
        if kind == "stochastic":  # which shows that the check can fail
            print(checked(*CONTROL[:2], given.fits or CONTROL[2])[0], flush=True)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
