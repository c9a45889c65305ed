"""A model while the infected are too few to deplete anything: all follows from its next-generation matrices."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

_GROWTHS = np.linspace(-4, 4, 161)
_FASTEST_FALL = 0.9  # of the rate at which cases recover, which no epidemic can exceed


class Generations:
    """`gains` and `losses` are F and V, with a step as the unit of time. Growth is by step, on the log scale."""

    def __init__(self, gains: Floats, losses: Floats) -> None:
        if not (np.isfinite(gains + losses).all() and gains.any() and np.linalg.eigvals(losses).real.min() > 0):
            raise WabahError("its infected infect nobody, or never recover.")
        self.reproductive_values = (gains @ np.linalg.inv(losses)).sum(axis=0)
        """The infections that someone in each infected compartment will still cause."""
        infectious = np.ix_(*[self.reproductive_values > 0] * 2)
        self.growths = _GROWTHS[np.greater(_GROWTHS, _fastest_fall(losses[infectious]))]
        rates, identity = self.growths[:, None, None], np.eye(len(losses))
        discounted = gains[infectious] @ np.linalg.inv(losses[infectious] + rates * identity[infectious])
        self.r0 = _spectral_radius(gains @ np.linalg.inv(losses))
        self._log_r = np.log(self.r0 / _spectral_radius(discounted))

        slowest = _fastest_fall(losses)
        sizes, vectors = np.linalg.eig(np.linalg.solve(losses + np.maximum(rates, slowest) * identity, gains))
        leading = np.abs(vectors[np.arange(len(rates)), :, sizes.real.argmax(axis=1)])
        self.shares = (leading / leading.sum(axis=1, keepdims=True)).T
        """(infected compartment, growth): where the infected are amid steady growth."""

    @property
    def per_step(self) -> float:
        """Generations in a step: a step over the mean generation interval."""
        return float(0.05 / np.interp(0.05, self.growths, self._log_r))

    def reproduction(self, growth: Floats) -> Floats:
        """The effective R that gives this growth (Wallinga and Lipsitch 2007)."""
        return np.exp(np.interp(growth, self.growths, self._log_r))


def _fastest_fall(losses: Floats) -> float:
    return float(-_FASTEST_FALL * np.linalg.eigvals(losses).real.min())


def _spectral_radius(matrices: Floats) -> Floats:
    return np.asarray(np.abs(np.linalg.eigvals(matrices)).max(axis=-1))
