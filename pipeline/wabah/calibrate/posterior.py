"""The posterior of one fit over unconstrained points, with a coordinate for each fitted quantity."""

from collections.abc import Callable
from copy import copy
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from wabah.calibrate.coordinates import Coordinate
from wabah.calibrate.model import likelihoods
from wabah.calibrate.model.counts import Counts
from wabah.calibrate.model.epidemic import Course, Epidemic, Values
from wabah.common.arrays import Booleans, Floats
from wabah.ode.simulator import Trajectories

PriorTerms = Literal["density", "penalty", "none"]
"""What joins the data's residuals: the priors with their Jacobians, the priors as penalties, or nothing."""

CHECKED_POINTS = 64
"""As many as `quick_density` should be given."""
_LOOSE_TOLERANCES = (1e-3, 1e-4)
_UNNOTICED = 0.005  # in log density
_WEAK_PULL = 1e-3  # keeps a quantity that the data say nothing of from running off when there are no priors


class Expected(NamedTuple):
    """The `means` (draw, count) of one stream's counts, and their `dispersion` (draw, 1) or (draw, count)."""

    means: Floats
    dispersion: Floats


class Posterior:
    candidates = 1024
    """Draws from the priors, of which the best are where the search for the optimum starts."""

    def __init__(self, epidemic: Epidemic) -> None:
        self.epidemic = epidemic
        self.coordinates = {
            name: Coordinate(quantity.prior.resolve(epidemic.constants, *quantity.limits))
            for name, quantity in epidemic.quantities.items()
            if quantity.prior is not None
        }
        self.dimension = len(self.coordinates)
        padded = epidemic.timeline.padded
        self.counts = {
            name: Counts(padded(each.values, np.nan), padded(each.spans, 1)) for name, each in epidemic.streams.items()
        }
        self.noises = {
            name: likelihoods.noise_of(
                each.likelihood,
                self.counts[name].values,
                None if each.tested is None else padded(each.tested, 0)[self.counts[name].ends],
            )
            for name, each in epidemic.streams.items()
        }
        self._bounded = {
            name: quantity.limits
            for name, quantity in epidemic.quantities.items()
            if quantity.prior is None and quantity.value is not None and quantity.value.names & self.coordinates.keys()
        }

    @property
    def observations(self) -> int:
        return sum(len(counts.values) for counts in self.counts.values())

    def known(self, points: Floats) -> Values:
        return self.epidemic.complete(self.named(points))

    def named(self, points: Floats) -> Values:
        """The fitted quantities, from points (..., dimension)."""
        return {name: each.value(points[..., column]) for column, (name, each) in enumerate(self.coordinates.items())}

    def log_likelihood(self, points: Floats) -> Floats:
        return self._log_likelihood(self.known(points), len(points))

    def log_likelihood_by_count(self, points: Floats) -> Values:
        """(draw, count) for each stream."""
        found = {}
        for name, (means, dispersion) in self.expected(self.known(points), len(points)).items():
            dispersions, found[name] = np.broadcast_to(dispersion, means.shape), np.empty_like(means)
            for place, noise in enumerate(self.noise_of_each(name)):
                found[name][:, place] = likelihoods.log_likelihood(noise, means[:, [place]], dispersions[:, [place]])
        return found

    def noise_of_each(self, stream: str) -> list[likelihoods.Noise]:
        """One for each of a stream's counts."""
        return [self.noises[stream].only(place) for place in range(len(self.counts[stream].values))]

    def log_density(self, points: Floats) -> Floats:
        known = self.known(points)
        return self._log_likelihood(known, len(points)) + self.log_prior(points, known)

    def log_prior(self, points: Floats, known: Values) -> Floats:
        density = np.where(self._out_of_bounds(known, len(points)), -np.inf, 0.0)
        for (name, coordinate), column in zip(self.coordinates.items(), points.T, strict=True):
            density += coordinate.log_prior(column, known[name])
        return density

    def quick_density(self, typical: Floats) -> Callable[[Floats], Floats]:
        """`log_density` with a looser solver, if that changes nothing that matters at the `typical` points.

        Counts are far noisier than the solver. Only finite differences need all of its digits.
        """
        if self.epidemic.tolerance >= max(_LOOSE_TOLERANCES):
            return self.log_density
        with np.errstate(all="ignore"):
            log_probs = self.log_density(typical)
            if np.isfinite(log_probs).all():
                for tolerance in _LOOSE_TOLERANCES:
                    if np.abs((loose := self.rough_density(tolerance))(typical) - log_probs).max() < _UNNOTICED:
                        return loose
        return self.log_density

    def rough_density(self, tolerance: float) -> Callable[[Floats], Floats]:
        rough = copy(self)
        rough.epidemic = copy(self.epidemic)
        rough.epidemic.tolerance = tolerance
        return rough.log_density

    def residuals(self, points: Floats, priors: PriorTerms = "density") -> Floats:
        """With "density", their squares sum to -2 `log_density` plus a constant."""
        expected = self.expected(self.known(points), len(points)).items()
        data = [likelihoods.residuals(self.noises[name], *each) for name, each in expected]
        columns = zip(self.coordinates.values(), points.T, strict=True)
        if priors == "none":
            return np.column_stack([*data, _WEAK_PULL * points])
        terms = [each.penalty(at) if priors == "penalty" else each.prior_residual(at) for each, at in columns]
        return np.column_stack([*data, *terms])

    def prior_draws(self, count: int, rng: np.random.Generator) -> Floats:
        points = np.zeros((count, self.dimension))
        for column, coordinate in enumerate(self.coordinates.values()):
            points[:, column] = coordinate.point(coordinate.prior.quantile(rng.uniform(0.002, 0.998, count)))
        return points

    def _log_likelihood(self, known: Values, draws: int) -> Floats:
        expected = self.expected(known, draws).items()
        return reduce(np.add, (likelihoods.log_likelihood(self.noises[name], *each) for name, each in expected))

    def expected(self, known: Values, draws: int) -> dict[str, Expected]:
        """For each stream."""
        epidemic = self.epidemic
        course = epidemic.course(known, draws)
        return self.of_run(course, epidemic.solve(course, epidemic.recorded))

    def of_run(self, course: Course, run: Trajectories) -> dict[str, Expected]:
        expected, found = self.epidemic.streams_of(course, run), {}
        for name, stream in self.epidemic.streams.items():
            means = self._within_bounds(self.counts[name].summed(expected[name]), course.known)
            found[name] = Expected(means, self.epidemic.dispersion(stream, course.known, len(means)))
        return found

    def _within_bounds(self, means: Floats, known: Values) -> Floats:
        return np.where(self._out_of_bounds(known, len(means))[:, None], np.nan, means) if self._bounded else means

    def _out_of_bounds(self, known: Values, draws: int) -> Booleans:
        """The draws that take a quantity which follows from others out of its bounds."""
        outside = np.zeros(draws, bool)
        for name, (low, high) in self._bounded.items():
            outside |= (known[name] < low) | (known[name] > high)
        return outside
