"""Profile likelihoods: how much worse the best fit gets as one quantity is moved."""

from dataclasses import dataclass

import numpy as np

from wabah.calibrate.optimum.optimise import minimise
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats

THRESHOLD = 3.841  # chi-squared, one degree of freedom, 95%
_PRIOR_RANGE = np.array([0.001, 0.999])
_CLEARLY_WORSE = 3 * THRESHOLD
_MOST_STEPS = 30


@dataclass(frozen=True)
class Profile:
    """`deviance` is twice the log-likelihood lost at each of `values`, with no priors."""

    name: str
    values: Floats
    deviance: Floats

    @property
    def identifiable(self) -> bool:
        """Whether the data rule out both ends of the range."""
        return bool(min(self.deviance[0], self.deviance[-1]) > THRESHOLD)


def profile(posterior: Posterior, name: str, start: Floats) -> Profile:
    """Walk from the best fit to each side, until the fit is clearly worse or the prior's range ends."""
    index, coordinate = list(posterior.coordinates).index(name), posterior.coordinates[name]
    ends = coordinate.point(coordinate.prior.quantile(_PRIOR_RANGE))
    ends = np.array([min(ends[0], start[index] - 2), max(ends[1], start[index] + 2)])

    def best_at(position: float, others: Floats) -> tuple[float, Floats]:
        def residuals(points: Floats) -> Floats:
            return posterior.residuals(np.insert(points, index, position, axis=1), "none")

        if not len(others):
            return float(np.square(residuals(others[None])).sum()), others
        optimum = minimise(residuals, others[None], evaluations=60, tolerance=1e-6)
        return optimum.sum_of_squares, optimum.point

    centre = best_at(start[index], np.delete(start, index))
    costs = {float(start[index]): centre[0]}
    for end in ends:
        position, step, (cost, others) = float(start[index]), 0.01, centre
        for _ in range(_MOST_STEPS):
            if position == end or not cost < min(costs.values()) + _CLEARLY_WORSE:
                break
            position = float(np.clip(end, position - step, position + step))
            previous, (cost, others) = cost, best_at(position, others)
            costs[position] = cost
            step = min(step * (2.0 if abs(cost - previous) < 0.7 else 1.0), 1.0)
    positions = np.array(sorted(costs))
    return Profile(name, coordinate.value(positions), np.array([costs[at] for at in positions]) - min(costs.values()))
