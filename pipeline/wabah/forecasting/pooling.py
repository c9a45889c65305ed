"""What each region takes from the whole dataset, and how that is stored as plain arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.calibration.replay import Replay
from wabah.forecasting.trend.kalman import Filtered
from wabah.forecasting.trend.origin import Origin, Past
from wabah.forecasting.trend.season import steps_in_year
from wabah.observations.history import History
from wabah.observations.revisions import Revisions
from wabah.observations.weekdays import Pattern

Shared = Mapping[str, np.ndarray]
"""Arrays of numbers or text, which store without pickling. Each has a row for each of `regions`."""

_STEPS_KEPT = 52


class Reporting(NamedTuple):
    """How one region's counts come in."""

    revisions: Revisions
    pattern: Pattern


class Pooled(NamedTuple):
    """`logs`, `missed`, `forcing` and `filtered` cover the region's last steps. `season` is the growth in each step
    of the coming year. `bias` and `spread_factors` are by replayed lead, and `predictors` is (predictor, lead).
    """

    step_days: float
    logs: Floats
    missed: Floats
    forcing: Floats
    filtered: Filtered
    origin: Origin
    season: Floats
    bias: Floats
    predictors: Floats
    spread_factors: Floats


def shared_reporting(regions: list[str], history: History, revisions: Revisions) -> Shared:
    return {
        "regions": np.array(regions),
        "revisions": np.stack(revisions, axis=1),
        "day_shares": history.pattern.shares,
        "day_scatter": history.pattern.scatter,
    }


def shared_past(history: History, past: Past, replay: Replay) -> Shared:
    recent = np.stack(
        [table[:, -_STEPS_KEPT:] for table in (history.logs, history.missed, past.forcing, *past.filtered)], axis=1
    )
    return {
        "step_days": np.full(len(history.counts), history.step_days),
        "steps": history.begun.sum(axis=1),
        "recent": np.pad(recent, [(0, 0), (0, 0), (_STEPS_KEPT - recent.shape[-1], 0)]),
        "origin": np.column_stack([field[:, -1] for field in past.origins]),
        "season": past.season.ahead(steps_in_year(history.step_days), np.s_[-1:])[:, 0, 1:],
        "bias": replay.bias[:, -1].copy(),
        "predictors": replay.predictors[:, :, -1].swapaxes(0, 1).copy(),
        "spread_factors": replay.spread_factors[:, -1].copy(),
    }


def by_row(sources: list[Shared]) -> Shared:
    """Each region's row from a source of its own."""
    return {name: np.array([source[name][row] for row, source in enumerate(sources)]) for name in sources[0]}


def as_stream(name: str, learned: Shared) -> Shared:
    """What was learned of a further stream, under keys that leave room for the main counts'."""
    return {f"{name} {key}": each for key, each in learned.items()}


def of_stream(name: str, shared: Shared) -> Shared:
    return {key.removeprefix(f"{name} "): each for key, each in shared.items() if key.startswith(f"{name} ")}


def reporting_of(region: str, shared: Shared) -> Reporting:
    row = _row(region, shared)
    return Reporting(
        Revisions(*shared["revisions"][row]), Pattern(shared["day_shares"][row], shared["day_scatter"][row])
    )


def pooled_for(region: str, shared: Shared) -> Pooled:
    row = _row(region, shared)
    logs, missed, forcing, *filtered = shared["recent"][row, :, -int(shared["steps"][row]) :]
    return Pooled(
        float(shared["step_days"][row]),
        logs,
        missed,
        forcing,
        Filtered(*filtered),
        Origin(*shared["origin"][row]),
        *(shared[name][row] for name in ("season", "bias", "predictors", "spread_factors")),
    )


def _row(region: str, shared: Shared) -> int:
    return int(np.searchsorted(shared["regions"], region))
