"""Counts dated after today: a wrong century, a slip of the finger, or a form that is filled with zeros in advance."""

import numpy as np

from wabah.common.arrays import Booleans, Dates
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.notes import Notes
from wabah.ingest.questions import ReadError
from wabah.ingest.text.codes import Codes
from wabah.series import periods
from wabah.series.periods import Period

_STRAY_GAPS, _STRAY_DAYS = 5, 30


def today() -> np.datetime64:
    return np.datetime64("today", "D")


def has_begun(dates: Dates, period: Period) -> Booleans:
    """Whether each period has begun, anywhere on Earth."""
    return np.asarray(periods.shift(dates, -1, period) <= today())


def check(counts: DatedCounts, lines: Codes, period: Period, guessed_century: bool, notes: Notes) -> None:
    """A series that runs on into the future may be simulated, and is let through with a warning."""
    if counts.date.max() <= today():
        return
    ahead = ~has_begun(counts.date, period) & counts.has_cases()
    if not ahead.any():
        return
    row = int(np.flatnonzero(ahead)[counts.date[ahead].argmin()])
    first = counts.date[row]
    days = distinct_days(counts.date[~np.isnan(counts.value)])
    gaps, at = np.diff(days).astype(int), int(np.searchsorted(days, first))
    if at and gaps[at - 1] > max(_STRAY_GAPS * np.median(gaps), _STRAY_DAYS):
        mend = Note(" If the years belong to another century, give the first with --year.") if guessed_century else ""
        raise ReadError(
            "row {row} is dated {first}, in the future and far from the rest. Mend it.{mend}",
            row=lines[row],
            first=first,
            mend=mend,
        )
    if guessed_century:
        year = (counts.date.min() - 3 * (period == "week")).item().year
        raise ReadError(
            "the years have two digits, which would put row {row} in the future, on {first}. Give the first year in"
            " full, such as --year {year}.",
            row=lines[row],
            first=first,
            year=year - 100,
        )
    notes.warn("The counts from {date} on lie in the future. Check the dates.", date=str(first))
