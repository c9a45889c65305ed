"""An extended Kalman filter on the compiled ODE core, for a batch of parameter sets.

Its state is the log of each compartment and the drift, which is the log of a factor on transmission. Their covariance
is kept as a root of `RANK` columns. One nudged run for each column carries it through the model, whatever its size.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numba import typeof, types

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.common.compiled import compiled

RANK = 3
_RUNS = RANK + 1
_NUDGE = 0.05  # standard deviations
_ATTEMPTS = 2000
_WIDEST_DRIFT = 4.0
_LARGEST_STEP = 3.0  # of an update, in the log
_FEWEST_CASES = 0.05  # expected in a report once cases have been seen: what an epidemic that died out can restart from


class Batch(NamedTuple):
    """The kernel's arguments, with draws on the last axis, and which of its rows play which part."""

    initial: Floats
    fixed: Floats
    varying_rows: Integers
    varying: Floats
    durations: Floats
    clock: Floats
    transmission: Integers  # rows of the parameters
    infected: Booleans  # by output
    counted: Booleans  # by output
    tolerance: float


class Evidence(NamedTuple):
    """By interval, with draws last. A count is NaN where there is none, and sums the intervals since one `begins`."""

    counts: Floats
    begins: Booleans
    reported: Floats  # counts for each unit of the model
    dispersion: Floats  # a count's variance is mean + dispersion * mean^2 + scatter^2
    scatter: Floats
    persistence: Floats  # of the drift, from the interval before
    shock: Floats  # the sd that is added to the drift
    chance: Floats  # the variance that chance adds to the log of the infected, at one case a report
    seed: float  # the sd of the log of the infected at the start


class Filtered(NamedTuple):
    """`outputs` (output, interval, draw) end with the drift, and allow for the interval's own count. `foretold` is each
    count as expected before it was seen, and `doubt` the variance of its log. `root` is the last `_State`'s.
    """

    outputs: Floats
    foretold: Floats
    doubt: Floats
    root: Floats


class _State(NamedTuple):
    """`mean` is (row, draw) and `root` (row, column, draw). The rows are the outputs, the drift, and the count so far.

    The root is of the outputs' logs, and has two spare columns for what each interval adds.
    """

    mean: Floats
    root: Floats


_entry_points: list[Callable[..., Filtered]] = []


def run_filter(integrate: Any, batch: Batch, evidence: Evidence) -> Filtered:
    """`integrate` is a model's kernel. It is passed by its address, so that one compiled filter serves every model."""
    kernel = _by_address(integrate)
    if not _entry_points:  # working out the arguments' types takes as long as a small batch, so it is done once
        _entry_points.append(cast(Any, _kalman_filter).compile(tuple(map(typeof, (kernel, batch, evidence)))))
    return _entry_points[0](kernel, batch, evidence)


@cache
def _by_address(integrate: Any) -> object:
    return types.CompileResultWAP(*integrate.overloads.values())


@compiled
def _kalman_filter(integrate: Callable[..., None], batch: Batch, evidence: Evidence) -> Filtered:
    """A draw that cannot be integrated is NaN from there on. Inner loops are over draws, so that they vectorise."""
    (states, draws), intervals, drift = batch.initial.shape, len(batch.durations), len(batch.counted)
    state = _State(np.zeros((drift + 2, draws)), np.zeros((drift + 2, RANK + 2, draws)))
    outputs, foretold, doubt = (
        np.empty((drift + 1, intervals, draws)),
        np.empty((intervals, draws)),
        np.empty((intervals, draws)),
    )
    start, parameters = np.empty((states, _RUNS * draws)), np.empty((len(batch.fixed), _RUNS * draws))
    clock, ends = np.empty((2, _RUNS * draws)), np.empty((drift, 1, _RUNS * draws))
    status, rows, none = np.zeros(_RUNS * draws, np.int64), np.arange(drift), np.empty((0, 1, _RUNS * draws))
    last, elapsed = np.full(draws, math.inf), 0.0  # chance waits for the first case
    _copy(state.mean[:states].ravel(), batch.initial.ravel())
    for row in range(states):
        state.root[row, 0] = evidence.seed * batch.infected[row]
    for interval in range(intervals):
        count, duration = evidence.counts[interval], batch.durations[interval : interval + 1]
        if evidence.begins[interval]:
            state.mean[drift + 1], state.root[drift + 1] = 0.0, 0.0
        _disturb(state, batch.infected, evidence, interval, last)
        _reduce(state, batch.infected)
        _lay_out(state, batch, interval, elapsed, start, parameters, clock, status)
        integrate(start, parameters, rows[:0], none, duration, clock, rows, batch.tolerance, _ATTEMPTS, ends, status)
        elapsed += duration[0]
        _gather(state, batch.counted, evidence.reported[interval], ends, status)
        for draw in range(draws):
            foretold[interval, draw], doubt[interval, draw] = state.mean[drift + 1, draw] + 1e-12, 0.0
        if not math.isnan(count):
            _update(state, batch, evidence, count, foretold[interval], doubt[interval], last)
        for row in range(drift + 1):
            _copy(outputs[row, interval], state.mean[row])
    return Filtered(outputs, foretold, doubt, state.root)


