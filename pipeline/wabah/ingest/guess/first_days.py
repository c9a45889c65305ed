"""Columns of dates that hold the first days of periods, and not the last."""

from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from wabah.ingest.text import date_labels, vocabulary
from wabah.ingest.text.cells import Column

_ROWS_COMPARED = 30
_FIRST_DAYS = ({"week", "of"}, {"w", "c"}, {"wc"})
_EVENTS = vocabulary.BOOKKEEPING | {"onset", "published", "publication", "received", "sakit", "lapor"}


def are_in(column: Column) -> bool:
    """Whether the header or the cells say so."""
    words = column.words
    by_header = words & vocabulary.START or words in _FIRST_DAYS or {"first", "day"} <= words
    return bool(by_header or column.share(date_labels.says_first_day) > 0.5) and not words & vocabulary.END


def beside(end: Column, others: list[Column]) -> Column | None:
    """The column in which the periods that end in this one begin."""
    named = (one for one in others if (are_in(one) and end.words & vocabulary.END) or begins(one, end))
    return None if are_in(end) else next(named, None)


def begins(start: Column, end: Column) -> bool:
    """Whether two columns hold the first and last days of weeks, fortnights or months, whatever they are called."""
    rows = np.flatnonzero(start.filled & end.filled)[:_ROWS_COMPARED]
    if (start.words | end.words) & _EVENTS:
        return False
    fitting = [
        any(
            (last - first).days in (6, 13) or (first < last and first.day == 1 == (last + timedelta(1)).day)
            for first in _possible_days(start.text(row))
            for last in _possible_days(end.text(row))
        )
        for row in rows
    ]
    return len(rows) > 1 and bool(np.mean(fitting) > 0.8)


def _possible_days(text: str) -> list[date]:
    label = date_labels.parse(text)
    if label is None:
        return []
    days = []
    for month, day in [(label.month, label.day), (label.day, label.month)][: 1 + (label.form == "either_order")]:
        with suppress(ValueError):
            days.append(date(label.year, month, day))
    return days
