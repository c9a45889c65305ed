"""Outbreaks of whole people, one event at a time, with NumPy alone."""

import numpy as np


def seir(rng, runs, people, infected, beta, gamma, sigma=None, days=()):
    """Each run's infections in all, and (run, day) those up to each of `days`. With no `sigma` it is the SIR model."""
    s, e, i, now = np.full(runs, people - infected), np.zeros(runs, int), np.full(runs, infected), np.zeros(runs)
    by_day = np.zeros((runs, len(days)))
    while (going := e + i > 0).any():
        rates = np.cumsum([beta * s * i / people, (sigma or 0) * e, gamma * i], axis=0)
        now += rng.standard_exponential(runs) / np.where(going, rates[-1], 1)
        event = np.where(going, (rng.random(runs) * rates[-1] > rates).sum(axis=0), -1)
        onset = event == (1 if sigma else 0)
        s, e, i = s - (event == 0), e + (event == 0) - onset, i + onset - (event == 2)
        by_day += (event == 0)[:, None] & (now[:, None] <= np.asarray(days))
    return people - infected - s, by_day
