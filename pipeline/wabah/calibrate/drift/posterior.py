"""The posterior of a drifting model, with the drift integrated out."""

from collections.abc import Iterator

import numpy as np

from wabah.calibrate.drift.drifting import Drifting
from wabah.calibrate.model import likelihoods
from wabah.calibrate.model.epidemic import Values
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats


class DriftPosterior(Posterior):
    """Each of the series' counts is negative binomial about what the filter foretold, and as much wider as the filter
    was in doubt. Further streams are met by the filtered run.
    """

    epidemic: Drifting
    candidates = 64

    def __init__(self, epidemic: Drifting) -> None:
        super().__init__(epidemic)
        self.counts[MAIN] = epidemic.counts
        self.noises[MAIN] = likelihoods.NegativeBinomial(epidemic.counts.values / epidemic.unit)

    def _met(self, points: Floats, known: Values) -> Iterator[tuple[likelihoods.Noise, Floats, Floats]]:
        epidemic = self.epidemic
        course = epidemic.course(known, len(points))
        run, made = epidemic.filtered(course)
        (means, doubt), (dispersion, scatter) = epidemic.foretold(made), epidemic.noise(known, len(points))
        doubt = doubt + dispersion[:, None] + np.square(scatter[:, None] / np.fmax(means, 1))
        yield self.noises[MAIN], self.within_bounds(means, known), doubt
        if len(epidemic.streams) > 1:
            expected = epidemic.streams_of(course, run, epidemic.intervals(course, epidemic.pieces)[1], with_lead=True)
            for name, stream in list(epidemic.streams.items())[1:]:
                means = self.counts[name].summed(expected[name])
                yield self.noises[name], means, epidemic.dispersion(stream, known, len(points))
