"""What one region takes from the whole panel, and how that is stored as plain arrays."""

from typing import NamedTuple

import numpy as np

from wabah.arrays import Floats
from wabah.diseases import Disease
from wabah.forecasting.default.days import Pattern
from wabah.forecasting.default.epidemic import Epidemic, Start
from wabah.forecasting.default.hindsight import hindsight_of, steps_in_year
from wabah.forecasting.default.history import history_of
from wabah.forecasting.default.settings import Ingredients, pace_of
from wabah.forecasting.default.spread import Volatility
from wabah.forecasting.default.tracking import Track
from wabah.forecasting.forecaster import Shared
from wabah.series import Panel, Series

WINDOW = 16
"""The steps that the ODE is fitted to. Earlier ones reach it through the tracked state at the first of them."""


class Record(NamedTuple):
    """Single numbers about a region's data and its season."""

    steps: Floats  # since the first count
    revision: Floats
    left_out: Floats
    season_trust: Floats
    pool_shift: Floats
    pool_sd: Floats


class Lessons(NamedTuple):
    """`logs`, `missed`, `forcing` and `tracked` cover the window. `season` is the growth in each step of the coming
    year. `trend` and `ode_weight` are by lead, and `factors` is (forecast, lead).
    """

    epidemic: Epidemic
    logs: Floats
    missed: Floats
    forcing: Floats
    tracked: Track
    start: Start
    volatility: Volatility
    season: Floats
    trend: Floats
    ode_weight: Floats
    factors: Floats
    pattern: Pattern
    record: Record


def learn(panel: Panel, disease: Disease, incomplete: int, ingredients: Ingredients) -> Shared:
    """Every array but `step_days` has a row for each of `regions`."""
    panel = tuple(sorted(panel, key=lambda series: series.region))
    history = history_of(panel, incomplete, ingredients)
    epidemic = Epidemic(disease, history.step_days, pace_of(panel[0].period))
    past = hindsight_of(history, epidemic, ingredients)
    record = Record(
        history.begun.sum(axis=1),
        history.revision,
        history.left_out,
        past.season.trusts[0][-1] * (history.begun.shape[1] >= steps_in_year(epidemic)),
        past.pool_shift[-1],
        past.pool_sd[-1],
    )
    return {
        "regions": np.array([series.region for series in panel]),
        "step_days": np.array(history.step_days),
        "window": np.stack([history.logs, history.missed, past.forcing, *past.tracked], axis=1)[..., -WINDOW:].copy(),
        "start": np.column_stack([field[:, -1] for field in past.start]),
        "volatility": np.column_stack([field[:, -1] for field in past.volatility]),
        "season": past.season.ahead(steps_in_year(epidemic), np.s_[-1:])[:, 0, 1:],
        "trend": past.centres[2, ..., -1].T.copy(),
        "ode_weight": np.tile(past.ode_weight[:, 0, -1], (len(panel), 1)),
        "factors": np.moveaxis(past.factors[..., -1], -1, 0).copy(),
        "day_shares": history.pattern.shares,
        "day_scatter": history.pattern.scatter,
        "record": np.column_stack(np.broadcast_arrays(*record)),
    }


def lessons_for(series: Series, shared: Shared, disease: Disease) -> Lessons:
    (row,) = np.flatnonzero(shared["regions"] == series.region)
    record = Record(*shared["record"][row])
    logs, missed, forcing, *tracked = shared["window"][row, :, -int(record.steps) :]
    return Lessons(
        Epidemic(disease, float(shared["step_days"]), pace_of(series.period)),
        logs,
        missed,
        forcing,
        Track(*tracked),
        Start(*shared["start"][row]),
        Volatility(*shared["volatility"][row]),
        shared["season"][row],
        shared["trend"][row],
        shared["ode_weight"][row],
        shared["factors"][row],
        Pattern(shared["day_shares"][row], shared["day_scatter"][row]),
        record,
    )
