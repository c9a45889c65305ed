"""Remarks on the finished series: its extent, gaps, corrections and dumps."""

from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.series.panel import SPAN
from wabah.series.periods import Period

_EXTENTS: dict[Period, Note] = {
    "day": Note("Daily counts from {first} to {last}. Regions: {regions}."),
    "week": Note("Weekly counts from {first} to {last}. Regions: {regions}."),
    "fortnight": Note("Fortnightly counts from {first} to {last}. Regions: {regions}."),
    "month": Note("Monthly counts from {first} to {last}. Regions: {regions}."),
    "quarter": Note("Quarterly counts from {first} to {last}. Regions: {regions}."),
    "year": Note("Yearly counts from {first} to {last}. Regions: {regions}."),
}
_DUMP_RATIO, _SMALLEST_DUMP = 5, 30
_LONG_SILENCE_DAYS = 240


def remarks(counts: DatedCounts, period: Period) -> list[Note]:
    extent: dict[str, str | int] = {
        "first": str(counts.date.min()),
        "last": str(counts.date.max()),
        "regions": int(counts.starts().sum()),
    }
    notes = [replace(_EXTENTS[period], values=extent)]
    missing = np.isnan(counts.value) & ~counts.starts() & ~counts.covered()
    if SPAN in counts.others and (several := counts.spans() > 1).any():
        message = "Counts that cover several periods, and stand on the last of them: {count}, such as {place}."
        notes.append(Note(message, {"count": int(several.sum()), "place": counts.place(several.argmax())}))
        counts = counts.with_values(counts.value / counts.spans())
    findings = (
        (
            missing,
            Note(
                "Periods with no count: {count}, such as {place}. They are missing, not zero; if they had "
                "no cases, give --blanks-are-zeros."
            ),
        ),
        (counts.value < 0, Note("Negative counts, kept as corrections: {count}, such as {place}.")),
        (
            _dumps(counts, period),
            Note("Counts far above those around them, perhaps late reports: {count}, such as {place}."),
        ),
    )
    for rows, note in findings:
        if rows.any():
            notes.append(
                replace(note, values={"count": int(rows.sum()), "place": counts.place(rows.argmax())}, warning=True)
            )
    return notes + _strays(counts, period)


def _dumps(counts: DatedCounts, period: Period) -> Booleans:
    """A week either side for daily counts, as reporting once a week is a habit and not a dump."""
    values = counts.value
    ordinary = np.zeros(len(values), bool)
    ordinary[1:] = (values[1:] <= _DUMP_RATIO * values[:-1]) & ~counts.starts()[1:]
    rows = np.flatnonzero((values >= _SMALLEST_DUMP) & ~ordinary)
    compared = np.zeros(len(rows), np.intp)
    for distance in range(1, 8 if period == "day" else 4):
        for step in (-distance, distance):
            near = np.clip(rows + step, 0, len(values) - 1)
            comparable = (near == rows + step) & (counts.region[near] == counts.region[rows]) & ~np.isnan(values[near])
            towering = ~comparable | (values[rows] > _DUMP_RATIO * values[near])
            rows, compared = rows[towering], (compared + comparable)[towering]
    dumps = np.zeros(len(values), bool)
    dumps[rows[compared >= 3]] = period != "year"
    return dumps


def _strays(counts: DatedCounts, period: Period) -> list[Note]:
    """A mistyped year leaves a few cases far from all the others."""
    days = distinct_days(counts.date[counts.value > 0])
    if period == "year" or len(days) < 10:
        return []
    silence = np.diff(days).astype(int)
    at = int(silence.argmax())
    if silence[at] < _LONG_SILENCE_DAYS or min(at + 1, len(silence) - at) > 2 or silence[at] < 20 * np.median(silence):
        return []
    stray = days[at] if at < 2 else days[at + 1]
    return [Note("The cases on {date} lie far from all the others. Check that date.", {"date": str(stray)}, True)]
