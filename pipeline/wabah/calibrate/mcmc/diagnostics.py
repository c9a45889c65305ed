"""Has the sampler converged? Chains are (step, ensemble, walker, quantity).

Bulk ESS and R-hat are those of Vehtari et al. (2021). ArviZ gives the same numbers, but takes longer over them than a
quick fit takes to sample.
"""

import numpy as np
from scipy.special import ndtri

from wabah.common.arrays import Floats

KEPT_DRAWS = 4000
TAIL = 0.025
_BY_CHANCE = 3.5  # a variance from eight values is this much too large one time in a thousand
_MARGIN = 0.8  # runs stop when the estimate is high enough, which favours estimates that are too high
_WORTH_AT_MOST = 3000  # below KEPT_DRAWS, as high estimates are too hopeful on a curved ridge


def kept_ess(chain: Floats, ess: Floats) -> Floats:
    """Of the draws that a fit keeps, erring on the low side. Their error is the chain's plus that of picking them."""
    with np.errstate(all="ignore"):
        # The spread of the walkers' means also sees a few walkers that linger in a tail.
        means = chain.mean(axis=0).reshape(-1, chain.shape[-1])
        ess = np.fmin(ess, len(means) * chain.var(axis=(0, 1, 2)) / means.var(axis=0, ddof=1))
    return _of_kept(ess)


def tail_ess(chain: Floats) -> Floats:
    """As `kept_ess`, for the share of draws in the worse of each quantity's two tails.

    It is judged by how that share differs between walkers, and between the halves of the ensembles where that differs
    by more than their walkers explain.
    """
    steps, ensembles, walkers, quantities = chain.shape
    low, high = _tails(chain)
    beyond = np.concatenate([chain < low, chain > high], axis=-1)
    halves = np.stack([beyond[: steps // 2].mean(axis=(0, 2)), beyond[steps // 2 :].mean(axis=(0, 2))])
    by_walker = beyond.mean(axis=0).var(axis=(0, 1), ddof=1) / (ensembles * walkers)
    by_half = halves.var(axis=(0, 1), ddof=1) / (2 * ensembles)
    variance = np.where(by_half > _BY_CHANCE * by_walker, 2 * by_half, by_walker)
    with np.errstate(all="ignore"):
        ess = TAIL * (1 - TAIL) / variance - ensembles * walkers
    return _of_kept(np.clip(ess, 0, beyond[..., 0].size).reshape(2, quantities).min(axis=0))


def spreading(chain: Floats, earlier: Floats) -> Floats:
    """How many times as much of the chain lies in a tail of the `earlier` points as those themselves have there."""
    low, high = _tails(earlier)
    return np.asarray(np.maximum((chain < low).mean(axis=(0, 1, 2)), (chain > high).mean(axis=(0, 1, 2))) / TAIL)


def _tails(points: Floats) -> Floats:
    ordered = np.sort(points.reshape(-1, points.shape[-1]).T)
    place = int(TAIL * ordered.shape[1])
    return ordered[:, [place, -1 - place]].T


def _of_kept(ess: Floats) -> Floats:
    return np.asarray(_MARGIN * ess / (1 + ess / _WORTH_AT_MOST))


def chain_ess(chain: Floats) -> Floats:
    """Bulk ESS over all walkers, less one for each walker: hundreds that never moved would otherwise pass."""
    steps, ensembles, walkers, quantities = chain.shape
    with np.errstate(all="ignore"):
        ess = _ess(_normal_scores(_split(chain.reshape(steps, ensembles * walkers, quantities).T)))
    return np.asarray(np.maximum(np.nan_to_num(ess) - ensembles * walkers, 0))


def r_hat(chain: Floats) -> Floats:
    """Rank-normalised split R-hat. An ensemble is one chain, as a single walker's is too short to judge."""
    _, ensembles, _, quantities = chain.shape
    halves = _split(chain.transpose(3, 1, 0, 2).reshape(quantities, ensembles, -1))
    with np.errstate(all="ignore"):
        folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
        return np.fmax(_r_hat(_normal_scores(halves)), _r_hat(_normal_scores(folded)))


def _split(chains: Floats) -> Floats:
    """Here and below, `chains` are (quantity, chain, draw)."""
    half = chains.shape[-1] // 2
    return np.concatenate([chains[..., :half], chains[..., -half:]], axis=1)


def _normal_scores(chains: Floats) -> Floats:
    """Tied draws share their mean rank. A quantity that is ever NaN is so throughout."""
    size = chains[0].size
    by_doubled_rank, scores = ndtri((np.arange(2 * size) / 2 + 5 / 8) / (size + 1 / 4)), np.empty((len(chains), size))
    for draws, into in zip(chains.reshape(-1, size), scores, strict=True):
        order = draws.argsort()
        ordered = draws[order]
        edges = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [size]])
        shared = by_doubled_rank[edges[:-1] + edges[1:] - 1].repeat(edges[1:] - edges[:-1])
        into[order] = np.nan if np.isnan(ordered[-1]) else shared
    return scores.reshape(chains.shape)


def _r_hat(chains: Floats) -> Floats:
    between, within = chains.mean(axis=2).var(axis=1, ddof=1), chains.var(axis=2, ddof=1).mean(axis=1)
    return np.asarray(np.sqrt(between / within + 1 - 1 / chains.shape[2]))


def _ess(chains: Floats) -> Floats:
    """From the autocorrelations, summed in pairs for as long as those are positive (Geyer 1992)."""
    _, count, length = chains.shape
    means, size = chains.mean(axis=2, keepdims=True), count * length
    centred = chains - means
    products = centred.swapaxes(1, 2) @ centred / size
    autocovariances = np.array([np.trace(products, lag, 1, 2) for lag in range(length)])
    variance = autocovariances[0] + means.var(axis=(1, 2), ddof=1)
    correlations = 1 - (autocovariances[0] * length / (length - 1) - autocovariances) / variance
    correlations[0] = 1
    last = max((length - 3) // 2, 0)
    pairs = correlations[: 2 * last : 2] + correlations[1 : 2 * last : 2]
    falling = np.maximum(np.minimum.accumulate(pairs), 0)
    following = correlations[2 * (falling > 0).sum(axis=0), np.arange(len(chains))]
    time = 2 * falling.sum(axis=0) - 1 + np.maximum(following, 0)
    return np.where(variance > 0, size / np.maximum(time, 1 / np.log10(size)), np.nan)
