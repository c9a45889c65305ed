"""What becomes of an outbreak among whole people, as shares of many runs."""

import math
from collections.abc import Mapping

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.common.errors import WabahError
from wabah.models.schema import Model


def is_over(model: Model, sizes: Mapping[str, Floats]) -> Booleans:
    """Whether no one is infected."""
    return np.asarray(sum(sizes[name] for name in model.infected) == 0)


def major_size(population: float) -> int:
    """An outbreak with an R0 of 1 reaches about this size at most, and one that takes off goes far beyond it."""
    return math.ceil(math.cbrt(population) ** 2 - 1e-9)


def check_size(size: float | None) -> None:
    if size is not None and not 0 <= size < np.inf:
        raise WabahError(f"size is {size:g}. Give a number of cases, 0 or more.")


def chances(cases: Floats, over: Booleans, size: float) -> dict[str, float]:
    """From each run's `cases` in all, and whether it is `over` at the end."""
    passed = cases > size
    shares = {"passes_size": passed, "dies_out": over & ~passed, "over": over}
    return {"size": size, "runs": len(cases)} | {name: float(each.mean()) for name, each in shares.items()}
