"""How much the newest counts will still grow, and how surely: a chain ladder on the reporting triangle."""

from typing import NamedTuple

import numpy as np
import scipy  # its parts load when first used, and checking a dataset uses none

from wabah.common.arrays import TINY, Booleans, Floats
from wabah.observations.triangle import AGES, reporting_triangle
from wabah.series.panel import Panel

POWER = 0.5
"""An error's relative variance falls with this power of the count: half way from chance (1) to a common shock (0)."""
_SMALL_COUNT = 5.0
_MEMORY = 3  # in the ages followed
_OTHER_WEEKDAYS = 0.003  # their weight, as a Sunday's count fills up unlike a Tuesday's
_REGIONAL_SD = 0.01  # of a region's rate of revision about the common one, besides a share of that rate
_REGIONAL_SHARE = 0.5
_CLEAR_DIFFERENCE = 3.0  # standard errors beyond which a region has a rate of its own
FEWEST_REVISIONS = 3
_WILD = 3.0  # standard deviations beyond which a revision is a mishap, such as a holiday without reports
_POOLED_PERIODS = 3.0  # what the other regions' errors are worth, in periods of a region's own
_RARE_FALLS = 0.02  # of the revisions upward
_FADING = 0.3  # of late reports from one age to the next, where none has been seen
_UNTRIED = 0.4  # the error of a factor that was seen once, as a share of its logarithm


class Revisions(NamedTuple):
    """(region, age), newest period first.

    `factor` is what to multiply a count by, and `dispersion` the variance of that on the log scale for a count of 1.
    `falls` is 1 if counts are also revised down, and otherwise 0.
    """

    factor: Floats
    dispersion: Floats
    falls: Floats


def expected_revisions(panel: Panel) -> Revisions:
    """None are expected until a few counts have been seen both when new and later."""
    ages, triangle = AGES[panel[0].period], reporting_triangle(panel)
    if triangle is None or not _enough(triangle):
        return Revisions(np.ones((len(panel), ages)), *np.zeros((2, len(panel), ages)))
    back, cycle = np.arange(triangle.shape[1]), 7 if panel[0].period == "day" else 1
    recency, factor = np.exp(-back / (_MEMORY * ages)), np.ones((len(panel), ages))
    size, rows = _sizes(triangle), np.ones(triangle.shape)
    for weekday in range(cycle):
        alike = back % cycle == weekday
        factors = _factors(triangle, size, recency * np.where(alike, 1, _OTHER_WEEKDAYS))
        factor[:, weekday::cycle], rows[:, alike, :ages] = factors[:, weekday::cycle], factors[:, None]
    prompt = _never_late(triangle, factor)[:, None]
    down, up = (np.fmax(sign * np.diff(triangle), 0).sum(axis=(0, 1)) for sign in (-1, 1))
    falls = np.broadcast_to(down.sum() > _RARE_FALLS * up.sum(), factor.shape)
    dispersion = _dispersion(triangle * rows, factor, size, recency)
    return Revisions(np.where(prompt, 1, factor), np.where(prompt, 0, dispersion), falls.astype(float))


def _enough(triangle: Floats) -> bool:
    """One change may be a slip that was mended. Two that are both upward are late reports."""
    changes = np.diff(triangle)
    seen = np.isfinite(changes[..., 0]).sum()
    return bool(seen >= FEWEST_REVISIONS or (seen and (changes > 0).sum() >= 2 and not (changes < 0).any()))


def _sizes(triangle: Floats) -> Floats:
    """(region, period, 1): the level around each period. Its own count would give large revisions too little weight."""
    highest = np.fmax.reduce(triangle, axis=-1)
    total, known = (
        scipy.ndimage.uniform_filter1d(each, 3) for each in (np.nan_to_num(highest), 1.0 * np.isfinite(highest))
    )
    return np.asarray(np.maximum(total, 0) / np.maximum(known, TINY))[..., None]


