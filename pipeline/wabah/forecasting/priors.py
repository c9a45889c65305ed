"""The forecaster's constants. `priors.csv` gives each for a step of a week, and how it scales with the step."""

import csv
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from wabah.common.arrays import TINY

Priors = Mapping[str, float]
TABLE_FILE = Path(__file__).with_suffix(".csv")


class Constant(NamedTuple):
    """For a step of `weeks`, a "size" is multiplied by weeks ** scaling, a "memory" is raised to that power, and a
    "plain" number gains scaling * log(weeks).
    """

    kind: str
    value: float
    scaling: float

    def at(self, step_days: float) -> float:
        weeks = step_days / 7
        if self.kind == "plain":
            return self.value + self.scaling * math.log(weeks)
        if self.kind == "size":
            return float(self.value * weeks**self.scaling)
        return max(float(self.value ** (weeks**self.scaling)), TINY)


PriorTable = Mapping[str, Constant]


@cache
def read_table(path: Path = TABLE_FILE) -> PriorTable:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {row["name"]: Constant(row["kind"], float(row["value"]), float(row["scaling"] or 0)) for row in rows}


def priors_for(step_days: float, table: PriorTable) -> Priors:
    return {name: constant.at(step_days) for name, constant in table.items()}
