"""An extended Kalman filter on the compiled ODE core, for a batch of parameter sets.

Its state is the log of each compartment and the drift, which is the log of a factor on transmission. Their covariance
is kept as a root of `RANK` columns. One nudged run for each column carries it through the model, whatever its size.
Libraries of filters take one parameter set at a time, in Python. Here every inner loop is over draws, and vectorises.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numba import typeof, types

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.common.compiled import compiled
from wabah.ode.compiled import SOLVED, at, helper
from wabah.ode.problem import Batch

RANK = 3
DRIFT_ROW = -1  # of a `Filtered`
_SO_FAR = -1  # the row of a `_State` that holds the count so far
_SHOCK, _CHANCE, _COLUMNS = RANK, RANK + 1, RANK + 2  # spare columns of the root, for what each interval adds
_OF_DRIFT, _OF_INFECTED, _OF_NEXT_COUNT = range(RANK)  # the pivots: what the columns that are kept must describe
_RUNS = RANK + 1
_NUDGE = 0.05  # standard deviations
_WIDEST_DRIFT = 4.0
_LARGEST_STEP = 3.0  # of an update, in the log
_FEWEST_CASES = 0.05  # expected in a report once cases have been seen: what an epidemic that died out can restart from


class Roles(NamedTuple):
    transmission: Integers  # rows of the parameters
    infected: Booleans  # by output
    counted: Booleans  # by output


class Evidence(NamedTuple):
    """By interval. A count is NaN where there is none, and sums the intervals since one `begins`."""

    counts: Floats
    begins: Booleans
    chance: Floats  # the variance that chance adds to the log of the infected, at one case a report
    seed: float  # the sd of the log of the infected at the start


class Draws(NamedTuple):
    """The first three are (interval, draw), and the others (draw,)."""

    reported: Floats  # counts for each unit of the model
    persistence: Floats  # of the drift, from the interval before
    shock: Floats  # the sd that is added to the drift
    dispersion: Floats  # a count's variance is mean + dispersion * mean^2 + scatter^2
    scatter: Floats


class Filtered(NamedTuple):
    """All have the draws last. A draw that cannot be integrated is not `ok`, and is NaN throughout."""

    outputs: Floats  # (output, interval): the kernel's and the drift, allowing for the interval's own count
    predicted: Floats  # (count,): each as expected before it was seen
    variance: Floats  # (count,): of the log of that
    root: Floats  # (output, column): at the end
    ok: Booleans


class _State(NamedTuple):
    """`mean` is (row, draw), and `root` (row, column, draw). The rows are the outputs, the drift, and the count so far.

    The root is of the outputs' logs.
    """

    mean: Floats
    root: Floats
    last_count: Floats  # as expected after its update; infinite until the first case, for which chance waits
    pivots: Floats  # (pivot, column, draw)
    step: Floats  # of an update, for each unit of covariance with the count
    shrink: Floats  # of the root, likewise
    restart: Floats  # the factor that lifts the infected to `_FEWEST_CASES`
    scratch: Floats  # four spare rows


class _Runs(NamedTuple):
    """One interval for the kernel: first the runs of the means, then those nudged along each column of the root."""

    batch: Batch
    rows: Integers
    ends: Floats
    status: Integers


_entry_points: list[Callable[..., None]] = []


def run_filter(
    integrate: Any, batch: Batch, roles: Roles, evidence: Evidence, draws: Draws, tolerance: float
) -> Filtered:
    """`integrate` is a model's kernel. It is passed by its address, so that one compiled filter serves every model."""
    outputs, count, lanes = len(roles.counted), len(batch.t), _RUNS * len(batch.t)
    mean, root = np.zeros((outputs + 2, count)), np.zeros((outputs + 2, _COLUMNS, count))
    mean[: len(batch.initial)], root[:outputs, 0] = batch.initial, evidence.seed * roles.infected[:, None]
    pivots, (step, shrink, restart) = np.empty((RANK, _COLUMNS, count)), np.empty((3, count))
    state = _State(mean, root, np.full(count, np.inf), pivots, step, shrink, restart, np.empty((4, count)))
    initial, fixed = np.empty((len(batch.initial), lanes)), np.tile(batch.fixed, _RUNS)
    one = Batch(initial, fixed, batch.varying_rows[:0], np.empty((0, 1, lanes)), np.empty(1), *np.empty((2, lanes)))
    runs = _Runs(one, np.arange(outputs), np.empty((outputs, 1, lanes)), np.empty(lanes, np.int64))
    predicted, variance = np.empty((2, np.count_nonzero(evidence.counts >= 0), count))
    history = np.empty((outputs + 1, len(batch.durations), count))
    kernel = _by_address(integrate)
    arguments = (kernel, tolerance, batch, roles, evidence, draws, state, runs, history, predicted, variance)
    if not _entry_points:  # working out the arguments' types takes as long as a small batch, so it is done once
        _entry_points.append(cast(Any, _kalman_filter).compile(tuple(map(typeof, arguments))))
    _entry_points[0](*arguments)
    ok = np.asarray(np.isfinite(history[:, -1]).all(axis=0))
    if not ok.all():
        history[..., ~ok] = predicted[:, ~ok] = variance[:, ~ok] = np.nan
    return Filtered(history, predicted, variance, root[: outputs + 1, :RANK], ok)


