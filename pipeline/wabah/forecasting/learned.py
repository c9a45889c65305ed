"""What each region takes from the whole dataset, and how that is stored as plain arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.combination.paths import ObservationModel, observation_model
from wabah.forecasting.combination.replay import LEADS, replay
from wabah.forecasting.fading import delayed
from wabah.forecasting.members.climatology import Climatology
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.members.trend.member import Trend
from wabah.forecasting.priors import Priors
from wabah.models.diseases import Disease
from wabah.observations.history import History
from wabah.observations.revisions import Revisions

Shared = Mapping[str, np.ndarray]
"""Arrays of numbers or text, which store without pickling. Each has a row for each of `regions`."""

_STEPS_KEPT = 64
_FEWEST_YEARS = 3


class Learned(NamedTuple):
    """One region's share. `ahead` is the trend and climatology combined, by lead, and `predictors` (predictor, lead)
    is what each added to it. `climatology_weight` is the weight that climatology has earned with years on record.

    `past` is the same forecast of each of the last steps, made one step before. `logs` are those steps' counts,
    and `missed` says which were not reported. `season` is the coming year's, from trough to peak.
    """

    revisions: Revisions
    observation: ObservationModel
    ahead: SplitT
    predictors: Floats
    climatology_weight: Floats
    past: SplitT
    logs: Floats
    missed: Floats
    season: Floats


_PARTS: dict[str, Any] = {"revisions": Revisions, "observation": ObservationModel, "ahead": SplitT, "past": SplitT}


def learn(
    history: History, revisions: Revisions, populations: Floats, disease: Disease, horizon: int, priors: Priors
) -> Learned:
    """With a row for each region."""
    members = Trend(history, disease, priors), Climatology(history, disease, priors)
    replayed, leads = LEADS[: np.searchsorted(LEADS, horizon) + 1], np.arange(1, horizon + 1)
    forecasts, postprocessing = replay(history, *members, replayed, priors)
    today, postprocessing = np.array([history.counts.shape[1] - 1]), postprocessing.today(replayed, leads)
    trend, climatology = (each.forecast(today, leads) for each in members)
    ahead = postprocessing.applied(trend, climatology, priors)

    def recent(table: Floats) -> Floats:
        return np.pad(
            table[:, -_STEPS_KEPT:], [(0, 0), (max(_STEPS_KEPT - table.shape[1], 0), 0)], constant_values=np.nan
        )

    years = history.begun.sum(axis=1, keepdims=True) / round(history.steps_a_year)
    begun = np.where(history.begun[:, -forecasts.median.shape[1] :], 1, np.nan)
    return Learned(
        revisions,
        observation_model(history, populations, priors),
        SplitT(*(each[:, 0] for each in ahead)),
        postprocessing.predictors[:, :, 0].swapaxes(0, 1),
        postprocessing.share[:, 0] * np.minimum(years / _FEWEST_YEARS, 1),
        SplitT(*(recent(delayed(begun * each[..., 0], 1, np.nan)) for each in forecasts)),
        recent(history.logs),
        recent(history.missed.astype(float)),
        np.ptp(members[0].season.change(today, np.arange(1, round(history.steps_a_year) + 1))[:, 0], axis=1),
    )


def as_arrays(learned: Learned) -> Shared:
    arrays = {name: each for name, each in learned._asdict().items() if name not in _PARTS}
    return arrays | {
        f"{part}-{name}": each for part in _PARTS for name, each in getattr(learned, part)._asdict().items()
    }


def of_region(region: str, shared: Shared, stream: str = "") -> Learned:
    row = int(np.searchsorted(shared["regions"], region))
    own = {
        name.removeprefix(f"{stream} " * bool(stream)): each[row]
        for name, each in shared.items()
        if _of(name) == stream
    }
    parts = {part: kind(*(own[f"{part}-{name}"] for name in kind._fields)) for part, kind in _PARTS.items()}
    return Learned(*(parts[name] if name in parts else own[name] for name in Learned._fields))


def as_stream(stream: str, learned: Shared) -> Shared:
    """What was learned of a further stream, under keys that leave room for the main counts'."""
    return {f"{stream} {name}": each for name, each in learned.items()}


def by_row(sources: list[Shared]) -> Shared:
    """Each region's row from a source of its own."""
    return {name: np.array([source[name][row] for row, source in enumerate(sources)]) for name in sources[0]}


def _of(name: str) -> str:
    return name.rpartition(" ")[0]
