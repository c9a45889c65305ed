"""The series that the constants are estimated on: each panel's newest counts, further tidy files, and made-up ones."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.priors import simulated
from wabah.common import seeds
from wabah.common.arrays import Booleans, Integers
from wabah.forecasting.combination.replay import LEADS
from wabah.forecasting.horizon import DEFAULT_HORIZON
from wabah.models import diseases
from wabah.observations.history import History, history_of
from wabah.observations.repair import repair
from wabah.series import periods
from wabah.series.panel import Panel, Series, from_tidy

_FIRST_ORIGIN = 2
_MOST_COUNTS = 6000
_SMALL_COUNT = 3
_FILE_WEIGHT, _SIMULATED_WEIGHT = 0.25, 0.06


@dataclass(frozen=True)
class Sample:
    """`origins` (region, step) are those that are scored. All samples of a `kind` are left out together."""

    name: str
    kind: str
    history: History
    disease: diseases.Disease
    origins: Booleans
    leads: Integers
    weight: float


def samples_of(path: Path) -> Iterator[Sample]:
    return _of_panel(path) if path.is_dir() else _of_file(path)


def simulated_samples() -> Iterator[Sample]:
    for make, made_periods in simulated.KINDS.items():
        for period in made_periods:
            rng, yearly = seeds.generator(0, make.__name__, period), make in (simulated.trend, simulated.season)
            counts = [make(rng, period) for _ in range(6 if yearly and period == "week" else 24)]
            panel = [
                Series("", period, periods.following(np.datetime64("2000"), len(each), period), each) for each in counts
            ]
            horizon, first = (periods.PER_YEAR[period], 3 * periods.PER_YEAR[period]) if yearly else (3, 0)
            name = f"simulated {make.__name__}s by {period}"
            sample = _sample(
                name,
                _alone(panel),
                diseases.UNKNOWN,
                horizon,
                _SIMULATED_WEIGHT * (1 + 2 * (make is simulated.season)),
                400,
                first,
            )
            yield replace(sample, kind="simulated")


def _of_panel(folder: Path) -> Iterator[Sample]:
    about = json.loads((folder / "panel.json").read_text())
    cases, targets = (pd.read_csv(folder / f"{name}.csv.gz", dtype={"region": str}) for name in ("cases", "targets"))
    name, period, horizon = folder.name, about["period"], about["horizon"]
    if about.get("alone"):
        panel = {str(region): from_tidy(rows, period)[0] for region, rows in cases.groupby("region")}
        if "disease" in targets:
            yield from _of_listed_origins(name, panel, targets, horizon)
            return
        # Overlapping stretches, as the forecaster looks back ten years.
        year = periods.PER_YEAR[period]
        cut = [each.known_at(day) for each in panel.values() for day in each.dates[:: -5 * year][:-1]]
        yield _sample(name, _alone(cut), diseases.find(about.get("disease")), horizon, 1.0, 600, 3 * year)
        return
    panel, disease = from_tidy(cases, period), diseases.find(about.get("disease"))
    # A pandemic's first months are in the panel of outbreak starts, and must leave with it.
    first = 22 if disease.name == "covid-19" and panel[0].dates[0] < np.datetime64("2020-04") else 0
    first = max(first, 2 * horizon if horizon >= periods.PER_YEAR[period] else 0)
    panel = _fewer(panel)
    yield _sample(name, _together(panel), disease, horizon, 1.0, 2000, first)
    yield _sample(f"{name}, each alone", _alone(panel[::3]), disease, horizon, 0.2, 500, first)
    if period == "month" and len(panel[0].dates) > 100:
        for longer in ("quarter", "year"):
            summed = _together(_summed(panel, longer))
            yield _sample(f"{name} by {longer}", summed, disease, DEFAULT_HORIZON[longer], 0.15, 400)


def _of_listed_origins(name: str, panel: dict[str, Series], targets: pd.DataFrame, horizon: int) -> Iterator[Sample]:
    """Only those origins, as the series were picked for what came after their first counts."""
    by_disease = defaultdict(list)
    for (disease, region, origin), rows in targets.fillna({"disease": ""}).groupby(["disease", "region", "origin"]):
        known = panel[region].known_at(np.datetime64(origin)).tail(156)
        history = history_of([repair(known)])
        future = rows.set_index("horizon").observed.reindex(range(1, horizon + 1)).to_numpy(float)
        effects = np.resize(history.weekdays, horizon)
        future = np.where((future >= 0) & (effects > 0.3), future / effects, np.nan)[None]
        tables = {"counts": future, "revision_variance": 0 * effects[None], "exact": np.isfinite(future)}
        tables["missed"] = np.zeros(future.shape, np.intp)
        by_disease[disease].append(
            replace(history, **{key: np.hstack([getattr(history, key), each]) for key, each in tables.items()})
        )
    total = sum(map(len, by_disease.values()))
    for disease, each in by_disease.items():
        sample = _sample(
            f"{name}: {disease}", _stacked(each), diseases.find(disease or None), horizon, len(each) / total
        )
        listed = np.arange(sample.origins.shape[1])[::-1] == horizon
        yield replace(sample, origins=np.broadcast_to(listed, sample.origins.shape))


def _of_file(path: Path) -> Iterator[Sample]:
    """A file is named DISEASE_ANYTHING.csv, where the disease may be `unknown`."""
    panel, name = from_tidy(pd.read_csv(path, dtype={"region": str})), path.stem.split("_")[0]
    disease, period = diseases.find(None if name == "unknown" else name), panel[0].period
    weight = _FILE_WEIGHT / 2 if period == "year" else _FILE_WEIGHT
    if period == "day":
        # Short stretches, each of which has one weekly pattern.
        rng, length = seeds.generator(0, path.stem), 70
        ends = [(panel[rng.integers(len(panel))], rng.integers(length, len(panel[0].dates))) for _ in range(60)]
        cut = [each.known_at(each.dates[end]).tail(length) for each, end in ends]
        yield _sample(f"{path.stem} by day", _alone(cut), disease, 9, weight, 700)
        panel, period = _summed(panel, "week"), "week"
    first = 22 * (disease.name == "covid-19")
    yield _sample(path.stem, _together(_fewer(panel)), disease, DEFAULT_HORIZON[period], weight, 700, first)


def _fewer(panel: Panel) -> Panel:
    """The last years of enough regions to learn from each other."""
    steps = min(len(panel[0].dates), 365)
    return tuple(each.tail(steps) for each in panel[:: max(round(len(panel) * steps / _MOST_COUNTS), 1)])


def _summed(panel: Panel, period: periods.Period) -> Panel:
    """Whole periods only."""
    summed = []
    for series in panel:
        rule = {"week": "W", "quarter": "QE", "year": "YE"}[period]
        parts = pd.Series(series.values, series.dates).resample(rule)
        sums = parts.sum()[parts.size() == parts.size().max()]
        dates = sums.index.to_numpy("datetime64[D]")
        summed.append(Series(series.region, period, dates, sums.to_numpy(float), population=series.population))
    return tuple(summed)


def _together(panel: Sequence[Series]) -> History:
    # Dumps stay in, as a forecast has to meet them before it can know them for what they are.
    return history_of([repair(series, outliers=False) for series in panel])


def _alone(panel: Sequence[Series]) -> History:
    return _stacked([_together([series]) for series in panel])


def _stacked(histories: Sequence[History]) -> History:
    """Regions that end together, and learn nothing from each other."""
    steps = max(each.counts.shape[1] for each in histories)

    def padded(name: str, table: np.ndarray) -> np.ndarray:
        if table.ndim < 2 or name == "weekdays":
            return table
        return np.pad(table, [(0, 0), (steps - table.shape[1], 0)], constant_values=np.nan if name == "counts" else 0)

    names = [field.name for field in fields(History) if isinstance(getattr(histories[0], field.name), np.ndarray)]
    tables = {name: np.concatenate([padded(name, getattr(each, name)) for each in histories]) for name in names}
    return replace(histories[0], **tables, pooled=False)


def _sample(
    name: str,
    history: History,
    disease: diseases.Disease,
    horizon: int,
    weight: float,
    most: int = 10**6,
    first: int = 0,
) -> Sample:
    origins = (history.begun.cumsum(axis=1) > max(_FIRST_ORIGIN, first)) & np.isfinite(history.counts)
    origins[:, -1] = False
    origins &= seeds.generator(0, name).random(origins.shape) < most / max(origins.sum(), 1)
    kind = periods.lasting(history.step_days) or ""
    if kind in ("quarter", "year"):
        kind = "quarters and years"
    elif horizon * history.step_days > 300:
        kind = "a year ahead"
    elif np.nanmean(history.counts) < _SMALL_COUNT:
        kind = "small counts"
    return Sample(name, kind, history, disease, origins, LEADS[max(1.1 * horizon, 2) >= LEADS], weight)