@cache
def _by_address(integrate: Any) -> object:
    return types.CompileResultWAP(*integrate.overloads.values())


@compiled
def _kalman_filter(
    integrate: Callable[..., None],
    tolerance: float,
    batch: Batch,
    roles: Roles,
    evidence: Evidence,
    draws: Draws,
    state: _State,
    runs: _Runs,
    history: Floats,
    predicted: Floats,
    variance: Floats,
) -> None:
    elapsed, seen = 0.0, 0
    initial, fixed, varying_rows, varying, durations, t, wait = runs.batch
    rows, ends, status, mean = runs.rows, runs.ends, runs.status, state.mean
    for interval in range(len(batch.durations)):
        _disturb(state, roles.infected, evidence, draws, interval)
        _reduce(state, roles.infected)
        _lay_out(state, batch, roles.transmission, interval, elapsed, runs.batch)
        integrate(initial, fixed, varying_rows, varying, durations, t, wait, rows, tolerance, ends, status)
        _gather(state, roles.counted, draws.reported[interval], ends, status)
        elapsed += batch.durations[interval]
        if evidence.counts[interval] >= 0:
            _weigh(state, draws, evidence.counts[interval], predicted[seen], variance[seen])
            _update(state, roles.infected, len(initial))
            seen += 1
        for row in range(len(history)):
            for draw in range(len(batch.t)):
                history[row, interval, draw] = mean[row, draw]


@helper
def _disturb(state: _State, infected: Booleans, evidence: Evidence, draws: Draws, interval: int) -> None:
    """Let the drift fade, and fill the spare columns. The count so far starts again where a new one begins."""
    mean, root, keep, chance = state.mean, state.root, draws.persistence[interval], state.scratch[0]
    drift, so_far = len(infected), len(infected) + 1
    for draw in range(len(keep)):
        chance[draw] = math.sqrt(evidence.chance[interval] / (state.last_count[draw] + 1))
    for row in range(len(root)):
        for draw in range(len(keep)):
            root[row, _SHOCK, draw] = draws.shock[interval, draw] if row == drift else 0.0
            root[row, _CHANCE, draw] = chance[draw] if row < drift and infected[row] else 0.0
    carried = 0.0 if evidence.begins[interval] else 1.0
    for draw in range(len(keep)):
        mean[drift, draw] *= keep[draw]
        mean[so_far, draw] *= carried
    for column in range(len(state.pivots)):
        for draw in range(len(keep)):
            root[drift, column, draw] *= keep[draw]
            root[so_far, column, draw] *= carried


