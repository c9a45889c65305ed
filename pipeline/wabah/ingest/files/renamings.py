"""A region whose name changes from one export to the next would be counted twice."""

import numpy as np
import pandas as pd

from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import Choice, ReadError
from wabah.ingest.text import region_names

_ALIKE, _MOST_PAIRS = 0.7, 10_000


def check(counts: DatedCounts, options: ReadOptions) -> None:
    """`counts` has every export's counts, sorted, with `as_of` in the order of the exports."""
    seen = pd.Series(counts.as_of).groupby(counts.region).agg(["min", "max"])
    settled = {region_names.identity(name) for name in options.rename}
    gone = [
        old
        for old in seen.index[seen["max"] < seen["min"].max()]
        if region_names.identity(counts.names[old]) not in settled
    ]
    pairs = [(old, new) for old in gone for new in seen.index[seen["min"] > seen["max"][old]]][:_MOST_PAIRS]
    for old, new in pairs:
        names = {"old": counts.names[old], "new": counts.names[new]}
        if _has_the_counts_of(counts, old, new) or len(set(map(region_names.untitled, names.values()))) == 1:
            raise ReadError(
                "'{old}' ends where '{new}' begins, so one region may have two names. If so, give "
                '--rename "{old}={new}"; if they are two regions, give --rename "{old}={old}".',
                [
                    Choice(Note("'{old}' is now called '{new}'", names), {"rename": {names["old"]: names["new"]}}),
                    Choice(Note("They are two regions"), {"rename": {names["old"]: names["old"]}}),
                ],
                **names,
            )


def _has_the_counts_of(counts: DatedCounts, old: int, new: int) -> bool:
    """The last export under one name and the first under the other agree, on more than a case or two."""
    one, other = (counts.take(np.arange(*np.searchsorted(counts.region, [each, each + 1]))) for each in (old, new))
    before = pd.Series(one.value).groupby(one.date).last()
    after = pd.Series(other.value).groupby(other.date).first()
    both = pd.concat([before, after], axis=1, join="inner").dropna().to_numpy()
    both = both[both.any(axis=1)]
    equal = both[:, 0] == both[:, 1]
    return bool(equal.sum() >= min(_ALIKE * len(both), len(both) - 2) and np.log1p(both[equal, 0]).sum() > 4)
