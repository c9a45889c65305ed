"""Choose the constants that minimise the weighted interval score of past forecasts, by Gauss-Newton steps.

They are moved on scales without bounds: a size by its log, and a memory by log(-log). There a constant's value at any
step is linear in its value and its scaling.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from benchmarks.priors.loss import losses
from benchmarks.priors.training import Sample
from wabah.common.arrays import Floats, Integers
from wabah.forecasting.combination.replay import replay
from wabah.forecasting.fading import delayed
from wabah.forecasting.members.climatology import Climatology
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.members.trend.member import Trend
from wabah.forecasting.priors import Constant, Priors, PriorTable, priors_for

_SHRINKAGE = 4e-5  # the cost, in log WIS, of leaving the first table by one sd
_STEP = 0.01  # in sds, for finite differences


def unbounded(kind: str, value: float) -> float:
    return value if kind == "plain" else math.log(value if kind == "size" else -math.log(value))


def bounded(kind: str, value: float) -> float:
    return value if kind == "plain" else math.exp(value) if kind == "size" else math.exp(-math.exp(value))


@dataclass(frozen=True)
class Coordinates:
    """The `estimated` constants' values, then the scalings of those that have one, in sds from the `first` table."""

    first: PriorTable
    estimated: tuple[str, ...]

    @property
    def scaled(self) -> list[int]:
        return [index for index, name in enumerate(self.estimated) if self.first[name].scaling]

    @property
    def sds(self) -> Floats:
        constants = [self.first[name] for name in self.estimated]
        return np.array([0.15 + 0.25 * abs(each.value) if each.kind == "plain" else 0.5 for each in constants])

    def at_step(self, step_days: float) -> Floats:
        """(constant, coordinate): how far each coordinate moves each constant at this step, in sds."""
        identity = np.eye(len(self.estimated))
        return np.hstack([identity, identity[:, self.scaled] * math.log(step_days / 7) / 2])

    def table(self, point: Floats) -> PriorTable:
        values, scalings = self.sds * point[: len(self.estimated)], np.zeros(len(self.estimated))
        scalings[self.scaled] = self.sds[self.scaled] * point[len(self.estimated) :] / 2
        table = dict(self.first)
        for name, value, scaling in zip(self.estimated, values, scalings, strict=True):
            kind, before, scaling_before = self.first[name]
            table[name] = Constant(kind, bounded(kind, unbounded(kind, before) + value), scaling_before + scaling)
        return table


class _Watched(Mapping[str, float]):
    """Priors that note which of them were read, so that only what depends on one is made again."""

    def __init__(self, priors: Priors) -> None:
        self.priors, self.read = priors, set[str]()

    def __getitem__(self, name: str) -> float:
        self.read.add(name)
        return self.priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.priors)

    def __len__(self) -> int:
        return len(self.priors)


class _Remade:
    """A member under changing priors."""

    def __init__(self, make: type[Trend | Climatology], sample: Sample, priors: Priors) -> None:
        self._make, self._sample, self._priors, self._watched = make, sample, priors, _Watched(priors)
        self._member = make(sample.history, sample.disease, self._watched)
        self._built_from, self._forecast, self.changed = set(self._watched.read), None, dict[str, float]()

    def forecast(self, origins: Integers, leads: Integers) -> SplitT:
        self._watched.priors = priors = {**self._priors, **self.changed}
        if self.changed.keys() & self._built_from:
            return self._make(self._sample.history, self._sample.disease, priors).forecast(origins, leads)
        if self.changed.keys() & self._watched.read:
            return self._member.forecast(origins, leads)
        self._forecast = self._forecast or self._member.forecast(origins, leads)
        return self._forecast


class Linearised:
    """One sample's forecasts, as a linear function of the coordinates about `point`."""

    def __init__(self, sample: Sample, coordinates: Coordinates, point: Floats, slopes: bool = True) -> None:
        self.sample, history, leads = sample, sample.history, sample.leads
        self.priors = priors = priors_for(history.step_days, coordinates.table(point))
        self._members = [_Remade(make, sample, priors) for make in (Trend, Climatology)]
        counts = np.stack([delayed(history.counts, -lead, np.nan) for lead in leads], axis=-1)
        self._scored = np.isfinite(counts) & sample.origins[..., None]
        logs = np.nan_to_num(history.logs)
        level = (logs + delayed(logs, 1)) / 2
        # Each lead stands for those around it.
        columns = counts, level[..., None], np.maximum.accumulate(logs, axis=1)[..., None], np.gradient(leads)
        self.targets = np.array([np.broadcast_to(each, counts.shape)[self._scored] for each in columns])
        self.made = self._made({})
        self.scores = losses(self.made, self.targets, np.ones(2), priors)[0]
        self.moves = coordinates.at_step(history.step_days)
        self.jacobian = np.zeros((len(coordinates.estimated), self.made.size), np.float32)
        for row, name, sd in zip(self.jacobian, coordinates.estimated if slopes else (), coordinates.sds, strict=False):
            kind = coordinates.first[name].kind
            moved = bounded(kind, unbounded(kind, priors[name]) + _STEP * sd)
            row[:] = (self._made({name: moved}) - self.made).ravel() / _STEP

    def _made(self, changed: dict[str, float]) -> Floats:
        for member in self._members:
            member.changed = changed
        made = replay(self.sample.history, *self._members, self.sample.leads, {**self.priors, **changed}, every=True)[0]
        return np.array([made.median[self._scored], *(np.log(each[self._scored] + 1e-4) for each in made[1:3])])

    def loss(self, step: Floats) -> tuple[float, Floats]:
        """The mean of the two scales' scores, over what they are now."""
        made = self.made + ((self.moves @ step).astype(np.float32) @ self.jacobian).reshape(self.made.shape)
        scores, gradient = losses(made, self.targets, 0.5 / self.scores, self.priors)
        return float(np.mean(scores / self.scores)), self.moves.T @ (
            self.jacobian @ gradient.ravel().astype(np.float32)
        )

    def curvature(self) -> Floats:
        scale = np.sqrt(np.exp(2 * self.made[1:].mean(axis=0)) + 0.3 * np.exp(-self.made[0]))
        weights = self.targets[3] * (np.exp(self.made[0]) / self.scores[0] + 1 / self.scores[1]) / 2
        by_output = (weights * np.array([0.5 / scale, 0.1 * scale, 0.1 * scale])).ravel().astype(np.float32)
        return np.asarray(self.moves.T @ ((self.jacobian * by_output) @ self.jacobian.T) @ self.moves)


def improved(parts: Sequence[Linearised], point: Floats, damping: float) -> Floats:
    """The best point, were the forecasts as linear in it as they are here."""
    weights = np.array([part.sample.weight for part in parts])
    weights = weights / weights.sum()
    curvature = sum(weight * part.curvature() for weight, part in zip(weights, parts, strict=True))
    root = np.linalg.cholesky(curvature + 2 * (_SHRINKAGE + damping) * np.eye(len(point)))

    def objective(whitened: Floats) -> tuple[float, Floats]:
        step = solve_triangular(root.T, whitened)
        scores, gradients = zip(*(part.loss(step) for part in parts), strict=True)
        loss = weights @ scores + _SHRINKAGE * np.square(point + step).sum() + damping * np.square(step).sum()
        gradient = weights @ gradients + 2 * _SHRINKAGE * (point + step) + 2 * damping * step
        return loss, solve_triangular(root, gradient, lower=True)

    best = minimize(objective, 0 * point, jac=True, method="L-BFGS-B", options={"maxiter": 10, "maxfun": 14})
    return np.asarray(point + solve_triangular(root.T, best.x))