@helper
def _reduce(state: _State, infected: Booleans) -> None:
    """Givens rotations, after which the spare columns can be dropped.

    They then say nothing of the drift, of the infected in all, or of the first of them and the count so far.
    """
    mean, root, pivots, cosine, sine = state.mean, state.root, state.pivots, state.scratch[0], state.scratch[1]
    drift, so_far, first, count = len(infected), len(infected) + 1, 0, len(cosine)
    rank, columns, _ = pivots.shape  # loops of a constant length would be unrolled, and take long to compile
    while not infected[first]:
        first += 1
    for column in range(columns):
        for draw in range(count):
            pivots[_OF_DRIFT, column, draw], pivots[_OF_INFECTED, column, draw] = root[drift, column, draw], 0.0
        for draw in range(count):
            of_count = root[so_far, column, draw] / (mean[so_far, draw] + 1e-12)
            pivots[_OF_NEXT_COUNT, column, draw] = root[first, column, draw] + of_count
        for row in range(drift):
            for draw in range(count if infected[row] else 0):
                pivots[_OF_INFECTED, column, draw] += root[row, column, draw] * mean[row, draw]
    for kept in range(rank):
        for other in range(kept + 1, columns):
            for draw in range(count):
                # The small term leaves two columns as they are where both are empty.
                one = pivots[kept, kept, draw] + 1e-9 * abs(pivots[kept, 0, draw]) + 1e-100
                scale = 1 / math.sqrt(one * one + pivots[kept, other, draw] * pivots[kept, other, draw])
                cosine[draw], sine[draw] = one * scale, pivots[kept, other, draw] * scale
            for row in range(kept, rank):
                _rotate(pivots[row, kept], pivots[row, other], cosine, sine)
            for row in range(len(root)):
                _rotate(root[row, kept], root[row, other], cosine, sine)


@helper
def _rotate(one: Floats, other: Floats, cosine: Floats, sine: Floats) -> None:
    for draw in range(len(one)):
        first, second = one[draw], other[draw]
        one[draw], other[draw] = cosine[draw] * first + sine[draw] * second, cosine[draw] * second - sine[draw] * first


@helper
def _lay_out(state: _State, batch: Batch, transmission: Integers, interval: int, elapsed: float, runs: Batch) -> None:
    mean, root, factor, drift, count = state.mean, state.root, state.scratch[0], len(state.mean) - 2, len(batch.t)
    runs.durations[0] = batch.durations[interval]
    for draw in range(count):
        factor[draw] = _exp(mean[drift, draw])
    for index in range(len(batch.varying_rows)):
        for draw in range(count):
            batch.fixed[batch.varying_rows[index], draw] = batch.varying[index, interval, draw]
    for run in range(len(state.pivots) + 1):
        nudge, column, first = _NUDGE if run else 0.0, max(run - 1, 0), run * count
        for row in range(len(batch.initial)):
            for draw in range(count):
                runs.initial[row, at(first, draw)] = mean[row, draw] * max(1 + nudge * root[row, column, draw], 0.1)
        for index in range(len(batch.varying_rows)):
            row = batch.varying_rows[index]
            for draw in range(count):
                runs.fixed[row, at(first, draw)] = batch.fixed[row, draw]
        for index in range(len(transmission)):
            row = transmission[index]
            for draw in range(count):
                drifted = batch.fixed[row, draw] * factor[draw]
                runs.fixed[row, at(first, draw)] = drifted * (1 + nudge * root[drift, column, draw])
        for draw in range(count):
            runs.t[at(first, draw)], runs.wait[at(first, draw)] = batch.t[draw] + elapsed, batch.wait[draw] - elapsed


@helper
def _gather(state: _State, counted: Booleans, reported: Floats, ends: Floats, status: Integers) -> None:
    """Read the new mean and root off the runs."""
    mean, root, per_nudge, so_far, count = state.mean, state.root, state.scratch[0], len(counted) + 1, len(reported)
    for row in range(len(counted)):
        for draw in range(count):
            mean[row, draw], per_nudge[draw] = ends[row, 0, draw], 1 / (_NUDGE * ends[row, 0, draw] + 1e-250)
        for column in range(len(state.pivots)):
            for draw in range(count):
                change = (ends[row, 0, at((column + 1) * count, draw)] - mean[row, draw]) * per_nudge[draw]
                root[row, column, draw] = _clipped(change, 5.0)
            for draw in range(count if counted[row] else 0):
                root[so_far, column, draw] += reported[draw] * mean[row, draw] * root[row, column, draw]
        for draw in range(count if counted[row] else 0):
            mean[so_far, draw] += reported[draw] * mean[row, draw]
    for lane in range(len(status)):
        if status[lane] != SOLVED:
            for row in range(len(mean)):
                mean[row, lane % count] = math.nan