@compiled
def _copy(into: Floats, values: Floats) -> None:
    """Far quicker to compile than assigning to a slice."""
    for index in range(len(into)):
        into[index] = values[index]


@compiled
def _disturb(state: _State, infected: Booleans, evidence: Evidence, interval: int, last: Floats) -> None:
    """Let the drift fade, and fill the spare columns: one with the drift's shock, and one with chance."""
    (mean, root), drift, keep = state, len(infected), evidence.persistence[interval]
    root[:, RANK:] = 0.0
    for draw in range(len(keep)):
        mean[drift, draw] *= keep[draw]
        root[drift, RANK, draw] = evidence.shock[interval, draw]
        for column in range(RANK):
            root[drift, column, draw] *= keep[draw]
    for row in range(drift):
        for draw in range(len(keep) if infected[row] else 0):
            root[row, RANK + 1, draw] = math.sqrt(evidence.chance[interval] / (last[draw] + 1))


@compiled
def _reduce(state: _State, infected: Booleans) -> None:
    """Givens rotations, after which the spare columns can be dropped.

    They then say nothing of the drift, of the infected in all, or of the first of them and the count so far.
    """
    (mean, root), drift, first, draws = state, len(infected), np.argmax(infected), state.mean.shape[1]
    pivots, turn = np.zeros((RANK, RANK + 2, draws)), np.empty((2, draws))
    for column in range(RANK + 2):
        for draw in range(draws):
            pivots[0, column, draw] = root[drift, column, draw]
            so_far = root[drift + 1, column, draw] / (mean[drift + 1, draw] + 1e-12)
            pivots[2, column, draw] = root[first, column, draw] + so_far
        for row in range(drift):
            for draw in range(draws if infected[row] else 0):
                pivots[1, column, draw] += root[row, column, draw] * mean[row, draw]
    for kept in range(RANK):
        for other in range(kept + 1, RANK + 2):
            for draw in range(draws):
                # The small term leaves two columns as they are where both are empty.
                one = pivots[kept, kept, draw] + 1e-9 * abs(pivots[kept, 0, draw]) + 1e-100
                length = math.sqrt(one * one + pivots[kept, other, draw] ** 2)
                turn[0, draw], turn[1, draw] = one / length, pivots[kept, other, draw] / length
            _rotate(pivots, kept, other, turn)
            _rotate(root, kept, other, turn)


@compiled
def _rotate(matrix: Floats, one: int, other: int, turn: Floats) -> None:
    for row in range(len(matrix)):
        for draw in range(turn.shape[1]):
            first, second, cosine, sine = matrix[row, one, draw], matrix[row, other, draw], turn[0, draw], turn[1, draw]
            matrix[row, one, draw] = cosine * first + sine * second
            matrix[row, other, draw] = cosine * second - sine * first


@compiled
def _lay_out(
    state: _State,
    batch: Batch,
    interval: int,
    elapsed: float,
    start: Floats,
    parameters: Floats,
    clock: Floats,
    status: Integers,
) -> None:
    """The kernel's arguments: first the runs of the means, then those nudged along each column of the root."""
    (mean, root), drift, draws = state, len(batch.counted), state.mean.shape[1]
    factor = np.empty(draws)
    for draw in range(draws):
        factor[draw] = math.exp(mean[drift, draw])
    for run in range(_RUNS):
        nudge, column, own = _NUDGE if run else 0.0, max(run - 1, 0), slice(run * draws, (run + 1) * draws)
        for row in range(len(start)):
            into = start[row, own]
            for draw in range(draws):
                into[draw] = mean[row, draw] * max(1 + nudge * root[row, column, draw], 0.1)
        for row in range(len(parameters)):
            _copy(parameters[row, own], batch.fixed[row])
        for index, row in enumerate(batch.varying_rows):
            _copy(parameters[row, own], batch.varying[index, interval])
        for row in batch.transmission:
            into = parameters[row, own]
            for draw in range(draws):
                into[draw] *= factor[draw] * (1 + nudge * root[drift, column, draw])
        for draw in range(draws):
            clock[0, run * draws + draw] = batch.clock[0, draw] + elapsed
            clock[1, run * draws + draw] = batch.clock[1, draw] - elapsed
    for lane in range(len(status)):
        total = 0.0
        for row in range(len(start)):
            total += start[row, lane] if start[row, lane] >= 0 else math.nan
        for row in range(len(parameters)):
            total += parameters[row, lane]
        status[lane] |= not math.isfinite(total)


