"""Models, populations and policies drawn at random, with drifting truth from SciPy."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import wabah

HORIZON = 10
MODEL = {
    "name": "dosed",
    "compartments": ["S", "E", "I", "R", "V"],
    "infected": ["E", "I"],
    "transmission": ["beta"],
    "observe": {"incidence": "onset"},
    "flows": {
        "infection": {"from": "S", "to": "E", "rate": "beta * S * (I + leak * E) / N", "new_infections": True},
        "onset": {"from": "E", "to": "I", "rate": "sigma * E"},
        "recovery": {"from": "I", "to": "R", "rate": "gamma * I"},
        "waning": {"from": "R", "to": "S", "rate": "omega * R"},
        "dosing": {"from": "S", "to": "V", "rate": "doses * S / (S + E + I + R)"},
    },
    "parameters": {
        "beta": {"prior": "lognormal(log(0.3), 0.5)"},
        "doses": 0,
        "leak": 0,
        "omega": 0,
        "sigma": 1,
        "gamma": 1,
    },
}


def drifting(rng, days):
    """Smooth waves, or a walk that fades at any pace, in log transmission."""
    time, size = np.arange(days + 1), rng.uniform(0.03, 0.2)
    if rng.random() < 0.5:
        lengths, phases = rng.uniform(25, 200, (3, 1)), rng.uniform(0, 2 * np.pi, (3, 1))
        return size * np.sin(2 * np.pi * time / lengths + phases).sum(axis=0) / np.sqrt(1.5)
    keep, path = np.exp(-1 / rng.uniform(10, 100)), [rng.normal(0, size)]
    for shock in rng.normal(0, size * np.sqrt(1 - keep**2), days):
        path.append(keep * path[-1] + shock)
    return np.array(path)


@cache
def problem(seed):
    """A series, the options of its fit, a policy, and the percentage that it truly averts."""
    rng = np.random.default_rng(seed)
    people, weeks, reported = round(10 ** rng.uniform(4.5, 7.3)), rng.integers(10, 26), rng.uniform(0.05, 0.5)
    # These make it an SIR, an SEIR, an SEIRS or a model with spread before onset.
    rates = {"sigma": rng.choice([0.25, 0.4, 3]), "gamma": rng.uniform(0.15, 0.3), "omega": rng.choice([0, 0.01])}
    rates["leak"] = rng.choice([0, 0.3])
    beta = rng.uniform(1.15, 1.6) / (1 / rates["gamma"] + rates["leak"] / rates["sigma"])
    drift, origin = drifting(rng, 7 * (weeks + HORIZON)), 7 * weeks
    first, last = origin + rng.choice([0, 10]), origin + rng.choice([45, 7 * HORIZON])
    factor, doses = (rng.uniform(0.6, 0.95), 0) if rng.random() < 0.6 else (1, people * rng.uniform(0.001, 0.008))

    def cases(factor, doses):
        def slopes(t, state):
            s, e, i, r, _ = state
            on = first < t <= last
            new = beta * np.exp(np.interp(t, np.arange(len(drift)), drift)) * (factor if on else 1)
            new *= s * (i + rates["leak"] * e) / people
            onset, recovery, waning = rates["sigma"] * e, rates["gamma"] * i, rates["omega"] * r
            return [
                waning - new - on * doses * s / (s + e + i + r),
                new - onset,
                onset - recovery,
                recovery - waning,
                onset,
            ]

        times, seeds = np.arange(0, len(drift), 7), 30 + people * 2e-5
        start = [people - 2 * seeds, seeds, seeds, 0, 0]
        return reported * np.diff(solve_ivp(slopes, (0, times[-1]), start, t_eval=times, rtol=1e-5, max_step=2).y[4])

    usual, dates = cases(1, 0), pd.date_range("2024-01-07", periods=weeks, freq="W")
    series = pd.DataFrame({"date": dates, "value": rng.poisson(usual[:weeks] * rng.gamma(80, 1 / 80, weeks))})
    days = {"from": str((dates[-1] + pd.Timedelta(days=first - origin + 1)).date())}
    days["until"] = str((dates[-1] + pd.Timedelta(days=last - origin)).date())
    policy = days | ({"set": {"doses": doses}} if doses else {"scale": {"transmission": factor}})
    known = {name: float(rate) for name, rate in rates.items()} | (
        {"reporting": reported} if rng.random() < 0.5 else {}
    )
    averted = 100 * (1 - cases(factor, doses)[weeks:].sum() / usual[weeks:].sum())
    return series, {"population": people, "parameters": known}, policy, averted


def held(seed, **more):
    series, options, policy, truth = problem(seed)
    row = wabah.posterior(series, MODEL, method="laplace", **options, **more).scenarios({"it": policy}, HORIZON).iloc[1]
    return (
        row.percent_averted_low <= truth <= row.percent_averted_high,
        row.percent_averted_high - row.percent_averted_low,
    )


@pytest.mark.xdist_group("policies")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("more", [{}, {"drift": True}], ids=["no key", "drift"])
def test_the_range_of_the_share_averted_holds_the_truth_nine_times_in_ten(more):
    inside, widths = np.transpose([held(seed, **more) for seed in range(30)])
    assert inside.sum() >= 24
    assert np.median(widths) < 35, "a range of everything would always hold"
