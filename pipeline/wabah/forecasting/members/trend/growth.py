"""Growth, the change in log(1 + count) over a step, and the part of it that regions have in common."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import TINY, Floats
from wabah.forecasting.fading import delayed, fading_mean, fading_sum
from wabah.forecasting.priors import Priors
from wabah.observations.history import History

STEEPEST = 1.5
"""The most of one step's growth that a season or another region learns from."""


class Growth(NamedTuple):
    """(region, step). `weights` fall with the count, and `robust` also with the distance from the `typical` region.

    `loading` is how strongly a region takes part in what regions share.
    """

    own: Floats
    weights: Floats
    robust: Floats
    typical: Floats
    loading: Floats


def growth_of(history: History, priors: Priors) -> Growth:
    logs, before = history.logs, delayed(history.logs, 1, np.nan)
    own = np.nan_to_num(logs - before)
    robust = weights = np.nan_to_num(1 / (1 + priors["half_weight_count"] * np.exp(-(logs + before) / 2)))
    for _ in range(3):  # Huber's M-estimator of location
        distance = np.abs(own - history.mean(own, robust))
        robust = weights / np.maximum(1, distance / (history.mean(distance, weights) + 1e-3))
    return Growth(own, weights, robust, history.mean(own, robust), _loading(history, priors))


def _loading(history: History, priors: Priors) -> Floats:
    """How far a region's level has swung for each swing of the mean over regions: 1 until the counts tell."""
    seen, logs, memory = np.isfinite(history.logs), np.nan_to_num(history.logs), priors["usual_memory"]
    swings = (logs - fading_mean(logs, seen, memory)) * seen
    shared = history.mean(swings, seen) * seen
    covariance, variance = fading_sum(shared * np.array([swings, shared]), memory) + 4
    return np.asarray(np.clip(covariance / variance, 0.2, 2) ** priors["loading_power"])


def common_growth(history: History, growth: Growth, expected: Floats, priors: Priors) -> Floats:
    """The other regions' mean growth beyond what was `expected`, times the slope on it that regions have shown."""
    surplus = np.clip(growth.own - expected, -STEEPEST, STEEPEST)
    votes = growth.robust * surplus
    voters = history.total(growth.robust) - growth.robust + priors["common_shrinkage"]
    others = growth.loading * (history.total(votes) - votes) / voters
    products = history.total(growth.weights * others * np.array([surplus, others])) / history.regions_pooled
    covariance, variance = fading_sum(products, priors["evidence_memory"]) + 0.3
    return np.asarray(others * np.maximum(covariance / variance, 0))


def novelty_of(history: History, priors: Priors) -> Floats:
    """Near 1 where most cases so far are recent, as at an outbreak's start; 0 where those have only their share.

    It is the geometric mean over two steps, so that one dump does not make a series new.
    """
    cases, memory = np.nan_to_num(history.counts) + 0.1 * history.begun, priors["novel_memory"]
    share = fading_sum(cases, memory) / (cases.cumsum(axis=1) + TINY)
    due = fading_sum(history.begun, memory) / np.maximum(history.begun.cumsum(axis=1), 1)
    surplus = np.clip((share - due + 1e-3) / (1 - due + 1e-3), 0, 1)
    return np.asarray(np.sqrt(surplus * delayed(surplus, 1, 1.0)))