@compiled
def _gather(state: _State, counted: Booleans, reported: Floats, ends: Floats, status: Integers) -> None:
    """Read the new mean and root off the runs."""
    (mean, root), summed, draws = state, len(counted) + 1, len(reported)
    for row in range(len(counted)):
        _copy(mean[row], ends[row, 0, :draws])
        for column in range(RANK):
            nudged = ends[row, 0, (column + 1) * draws :]
            for draw in range(draws):
                change = (nudged[draw] - mean[row, draw]) / (_NUDGE * mean[row, draw] + 1e-250)
                root[row, column, draw] = min(max(change, -5.0), 5.0)
        for draw in range(draws if counted[row] else 0):
            mean[summed, draw] += reported[draw] * mean[row, draw]
            for column in range(RANK):
                root[summed, column, draw] += reported[draw] * mean[row, draw] * root[row, column, draw]
    for lane in range(len(status)):
        if status[lane]:
            mean[:, lane % draws] = math.nan


@compiled
def _update(
    state: _State, batch: Batch, evidence: Evidence, count: float, expected: Floats, doubt: Floats, last: Floats
) -> None:
    """Move to the mode under a negative binomial count. Fills in `doubt`, and `last`, the count expected after it."""
    (mean, root), drift, states, draws = state, len(batch.counted), len(batch.initial), len(expected)
    step, shrink, restart, slopes = np.empty(draws), np.empty(draws), np.ones(draws), root[drift + 1]
    for draw in range(draws):
        prior = 1e-10
        for column in range(RANK):
            slopes[column, draw] /= expected[draw]
            prior += slopes[column, draw] ** 2
        dispersion = evidence.dispersion[draw] + (evidence.scatter[draw] / max(expected[draw], count, 1.0)) ** 2
        move = prior / (prior + dispersion + 1 / (count + 0.5)) * math.log((count + 0.5) / (expected[draw] + 0.5))
        after = expected[draw] * math.exp(move)
        spread = 1 + dispersion * after
        curvature = after * (1 + dispersion * count) / spread**2
        move += min(max(((count - after) / spread - move / prior) / (curvature + 1 / prior), -1.0), 1.0)  # Newton's
        doubt[draw], step[draw] = prior, move / prior
        shrink[draw] = (1 - 1 / math.sqrt(1 + prior * curvature)) / prior  # Potter's update of a root
        if count > 0 or last[draw] < math.inf:
            last[draw], restart[draw] = after, min(max(_FEWEST_CASES / after, 1.0), 20.0)

    people, infected, uninfected = np.zeros(draws), np.zeros(draws), np.zeros(draws)
    for row in range(drift + 1):
        for draw in range(draws):
            covariance = 0.0
            for column in range(RANK):
                covariance += root[row, column, draw] * slopes[column, draw]
            for column in range(RANK):
                root[row, column, draw] -= shrink[draw] * covariance * slopes[column, draw]
            change, before = min(max(covariance * step[draw], -_LARGEST_STEP), _LARGEST_STEP), mean[row, draw]
            if row == drift:
                mean[row, draw] = min(max(before + change, -_WIDEST_DRIFT), _WIDEST_DRIFT)
            else:
                mean[row, draw] = before * _exp(change) * (restart[draw] if batch.infected[row] else 1.0)
                people[draw] += before if row < states else 0.0
        for draw in range(draws if row < states else 0):
            (infected if batch.infected[row] else uninfected)[draw] += mean[row, draw]
    # An update moves people between compartments, and never adds any.
    for row in range(states):
        for draw in range(draws):
            sick = min(infected[draw], 0.99 * people[draw])
            wanted, found = (sick, infected[draw]) if batch.infected[row] else (people[draw] - sick, uninfected[draw])
            mean[row, draw] *= wanted / (found + 1e-300)


@compiled
def _exp(change: float) -> float:
    """Pade's approximation, good to four digits up to `_LARGEST_STEP`. Unlike the library's it vectorises."""
    return float(((1 + change / 16 + change**2 / 768) / (1 - change / 16 + change**2 / 768)) ** 8)
