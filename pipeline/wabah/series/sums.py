"""Regions that are the sums of others, as a county is beside its sub-counties. A total must not count them again."""

from collections.abc import Iterator

import numpy as np

from wabah.common.arrays import Floats, Integers

_MOST_SOLVED, _FEWEST_PERIODS = 400, 8


def sums_among(counts: Floats, tolerance: float = 0.02, odds: float = 1e4) -> list[int]:
    """`counts` is (region, period), in the file's order. The sum of all others may be off by `tolerance`.

    An exact match must have these `odds` against coming by chance.
    """
    counts = np.nan_to_num(counts)
    if len(counts) < 3:
        return []
    found = {
        whole
        for whole, parts, tries in _candidates(counts)
        if _is_sum(counts[whole], counts[parts], np.log(odds) + tries)
    }
    largest = int(counts.sum(axis=1).argmax())
    whole, rest = counts[largest], counts.sum(axis=0) - counts[largest]
    is_close = np.abs(whole - rest).sum() <= tolerance * whole.sum() and np.count_nonzero(whole) >= _FEWEST_PERIODS
    if is_close and np.count_nonzero(counts.any(axis=1)) > 3:
        found.add(largest)
    return sorted(found)


def _is_sum(whole: Floats, parts: Floats, log_odds: float) -> bool:
    """Two Poisson counts of mean m are equal with a chance of about 1 / sqrt(4 pi m)."""
    equal, telling = whole == parts.sum(axis=0), (whole > 0) & (np.diff(whole, prepend=0) != 0)
    if np.count_nonzero(parts.any(axis=1)) < 2 or (equal & telling).sum() < 0.8 * telling.sum():
        return False
    return bool(np.log(4 * np.pi * whole[equal & telling]).sum() / 2 > log_odds)


def _candidates(counts: Floats) -> Iterator[tuple[int, Integers, float]]:
    """A region, its possible parts, and the log of how many such sets were tried."""
    size, totals = len(counts), counts.sum(axis=1)
    yield int(totals.argmax()), np.delete(np.arange(size), totals.argmax()), 0
    # A subtotal stands next to its parts. Equal sums have equal weighted totals, which a table of running ones finds.
    marks = counts.astype(np.int64) @ np.random.default_rng(0).integers(1, 1 << 20, counts.shape[1])
    running = np.append(0, np.cumsum(marks)).tolist()
    edges = {total: at for at, total in enumerate(running)}
    for whole, mark in enumerate(marks.tolist()):
        for start, stop in (edges.get(running[whole] - mark), whole), (whole + 1, edges.get(running[whole + 1] + mark)):
            if start is not None and stop is not None:
                yield whole, np.arange(start, stop), 2 * np.log(size)
    # Wherever it stands, it is a combination of smaller regions. That shows if there are more periods than regions.
    if size <= min(counts.shape[1], _MOST_SOLVED):
        order = np.argsort(totals)
        triangle = np.asarray(np.linalg.qr(counts[order].T, mode="r"))
        is_free = np.abs(np.diag(triangle)) > 1e-8 * np.linalg.norm(counts[order], axis=1)
        for at in np.flatnonzero(~is_free & (totals[order] > 0)):
            smaller = np.flatnonzero(is_free[:at])
            weights = np.linalg.lstsq(triangle[:, smaller], triangle[:, at])[0]
            yield int(order[at]), order[smaller[weights > 0.5]], size * np.log(2)
