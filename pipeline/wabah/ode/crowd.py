"""Runs of a model with whole people, held between intervals so that a filter can weigh and resample them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.models import structure
from wabah.models.schema import Model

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


class Crowd:
    """`state` is (draw, particle, row) in people: the compartments, then the counters of the last interval.

    A particle that cannot be run is NaN.
    """

    def __init__(
        self,
        kernel: Callable[..., None],
        rows: Mapping[str, int],
        parameters: Sequence[float | Floats],
        initial: Sequence[float | Floats],
        t: float | Floats,
        wait: float | Floats,
        people: float | Floats,
        particles: int,
        rng: np.random.Generator,
    ) -> None:
        self._kernel, self.rows, self._rng = kernel, rows, rng
        given = [np.asarray(each, float) for each in parameters]
        draws = max(
            (len(each) for each in map(np.asarray, (*given, *initial, t, wait, people)) if each.ndim), default=1
        )
        self._now, self._start, self.people = (np.full(draws, each, float) for each in (t, np.add(t, wait), people))
        self._varying = {place: each for place, each in enumerate(given) if each.ndim == 2}
        self._parameters = np.empty((draws, len(given)))
        for place, each in enumerate(given):
            self._parameters[:, place] = 0 if each.ndim == 2 else each
        sizes = np.column_stack([self.people * each for each in initial])
        usable = (sizes.min(axis=1) >= 0) & np.isfinite(sizes.sum(axis=1) + self._parameters.sum(axis=1))
        self.state = np.zeros((draws, particles, len(rows)))
        self.state[..., : len(initial)] = whole_people(np.where(usable[:, None], sizes, np.nan), particles, rng)

    def advance(self, interval: int, duration: float) -> None:
        for place, each in self._varying.items():
            self._parameters[:, place] = each[:, interval]
        starts, self._now = np.maximum(self._now, self._start), self._now + duration
        key = self._rng.integers(2**63, dtype=np.uint64)
        self._kernel(self.state, self._parameters, self.people, starts, self._now, key)
