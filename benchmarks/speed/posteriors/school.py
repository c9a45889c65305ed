"""Influenza at a boarding school in 1978, fitted by `sir` with three parameters."""

from pathlib import Path

import numpy as np
import pandas as pd

import wabah
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

TABLE = pd.read_csv(Path(__file__).parents[3] / "data" / "boarding_school.csv").rename(columns={"cases": "value"})
CASES, BOYS = TABLE.value.to_numpy(), 763
PUBLISHED_BETA = 1.735
PRIORS = {"beta": "normal(2, 1)", "gamma": "normal(0.4, 0.5)", "dispersion": "exponential(5)"}
STAN_ITERATIONS = {"num_warmup": 1000, "num_samples": 4000}
(SERIES,) = from_tidy(TABLE.assign(population=BOYS), kind="prevalence")
MODEL = wabah.load_model("sir")
OPTIONS = FitOptions(
    parameters={name: {"prior": prior} for name, prior in PRIORS.items()} | {"reporting": 1}, initial={"I": 1}
)


def posterior():
    return Posterior(Epidemic(MODEL, OPTIONS, UNKNOWN, SERIES))


def compared(ours, points):
    """Wabah's `points` as Stan's `free`."""
    known = ours.known(points)
    return np.log(np.column_stack([known[name] for name in PRIORS]))


def stan_inputs(_):
    """The data, and no start: Stan picks its own."""
    return {"days": len(CASES), "total": BOYS, "times": np.arange(1, len(CASES) + 1), "cases": CASES}, {}
