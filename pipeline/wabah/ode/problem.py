"""What is to be integrated: as its user describes it, and as the kernels take it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.models.schema import Model

Values = Mapping[str, float | Floats]


class Batch(NamedTuple):
    """A `Problem` in arrays with the draws last. `varying` (row, interval, draw) replaces some rows of `fixed`."""

    initial: Floats
    fixed: Floats
    varying_rows: Integers
    varying: Floats
    durations: Floats
    t: Floats
    wait: Floats


class Problem(NamedTuple):
    """Initial value problems over consecutive intervals of the given `durations`, one for each draw.

    A parameter is a number, an array (draw,), or an array (draw or 1, interval) that holds through each interval.
    Compartments left out of `initial` start empty.
    The first interval begins at the time `t`, and nothing moves for the first `wait`. Both may be (draw,).
    """

    parameters: Values
    initial: Values
    durations: Floats
    t: float | Floats = 0.0
    wait: float | Floats = 0.0

    def after(self, intervals: int, state: Values) -> "Problem":
        """What is left of it when so many intervals have ended in `state`."""
        given, elapsed = self.parameters, float(self.durations[:intervals].sum())
        later = {name: np.asarray(each)[:, intervals:] for name, each in given.items() if np.ndim(each) == 2}
        wait = np.maximum(self.wait - elapsed, 0)
        return Problem({**given, **later}, state, self.durations[intervals:], self.t + elapsed, wait)

    def split(self, pieces: int) -> "Problem":
        """With each interval in so many equal parts."""
        given = self.parameters
        repeated = {name: np.repeat(each, pieces, axis=1) for name, each in given.items() if np.ndim(each) == 2}
        return self._replace(parameters={**given, **repeated}, durations=self.durations.repeat(pieces) / pieces)

    def packed(self, model: Model) -> Batch:
        given = [np.asarray(self.parameters[name]) for name in model.parameters]
        starts = [np.asarray(self.initial.get(name, 0.0)) for name in model.compartments]
        t, wait, durations = np.asarray(self.t), np.asarray(self.wait), np.array(self.durations, float)
        draws = max((len(value) for value in (*given, *starts, t, wait) if value.ndim), default=1)
        initial, fixed = np.empty((len(starts), draws)), np.empty((len(given), draws))
        varying_rows = np.array([row for row, value in enumerate(given) if value.ndim == 2], np.int64)
        varying = np.empty((len(varying_rows), len(durations), draws))
        for row, value in enumerate(starts):
            initial[row] = value
        for row, value in enumerate(given):
            fixed[row] = value if value.ndim < 2 else 0
        for index, row in enumerate(varying_rows):
            varying[index] = given[row].T
        return Batch(
            initial, fixed, varying_rows, varying, durations, np.full(draws, t, float), np.full(draws, wait, float)
        )
