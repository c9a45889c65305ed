"""Daily counts are forecast as sums over blocks of days that end on the origin, then shared out again."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.common.arrays import TINY, Floats, Integers
from wabah.observations.missed import lumped
from wabah.series.panel import Series

WEEK = 7
_BLOCK_FOR_LENGTH = ((28, WEEK), (9, 3))  # a short series needs shorter blocks to show a trend
_WEEKS_STUDIED = 10
_WEEKLY_MEMORY = 0.68
_SMALL_COUNT = 3.0
_LEAST_EFFECT = 1e-6
_USUAL_SCATTER = 0.05
_LEAST_SCATTER = 0.002
_MOST_SQUARED_MISS = 2.0
_OVERFIT = 1.7  # the pattern and the level were fitted to the same days whose scatter is measured
_LEAST_COVERED = 0.25
_SILENT_SHARE = 0.02  # of a week's counts, below which a weekday is one without reports


class Pattern(NamedTuple):
    """Each day's share (..., day) of a steady block, and the relative variance of a day's rate about it."""

    shares: Floats
    scatter: Floats


def block_length(days: int) -> int:
    return next((block for least, block in _BLOCK_FOR_LENGTH if days >= least), 1)


def in_blocks(values: Floats, block: int) -> Floats:
    """(region, block, day), with missing days before the first."""
    padded = np.pad(values, [(0, 0), (-values.shape[1] % block, 0)], constant_values=np.nan)
    return padded.reshape(len(values), -1, block)


def pattern_of(values: Floats, block: int) -> Pattern:
    if block == 1:
        return Pattern(np.ones((len(values), 1)), np.zeros(len(values)))
    recent = np.maximum(values[:, -_WEEKS_STUDIED * WEEK :], 0)
    around = sliding_window_view(np.pad(recent, [(0, 0), (block // 2,) * 2], constant_values=np.nan), block, axis=1)
    present = np.isfinite(around).sum(axis=-1)
    inner = np.abs(np.arange(recent.shape[1]) - (recent.shape[1] - 1) / 2) < recent.shape[1] / 2 - block // 2
    level = np.where(inner & (2 * present > block), np.nansum(around, axis=-1) / np.maximum(present, 1), np.nan)
    counts, level = in_blocks(recent, block), in_blocks(level, block)
    known = np.isfinite(counts + level)
    counts, level = np.where(known, counts, 0), np.where(known, level, 0)
    recency, size = _WEEKLY_MEMORY ** np.arange(counts.shape[1])[::-1, None], level + _SMALL_COUNT
    effects = _weekday_effects(counts, level, recency / size) if block == WEEK else np.ones((len(values), block))
    mean = level * effects[:, None]
    excess = (recency * np.minimum((np.square(counts - mean) * _OVERFIT - mean) / size**2, _MOST_SQUARED_MISS)).sum(
        (1, 2)
    )
    scatter = (excess + _USUAL_SCATTER) / ((recency * np.square(mean / size)).sum(axis=(1, 2)) + 1)
    return Pattern(effects / effects.sum(axis=1, keepdims=True), np.maximum(scatter, _LEAST_SCATTER))


def _weekday_effects(counts: Floats, level: Floats, weights: Floats) -> Floats:
    """(region, weekday), drawn toward all regions' effects, and those toward none, as far as they are uncertain."""

    def shrunk(axes: tuple[int, ...], toward: Floats | float) -> Floats:
        def total(values: Floats) -> Floats:
            return np.asarray(values.sum(axis=axes, keepdims=True))

        exposure = total(weights * level) + TINY
        effects = total(weights * counts) / exposure
        misses = _OVERFIT * np.square(counts - effects * level) + level
        error = (total(weights**2 * misses) + TINY) / exposure**2
        real = np.maximum((np.square(effects - toward) - error).mean(axis=-1, keepdims=True), 0)
        return np.asarray(toward + (effects - toward) * real / (real + error))

    return shrunk((1,), shrunk((0, 1), 1.0))[:, 0] + _LEAST_EFFECT


def without_silent_days(series: Series) -> tuple[Floats, Integers]:
    """The counts and their spans, with weekdays that never have a report joined to the next count."""
    values, spans = series.values, series.spans
    if series.period != "day" or len(values) < 2 * WEEK:
        return values, spans
    shares = pattern_of(np.where(spans > 1, np.nan, values)[None], WEEK).shares[0]
    return lumped(values, spans, (np.resize(np.roll(shares, len(values)), len(values)) < _SILENT_SHARE) & (values == 0))


def block_sums(values: Floats, pattern: Pattern) -> Floats:
    """Missing days are made up for by their usual share."""
    blocks = in_blocks(values, pattern.shares.shape[1])
    covered = (np.isfinite(blocks) * pattern.shares[:, None]).sum(axis=-1)
    # A region's only counts are better than none.
    least = np.minimum(_LEAST_COVERED, covered.max(axis=1, keepdims=True))
    return np.asarray(np.nansum(blocks, axis=-1) / np.where((covered >= least) & (covered > 0), covered, np.nan))


def daily_rates(before: Floats, sums: Floats, pattern: Pattern) -> Floats:
    """(draw, block, day): the days' pattern on a smooth curve through the sums (draw, block) and the one before."""
    block = len(pattern.shares)
    growth = np.diff(np.log1p(np.column_stack([before, sums])), axis=1)
    onward = np.column_stack([growth[:, 1:], growth[:, -1]])
    offsets = (np.arange(block) - block // 2) / block
    curve = pattern.shares * np.exp(offsets * np.where(offsets < 0, growth[..., None], onward[..., None]))
    return np.asarray(curve * (sums / curve.sum(axis=-1))[..., None])


def shared_out(rates: Floats, pattern: Pattern, whole: bool, rng: np.random.Generator) -> Floats:
    """Counts (draw, day) that scatter about `rates` (draw, block, day) but keep each block's sum."""
    sums = np.round(rates.sum(axis=-1)) if whole else rates.sum(axis=-1)
    if len(pattern.shares) == 1:
        return np.asarray(sums)
    shares = (rates + TINY * pattern.shares) / (rates.sum(axis=-1, keepdims=True) + TINY)
    shares = rng.gamma(shares * len(pattern.shares) / pattern.scatter) + TINY * shares
    shares /= shares.sum(axis=-1, keepdims=True)
    counts = rng.multinomial(sums.astype(np.int64), shares) if whole else sums[..., None] * shares
    return np.asarray(counts.reshape(len(sums), -1), float)


def between_middles(values: Floats, block: int) -> Floats:
    """(..., day) from (..., block): straight lines between the middles of the blocks."""
    count = values.shape[-1]
    position = np.clip((np.arange(count * block) - block // 2) / block, 0, count - 1)
    before = position.astype(int)
    onward = position - before
    return np.asarray(values[..., before] * (1 - onward) + values[..., np.minimum(before + 1, count - 1)] * onward)
