"""Has the sampler converged? Chains are (step, ensemble, walker, quantity)."""

from typing import Any

import numpy as np

from wabah.common.arrays import Floats

KEPT_DRAWS = 4000
_MARGIN = 0.8  # runs stop when the estimate is high enough, which favours estimates that are too high
_WORTH_AT_MOST = 3000  # below KEPT_DRAWS, as high estimates are too hopeful on a curved ridge


def effective_sample_size(chain: Floats) -> Floats:
    """Of the draws that a fit keeps, erring on the low side. Their error is the chain's plus that of picking them."""
    return kept_ess(chain, chain_ess(chain))


def kept_ess(chain: Floats, ess: Floats) -> Floats:
    """`effective_sample_size`, where `chain_ess` is already known."""
    with np.errstate(all="ignore"):
        # The spread of the walkers' means also sees a few walkers that linger in a tail.
        means = chain.mean(axis=0).reshape(-1, chain.shape[-1])
        ess = np.fmin(ess, len(means) * chain.var(axis=(0, 1, 2)) / means.var(axis=0, ddof=1))
    return np.asarray(_MARGIN * ess / (1 + ess / _WORTH_AT_MOST))


def chain_ess(chain: Floats) -> Floats:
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
