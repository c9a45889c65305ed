"""Has the sampler converged? Chains are (step, ensemble, walker, quantity)."""

from typing import Any

import numpy as np

from wabah.arrays import Floats


def effective_sample_size(chain: Floats) -> Floats:
    """Bulk ESS over all walkers, less one for each walker: hundreds that never moved would otherwise pass."""
    steps, ensembles, walkers, quantities = chain.shape
    by_walker = chain.reshape(steps, ensembles * walkers, quantities).T
    with np.errstate(all="ignore"):
        ess = _arviz().ess(by_walker, chain_axis=1, draw_axis=2)
    return np.asarray(np.maximum(np.nan_to_num(ess) - ensembles * walkers, 0))


def r_hat(chain: Floats) -> Floats:
    """Rank-normalised split R-hat. An ensemble is one chain, as its walkers depend on each other."""
    _, ensembles, _, quantities = chain.shape
    by_ensemble = chain.transpose(3, 1, 0, 2).reshape(quantities, ensembles, -1)
    with np.errstate(all="ignore"):
        return np.asarray(_arviz().rhat(by_ensemble, chain_axis=1, draw_axis=2))


def _arviz() -> Any:
    from arviz_stats.base import array_stats  # slow to import, and laplace needs none of it

    return array_stats
