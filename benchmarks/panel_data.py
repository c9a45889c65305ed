"""Forecasting problems from a panel's folder or a tidy CSV, and the scores of forecasts on them."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from wabah import diseases, seeds
from wabah.arrays import Floats
from wabah.calibrate.fit import Fit, Method
from wabah.forecasting.baselines import flat
from wabah.forecasting.default.forecaster import DefaultForecaster
from wabah.forecasting.origins import calendar, known_at
from wabah.levels import LEVELS
from wabah.scoring.metrics import wis
from wabah.series import Panel, from_tidy

SEED = 1
HORIZONS = {"day": 14, "week": 4, "month": 3, "year": 2}
SHORTEST_HISTORY = {"day": 42, "week": 12, "month": 14, "year": 5}
LOWER, UPPER = np.searchsorted(LEVELS, [0.05 - 1e-9, 0.95 - 1e-9])


@dataclass(frozen=True)
class Problem:
    """One origin. `observed` is (region, horizon), and `anchor` its natural and log WIS (scale, region, horizon)."""

    panel: Panel
    observed: Floats
    anchor: Floats
    later_half: bool


@dataclass(frozen=True)
class Problems:
    name: str
    anchor: str
    disease: diseases.Disease
    each: list[Problem]


def load(path: Path, every: int = 1, disease: str | None = None) -> Problems:
    """A folder holds panel.json, cases.csv.gz and targets.csv.gz. A CSV is scored against the flat baseline."""
    return _from_folder(path, every) if path.is_dir() else _from_csv(path, every, disease)


def forecast(forecaster: DefaultForecaster, panel: Panel, horizon: int, method: Method) -> tuple[Floats, list[Fit]]:
    """Quantiles (forecast, region, horizon, level) of the ensemble and of each member."""
    shared, quantiles, fits = forecaster.learn(panel, SEED), [], []
    for series in panel:
        rng = seeds.generator(SEED, series.region, series.origin)
        fits.append(forecaster.fit(series, shared, method, rng))
        projection = forecaster.project(series, shared, fits[-1], horizon, rng)
        quantiles.append([each.quantiles for each in projection.forecasts])
    return np.swapaxes(quantiles, 0, 1), fits


def summary(problems: list[Problem], quantiles: list[Floats]) -> tuple[float, float, float]:
    """WIS over the anchor's on the natural and the log scale, and the coverage of the 90% interval."""
    made, observed = np.concatenate(quantiles), np.concatenate([problem.observed for problem in problems])
    anchor = np.concatenate([problem.anchor for problem in problems], axis=1)
    scored = np.isfinite(observed + anchor.sum(axis=0))
    made, observed = made[scored], observed[scored]
    natural, log = _both_scales(made, observed).mean(axis=1) / anchor[:, scored].mean(axis=1)
    return natural, log, ((made[:, LOWER] <= observed) & (observed <= made[:, UPPER])).mean()


def _both_scales(quantiles: Floats, observed: Floats) -> Floats:
    return np.array([wis(quantiles, observed), wis(np.log1p(quantiles), np.log1p(observed))])


def _from_folder(folder: Path, every: int) -> Problems:
    about = json.loads((folder / "panel.json").read_text())
    cases, targets = (pd.read_csv(folder / f"{name}.csv.gz", dtype={"region": str}) for name in ("cases", "targets"))
    whole, origins, problems = from_tidy(cases, about["period"]), sorted(set(targets["origin"])), []
    for index, origin in list(enumerate(origins))[::every]:
        wanted = targets[targets["origin"] == origin]
        as_of = np.datetime64(wanted["as_of"].iloc[0]) if "as_of" in wanted else None
        regions = sorted(set(wanted["region"]))
        panel = tuple(series.known_at(np.datetime64(origin), as_of) for series in whole if series.region in regions)
        grid = pd.MultiIndex.from_product([regions, range(1, about["horizon"] + 1)])
        columns = ["observed", f"{about['anchor']}:wis", f"{about['anchor']}:log_wis"]
        table = wanted.set_index(["region", "horizon"]).reindex(grid)[columns].to_numpy(float)
        table = table.T.reshape(len(columns), len(regions), -1)
        problems.append(Problem(panel, table[0], table[1:], index >= len(origins) // 2))
    return Problems(folder.name, about["anchor"], diseases.find(about["disease"]), problems)


def _from_csv(path: Path, every: int, disease: str | None) -> Problems:
    whole = from_tidy(pd.read_csv(path, dtype={"region": str}))
    period, final = whole[0].period, {series.region: series.values for series in whole}
    horizon, problems = HORIZONS[period], []
    origins = calendar(whole)[SHORTEST_HISTORY[period] - 1 : -horizon]
    for index, origin in list(enumerate(origins))[::every]:
        panel, rng = known_at(whole, origin), seeds.generator(SEED, origin)
        observed = np.array([final[series.region][len(series.values) :][:horizon] for series in panel])
        observed[observed < 0] = np.nan
        baseline = np.array([flat(series, horizon, rng).quantiles for series in panel])
        problems.append(Problem(panel, observed, _both_scales(baseline, observed), index >= len(origins) // 2))
    return Problems(path.stem, "flat", diseases.find(disease), problems)
