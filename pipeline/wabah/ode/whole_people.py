"""Runs of a model with whole people, held between intervals so that a filter can weigh and resample them."""

from collections.abc import Callable

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.models import structure
from wabah.models.schema import Model
from wabah.ode.problem import Batch

_ROUNDING = 1e-6  # of a person


def check_countable(model: Model) -> None:
    for name in sorted(structure.clocks(model)):
        raise WabahError(
            f"stochastic: {name} in model {model.name} counts time, not people, so it cannot move at random. "
            "Write the rates with `t`, and remove that compartment."
        )


def people_in_a_unit(model: Model, population: float | None) -> float:
    if model.units == "people":
        return 1.0
    if not population:
        raise WabahError(
            f"stochastic: model {model.name} is in fractions, and chance depends on how many people those stand for. "
            "Give the population."
        )
    return float(population)


def whole_people(sizes: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(draw, count, compartment): `sizes` rounded up or down at random, so that the means and the total stay."""
    # Evenly spread, which leaves a filter less to chance.
    offsets = ((rng.random((len(sizes), 1)) + rng.permutation(count)) / count).clip(_ROUNDING, 1 - _ROUNDING)
    return np.diff(np.floor(sizes.cumsum(axis=1)[:, None] + offsets[..., None]), prepend=0)


class Particles:
    """`state` is (draw, particle, row) in people: the compartments, then the counters of the last interval.

    A particle that cannot be run is NaN.
    """

    def __init__(
        self,
        kernel: Callable[..., None],
        batch: Batch,
        rows: int,
        people: float | Floats,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._kernel, self._batch, self._rng = kernel, batch, rng
        self.people, self._now = np.full(len(batch.t), people, float), batch.t
        sizes = (self.people * batch.initial).T
        usable = (sizes.min(axis=1) >= 0) & np.isfinite(sizes.sum(axis=1) + batch.fixed.sum(axis=0))
        self.state = np.zeros((len(sizes), count, rows))
        self.state[..., : len(batch.initial)] = whole_people(np.where(usable[:, None], sizes, np.nan), count, rng)

    def advance(self, interval: int) -> None:
        batch = self._batch
        batch.fixed[batch.varying_rows] = batch.varying[:, interval]
        starts, self._now = np.maximum(self._now, batch.t + batch.wait), self._now + batch.durations[interval]
        key = self._rng.integers(2**63, dtype=np.uint64)
        self._kernel(self.state, batch.fixed, self.people, starts, self._now, key)
