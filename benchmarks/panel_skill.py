"""The default forecaster's skill on a panel: WIS over the anchor's, natural / log, and the coverage of the 90% range.

python -m benchmarks.panel_skill PANEL [--every 3] [--priors TABLE.csv] [--ablate] [--disease NAME]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.panel_data import SEED, Problem, Problems, Score, load, scored
from wabah.common import seeds
from wabah.common.arrays import Floats
from wabah.forecasting.dynamics.drift_fit import DRAWS
from wabah.forecasting.dynamics.drifting import Futures
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.priors import TABLE_FILE, read_table
from wabah.forecasting.projection import quantiles_of
from wabah.models import diseases
from wabah.series.panel import Panel

_HUGE = 1e9
ABLATIONS = {
    "season": {"season_shrinkage": _HUGE, "own_season_shrinkage": _HUGE, "own_anomaly": 0, "common_anomaly": 0},
    "common growth": {"common_shrinkage": _HUGE},
    "depletion": {"pool": 20},
    "reversion": {f"{whose}_{what}": 0 for whose in ("own", "common") for what in ("excess", "rise", "anomaly")},
    "corrected terms": {"term_sd": 1 / _HUGE, "depletion_sd": 1 / _HUGE},
    "calibrated spread": {"coverage_evidence": _HUGE, "lately_power": 0, "own_power": 0},
}
"""The priors that switch each part off."""


def skill(problems: Problems, forecaster: Forecaster, alone: bool = False) -> Score:
    for_disease = cache(lambda disease: replace(forecaster, disease=disease))

    def quantiles(problem: Problem) -> Floats:
        panels, horizon = [(each,) for each in problem.panel] if alone else [problem.panel], problem.observed.shape[1]
        return np.concatenate([_quantiles(for_disease(problem.disease), each, horizon) for each in panels])

    return scored(problems.each, map(quantiles, problems.each))


def _quantiles(forecaster: Forecaster, panel: Panel, horizon: int) -> Floats:
    """The default forecaster's fit only orders its values into paths, so the quantiles need none."""
    shared, made = forecaster.learn(panel), []
    for series in panel:
        drifting = forecaster.drifting(series, shared)
        points = np.tile(drifting.window.guess, (DRAWS, 1))
        futures = Futures(drifting, points, np.ones(DRAWS), horizon, seeds.generator(SEED, series.region))
        made.append(quantiles_of(futures.counts([0.0])[0]))
    return np.array(made)


def ablations(problems: Problems, forecaster: Forecaster) -> Iterator[tuple[str, Score]]:
    for name, changed in ABLATIONS.items():
        priors = {column: {**usual, **changed} for column, usual in forecaster.priors.items()}
        yield name, skill(problems, replace(forecaster, priors=priors))
    yield "the other regions", skill(problems, forecaster, alone=True)
    if forecaster.predictors:
        yield "predictors", skill(problems, replace(forecaster, predictors=()))
    if problems.each[0].panel[0].reports is not None:
        bare = [replace(each, panel=tuple(replace(one, reports=None) for one in each.panel)) for each in problems.each]
        yield "late reports", skill(replace(problems, each=bare), forecaster)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("panel", type=Path, help="a panel's folder, or a tidy CSV to score against the flat baseline")
    parser.add_argument("--every", type=int, default=1, help="take each K-th origin")
    parser.add_argument("--priors", type=Path, default=TABLE_FILE, help="a table in place of the shipped one")
    parser.add_argument("--ablate", action="store_true", help="also leave out each part in turn")
    parser.add_argument("--disease", help="of a CSV")
    arguments = parser.parse_args()
    problems = load(arguments.panel, arguments.every, arguments.disease)
    forecaster = Forecaster(diseases.UNKNOWN, predictors=problems.predictors, priors=read_table(arguments.priors))
    start = time.process_time()
    score, count = skill(problems, forecaster), sum(len(problem.panel) for problem in problems.each)
    milliseconds = 1000 * (time.process_time() - start) / count
    print(
        f"{problems.name} against {problems.anchor}: {score} ({count} forecasts, {milliseconds:.0f} ms each)",
        flush=True,
    )
    for name, score in ablations(problems, forecaster) if arguments.ablate else ():
        print(f"    without {name}: {score}", flush=True)


if __name__ == "__main__":
    main()
