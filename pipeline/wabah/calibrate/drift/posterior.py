"""The posterior of a drifting model, with the drift integrated out."""

import numpy as np

from wabah.calibrate.drift.drifting import Drifting
from wabah.calibrate.model import likelihoods
from wabah.calibrate.model.epidemic import Values
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.posterior import Expected, Posterior


class DriftPosterior(Posterior):
    """Each of the series' counts is negative binomial about the filter's prediction, and wider by that prediction's
    variance. Further streams are compared with the filtered run.
    """

    epidemic: Drifting
    candidates = 64

    def __init__(self, epidemic: Drifting) -> None:
        super().__init__(epidemic)
        self.counts[MAIN] = epidemic.counts
        self.noises[MAIN] = likelihoods.NegativeBinomial(epidemic.counts.values / epidemic.unit)

    def expected(self, known: Values, draws: int) -> dict[str, Expected]:
        epidemic = self.epidemic
        course = epidemic.course(known, draws)
        filtered, (dispersion, scatter) = epidemic.filtered(course), epidemic.noise(known, draws)
        means, dispersion = filtered.predicted.T, (filtered.variance + dispersion).T
        if scatter.any():
            dispersion += np.square(scatter[:, None] / np.fmax(means, 1))
        further = self.of_run(course, epidemic.trajectories(filtered)) if len(epidemic.streams) > 1 else {}
        return further | {MAIN: Expected(self._within_bounds(means, known), dispersion)}
