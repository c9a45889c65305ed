"""The day on which a file was exported, as its name or its contents give it. Its clock time changes with a copy."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np

from wabah.ingest.counting.counts import year_of
from wabah.ingest.dates.weeks import most_weeks, year_of_weeks
from wabah.ingest.layout import DateOrder
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels, vocabulary
from wabah.series import periods

_YEAR = r"(?<!\d)(?P<y>(?:19|20)\d\d)"
_GAP = r"[-_., /]"
_MONTH = rf"(?<![a-z])(?P<month>{'|'.join(sorted(date_labels.MONTHS, key=len, reverse=True))})(?![a-z])"
_WEEK = rf"(?<![a-z])(?:w|me|mg|{'|'.join(sorted(vocabulary.WEEK))}){_GAP}?(?:ke{_GAP}?)?(?P<w>\d\d?)(?!\d)"
_TIME = r"(?:[t_ -]?\d\d(?:[-_.:h]?\d\d){1,2}z?)?(?!\d)"
# From the most to the least telling. `a` and `b` are the day and the month in either order.
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_YEAR}{_GAP}(?P<m>\d\d?){_GAP}(?P<d>\d\d?){_TIME}",
        rf"{_YEAR}(?P<m>0\d|1[012])(?P<d>[0-3]\d){_TIME}",
        rf"(?<!\d)(?P<a>\d\d?){_GAP}(?P<b>\d\d?){_GAP}{_YEAR}{_TIME}",
        r"(?<!\d)(?P<a>[0-3]\d)(?P<b>[0-3]\d)(?P<y>20\d\d)(?!\d)",
        rf"(?<!\d)(?P<d>\d\d?){_GAP}?{_MONTH}(?:{_GAP}*{_YEAR}(?!\d))?",
        rf"{_MONTH}{_GAP}?(?P<d>\d\d?){_GAP}+{_YEAR}(?!\d)",
        rf"{_YEAR}{_GAP}?{_WEEK}",
        rf"{_WEEK}(?:{_GAP}+{_YEAR}(?!\d))?",
        rf"{_YEAR}{_GAP}?{_MONTH}",
        rf"{_MONTH}(?:{_GAP}?{_YEAR}(?!\d))?",
        rf"{_YEAR}{_GAP}(?P<m>0\d|1[012])(?!\d)",
    )
]


@dataclass(frozen=True)
class ExportDay:
    """A week or month stands for its last day, and is not `exact`."""

    day: np.datetime64
    exact: bool = True


def without_dates(name: str) -> str:
    for form in _FORMS:
        name = form.sub(" ", name)
    return re.sub(rf"{_YEAR}(?!\d)", " ", name)


def find(texts: list[str], earliest: np.datetime64, order: DateOrder, options: ReadOptions) -> ExportDay | None:
    """The first text with a day in it decides; failing that, the first with a week or month.

    An export follows soon after its last count, so the `earliest` day on which it can have been made gives the year
    to a text that has none.
    """
    for exact, text, form in product((True, False), texts, _FORMS):
        if exact != bool({"d", "a"} & form.groupindex.keys()):
            continue
        for found in reversed(list(form.finditer(text))):
            if days := sorted(_days(found.groupdict(), year_of(earliest), order, options)):
                return ExportDay(next((day for day in days if day >= earliest), days[-1]), exact)
    return None


def _days(parts: dict[str, str | None], near: int, order: DateOrder, options: ReadOptions) -> Iterator[np.datetime64]:
    number = {key: int(text) for key, text in parts.items() if text and text.isdecimal()}
    if "a" in number:
        number |= {order[0]: number["a"], order[1]: number["b"]}
    month = date_labels.MONTHS.get((parts.get("month") or "").casefold(), number.get("m", 0))
    for year in [number["y"]] if "y" in number else [near - 1, near, near + 1]:
        if "w" in number:
            if 1 <= number["w"] <= most_weeks(year):
                yield year_of_weeks(year, options.weeks or "iso")[0] + 7 * number["w"] - 1
            continue
        with suppress(ValueError):
            day = np.datetime64(date(year, month, number.get("d", 1)), "D")
            yield day if "d" in number else periods.shift(day, 0, "month").max()
