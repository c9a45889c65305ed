"""The last round of sampling, and whether it can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.calibrate.fit import LEAST_MODE, MAX_RHAT, MIN_ESS
from wabah.calibrate.mcmc import diagnostics
from wabah.calibrate.mcmc.proposal import Proposal
from wabah.calibrate.mcmc.separation import separate_modes
from wabah.common.arrays import Floats, Integers

SHORTEST_JUDGED = 24  # steps; fewer say too little of the autocorrelation
_MOST_SPREADING = 1.8


@dataclass(frozen=True)
class Samples:
    """`chain` is (step, ensemble, walker, dimension), thinned. `earlier` has places from the round before.

    `implied` adds quantities that follow from the chain's, which are judged with them. One that does not vary has NaN
    for each diagnostic.
    """

    chain: Floats
    earlier: Floats
    steps: int
    proposal: Proposal
    implied: Floats | None = None

    @cached_property
    def ess(self) -> Floats:
        """That of the whole chain."""
        return self._where_varying(diagnostics.chain_ess(self._judged))

    @cached_property
    def kept_ess(self) -> Floats:
        """That of `draws`."""
        return self._where_varying(diagnostics.kept_ess(self._judged, self.ess))

    @cached_property
    def tail_ess(self) -> Floats:
        return self._where_varying(diagnostics.tail_ess(self._judged))

    @cached_property
    def rhat(self) -> Floats:
        return self._where_varying(diagnostics.r_hat(self._judged))

    @cached_property
    def is_spreading(self) -> bool:
        """Whether the walkers still find much that lies beyond the places to which their proposal was fitted."""
        return bool(diagnostics.spreading(self.chain, self.earlier).max() > _MOST_SPREADING)

    @property
    def converged(self) -> bool:
        if len(self.chain) < SHORTEST_JUDGED or self.is_spreading:
            return False
        return not ((self.kept_ess < MIN_ESS).any() or (self.tail_ess < MIN_ESS).any() or (self.rhat > MAX_RHAT).any())

    @cached_property
    def pooled(self) -> Floats:
        """(ensemble, point, dimension), in the order of time."""
        _, ensembles, _, dimension = self.chain.shape
        return self.chain.swapaxes(0, 1).reshape(ensembles, -1, dimension)

    @cached_property
    def modes(self) -> Integers:
        """The separate mode of each of the `pooled` points, from 0 for the largest."""
        owners = self.proposal.owners(self.pooled)
        return separate_modes(np.concatenate(self.pooled), owners.ravel()).reshape(owners.shape)

    @cached_property
    def shares(self) -> Floats:
        return np.bincount(self.modes.ravel()) / self.modes.size

    @cached_property
    def kept(self) -> tuple[Integers, Integers]:
        """Where the `draws` are among the `pooled` points.

        A mode of no real weight is left out. Only some seeds would find it, and far away it would rule every mean.
        """
        count, places = diagnostics.KEPT_DRAWS // len(self.modes), []
        for weighty in self.shares[self.modes] >= LEAST_MODE:
            own = np.flatnonzero(weighty)
            places.append(own[np.linspace(0, len(own) - 1, count).astype(int)])
        return np.arange(len(places))[:, None], np.array(places)

    @property
    def draws(self) -> Floats:
        """(ensemble, draw, dimension)."""
        return self.pooled[self.kept]

    @cached_property
    def _judged(self) -> Floats:
        return self.chain if self.implied is None else np.concatenate([self.chain, self.implied], axis=-1)

    def _where_varying(self, diagnostic: Floats) -> Floats:
        if self.implied is not None:
            with np.errstate(invalid="ignore"):
                varies = np.ptp(self.implied, axis=(0, 1, 2)) > 1e-9 * np.abs(self.implied[0, 0, 0])
            diagnostic[self.chain.shape[-1] :][~varies] = np.nan
        return diagnostic
