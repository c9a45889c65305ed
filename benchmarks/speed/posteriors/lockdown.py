"""A made-up epidemic with a lockdown and one serosurvey, fitted by an SEIR model with ten vague priors.

The form is that of the Swiss example in Stan's case study on disease transmission (Grinsztajn et al. 2021). The counts
tell a few combinations of the quantities, so the posterior is a thin and curved sheet with a long tail in R0.
"""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.special import expit, logit

import wabah
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

PEOPLE, DAYS, SURVEY_DAY, TESTED = 8.57e6, 132, 96, 775
STAN_ITERATIONS = {"num_warmup": 200, "num_samples": 1000}
DECLARED = {
    "name": "lockdown",
    "compartments": ["S", "E", "I", "R"],
    "infected": ["E", "I"],
    "definitions": {"contact": "left + (1 - left) / (1 + exp(speed * (t - 42 - lag)))"},
    "flows": {
        "infection": {"from": "S", "to": "E", "rate": "beta * contact * S * I / N", "new_infections": True},
        "onset": {"from": "E", "to": "I", "rate": "sigma * E"},
        "recovery": {"from": "I", "to": "R", "rate": "gamma * I"},
    },
    "observe": {"incidence": "onset", "streams": {"immune": {"prevalence": "R"}}},
    "initial": {"I": {"prior": "normal(0, 10)"}, "E": {"prior": "normal(0, 10)"}},
    "parameters": {
        "beta": {"prior": "normal(2, 1)"},
        "gamma": {"prior": "normal(0.4, 0.5)"},
        "sigma": {"prior": "normal(0.4, 0.5)"},
        "left": {"prior": "beta(2.5, 4)"},
        "lag": {"prior": "exponential(0.2)"},
        "speed": {"prior": "uniform(0.5, 1.5)"},
    },
}
OPTIONS = FitOptions(
    start="2020-01-30",
    streams={"immune": {"column": "positive", "tested": TESTED}},
    parameters={"reporting": {"prior": "beta(1, 2)"}, "dispersion": {"prior": "exponential(5)"}},
)
TRUTH = {"beta": 2.2, "gamma": 0.7, "sigma": 0.2, "left": 0.21, "lag": 7.5, "speed": 0.75}
TRUTH |= {"initial_I": 0.3, "initial_E": 0.6, "reporting": 0.032, "dispersion": 1 / 8}


def expected(truth):
    """The cases reported on each day but the first, and the share who are immune at the survey."""

    def slopes(day, state):
        contact = truth["left"] + (1 - truth["left"]) * expit(-truth["speed"] * (day - 42 - truth["lag"]))
        infections = truth["beta"] * contact * (1 - sum(state[:3]) / PEOPLE) * state[1]
        onsets, recoveries = truth["sigma"] * state[0], truth["gamma"] * state[1]
        return infections - onsets, onsets - recoveries, recoveries, onsets

    start = [truth["initial_E"], truth["initial_I"], 0, 0]
    states = solve_ivp(slopes, (0, DAYS), start, t_eval=range(DAYS + 1), rtol=1e-10, atol=1e-10).y
    return truth["reporting"] * np.diff(states[3])[1:].clip(0), states[2, SURVEY_DAY] / PEOPLE


def counts(truth, rng):
    means, immune = expected(truth)
    return rng.poisson(means * rng.gamma(1 / truth["dispersion"], truth["dispersion"], len(means))), immune


CASES, _IMMUNE = counts(TRUTH, np.random.default_rng(0))
POSITIVE = round(TESTED * _IMMUNE)


def posterior(cases=CASES, positive=POSITIVE):
    table = pd.DataFrame({"date": pd.date_range("2020-01-31", periods=DAYS - 1), "value": cases, "positive": np.nan})
    table.loc[SURVEY_DAY - 2, "positive"] = positive
    (series,) = from_tidy(table.assign(population=PEOPLE))
    return Posterior(Epidemic(wabah.load_model(DECLARED), OPTIONS, UNKNOWN, series))


def compared(ours, points):
    """Wabah's `points` as Stan's `free`."""
    known = ours.known(points)
    positive = [known[name] for name in ("beta", "gamma", "sigma", "lag", "dispersion", "initial_I", "initial_E")]
    return np.column_stack([*np.log(positive), *logit([known["left"], known["speed"] - 0.5, known["reporting"]])])


def stan_inputs(draws):
    """The data and the start, from `compared` draws."""
    data = {"days": DAYS, "total": PEOPLE, "cases": CASES, "survey_day": SURVEY_DAY, "tested": TESTED}
    data |= {"positive": POSITIVE, "centre": draws.mean(axis=0), "root": np.linalg.cholesky(np.cov(draws.T))}
    return data, {"white": np.linalg.solve(data["root"], draws[0] - data["centre"])}
