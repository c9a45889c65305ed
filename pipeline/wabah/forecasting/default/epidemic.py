"""The SEIRS model behind the default forecaster, run on the shared ODE core.

Its people are those who can become a reported case. A step runs from the middle of one period to the middle of the
next, and a period's 1 + count is the number then infected, times the generations in a step. Transmission is stated as
the growth that it gives, which is what counts show.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from wabah.arrays import Booleans, Floats
from wabah.diseases import Disease
from wabah.forecasting.default.running import delayed, fading_sum
from wabah.forecasting.default.settings import Pace
from wabah.models.loader import load_model
from wabah.ode.simulator import Simulator

_STEEPEST = 4.0
_FASTEST_LASTING_GROWTH = 0.75
_MOST_SPENT_SHARE = 0.7
_BOUNDLESS_POOL = 1e9  # times the infected
_FIT_TOLERANCE = 1e-5  # finite differences need a smooth solution
_PROJECTION_TOLERANCE = 1e-3


class Start(NamedTuple):
    """What a projection starts from. The fields broadcast to one shape, of draws or of regions and origins."""

    level: Floats
    drift: Floats
    common: Floats
    pull: Floats
    spent: Floats
    spent_before: Floats
    usually_spent: Floats
    pool: Floats


class Course(NamedTuple):
    """(..., step): log(1 + cases), and the effective R."""

    levels: Floats
    reproduction: Floats


@cache
def _simulator() -> Simulator:
    return Simulator(load_model("seirs"))


@dataclass(frozen=True)
class Epidemic:
    disease: Disease
    step_days: float
    pace: Pace

    @property
    def generations(self) -> float:
        """In one step."""
        return self.step_days / (self.disease.latent_days + self.disease.infectious_days)

    @property
    def usual_shock(self) -> float:
        """A change in R shows less within a step where generations are long."""
        return float(self.pace.shock * min(self.generations, 1) ** 0.5)

    def reproduction(self, growth: Floats) -> Floats:
        """The effective R that gives this growth."""
        return self._stage(growth, self.disease.latent_days) * self._stage(growth, self.disease.infectious_days)

    def spent(self, cases: Floats, begun: Booleans) -> Floats:
        """People infected or immune at each step, had the first step's cases been the rule before it."""
        memory = self.pace.immune_memory
        first = begun & (begun.cumsum(axis=-1) == 1)
        recovered = np.where(first, cases / (1 - memory), (cases + delayed(cases, 1)) / 2)
        return fading_sum(recovered, memory) * (1 - memory) / -float(np.log(memory)) + cases / self.generations

    def susceptible_share(self, spent: Floats, pool: Floats) -> Floats:
        return 1 - np.minimum(spent / pool, _MOST_SPENT_SHARE)

    def follow(self, level: Floats, growth: Floats) -> Floats:
        """Levels (draw, step) from the first on, under the growth (draw, step) that led up to each.

        Counts cannot tell depletion from drift over a few steps, so `growth` stands for both and the pool is boundless.
        """
        transmission = self.reproduction(growth[:, 1:])
        relative, _ = self._run(growth[:, 0], np.array(_BOUNDLESS_POOL), np.array(0.0), transmission, _FIT_TOLERANCE)
        return np.column_stack([level, level[:, None] + relative])

    def project(self, start: Start, forcing: Floats, factor: Floats | float = 1.0) -> Course:
        """Run on from `start`, with `forcing` (..., step) added to growth and transmission multiplied by `factor`.

        Transmission relaxes to what gives R = 1 with the usual share of the pool spent. So a wave turns as it spends
        more than that, and a lull ends as people return to the pool.
        """
        *fields, _ = np.broadcast_arrays(*start, forcing[..., 0])
        shape, steps = fields[0].shape, np.arange(1, forcing.shape[-1] + 1)
        at = Start(*(field.reshape(-1, 1) for field in fields))
        own, common = self.pace.own_persistence**steps, self.pace.common_persistence**steps
        now = lasting(at.drift + at.common)
        pull = steps * self.pace.pull_persistence ** (steps - 1)
        growth = own * (now - at.common) + common * at.common + pull * at.pull
        growth += np.broadcast_to(forcing, (*shape, len(steps))).reshape(growth.shape)

        pool = np.maximum(at.pool, at.spent / _MOST_SPENT_SHARE)
        lately = np.log(self.susceptible_share((at.spent + at.spent_before) / 2, pool))
        usually = np.log(self.susceptible_share(at.usually_spent, pool))
        transmission = factor * self.reproduction(growth) * np.exp(-usually - own * (lately - usually))
        infected = np.exp(at.level) / self.generations
        immune = np.maximum(at.spent / infected - 1, 0)
        susceptible = np.maximum(pool - at.spent, 0) / infected
        relative, shares = self._run(now[:, 0], susceptible[:, 0], immune[:, 0], transmission, _PROJECTION_TOLERANCE)
        return Course(*(part.reshape(*shape, -1) for part in (at.level + relative, transmission * shares)))

    def _stage(self, growth: Floats, days: float) -> Floats:
        """1 + rate x duration, bent to stay positive: no epidemic falls faster than its cases recover."""
        product = np.clip(growth, -_STEEPEST, _STEEPEST) * (days / self.step_days)
        return np.maximum(1 + product, 0.5) * np.exp(np.minimum(2 * product + 1, 0))

    def _run(
        self, growth: Floats, susceptible: Floats, immune: Floats, transmission: Floats, tolerance: float
    ) -> tuple[Floats, Floats]:
        """From one infected person amid steady `growth`: the log of the infected, and the mean susceptible share."""
        latent, infectious = self.disease.latent_days, self.disease.infectious_days
        infectious_share = 1 / (1 + self._stage(growth, infectious) * latent / infectious)
        waning = -np.log(self.pace.immune_memory) / self.step_days
        run = _simulator().run(
            {"beta": transmission / infectious, "sigma": 1 / latent, "gamma": 1 / infectious, "omega": waning},
            {"S": susceptible, "E": 1 - infectious_share, "I": infectious_share, "R": immune},
            np.full(transmission.shape[1], self.step_days),
            ["S", "E", "I"],
            tolerance,
        )
        everyone = np.reshape(susceptible + immune + 1, (-1, 1))
        at_ends = np.nan_to_num(run["S"] / everyone, nan=1)
        at_starts = np.hstack([np.broadcast_to(susceptible.reshape(-1, 1) / everyone, (len(at_ends), 1)), at_ends])
        infected = np.nan_to_num(run["E"] + run["I"], nan=1)
        return np.log(np.maximum(infected, 1e-30)), (at_starts[:, :-1] + at_ends) / 2


def lasting(growth: Floats) -> Floats:
    """The part of a step's growth that carries on: the steepest rises and falls seldom repeat."""
    return _FASTEST_LASTING_GROWTH * np.tanh(growth / _FASTEST_LASTING_GROWTH)
