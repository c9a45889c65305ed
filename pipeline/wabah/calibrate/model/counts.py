"""Counts and the periods that each one covers."""

import numpy as np

from wabah.common.arrays import Floats, Integers


class Counts:
    """The usable counts of one column. One that reaches back past the first period cannot be met, and is left out."""

    def __init__(self, values: Floats, spans: Integers) -> None:
        (self.ends,) = np.nonzero((values >= 0) & (spans <= np.arange(1, len(values) + 1)))
        self.values, self.spans = values[self.ends], spans[self.ends]
        self._firsts = np.cumsum(self.spans) - self.spans
        self._periods = np.repeat(self.ends + 1 - self.spans - self._firsts, self.spans) + np.arange(self.spans.sum())

    def summed(self, by_period: Floats) -> Floats:
        """(draw, count) from (draw, period)."""
        covered = by_period[:, self._periods]
        return covered if len(self._periods) == len(self.ends) else np.add.reduceat(covered, self._firsts, axis=1)


def spans_of(spans: Integers, kind: str) -> Integers:
    """A level is that of its own date, however long ago the one before was taken."""
    return spans if kind == "incidence" else np.ones_like(spans)
