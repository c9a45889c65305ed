"""The weekly pattern of daily reports: each weekday's count as a multiple of an ordinary day's."""

import numpy as np
import scipy  # its parts load when first used, and checking a dataset uses none

from wabah.common.arrays import TINY, Booleans, Floats, Integers
from wabah.observations.missed import lumped
from wabah.series.panel import Series

WEEK = 7
SILENT = 0.15
"""The effect below which a weekday is one without reports."""
_WEEKS_STUDIED = 10
_WEEKLY_MEMORY = 0.75
_SMALL_COUNT = 3.0
_SURELY_SOME = 5.0  # cases a day


def weekday_effects(values: Floats) -> Floats:
    """(region, weekday) from counts (region, day). The first weekday is that of the day after the last count.

    The regions' common pattern comes first, then each one's departure from it.
    """
    recent = np.maximum(values[:, -_WEEKS_STUDIED * WEEK :], 0)
    recent = np.pad(recent, [(0, 0), (-recent.shape[1] % WEEK, 0)], constant_values=np.nan)
    level = _level(recent).reshape(len(values), -1, WEEK)
    known = np.isfinite(level + recent.reshape(level.shape)) & (level > 0)
    ratios = np.where(known, recent.reshape(level.shape) / np.where(known, level, 1) - 1, 0)
    weights = (
        np.where(known, level / (level + _SMALL_COUNT), 0) * _WEEKLY_MEMORY ** np.arange(level.shape[1])[::-1, None]
    )
    together = weights.sum(axis=0, keepdims=True)
    common = _repeating((weights * ratios).sum(axis=0, keepdims=True) / (together + TINY), together)
    own = _repeating(ratios - common[:, None], weights) if len(values) > 1 else 0
    effects = np.maximum(np.where(_never_reported(recent), 0, 1 + common + own), TINY)
    return np.asarray(effects / effects.mean(axis=1, keepdims=True))


def along(effects: Floats, past: int, ahead: int = 0) -> Floats:
    """(..., day): the effects in the last `past` days and in the days `ahead`. Other periods have one effect, 1."""
    return effects[..., np.arange(-past, ahead) % effects.shape[-1]]


def without_silent_days(series: Series) -> tuple[Floats, Integers]:
    """The counts and their spans, with weekdays that never have a report joined to the next count."""
    values, spans = series.values, series.spans
    if series.period != "day":
        return values, spans
    effects = weekday_effects(np.where(spans > 1, np.nan, values)[None])[0]
    return lumped(values, spans, (along(effects, len(values)) < SILENT) & (values == 0))


def _never_reported(counts: Floats) -> Booleans:
    """(region, weekday): always zero, though in two weeks or more the other days had too many cases for that."""
    weeks = counts.reshape(len(counts), -1, WEEK)
    busy = np.nansum(weeks, axis=2, keepdims=True) > WEEK * _SURELY_SOME
    return np.asarray((((weeks == 0) & busy).sum(axis=1) >= 2) & ~(weeks > 0).any(axis=1))


def _level(counts: Floats) -> Floats:
    """The mean of the week around each day, corrected for the way in which such a mean flattens a wave."""

    def weekly(values: Floats) -> Floats:
        return np.asarray(scipy.ndimage.uniform_filter1d(np.nan_to_num(values), WEEK, mode="constant"))

    seen = np.isfinite(counts)
    days = np.arange(counts.shape[1])
    inner = (days >= seen.argmax(axis=1)[:, None] + WEEK // 2) & (days < len(days) - WEEK // 2)
    present = weekly(1.0 * seen)
    mean = np.where(inner & (present > 0.5), weekly(counts) / np.maximum(present, TINY), np.nan)
    whole_week = weekly(1.0 * np.isfinite(mean + counts)) > 1 - TINY
    return np.asarray(mean * np.where(whole_week, (weekly(counts) + 1) / (weekly(mean) + 1), 1))


def _repeating(ratios: Floats, weights: Floats) -> Floats:
    """(region, weekday) from (region, week, weekday): the mean ratio, believed as far as different weeks agree on it.

    One week alone, or a wave's own shape, shows no such agreement.
    """
    total, squares = weights.sum(axis=1), np.square(weights).sum(axis=1)
    ratios = ratios - ((weights * ratios).sum(axis=(1, 2)) / (total.sum(axis=1) + TINY))[:, None, None]
    weighted, pairs = weights * ratios, (total**2 - squares).sum(axis=1) + TINY
    covariance = (np.square(weighted.sum(axis=1)) - np.square(weighted).sum(axis=1)).sum(axis=1) / pairs
    variance = (weighted * ratios).sum(axis=(1, 2)) / (total.sum(axis=1) + TINY)
    pair_count = pairs**2 / (2 * (squares**2 - (weights**4).sum(axis=1)).sum(axis=1) + TINY) / 2
    real = np.maximum(covariance - variance / np.sqrt(2 * pair_count + 1), 0)[:, None]
    error = np.maximum(variance - covariance, 0)[:, None] * squares / (total**2 + TINY)
    return np.asarray(weighted.sum(axis=1) / (total + TINY) * real / (real + error + TINY))
