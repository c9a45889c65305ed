"""Epidemics with known parameters, made with SciPy alone."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp


def sir_incidence(beta, gamma, infected, population, days):
    """New infections between consecutive `days`; `beta` may be a function of time."""

    def slopes(time, state):
        infections = (beta(time) if callable(beta) else beta) * state[0] * state[1] / population
        return [-infections, infections - gamma * state[1]]

    start = [population - infected, infected]
    solution = solve_ivp(slopes, (0, days[-1]), start, t_eval=days, rtol=1e-10, atol=1e-10, max_step=1)
    return -np.diff(solution.y[0])


def tidy(values, freq="W", start="2021-01-03", region="A", **columns):
    dates = pd.date_range(start, periods=len(values), freq=freq)
    return pd.DataFrame({"region": region, "date": dates, "value": np.asarray(values, float), **columns})


def sir_counts(rng, beta=0.3, gamma=0.2, reporting=0.5, dispersion=0.02, weeks=20):
    """Weekly negative binomial counts among 100,000 people, 50 of them infectious at the start."""
    mean = reporting * sir_incidence(beta, gamma, 50, 100_000, 7 * np.arange(weeks + 1))
    return tidy(rng.negative_binomial(1 / dispersion, 1 / (1 + dispersion * mean)), population=100_000)