@helper
def _weigh(state: _State, draws: Draws, count: float, expected: Floats, variance: Floats) -> None:
    """Find the mode of the log of the count's mean, under a negative binomial. Fills in `expected` and `variance`."""
    so_far, slopes, scratch = state.mean[_SO_FAR], state.root[_SO_FAR], state.scratch
    move, after, dispersion = scratch[0], scratch[1], scratch[2]
    for draw in range(len(expected)):
        expected[draw], variance[draw] = so_far[draw] + 1e-12, 1e-10
    for column in range(len(state.pivots)):
        for draw in range(len(expected)):
            slopes[column, draw] /= expected[draw]
            variance[draw] += slopes[column, draw] * slopes[column, draw]
    for draw in range(len(expected)):
        relative = draws.scatter[draw] / max(expected[draw], max(count, 1.0))
        dispersion[draw] = draws.dispersion[draw] + relative * relative
        move[draw] = variance[draw] / (variance[draw] + dispersion[draw] + 1 / (count + 0.5))
    for draw in range(len(expected)):  # apart, as the log and the exponential would keep the rest from vectorising
        move[draw] *= math.log((count + 0.5) / (expected[draw] + 0.5))
        after[draw] = expected[draw] * math.exp(move[draw])
    for draw in range(len(expected)):
        prior, spread = variance[draw], 1 + dispersion[draw] * after[draw]
        curvature = after[draw] * (1 + dispersion[draw] * count) / (spread * spread)
        newton = ((count - after[draw]) / spread - move[draw] / prior) / (curvature + 1 / prior)
        state.step[draw] = (move[draw] + _clipped(newton, 1.0)) / prior
        state.shrink[draw] = (1 - 1 / math.sqrt(1 + prior * curvature)) / prior  # Potter's update of a root
    for draw in range(len(expected)):
        has_begun = count > 0 or state.last_count[draw] < math.inf
        state.last_count[draw] = after[draw] if has_begun else math.inf
        state.restart[draw] = min(max(_FEWEST_CASES / after[draw], 1.0), 20.0) if has_begun else 1.0


@helper
def _update(state: _State, infected: Booleans, states: int) -> None:
    """Move every row by its covariance with the count, as `_weigh` has found."""
    mean, root, slopes, scratch, drift = state.mean, state.root, state.root[_SO_FAR], state.scratch, len(infected)
    covariance, people, sick, healthy, count = scratch[0], scratch[1], scratch[2], scratch[3], len(state.step)
    for draw in range(count):
        people[draw], sick[draw], healthy[draw] = 0.0, 0.0, 0.0
    for row in range(drift + 1):
        for draw in range(count):
            total = 0.0
            for column in range(RANK):
                total += root[row, column, draw] * slopes[column, draw]
            covariance[draw] = total
        for column in range(len(state.pivots)):
            for draw in range(count):
                root[row, column, draw] -= state.shrink[draw] * covariance[draw] * slopes[column, draw]
        for draw in range(count if row < states else 0):
            people[draw] += mean[row, draw]
        for draw in range(count):
            change = _clipped(covariance[draw] * state.step[draw], _LARGEST_STEP)
            if row == drift:
                mean[row, draw] = _clipped(mean[row, draw] + change, _WIDEST_DRIFT)
            else:
                mean[row, draw] *= _exp(change) * (state.restart[draw] if infected[row] else 1.0)
        if row < states:
            found = sick if infected[row] else healthy
            for draw in range(count):
                found[draw] += mean[row, draw]
    # An update moves people between compartments, and never adds any.
    for draw in range(count):
        allowed = min(sick[draw], 0.99 * people[draw])
        sick[draw], healthy[draw] = allowed / (sick[draw] + 1e-300), (people[draw] - allowed) / (healthy[draw] + 1e-300)
    for row in range(states):
        factor = sick if infected[row] else healthy
        for draw in range(count):
            mean[row, draw] *= factor[draw]


@helper
def _clipped(value: float, most: float) -> float:
    return most if value > most else -most if value < -most else value


@helper
def _exp(change: float) -> float:
    """Pade's approximation, good to six digits up to 1, and three up to `_WIDEST_DRIFT`. Unlike `exp` it vectorises."""
    even = 1 + change * change * (1 / 768)
    return float(((even + change / 16) / (even - change / 16)) ** 8)
