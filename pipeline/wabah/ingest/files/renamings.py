"""A region whose name changes from one export to the next would be counted twice, or cut in two."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import Choice, ReadError
from wabah.ingest.text import region_names

_ALIKE, _MOST_PAIRS = 0.7, 10_000
_MOST_OF_THE_TIME, _NEARLY_ALWAYS = 0.6, 0.9
_REVISED = 3  # the most that late reports multiply a total by


def check(counts: DatedCounts, options: ReadOptions) -> None:
    """`counts` has every export's counts, sorted, with `as_of` in the order of the exports."""
    seen = pd.Series(counts.as_of).groupby(counts.region).agg(["min", "max"])
    gone = [old for old in seen.index[seen["max"] < seen["min"].max()] if not _is_settled(counts.names[old], options)]
    pairs = [(old, new) for old in gone for new in seen.index[seen["min"] > seen["max"][old]]][:_MOST_PAIRS]
    differences = {}
    for old, new in pairs:
        before, after = _shared_counts(counts, old, new)
        is_retitled = region_names.untitled(counts.names[old]) == region_names.untitled(counts.names[new])
        if is_retitled or _agree(before, after):
            raise _question(counts.names[old], counts.names[new])
        # Files of different places have no region in common, as two exports of one table have.
        others_go_on = ((seen["min"] <= seen["max"][old]) & (seen["max"] >= seen["min"][new])).any()
        if others_go_on and _may_revise(before, after):
            differences[counts.names[old], counts.names[new]] = np.abs(after - before).sum() / before.sum()
    if differences:
        raise _question(*min(differences, key=differences.__getitem__))


def check_successions(counts: DatedCounts, several_files: bool, options: ReadOptions, notes: Notes) -> None:
    """With no date in common, two names show to be one region by filling the calendar between them.

    `counts` is sorted, with one version of each. A lone such pair in several files is a question.
    """
    known = counts.take(~np.isnan(counts.value))
    if not len(known):
        return
    starts, days = np.flatnonzero(known.starts()), distinct_days(known.date)
    sizes, names = np.diff(starts, append=len(known)), [known.names[region] for region in known.region[starts]]
    first, last = np.searchsorted(days, known.date[[starts, starts + sizes - 1]])
    longest_from = {first[region]: region for region in np.argsort(sizes)}
    successors = {old: longest_from[end + 1] for old, end in enumerate(last) if end + 1 in longest_from}
    pairs = [(old, new) for old, new in successors.items() if sizes[old] + sizes[new] >= _MOST_OF_THE_TIME * len(days)]
    others = np.delete(sizes, np.array(pairs, np.intp))
    if len(others) and np.median(others) < _NEARLY_ALWAYS * len(days):
        return  # where regions come and go, some follow others by chance
    questions = [_question(names[old], names[new]) for old, new in pairs if not _is_settled(names[old], options)]
    if several_files and len(questions) == 1:
        raise questions[0]
    notes.add(*(replace(question.note, warning=True) for question in questions[:1]))


def _is_settled(name: str, options: ReadOptions) -> bool:
    return region_names.identity(name) in map(region_names.identity, options.rename)


def _question(old: str, new: str) -> ReadError:
    return ReadError(
        "'{old}' ends where '{new}' begins, so one region may have two names. If so, give "
        '--rename "{old}={new}"; if they are two regions, give --rename "{old}={old}".',
        [
            Choice(Note("'{old}' is now called '{new}'", {"old": old, "new": new}), {"rename": {old: new}}),
            Choice(Note("They are two regions"), {"rename": {old: old}}),
        ],
        old=old,
        new=new,
    )


def _shared_counts(counts: DatedCounts, old: int, new: int) -> Floats:
    """Of the last export under one name and the first under the other, on the dates when either has cases."""
    one, other = (counts.take(np.arange(*np.searchsorted(counts.region, [each, each + 1]))) for each in (old, new))
    before = pd.Series(one.value).groupby(one.date).last()
    after = pd.Series(other.value).groupby(other.date).first()
    both = pd.concat([before, after], axis=1, join="inner").dropna().to_numpy()
    return np.asarray(both[both.any(axis=1)].T)


def _agree(before: Floats, after: Floats) -> bool:
    """On more than a case or two."""
    equal = before == after
    return bool(equal.sum() >= min(_ALIKE * len(equal), len(equal) - 2) and np.log1p(before[equal].clip(0)).sum() > 4)


def _may_revise(before: Floats, after: Floats) -> bool:
    """Late reports add to counts, and seldom take from them."""
    return bool(0 < after.sum() <= _REVISED * before.sum() and np.mean(after >= before) >= 0.9)
