"""Forecasting problems from a panel's folder or a tidy CSV, and the scores of forecasts on them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wabah.common import seeds
from wabah.common.arrays import Floats
from wabah.common.levels import FAN
from wabah.forecasting.baselines import flat
from wabah.forecasting.horizon import DEFAULT_HORIZON
from wabah.forecasting.origins import calendar, known_at
from wabah.models import diseases
from wabah.scoring.metrics import wis
from wabah.series.panel import Panel, from_tidy

SEED = 1
SHORTEST_HISTORY = {"day": 42, "week": 12, "fortnight": 12, "month": 14, "quarter": 8, "year": 5}


@dataclass(frozen=True)
class Problem:
    """One origin. `observed` is (region, horizon), and `anchor` its natural and log WIS (scale, region, horizon)."""

    panel: Panel
    disease: diseases.Disease
    observed: Floats
    anchor: Floats


@dataclass(frozen=True)
class Problems:
    name: str
    anchor: str
    predictors: tuple[str, ...]
    each: list[Problem]


class Score(NamedTuple):
    """WIS over the anchor's on both scales, and the shares of counts inside and above the 90% range."""

    natural: float
    log: float
    inside: float
    above: float

    def __str__(self) -> str:
        return f"{self.natural:.2f} / {self.log:.2f} / {self.inside:.0%}"


def load(path: Path, every: int = 1, disease: str | None = None) -> Problems:
    """A folder holds panel.json, cases.csv.gz and targets.csv.gz. A CSV is scored against the flat baseline."""
    return _from_folder(path, every) if path.is_dir() else _from_csv(path, every, disease)


def scored(problems: list[Problem], quantiles: Iterable[Floats]) -> Score:
    made, observed = np.concatenate(list(quantiles)), np.concatenate([each.observed for each in problems])
    anchor = np.concatenate([problem.anchor for problem in problems], axis=1)
    known = np.isfinite(observed + anchor.sum(axis=0))
    made, observed = made[known], observed[known]
    natural, log = _both_scales(made, observed).mean(axis=1) / anchor[:, known].mean(axis=1)
    above, below = (observed > made[:, FAN["q95"]]).mean(), (observed < made[:, FAN["q05"]]).mean()
    return Score(natural, log, 1 - above - below, above)


def _both_scales(quantiles: Floats, observed: Floats) -> Floats:
    return np.array([wis(quantiles, observed), wis(np.log1p(quantiles), np.log1p(observed))])


def _from_folder(folder: Path, every: int) -> Problems:
    about = json.loads((folder / "panel.json").read_text())
    cases, targets = (pd.read_csv(folder / f"{name}.csv.gz", dtype={"region": str}) for name in ("cases", "targets"))
    whole, problems = {series.region: series for series in from_tidy(cases, about["period"])}, []
    targets = targets[targets["origin"].isin(sorted(set(targets["origin"]))[::every])]
    for (origin, *_), wanted in targets.groupby(["origin", "region"] if about.get("alone") else ["origin"]):
        as_of = np.datetime64(wanted["as_of"].iloc[0]) if "as_of" in wanted else None
        regions = sorted(set(wanted["region"]))
        panel = tuple(whole[region].known_at(np.datetime64(origin), as_of) for region in regions)
        grid = pd.MultiIndex.from_product([regions, range(1, about["horizon"] + 1)])
        columns = ["observed", f"{about['anchor']}:wis", f"{about['anchor']}:log_wis"]
        table = wanted.set_index(["region", "horizon"]).reindex(grid)[columns].to_numpy(float)
        table = table.T.reshape(len(columns), len(regions), -1)
        disease = diseases.find(
            name if isinstance(name := wanted.iloc[0].get("disease", about.get("disease")), str) else None
        )
        problems.append(Problem(panel, disease, table[0], table[1:]))
    return Problems(folder.name, about["anchor"], tuple(about.get("predictors", ())), problems)


def _from_csv(path: Path, every: int, disease: str | None) -> Problems:
    whole = from_tidy(pd.read_csv(path, dtype={"region": str}))
    period, final = whole[0].period, {series.region: series.values for series in whole}
    horizon, problems = DEFAULT_HORIZON[period], []
    for origin in calendar(whole)[SHORTEST_HISTORY[period] - 1 : -horizon : every]:
        panel, rng = known_at(whole, origin), seeds.generator(SEED, origin)
        observed = np.array([final[series.region][len(series.values) :][:horizon] for series in panel])
        observed[observed < 0] = np.nan
        baseline = np.array([flat(series, horizon, rng).quantiles for series in panel])
        problems.append(Problem(panel, diseases.find(disease), observed, _both_scales(baseline, observed)))
    return Problems(path.stem, "flat", (), problems)
