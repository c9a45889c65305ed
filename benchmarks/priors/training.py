"""The series that priors are estimated on: each panel's newest counts, and further tidy files."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from wabah.common import seeds
from wabah.common.arrays import Booleans
from wabah.models import diseases
from wabah.observations.history import History, history_of
from wabah.observations.repair import repair
from wabah.series import periods
from wabah.series.panel import Panel, Series, from_tidy

_FIRST_ORIGIN = 2
_MOST_REGIONS = 40
_SHORT = 60


@dataclass(frozen=True)
class Sample:
    """`origins` (region, step) are those that are scored. All samples of a `source` are left out together."""

    source: str
    column: str
    history: History
    disease: diseases.Disease
    origins: Booleans
    weight: float


def samples_of(path: Path) -> Iterator[Sample]:
    return _of_panel(path) if path.is_dir() else _of_file(path)


def _of_panel(folder: Path) -> Iterator[Sample]:
    about = json.loads((folder / "panel.json").read_text())
    cases, targets = (pd.read_csv(folder / f"{name}.csv.gz", dtype={"region": str}) for name in ("cases", "targets"))
    panel = from_tidy(cases, about["period"])
    if about.get("alone"):
        yield from _of_starts(folder.name, panel, targets, about["horizon"])
        return
    disease, column = diseases.find(about["disease"]), f"{about['period']}s"
    # A pandemic's first months are in the panel of outbreak starts, and must leave with it.
    skipped = 22 if disease.name == "covid-19" and panel[0].dates[0] < np.datetime64("2020-04") else 0
    # Months are few, and a panel's regions share their years, so each five years count as one panel.
    weight = len(panel[0].dates) / 60 if column == "months" else 1.0
    yield _sample(folder.name, column, panel, disease, weight, 2000, first=skipped)
    yield _sample(folder.name, column, panel, disease, weight / 4, 500, pooled=False, first=skipped)
    if column == "weeks" and len(panel[0].dates) > 200:
        yield _sample(folder.name, "months", _summed(panel, "month"), disease, 0.1, 400)


def _of_starts(source: str, panel: Panel, targets: pd.DataFrame, horizon: int) -> Iterator[Sample]:
    """Only the listed origins: the weeks before them were picked for what came next."""
    by_region, starts = {series.region: series for series in panel}, defaultdict(list)
    for (name, region, origin), rows in targets.sort_values("horizon").groupby(["disease", "region", "origin"]):
        known = by_region[region].known_at(np.datetime64(origin)).tail(4 * _SHORT)
        dates, values = np.append(known.dates, known.future_dates(horizon)), np.append(known.values, rows.observed)
        starts[name].append(Series(region, known.period, dates, values))
    for name, cut in starts.items():
        sample = _sample(
            source, "weeks", tuple(cut), diseases.find(name), len(cut) * horizon / len(targets), pooled=False
        )
        yield replace(
            sample, origins=np.broadcast_to(np.arange(sample.origins.shape[1])[::-1] == horizon, sample.origins.shape)
        )


def _of_file(path: Path) -> Iterator[Sample]:
    """A file is named DISEASE.csv or DISEASE_ANYTHING.csv."""
    panel, disease = from_tidy(pd.read_csv(path, dtype={"region": str})), diseases.find(path.stem.split("_")[0])
    if panel[0].period == "day":
        yield _of_days(path.stem, panel, disease)
    panel = panel[:: -(-len(panel) // _MOST_REGIONS)]
    weekly = _summed(panel, "week")
    yield _sample(path.stem, "weeks", weekly, disease, 0.25, 700, first=22 * (disease.name == "covid-19"))
    if len(weekly[0].dates) > _SHORT:
        yield _sample(path.stem, "months", _summed(panel, "month"), disease, 0.1, 400, pooled=False)


def _of_days(source: str, panel: Panel, disease: diseases.Disease) -> Sample:
    """Pieces as short as those that are forecast in blocks of three days: each outbreak's first, and later ones."""
    rng, pieces, length = seeds.generator(0, source), [], 45
    for series in panel:
        (cases,) = np.nonzero(series.values[:-length] > 0)
        for start in [cases[0], *rng.choice(cases, max(200 // len(panel), 1))] if len(cases) else ():
            sums = series.values[start : start + length].reshape(-1, 3).sum(axis=1)
            pieces.append(Series(series.region, "week", series.dates[: len(sums)], sums))
    sample = _sample(source, "days", tuple(pieces), disease, 1.0, 1500, pooled=False)
    return replace(sample, history=replace(sample.history, step_days=3.0), origins=sample.origins & (np.arange(15) < 9))


def _summed(panel: Panel, period: periods.Period) -> Panel:
    """Whole periods only. Weeks go to the month in which they end, and are scaled to its length."""
    if panel[0].period == period:
        return panel
    summed = []
    for series in panel:
        means = pd.Series(series.values, series.dates).resample({"week": "W", "month": "ME"}[period]).mean()[1:-1]
        values = means.to_numpy() * periods.MEAN_DAYS[period] / periods.MEAN_DAYS[series.period]
        summed.append(
            Series(series.region, period, means.index.to_numpy("datetime64[D]"), values, population=series.population)
        )
    return tuple(summed)


def _sample(
    source: str,
    column: str,
    panel: Panel,
    disease: diseases.Disease,
    weight: float,
    most: int = 10**6,
    pooled: bool = True,
    first: int = 0,
) -> Sample:
    # Dumps stay in, as a forecast has to meet them before it can know them for what they are.
    history = replace(history_of([repair(series, outliers=False) for series in panel]), pooled=pooled)
    origins = (history.begun.cumsum(axis=1) > _FIRST_ORIGIN) & np.isfinite(history.counts)
    origins[:, :first] = origins[:, -1] = False
    origins &= seeds.generator(0, source, column, pooled).random(origins.shape) < most / origins.sum()
    return Sample(source, column, history, disease, origins, weight)
