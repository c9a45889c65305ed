"""What a calibration leaves behind, whichever model it was of."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.common.notes import Note

Method = Literal["emcee", "laplace"]
MIN_ESS = 400
MAX_RHAT = 1.01
LEAST_MODE = 0.01  # of the posterior
MODE = "mode of the draw"
"""Among a fit's draws if it has separate modes: the one that each is of, from 1 for the largest."""
PRIOR_LEVELS: Floats = np.linspace(0.005, 0.995, 100)
_UNINFORMED_WIDTH = 0.8
_UNINFORMED_SHIFT = 0.25


def in_mode(name: str, number: int) -> str:
    """The name of a quantity's row for one separate mode."""
    return f"{name} (mode {number})"


@dataclass(frozen=True)
class Estimate:
    """One row of `parameters.csv`, less what the draws give. A quantity derived from others has no prior."""

    name: str
    meaning: str = ""
    prior: str = ""
    prior_quantiles: tuple[float, ...] = ()
    least_squares: float = np.nan
    stderr: float = np.nan
    at_bound: bool = False
    ess: float = np.nan
    rhat: float = np.nan


@dataclass(frozen=True)
class Fit:
    """`draws` are (ensemble, draw) on the natural scale, with an entry for each estimate and for all that a
    projection needs. `converged` is None for `laplace`, which has nothing to converge. `correlations` are those of
    least squares, among the estimates that have a prior.
    """

    method: Method
    draws: dict[str, Floats]
    estimates: tuple[Estimate, ...]
    converged: bool | None = None
    steps: int = 0
    aic: float = np.nan
    bic: float = np.nan
    correlations: tuple[tuple[float, ...], ...] = ()
    fixed: dict[str, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def pooled(self) -> dict[str, Floats]:
        return {name: draws.ravel() for name, draws in self.draws.items()}

    def modes(self) -> list[Booleans]:
        """Which of the pooled draws are of each separate mode; none if there is only one."""
        labels = self.draws[MODE].ravel() if MODE in self.draws else np.empty(0)
        return [labels == label for label in np.unique(labels)]

    def has(self, names: Iterable[str]) -> bool:
        return all(name in self.draws for name in names)

    def informed(self, estimate: Estimate) -> bool | None:
        """Whether the data narrowed or moved the prior; None where there is no prior."""
        if not estimate.prior_quantiles:
            return None
        # On the scale of the prior's own probability, where the prior is uniform whatever its shape.
        draws = self.draws[estimate.name].ravel()
        by_mode = [draws[own] for own in self.modes()] or [draws]
        quantiles = np.column_stack([np.quantile(each, [0.1, 0.5, 0.9]) for each in by_mode])
        low, middle, high = np.interp(quantiles, estimate.prior_quantiles, PRIOR_LEVELS)
        return bool((((high - low) / 0.8 < _UNINFORMED_WIDTH) | (abs(middle - 0.5) > _UNINFORMED_SHIFT)).all())
