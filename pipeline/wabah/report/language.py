"""Text, numbers and dates in the reader's language. English text is its own key in `translations/`."""

import datetime
import math
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from babel import Locale
from babel.dates import format_date
from babel.lists import format_list
from babel.numbers import format_scientific, get_decimal_symbol, get_group_symbol
from babel.units import format_unit

from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.series.periods import Period

MISSING = "\N{EN DASH}"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SURE = 0.95  # forecasts are never so well calibrated that a higher chance means more


@cache
def translations(language: str) -> dict[str, str]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    files = sorted((Path(__file__).parent / "translations" / language).glob("*.yaml"))
    return {key: text for file in files for key, text in (yaml.load(file.read_text("utf-8"), loader) or {}).items()}


class Words:
    """Called `say` wherever it is used, which is how the tests find every text that needs translating."""

    def __init__(self, language: str) -> None:
        self.language = language
        self._locale = Locale.parse(language)
        self._texts = translations(language)
        # Babel gives only the signs, as its own formatting takes fifteen times as long as Python's.
        point, group = get_decimal_symbol(self._locale), get_group_symbol(self._locale)
        self._signs = str.maketrans({".": point, ",": group, "-": "\N{MINUS SIGN}"})

    def __call__(self, text: str, /, **fields: object) -> str:
        return self.known(text).format_map(fields)

    def known(self, text: str) -> str:
        """For text that may be a user's own: translated if there is a translation, and never read for fields."""
        return self._texts.get(text, text)

    def note(self, note: Note) -> str:
        plain = {name for name in note.values if f"{{{name}}}" in note.message}
        values = {name: self._value(value) if name in plain else value for name, value in note.values.items()}
        if isinstance(cause := values.get("cause"), str):
            values["cause"] = self.known(cause)
        return self(note.message, **values)

    def fault(self, error: WabahError) -> str:
        """In English, unless it was raised with a note."""
        return " ".join(self._as_typed(error.note).splitlines())

    def _as_typed(self, note: Note) -> str:
        """With dates and numbers as they stand in the user's file."""
        values = {name: self._as_typed(each) if isinstance(each, Note) else each for name, each in note.values.items()}
        return self(note.message, **values)

    def count(self, value: float | None) -> str:
        return self.decimal(value, 0)

    def decimal(self, value: float | None, places: int = 2) -> str:
        if value is None or math.isnan(value):
            return MISSING
        if abs(value) >= 1e12:
            return self.number(value)
        return f"{round(float(value), places) + 0.0:,.{places}f}".translate(self._signs)

    def number(self, value: float | None, digits: int = 3) -> str:
        """To so many significant digits, but with no whole number rounded."""
        if value is None or math.isnan(value):
            return MISSING
        if math.isinf(value):
            return "∞" if value > 0 else "\N{MINUS SIGN}∞"
        if value and not 1e-4 <= abs(value) < 1e9:
            return format_scientific(float(value), f"0.{'#' * (digits - 1)}E0", self._locale).lower()
        places = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
        text = f"{round(float(value), places) + 0.0:,.{places}f}"
        return (text.rstrip("0").rstrip(".") if places else text).translate(self._signs)

    def percent(self, share: float, places: int = 0) -> str:
        return MISSING if math.isnan(share) else f"{self.decimal(100 * share, places)}%"

    def chance(self, share: float) -> str:
        if share > _SURE:
            return f">{self.percent(_SURE)}"
        return f"<{self.percent(1 - _SURE)}" if 1 - share > _SURE else self.percent(share)

    def span(self, low: str, high: str) -> str:
        if low == high == MISSING:
            return MISSING
        say = self
        wordy = any(sign in low + high for sign in "- \N{MINUS SIGN}")
        return say("{low} to {high}", low=low, high=high) if wordy else f"{low}\N{EN DASH}{high}"

    def counts(self, low: float, high: float) -> str:
        first, last = self.count(low), self.count(high)
        return first if first == last else self.span(first, last)

    def listed(self, items: Iterable[str]) -> str:
        return format_list(list(items), locale=self._locale)

    def duration(self, count: int, period: Period) -> str:
        say = self
        if period in ("fortnight", "quarter"):  # which Babel lacks, or names as no health office does
            one = say("1 fortnight") if period == "fortnight" else say("1 quarter")
            many = say("{count} fortnights" if period == "fortnight" else "{count} quarters", count=say.count(count))
            return one if count == 1 else many
        return format_unit(int(count), f"duration-{period}", "long", locale=self._locale)

    def period(self, period: Period) -> str:
        say = self
        return {
            "day": say("day"),
            "week": say("week"),
            "fortnight": say("fortnight"),
            "month": say("month"),
            "quarter": say("quarter"),
            "year": say("year"),
        }[period]

    def period_header(self, period: Period) -> str:
        say = self
        ending = {"week": say("Week ending"), "fortnight": say("Fortnight ending")}
        return ending.get(period, self.period(period).capitalize())

    def date(self, date: Any, period: Period = "day") -> str:
        """A period's short name, from its last day."""
        if period == "quarter":
            return f"{self.quarter(date)} {self.dated(date, 'y')}"
        return self.dated(date, {"month": "MMM y", "year": "y"}.get(period, "d MMM y"))

    def quarter(self, date: Any) -> str:
        say = self
        return say("Q{number}", number=self.dated(date, "Q"))

    def when(self, date: Any, period: Period) -> str:
        """A period within a sentence, with its preposition."""
        say = self
        if period == "day":
            return say("on {date}", date=self.dated(date, "d MMMM y"))
        if period == "week":
            return say("in the week ending {date}", date=self.dated(date, "d MMMM y"))
        if period == "fortnight":
            return say("in the fortnight ending {date}", date=self.dated(date, "d MMMM y"))
        return say("in {date}", date=self.dated(date, "MMMM y") if period == "month" else self.date(date, period))

    def dated(self, date: Any, pattern: str) -> str:
        return _dated(np.datetime64(date, "D").item(), pattern, self._locale)

    def _value(self, value: str | int | float | Note) -> str:
        if isinstance(value, Note):
            return self.note(value)
        if isinstance(value, str):
            try:
                return self.date(value) if _ISO_DATE.fullmatch(value) else value
            except ValueError:
                return value
        # A whole number of four digits may be a year.
        return str(value) if isinstance(value, int) and value < 10_000 else self.number(value, 4)


@lru_cache(maxsize=10_000)
def _dated(date: datetime.date, pattern: str, locale: Locale) -> str:
    return format_date(date, pattern, locale)
