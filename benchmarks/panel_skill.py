"""The default forecaster's skill on the earlier and the later half of a panel's origins.

python -m benchmarks.panel_skill PANEL [--every 3] [--ablate] [--disease NAME]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from benchmarks.panel_data import Problems, forecast, load, summary
from wabah import diseases
from wabah.arrays import Floats
from wabah.forecasting.default.forecaster import MEMBERS, NAME, DefaultForecaster
from wabah.forecasting.default.settings import Ingredients


def forecasts(problems: Problems, forecaster: DefaultForecaster, alone: bool = False) -> list[Floats]:
    made = []
    for problem in problems.each:
        panels = [(series,) for series in problem.panel] if alone else [problem.panel]
        parts = [forecast(forecaster, panel, problem.observed.shape[1], "laplace")[0] for panel in panels]
        made.append(np.concatenate(parts, axis=1))
    return made


def ablations(problems: Problems) -> Iterator[tuple[str, list[Floats]]]:
    for name in (field.name for field in fields(Ingredients)):
        forecaster = DefaultForecaster(problems.disease, ingredients=Ingredients(**{name: False}))
        yield f"without {name.replace('_', ' ')}", forecasts(problems, forecaster)
    yield "each region alone", forecasts(problems, DefaultForecaster(problems.disease), alone=True)
    bare = [
        replace(problem, panel=tuple(replace(series, population=None) for series in problem.panel))
        for problem in problems.each
    ]
    yield "no disease or population", forecasts(replace(problems, each=bare), DefaultForecaster(diseases.UNKNOWN))


def row(label: str, problems: Problems, made: list[Floats], member: int = 0) -> str:
    cells = []
    for halves in ({False}, {True}, {False, True}):
        kept = [index for index, problem in enumerate(problems.each) if problem.later_half in halves]
        natural, log, coverage = summary([problems.each[i] for i in kept], [made[i][member] for i in kept])
        cells.append(f"{natural:.3f} / {log:.3f} / {coverage:.1%}")
    return f"| {label:26} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("panel", type=Path, help="a panel's folder, or a tidy CSV to score against the flat baseline")
    parser.add_argument("--every", type=int, default=1, help="take each K-th origin")
    parser.add_argument("--ablate", action="store_true", help="also leave out each ingredient in turn")
    parser.add_argument("--disease", help="of a CSV")
    arguments = parser.parse_args()
    problems = load(arguments.panel, arguments.every, arguments.disease)
    forecaster = DefaultForecaster(problems.disease)
    forecast(forecaster, problems.each[0].panel[:1], 1, "laplace")  # loads the compiled model

    start = time.process_time()
    made = forecasts(problems, forecaster)
    count = sum(len(problem.panel) for problem in problems.each)
    print(f"{problems.name}: {count} forecasts, {1000 * (time.process_time() - start) / count:.0f} ms of CPU each")
    print(f"WIS over that of {problems.anchor}, natural / log, and coverage of the 90% interval\n")
    print("| Forecaster | Earlier half | Later half | All |\n|---|---|---|---|")
    for member, name in enumerate((NAME, *MEMBERS)):
        print(row(name, problems, made, member), flush=True)
    for label, made in ablations(problems) if arguments.ablate else ():
        print(row(label, problems, made), flush=True)


if __name__ == "__main__":
    main()