def _factors(triangle: Floats, size: Floats, weights: Floats) -> Floats:
    """(region, age). Wild revisions are drawn in, step by step."""
    known, scale = np.isfinite(np.diff(triangle)), size + _SMALL_COUNT
    base, added = (np.where(known, each, 0) / scale for each in (triangle[..., :-1], np.diff(triangle)))
    weight = known * weights[:, None]
    rate, tamed = _rates(base, added, weight), added
    for _ in range(4):
        expected = rate[:, None] * base
        scatter = _mean(np.square(tamed - expected), weight, axis=1)[:, None]
        # One late case is never wild, however rare such cases are.
        limit = _WILD * np.sqrt(scatter + 1 / scale**2)
        tamed = np.clip(added, expected - limit, expected + limit)
        rate = _rates(base, tamed, weight)
    for age in np.flatnonzero(~known[..., 1:].any(axis=(0, 1))) + 1:  # older than any count yet
        rate[:, age] = _FADING * np.clip(rate[:, age - 1], 0, 1)
    return np.asarray(np.cumprod(np.maximum(1 + rate[:, ::-1], TINY), axis=1)[:, ::-1], float)


def _rates(base: Floats, added: Floats, weight: Floats) -> Floats:
    """(region, age): growth from each age to the next. A region's own rate is shrunk towards the common one."""
    weight = weight / (weight.max(axis=(0, 1)) + TINY)
    base, added = weight * base, weight * added
    common = added.sum(axis=(0, 1)) / (base.sum(axis=(0, 1)) + 0.01)
    exposure = base.sum(axis=1) + 0.1
    own = (added.sum(axis=1) + 0.1 * common) / exposure
    misses = np.square(added - own[:, None] * base).sum(axis=1)
    error = (misses + misses.mean(axis=0) / (weight.sum(axis=1) + 1)) / exposure**2
    between = _REGIONAL_SD**2 + (_REGIONAL_SHARE * common) ** 2
    between = between + np.maximum((own - common) ** 2 - _CLEAR_DIFFERENCE**2 * error, 0)
    return np.asarray(common + (own - common) * between / (between + error))


def _dispersion(estimates: Floats, factor: Floats, size: Floats, recency: Floats) -> Floats:
    """(region, age), from how far each past count's estimate at that age lay from its estimate today."""
    ages, back = factor.shape[1], np.arange(estimates.shape[1])
    reached = np.minimum(back, ages)
    today, level = estimates[:, back, reached], size[..., 0] + 1
    dispersion = np.zeros((len(factor), ages + 1))
    for age in reversed(range(ages)):
        then = estimates[..., age]
        weight = np.isfinite(today + then) * (back > age) * recency * size[..., 0] / (level + 1)
        errors = np.nan_to_num(today - then) / np.fmax((today + then) / 2 + 1, level)
        squares = errors**2 * level**POWER
        tamed = squares
        for _ in range(4):
            tamed = np.minimum(squares, (_WILD + 1) ** 2 * _mean(tamed, weight, axis=1)[:, None] + level ** (POWER - 2))
        tamed = tamed + dispersion[:, reached]  # what a recent count has yet to show
        seen = weight.sum(axis=1)
        own = _mean(tamed, weight, axis=1)
        usual = np.median(own[seen > 0]) if seen.any() else 0.0
        pooled = (seen * own + _POOLED_PERIODS * usual) / (seen + _POOLED_PERIODS)
        untried = np.square(_UNTRIED * np.log(factor[:, age])) * level[:, 0] ** POWER / np.maximum(seen, 1) ** 2
        # The factors were fitted to these same errors, and have an error of their own.
        dispersion[:, age] = pooled * (1 + 2 / np.maximum(seen, 1)) + untried
    return dispersion[:, :ages]


def _never_late(triangle: Floats, factor: Floats) -> Booleans:
    """Regions in which no count has changed, though several cases should have come late if it were like the rest."""
    changes = np.diff(triangle)
    due = np.where(np.isfinite(changes[..., 0]), triangle[..., 0], 0).sum(axis=1) * np.median(np.abs(factor[:, 0] - 1))
    unchanged = ~(np.abs(changes) > TINY).any(axis=(1, 2))
    return np.asarray(
        unchanged & ((due >= _SMALL_COUNT) | (unchanged.mean() >= 0.5)) & np.isfinite(changes).any(axis=(1, 2))
    )


def _mean(values: Floats, weights: Floats, axis: int) -> Floats:
    return np.asarray((values * weights).sum(axis=axis) / (weights.sum(axis=axis) + TINY))
