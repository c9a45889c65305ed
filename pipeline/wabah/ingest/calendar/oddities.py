"""Remarks on the finished series: its extent, gaps, corrections and outliers."""

from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.notes import Notes
from wabah.series.outliers import Outliers, outliers_in, regions_to_check
from wabah.series.panel import SPAN, Kind
from wabah.series.periods import Period

_EXTENTS: dict[Period, Note] = {
    "day": Note("Daily counts from {first} to {last}. Regions: {regions}."),
    "week": Note("Weekly counts from {first} to {last}. Regions: {regions}."),
    "fortnight": Note("Fortnightly counts from {first} to {last}. Regions: {regions}."),
    "month": Note("Monthly counts from {first} to {last}. Regions: {regions}."),
    "quarter": Note("Quarterly counts from {first} to {last}. Regions: {regions}."),
    "year": Note("Yearly counts from {first} to {last}. Regions: {regions}."),
}
_LONG_SILENCE_DAYS = 240


def point_out(counts: DatedCounts, period: Period, kind: Kind, notes: Notes) -> None:
    first, last, regions = str(counts.date.min()), str(counts.date.max()), int(counts.starts().sum())
    notes.add(replace(_EXTENTS[period], values={"first": first, "last": last, "regions": regions}))
    missing = np.isnan(counts.value) & ~counts.starts() & ~counts.covered()
    if SPAN in counts.others and (several := counts.spans() > 1).any():
        message = "Counts that cover several periods, and stand on the last of them: {count}, such as {place}."
        notes.say(message, count=int(several.sum()), place=counts.place(several.argmax()))
        counts = counts.with_values(counts.value / counts.spans())
    wild, dumps = _outliers(counts, period, kind)

    def found(rows: Booleans) -> dict[str, str | int]:
        return {"count": int(rows.sum()), "place": counts.place(rows.argmax())}

    if missing.any():
        notes.warn(
            "Periods with no count: {count}, such as {place}. They are missing, not zero; if they had no cases, give "
            "--blanks-are-zeros.",
            **found(missing),
        )
    if (negative := (counts.value < 0) & ~wild).any():
        notes.warn("Negative counts, kept as corrections: {count}, such as {place}.", **found(negative))
    if wild.any():
        notes.warn("Counts that look impossible, or like placeholders: {count}, such as {place}.", **found(wild))
    if dumps.any():
        notes.warn(
            "Counts far above those around them, perhaps late reports: {count}, such as {place}.", **found(dumps)
        )
    _strays(counts, period, notes)


def _outliers(rates: DatedCounts, period: Period, kind: Kind) -> Outliers:
    found, people = Outliers(*np.zeros((2, len(rates)), bool)), rates.others.get("population", np.empty(0))
    for region in regions_to_check(rates.value, rates.region, period, np.fmin.reduce(people, initial=np.inf)):
        rows = slice(*np.searchsorted(rates.region, [region, region + 1]))
        population = next(iter(people[rows][people[rows] > 0]), None)
        found.wild[rows], found.dumps[rows] = outliers_in(rates.value[rows], period, kind, population)
    return found


def _strays(counts: DatedCounts, period: Period, notes: Notes) -> None:
    """A mistyped year leaves a few cases far from all the others."""
    days = distinct_days(counts.date[counts.value > 0])
    if period == "year" or len(days) < 10:
        return
    silence = np.diff(days).astype(int)
    at = int(silence.argmax())
    if silence[at] < _LONG_SILENCE_DAYS or min(at + 1, len(silence) - at) > 2 or silence[at] < 20 * np.median(silence):
        return
    stray = days[at] if at < 2 else days[at + 1]
    notes.warn("The cases on {date} lie far from all the others. Check that date.", date=str(stray))
