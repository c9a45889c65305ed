"""Sixteen simulated weeks of COVID-19, each with its own transmission rate, fitted by `seir` with `drift: true`."""

import numpy as np
import pandas as pd
from scipy.integrate import odeint

import wabah
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.model.transmission import PULL
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models import diseases
from wabah.series.panel import from_tidy

WEEKS, PEOPLE, DISEASE = 16, 2_000_000, diseases.find("covid-19")
STAN_ITERATIONS = {"num_warmup": 150, "num_samples": 600}


def simulated_cases():
    """R starts at 1.5 and wanders. A fifth of onsets are reported, with a dispersion of 0.03."""
    rng, sigma, gamma = np.random.default_rng(0), 1 / DISEASE.latent_days, 1 / DISEASE.infectious_days

    def slopes(state, _, beta):
        infections, onsets = beta * state[0] * state[2] / PEOPLE, sigma * state[1]
        return -infections, infections - onsets, onsets - gamma * state[2], onsets

    state, log_r, means = [PEOPLE - 1000, 400, 600], np.log(1.5), []
    for _ in range(WEEKS):
        *state, onsets = odeint(slopes, [*state, 0], [0, 7], (gamma * np.exp(log_r),))[-1]
        log_r = PULL * log_r + rng.normal(0, 0.2)
        means.append(0.2 * onsets)
    return rng.negative_binomial(1 / 0.03, 1 / (1 + 0.03 * np.array(means)))


CASES = simulated_cases()
TABLE = pd.DataFrame({"date": pd.date_range("2021-01-03", periods=WEEKS, freq="W"), "value": CASES})
(SERIES,) = from_tidy(TABLE.assign(region="simulated", population=PEOPLE))
MODEL = wabah.load_model("seir")


def posterior():
    return Posterior(Epidemic(MODEL, FitOptions(drift=True), DISEASE, SERIES))


def compared(ours, points):
    """Wabah's `points` as Stan's `free`."""
    known = ours.known(points)
    beta, gamma, reporting, dispersion, first = (known[name] for name in ours.coordinates)
    logs = np.log([beta, gamma, reporting / (1 - reporting), dispersion, first])
    return np.column_stack([*logs, ours.shocks(points)])


def stan_inputs(draws):
    """The data and the start, from `compared` draws."""
    ours = posterior()
    known = ours.known(np.zeros((1, ours.dimension)))
    means, sds = zip(*(coordinate.prior.arguments for coordinate in ours.coordinates.values()), strict=True)
    data = {"weeks": WEEKS, "cases": CASES, "total": PEOPLE, "pull": PULL, "prior_mean": means, "prior_sd": sds}
    data |= {name: float(known[name]) for name in ("sigma", "drift_sd")}
    data |= {"centre": draws.mean(axis=0), "root": np.linalg.cholesky(np.cov(draws.T))}
    return data, {"white": [0.0] * ours.dimension}
