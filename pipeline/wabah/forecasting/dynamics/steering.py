"""Any model, with its transmission steered so that cases grow as they are told to until susceptibles run short."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import TINY, Floats
from wabah.common.errors import WabahError
from wabah.forecasting.dynamics.generations import Generations
from wabah.forecasting.dynamics.pool import SLIGHT, Pool, Values
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.origin import Origin
from wabah.forecasting.trend.terms import lasting_growth
from wabah.models.schema import Model
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE, Trajectories
from wabah.series.panel import Kind
from wabah.series.periods import MEAN_DAYS

_MOST_DEPLETED = 0.7
_MOST_GENERATIONS = 2.0  # in a step; with more, waves would come and go faster than the counts can show
_FEW = 1e-12  # of the pool: too few to deplete it
_REPLAY_TOLERANCE = 1e-3
_FIT_TOLERANCE = 1e-5  # finite differences need a smooth solution


class PoolState(NamedTuple):
    """Each is (run,). The last step's `cases`, and their `recent` mean, are shares of the pool."""

    growth: Floats
    cases: Floats
    recent: Floats


class Ratios(NamedTuple):
    """(run, part of a step), over the last step's count: what the series counts, and new cases."""

    counts: Floats
    incidence: Floats


class SteeredModel:
    """`initial` holds the uninfected. `memory` is the share of the immune still out of the pool a step later."""

    def __init__(
        self, model: Model, parameters: Values, initial: Values, kind: Kind, step_days: float, memory: float
    ) -> None:
        duration, self._memory = step_days / MEAN_DAYS[model.time_unit], memory
        self._counted = (INCIDENCE,) if kind == "incidence" else model.prevalence
        self._rows = [model.compartments.index(name) for name in model.infected]
        # The model's own waning and births do a part of the returning. The first pass measures how much.
        steps_out = self._prepare(Pool(model, parameters, initial, duration, memory))
        own_memory = max(1 - 1 / steps_out, TINY) / memory
        self._prepare(Pool(model, parameters, initial, duration, min(memory / own_memory, max(memory, 0.995))))

        most_taken = float(np.max(-self._imprint / (self._pool.rest + TINY * self._pool.size)))
        self._recents = np.linspace(0, _MOST_DEPLETED / max(most_taken, 1 / (1 - memory)), 20)
        self._susceptibility = self._reproduction(self._depleted(self._recents)) / self.generations.r0
        # Where the recovered are infected as easily as anyone, caution must do what immunity does in other models.
        self._caution = max(1 - (1 - self._susceptibility[1]) * (1 - memory) / self._recents[1], 0)

    def pool_size(self, origin: Origin, priors: Priors) -> Floats:
        """A multiple of the largest wave so far, drawn toward the population. A new outbreak has shown no limit yet."""
        wave = np.log((origin.record_cases + priors["smallest_wave"]) / (1 - self._memory))
        headroom = np.nan_to_num(np.log(origin.reachable) - wave)
        size = wave + priors["pool"] + priors["pool_population"] * headroom + priors["pool_if_novel"] * origin.novelty
        return np.asarray(np.exp(size) * max(self.generations.per_step / _MOST_GENERATIONS, 1))

    def start(self, origin: Origin, priors: Priors) -> PoolState:
        pool = self.pool_size(origin, priors)
        fields = lasting_growth(origin, priors), np.exp(origin.level) / pool, origin.recent_cases / pool
        return PoolState(*map(np.ravel, fields))

    def susceptibility(self, recent: Floats | float) -> Floats:
        """R as a share of what it would be with nobody immune."""
        return np.asarray(np.interp(recent, self._recents, self._susceptibility))

    def follow(self, growth: Floats) -> Floats:
        """(run, step): the change in the log of the infected since the first step, with no depletion.

        Each is weighted by the infections that they will still cause, so that the sum answers at once to `growth`.
        """
        pool, weights = self._pool, self.generations.reproductive_values
        state, durations = pool.rest + _FEW * self._infected(growth[:, 0]), np.full(growth.shape[1] - 1, pool.duration)
        run = pool.run(state, pool.scaled(self._multiplier(growth[:, 1:])), durations, _FIT_TOLERANCE)
        weighted = sum(weight * run[name] for name, weight in zip(pool.model.infected, weights, strict=True))
        change = np.log(np.maximum(weighted / (weights @ state[self._rows])[:, None], 1e-30))
        return np.pad(np.where(np.isnan(change), growth[:, 1:].cumsum(axis=1), change), [(0, 0), (1, 0)])

    def depletion(self, start: PoolState, growth: Floats) -> Floats:
        """(run, step): what the susceptibles' fall or return adds to the log of the counts; nothing to steady ones."""
        free = PoolState(start.growth, np.full(len(growth), _FEW), np.zeros(len(growth)))
        level = np.zeros((len(self._recents), growth.shape[1]))
        starts = PoolState(
            *map(np.concatenate, zip(start, free, (level[:, 0], self._recents + _FEW, self._recents), strict=True))
        )
        logs = np.log(self.project(starts, np.vstack([growth, growth, level])).counts + 1e-300)
        with_it, without, steady = np.split(logs, [len(growth), 2 * len(growth)])
        recent = self._within_pool(start).recent
        creep = np.column_stack([np.interp(recent, self._recents, column) for column in steady.T])
        return np.asarray(np.nan_to_num(with_it - without - creep))

    def project(self, start: PoolState, growth: Floats, changed: Values | None = None, parts: int = 1) -> Ratios:
        """Run on with the transmission that gives `growth` (run, step) among today's susceptibles.

        A step has `parts`. The `changed` parameters are (1, part).
        """
        pool, (_, cases, recent) = self._pool, self._within_pool(start)
        state, unit = self._depleted(recent) + cases * self._infected(start.growth), cases * self._count
        latest, lately, runs = cases, recent, []
        for step, growing in enumerate(growth.T):
            taken = (lately + (1 - self._memory) * (latest - lately) / 2 - recent) / (1 - self._memory - recent)
            share = self.susceptibility(recent) * np.exp(self._caution * np.minimum(taken, 3))
            now = {name: np.asarray(path)[:, step * parts :][:, :parts] for name, path in (changed or {}).items()}
            multiplier = self._multiplier(growing, share)[:, None] * np.ones(parts)
            state, run = pool.step(state, pool.scaled(multiplier, now), _REPLAY_TOLERANCE, parts)
            runs.append([self._counts(run), run[INCIDENCE]])
            latest = runs[-1][0].sum(axis=1) / self._count / (parts if INCIDENCE not in self._counted else 1)
            lately = lately + (1 - self._memory) * (latest - lately)
        return Ratios(*np.concatenate(runs, axis=-1) / unit[:, None])

    def _prepare(self, pool: Pool) -> float:
        """Tabulate the infected for each growth. Returns the steps that people stay out of the pool."""
        self._pool, at_rest = pool, pool.named(pool.rest[:, 0])
        gains, losses = pool.simulator.next_generation(pool.parameters, at_rest)
        self.generations = generations = Generations(gains * pool.duration, losses * pool.duration)
        # A half where `transmission` is one way between host and vector.
        self._elasticity = float(np.log2(self._reproduction(pool.rest, 2.0)[0] / generations.r0))
        if not self._elasticity > 0.01:
            raise WabahError("its `transmission` does not raise R0.")
        self._shapes = np.zeros((len(pool.rest), len(generations.growths)))
        self._shapes[self._rows] = _FEW * pool.size * generations.shares
        _, run = pool.step(pool.rest + self._shapes, pool.scaled(self._multiplier(generations.growths)), 1e-6)
        if not (self._counts(run) > 0).all():
            raise WabahError("it gives no cases to count.")
        self._shapes *= pool.size * np.exp(generations.growths) / self._counts(run)[:, 0]
        steady = np.zeros(1)
        self._imprint, taken, steps_out = pool.imprint(SLIGHT * self._infected(steady), self._multiplier(steady)[0])
        # The pool is measured in reported cases, however many infections lie behind each.
        self._shapes, self._count = self._shapes * SLIGHT / taken, pool.size * SLIGHT / taken
        return steps_out

    def _multiplier(self, growth: Floats, susceptibility: Floats | float = 1.0) -> Floats:
        """The factor on transmission that gives this growth."""
        needed = self.generations.reproduction(growth) / (self.generations.r0 * susceptibility)
        return np.asarray(needed ** (1 / self._elasticity))

    def _infected(self, growth: Floats) -> Floats:
        """(compartment, run), at the end of a step that took the whole pool, amid steady growth."""
        return np.array([np.interp(growth, self.generations.growths, row) for row in self._shapes])

    def _depleted(self, recent: Floats) -> Floats:
        return np.asarray(np.maximum(self._pool.rest + self._imprint * recent, 0))

    def _within_pool(self, start: PoolState) -> PoolState:
        """A pool that is all but spent was larger than it was taken to be."""
        shrink = np.minimum(1, self._recents[-1] / np.maximum(start.recent, start.cases * (1 - self._memory)))
        return PoolState(start.growth, start.cases * shrink, start.recent * shrink)

    def _counts(self, run: Trajectories) -> Floats:
        return np.asarray(sum(run[name] for name in self._counted))

    def _reproduction(self, state: Floats, multiplier: float = 1.0) -> Floats:
        return reproduction_number(self._pool.simulator, self._pool.scaled(multiplier), self._pool.named(state))
