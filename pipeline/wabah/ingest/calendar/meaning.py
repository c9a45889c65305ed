"""What the counts are: new cases, a running total, or people ill at the time."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from wabah.common.arrays import Booleans, Floats
from wabah.common.notes import Note
from wabah.ingest.calendar.running_totals import yearly_restarts
from wabah.ingest.counting.counts import DatedCounts, blank_name, distinct_days, span_name
from wabah.ingest.guess.counts import kind_by_name
from wabah.ingest.layout import FileKind
from wabah.ingest.notes import Notes
from wabah.ingest.questions import KINDS, Choice, ReadError
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.text import vocabulary
from wabah.series.periods import Period

_Shape = Literal["ups and downs", "suspect", "doubtful", "running total"]
"""From least to most like a running total. One that is suspect gets a warning, and a doubtful one a question."""
_RISES_TO_DOUBT, _RISES_TO_DECIDE, _FEWEST_PERIODS = 6, 20, 5
_KIND_NOTES: dict[FileKind, Note] = {
    "incidence": Note("The counts are new cases in each period."),
    "cumulative": Note("The counts are running totals, and were turned into new cases in each period."),
    "prevalence": Note("The counts are people ill at the time."),
    "linelist": Note("Each row is one case. Only the counts are kept."),
}
_COLUMN_NOTES: dict[FileKind, Note] = {
    "incidence": Note("Column '{column}' holds new counts in each period."),
    "cumulative": Note("Column '{column}' holds running totals, and was turned into new counts in each period."),
    "prevalence": Note("Column '{column}' holds the number at the time."),
}


def kinds_of(counts: DatedCounts, extract: Extract, notes: Notes) -> dict[str, FileKind]:
    """What `value` and each further column of counts holds."""
    kinds = {"value": extract.layout.kind or _kind_of(extract, counts, notes)}
    notes.add(_KIND_NOTES[kinds["value"]])
    for name, given in extract.count_columns.items():
        kinds[name] = _kind_of_further(name, counts.alone(name), extract, kinds["value"]) if given == "auto" else given
        notes.add(replace(_COLUMN_NOTES[kinds[name]], values={"column": name}))
    return kinds


def as_their_kinds(counts: DatedCounts, kinds: dict[str, FileKind]) -> DatedCounts:
    """A blank running total is never 0, and only new cases cover the periods before them."""
    columns = {"value": counts.value, **counts.others}
    for name, kind in kinds.items():
        if (blank := columns.pop(blank_name(name), None)) is not None and kind != "cumulative":
            columns[name] = np.where(blank == 1, 0, columns[name])
        if kind in ("cumulative", "prevalence"):
            columns.pop(span_name(name), None)
    return replace(counts, value=columns.pop("value"), others=columns)


def _kind_of(extract: Extract, counts: DatedCounts, notes: Notes) -> FileKind:
    """Where the name does not say. `counts` is sorted, with one version of each count."""
    shape = _shape(counts, extract.period, "total" in extract.words)
    if shape == "ups and downs":
        return "incidence"
    if extract.words & vocabulary.NEW or extract.is_tidy or shape == "suspect":
        message = "Column '{column}' hardly ever falls by much. If it is a running total, give --kind cumulative."
        notes.warn(message, column=extract.column)
        return "incidence"
    if shape == "doubtful":
        raise ReadError(
            "column '{column}' hardly ever falls by much, so it may be a running total or a growing outbreak. Give "
            "--kind cumulative or --kind incidence.",
            [KINDS["cumulative"], KINDS["incidence"]],
            column=extract.column,
        )
    notes.warn(
        "Column '{column}' hardly ever falls. If it is not a running total, give --kind incidence.",
        column=extract.column,
    )
    return "cumulative"


def _kind_of_further(name: str, counts: DatedCounts, extract: Extract, main: FileKind) -> FileKind:
    """For a further column of counts. One that never falls beside running totals is one too, however short."""
    words = vocabulary.words(name)
    if named := kind_by_name(words):
        return named
    if words & vocabulary.NEW or (extract.is_tidy and main != "cumulative"):
        return "incidence"
    shape = _shape(counts, extract.period, "total" in words)
    known = counts.take(~np.isnan(counts.value))
    falls = ((np.diff(known.value, prepend=0) < 0) & ~known.starts()).any()
    says_total = "total" in words and "total" not in extract.words
    if shape == "running total" or ((main == "cumulative" or says_total) and (shape != "ups and downs" or not falls)):
        return "cumulative"
    if shape == "ups and downs" and main != "cumulative":
        return "incidence"
    raise ReadError(
        "column '{name}' may hold running totals or new counts. Give --count-columns \"{name}=cumulative\" or "
        '--count-columns "{name}=incidence".',
        [Choice(KINDS[kind].label, {"count_columns": {name: kind}}) for kind in ("cumulative", "incidence")],
        name=name,
    )


def _shape(counts: DatedCounts, period: Period, says_total: bool) -> _Shape:
    known = counts.take(~np.isnan(counts.value))
    steps = np.diff(known.value, prepend=0)
    if np.count_nonzero(steps < 0) > 0.45 * len(steps) + np.count_nonzero(known.starts()):
        return "ups and downs"
    restarts = yearly_restarts(known, period)
    inner = ~known.starts() & ~restarts
    up, down = inner & (steps > 0), inner & (steps < 0)
    rises, falls = int(up.sum()), int(down.sum())
    plateaus = int((inner & (steps == 0) & (known.value > 0)).sum())
    evidence = (rises + min(plateaus, 5 * rises) / 2) * (2 if says_total else 1)
    if falls > 0.1 * rises or -steps[down].sum() > 0.25 * steps[up].sum() or rises < 2:
        if not falls or period == "year" or rises < (_RISES_TO_DECIDE if restarts.any() else 4):
            return "ups and downs"
        return _shape_with_falls(known.value, steps, inner)
    if evidence < _RISES_TO_DOUBT:
        return "suspect" if rises > 2 else "ups and downs"
    # Many regions rise together in one bad year, so that is no more telling than a single rise.
    is_short = len(distinct_days(known.date)) < _FEWEST_PERIODS
    if evidence < _RISES_TO_DECIDE or is_short or (falls > 0.03 * (rises + plateaus) and not says_total):
        return "doubtful"
    return "running total"


def _shape_with_falls(values: Floats, steps: Floats, inner: Booleans) -> _Shape:
    """New cases fall about as far as they rise. A running total is corrected by little, or mistyped now and then."""
    down = inner & (steps < 0)
    rises, falls = steps[inner & (steps > 0)], -steps[down]
    if len(falls) <= 0.1 * len(rises):
        is_highest = values == pd.Series(values).groupby(np.cumsum(~inner)).cummax().to_numpy()
        recovers = is_highest.mean() >= 0.9 and is_highest[np.roll(~inner, -1)].all()
        return "doubtful" if recovers else "ups and downs"
    if falls.sum() > 0.4 * rises.sum():
        return "ups and downs"
    # Noise in new cases is undone by the next step, so their steps zigzag far more than those of a total.
    zigzag = np.abs(np.diff(steps))[inner[1:] & inner[:-1]].sum() / inner.sum() / rises.mean()
    # The power and the bounds are those that best told simulated totals from simulated rises.
    noise = np.median(falls / np.maximum(values[down] + falls, 1)) * zigzag**3
    if len(rises) > _RISES_TO_DOUBT and noise <= 0.025:
        return "doubtful"
    return "suspect" if noise <= 0.15 else "ups and downs"
