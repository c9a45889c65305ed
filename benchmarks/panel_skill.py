"""The default forecaster's skill on a panel: WIS over the anchor's, natural / log, and the coverage of the 90% range.

python -m benchmarks.panel_skill PANEL [--every 3] [--priors TABLE.csv] [--ablate] [--disease NAME]
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.panel_data import SEED, Problems, Score, load, scored
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.priors import TABLE_FILE, read_table
from wabah.forecasting.running import Runner
from wabah.forecasting.variants import DEFAULT
from wabah.models import diseases

_HUGE = 1e9
ABLATIONS = {
    "the trend": {"usual_odds": _HUGE},
    "climatology": {"usual_odds": -_HUGE},
}
"""The constants that leave out each member. The variant `default:trend` leaves out the calibrated model."""


def skills(problems: Problems, forecaster: Forecaster, alone: bool = False) -> dict[str, Score]:
    """Of the forecast, and of each variant that every origin has."""
    made, wanted = defaultdict(list), 0
    for problem in problems.each:
        runner, wanted = (
            Runner(replace(forecaster, disease=problem.disease), "laplace", SEED),
            wanted + len(problem.panel),
        )
        for panel in [(each,) for each in problem.panel] if alone else [problem.panel]:
            for each in runner.predict(panel, problem.observed.shape[1], "backtest", []):
                made[each.forecast.model].append(each.forecast.quantiles)
    return {name: scored(problems.each, [np.array(each)]) for name, each in made.items() if len(each) == wanted}


def ablations(problems: Problems, forecaster: Forecaster) -> Iterator[tuple[str, Score]]:
    for name, changed in ABLATIONS.items():
        priors = {key: each._replace(value=changed.get(key, each.value)) for key, each in forecaster.priors.items()}
        yield name, skills(problems, replace(forecaster, priors=priors))[DEFAULT]
    if len(problems.each[0].panel) > 1:
        yield "the other regions", skills(problems, forecaster, alone=True)[DEFAULT]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("panel", type=Path, help="a panel's folder, or a tidy CSV to score against the flat baseline")
    parser.add_argument("--every", type=int, default=1, help="take each K-th origin")
    parser.add_argument("--priors", type=Path, default=TABLE_FILE, help="a table in place of the shipped one")
    parser.add_argument("--ablate", action="store_true", help="also leave out each member in turn")
    parser.add_argument("--disease", help="of a CSV")
    arguments = parser.parse_args()
    problems = load(arguments.panel, arguments.every, arguments.disease)
    forecaster = Forecaster(diseases.UNKNOWN, predictors=problems.predictors, priors=read_table(arguments.priors))
    start = time.process_time()
    scores, count = skills(problems, forecaster), sum(len(problem.panel) for problem in problems.each)
    milliseconds = 1000 * (time.process_time() - start) / count
    print(f"{problems.name} against {problems.anchor}: {scores.pop(DEFAULT)}")
    print(f"    {count} forecasts, {milliseconds:.0f} ms each", flush=True)
    for name, score in scores.items():
        print(f"    {name}: {score}", flush=True)
    for name, score in ablations(problems, forecaster) if arguments.ablate else ():
        print(f"    without {name}: {score}", flush=True)


if __name__ == "__main__":
    main()
