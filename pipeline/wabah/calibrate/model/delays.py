"""The model as reports that come late show it. `amounts` are (draw, interval), and `delay` is (draw, 1).

The intervals have the given `durations`, and every `pieces` of them make a period.
"""

import numpy as np

from wabah.common.arrays import Floats


def late_levels(first: Floats, amounts: Floats, durations: Floats, pieces: int, delay: Floats) -> Floats:
    """The level that long before each period's end. Before the start it is `first` (draw,)."""
    return _earlier(np.column_stack([first, amounts]), durations, pieces, delay, extend=False)[:, 1:]


def late_counts(amounts: Floats, durations: Floats, pieces: int, delay: Floats, under_way: bool) -> Floats:
    """The flow in each period moved that far back. Before the start there is none, unless it was `under_way`."""
    totals = np.pad(amounts.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.maximum(np.diff(_earlier(totals, durations, pieces, delay, extend=under_way)), 0)


def _earlier(levels: Floats, durations: Floats, pieces: int, delay: Floats, extend: bool) -> Floats:
    """Interpolated between the intervals' edges. Before the first, levels hold or `extend` their first slope."""
    edges = np.append(0, durations.cumsum())
    times = edges[::pieces] - np.broadcast_to(delay, (len(levels), 1))
    before = np.clip(np.searchsorted(edges, times) - 1, 0, len(durations) - 1)
    along = np.clip((times - edges[before]) / durations[before], -np.inf if extend else 0, 1)
    low, high = (np.take_along_axis(levels, before + side, axis=1) for side in (0, 1))
    return np.asarray(low + along * (high - low))
