"""Numbers as people write them. The decimal mark is settled over a whole column, never cell by cell."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wabah.common.arrays import Booleans, Floats
from wabah.ingest.layout import DecimalMark
from wabah.ingest.notes import Notes
from wabah.ingest.questions import DECIMALS, ReadError
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.tidy import number_text

_BLANK = "[-\u2010-\u2015\u2212_]*"
_UNKNOWN = (
    r"(?i:n\.?/?a\.?|nan|null|none|nd|n\.d\.?|nr|x+|\.+|…|\?+|\*+|:|#+|#[a-z/0_¡¿]+[!?]?|<na>|-?inf|err:\d+|"
    r"[<≤]=? ?\d+|missing|unknown|no data|not (available|reported)|"
    r"suppressed|tad|(tidak|belum) (ada data|tersedia|lapor|ada))"
)
_NONE_AT_ALL = r"(?i:nihil|nil|nol|zero)"
_DECORATION = "[ '\u2019\u00a0\u2009\u202f]|^\\+|[*%†]+\\)?$|\\[\\w\\]$|(?i:kasus|orang|jiwa|cases?)$"
_FOOTNOTE_MARKS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁾"
_POINT = r"-?(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d{1,2})?|-?\.\d+"
_COMMA = r"-?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d{1,2})?"
_SHORTENED_THOUSANDS = r"[1-9]\d{0,2}\.(\d{1,2}|\d{3}0?)"
_MISSING_CELL = re.compile(f"{_BLANK}|{_UNKNOWN}")
_NUMBER_CELL = re.compile(f"{_POINT}|{_COMMA}|{_NONE_AT_ALL}", re.ASCII)
_FRACTION = re.compile(r"-?\d+[.,](?!0+$)(\d{1,2}|\d{4,})")
_FIRST_CELLS, _LARGEST = 20, 1e18
_EXPONENT = re.compile(r"-?\d(\.\d+)?[eE][-+]\d{1,3}")
_SPACED_DIGITS = r"\d[ '](\d{1,2}|\d{4,})(\D|$)"


@dataclass(frozen=True)
class Numbers:
    """For each row: its number or NaN, whether the cell is blank or a dash, and whether it makes no sense.

    `mark` is the column's decimal mark, or None if it has no marks, or groups thousands with both.
    """

    values: Floats
    blank: Booleans
    unreadable: Booleans
    mark: DecimalMark | None = None


@lru_cache(maxsize=1 << 14)
def is_missing(text: str) -> bool:
    return bool(_MISSING_CELL.fullmatch(text))


@lru_cache(maxsize=1 << 14)
def is_number(text: str) -> bool:
    plain = re.sub(_DECORATION, "", unicodedata.normalize("NFKC", text.rstrip(_FOOTNOTE_MARKS))).replace("\u2212", "-")
    return bool(_NUMBER_CELL.fullmatch(plain)) and not re.search(_SPACED_DIGITS, text)


def is_fraction(text: str) -> bool:
    """Under either decimal mark, as 1.204 is not."""
    return bool(_FRACTION.fullmatch(text))


def is_numeric(column: Column) -> bool:
    """Mostly numbers, apart from cells that say that there is none."""
    return column.share(is_number) > 0.6 * (1 - column.share(is_missing)) + 1e-9


def has_marks(column: Column) -> bool:
    return bool(_matching(column.distinct, r".*[.,]\d.*").any())


def without_exponent(text: str) -> str:
    """MATLAB and NumPy write every number like 2.0240000e+03, be it a count, a day or a year."""
    return number_text(float(text)) if _EXPONENT.fullmatch(text) else text


def without_exponents(column: Column) -> Column:
    if not any(map(_EXPONENT.fullmatch, column.cells[:_FIRST_CELLS].to_pylist())):
        return column
    return column.reworded(pa.array(map(without_exponent, column.texts), pa.string()))


def parse(column: Column, table: TextTable, decimal: DecimalMark | None, notes: Notes, whole: bool = True) -> Numbers:
    """`whole` says that the column counts people, so that 1.204 is more likely a thousand than a fraction."""
    if (digits := _plain_digits(column)) is not None:
        nowhere = np.zeros(len(column.cells), bool)
        return Numbers(column.by_row(digits), nowhere, nowhere, decimal)
    blank, missing = _matching(column.distinct, _BLANK), _matching(column.distinct, f"{_BLANK}|{_UNKNOWN}")
    if decimal == "comma" and not whole and _has_decimal_points(column):
        notes.say("Column '{column}' was read with a decimal point.", column=column.name)
        decimal = "point"
    texts, by_point, by_comma = _readings(column, decimal)
    mark = decimal or _settled(by_point, by_comma, column, table, whole)
    values = _with_mark(by_point, by_comma, mark)
    if (grouped := _matching(texts, r".*[.,]\d{3}") & (values % 1 == 0) & (values > 999)).any():
        message = "In column '{column}', {text} was read as {number}. If that is wrong, give --decimal."
        notes.say(
            message, column=column.name, text=texts[grouped.argmax()].as_py(), number=f"{values[grouped.argmax()]:.0f}"
        )
    return Numbers(column.by_row(values), column.by_row(blank), column.by_row(np.isnan(values) & ~missing), mark)


def of_texts(texts: list[str], decimal: DecimalMark | None, whole: bool) -> Floats | None:
    """For numbers that are no table's column. None if their marks leave a doubt."""
    column = Column(pa.array(texts, pa.string()))
    try:
        found = parse(column, TextTable([column], np.arange(len(texts))), decimal, Notes(), whole)
    except ReadError:
        return None
    return found.values


def total(column: Column, decimal: DecimalMark | None, mark: DecimalMark | None) -> float:
    """The sum of the cells that are numbers, under a mark that is already settled. `decimal` is the user's."""
    return float(np.nansum(_of_each_text(column, decimal, mark) * np.bincount(column.codes)))


def rough(column: Column) -> Floats:
    """For comparing columns, before their decimal marks are settled. What is no number is 0."""
    return column.by_row(np.nan_to_num(_of_each_text(column, None, None)))


def _of_each_text(column: Column, decimal: DecimalMark | None, mark: DecimalMark | None) -> Floats:
    if (digits := _plain_digits(column)) is not None:
        return digits
    _, by_point, by_comma = _readings(column, decimal)
    return _with_mark(by_point, by_comma, mark)


def _plain_digits(column: Column) -> Floats | None:
    """Each distinct text's number, if no cell holds anything else. Most columns are so, and need no patterns."""
    if not pc.all(pc.ascii_is_decimal(column.distinct)).as_py():
        return None
    values: Floats = column.distinct.cast(pa.float64()).to_numpy()
    return values if values.max() < _LARGEST else None


def _has_decimal_points(column: Column) -> bool:
    """Beside counts typed as 1.204 and 2.35, a coverage of 85.5 is still no 85,500."""
    _, by_point, by_comma = _readings(column, None)
    only_point, only_comma = _only(by_point, by_comma), _only(by_comma, by_point)
    return bool(only_point.any() and not only_comma.any() and not has_shortened_thousands(by_point))


def _only(one: Floats, other: Floats) -> Booleans:
    """The texts that are a number in the one reading alone."""
    return np.isnan(other) & ~np.isnan(one)


def _readings(column: Column, decimal: DecimalMark | None) -> tuple[Any, Floats, Floats]:
    """Each distinct text without decoration, and its number with a decimal point and with a decimal comma."""
    # Footnote marks go first, as normalising full-width digits would also turn them into digits.
    texts = pc.utf8_normalize(pc.utf8_rtrim(column.distinct, _FOOTNOTE_MARKS), "NFKC")
    texts = pc.replace_substring_regex(texts, f"^{_NONE_AT_ALL}$", "0")
    texts = pc.replace_substring_regex(texts, f".*{_SPACED_DIGITS}.*", "?")
    texts = pc.replace_substring(pc.replace_substring_regex(texts, _DECORATION, ""), "\u2212", "-")
    by_point, by_comma = _read(texts, "point"), _read(texts, "comma")
    if decimal == "comma":
        # A spreadsheet set to English takes a typed 2.350 for a fraction, and saves 2.35.
        by_comma = np.where(_matching(texts, _SHORTENED_THOUSANDS), np.round(by_point * 1000), by_comma)
    return texts, by_point, by_comma


def _with_mark(by_point: Floats, by_comma: Floats, mark: DecimalMark | None) -> Floats:
    if mark is None:
        return np.where(np.isnan(by_comma) | (np.abs(by_point) > np.abs(by_comma)), by_point, by_comma)
    return by_point if mark == "point" else by_comma


def _matching(texts: Any, pattern: str) -> Booleans:
    return np.asarray(pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False))


def _read(texts: Any, decimal: DecimalMark) -> Floats:
    valid = pc.if_else(_matching(texts, _POINT if decimal == "point" else _COMMA), texts, None)
    plain = pc.replace_substring(pc.replace_substring(valid, "," if decimal == "point" else ".", ""), ",", ".")
    values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def _settled(by_point: Floats, by_comma: Floats, column: Column, table: TextTable, whole: bool) -> DecimalMark | None:
    only_point, only_comma = _only(by_point, by_comma), _only(by_comma, by_point)
    either = np.abs(by_point - by_comma) > 0
    if only_point.any() != only_comma.any():
        return "point" if only_point.any() else "comma"
    if not either.any() or (whole and not only_point.any()):
        by_dots = set((np.abs(by_comma) > np.abs(by_point))[either].tolist())
        return "comma" if by_dots == {True} else "point" if by_dots == {False} else None
    if not only_point.any() and len(marks := _marks_elsewhere(table)) == 1:
        return "point" if marks == {"point"} else "comma"
    row = int(either[column.codes].argmax())
    raise ReadError(
        "row {row} has '{text}' in column '{column}', which may be thousands or a fraction. Give --decimal "
        "point or --decimal comma.",
        DECIMALS,
        row=table.lines[row],
        text=column.text(row),
        column=column.name,
    )


def _marks_elsewhere(table: TextTable) -> set[str]:
    texts = {text for column in table.columns if is_numeric(column) for text in column.sample}
    marks = {"point": r"-?\d+\.(\d{1,2}|\d{4,})%?", "comma": r"-?\d+,(\d{1,2}|\d{4,})%?"}
    return {mark for mark, pattern in marks.items() if any(re.fullmatch(pattern, text) for text in texts)}


def has_shortened_thousands(values: Floats) -> bool:
    """Whole numbers in the hundreds among small ones with up to three decimals: 980, 1.204, 2.35."""
    known = values[values > 0]
    broken = known != np.floor(known)
    if broken.all() or not broken.any() or known.max() >= 1000:
        return False
    thousands = known[broken] * 1000
    typed = (np.abs(thousands - np.round(thousands)) < 1e-6).all() and thousands.min() >= 1000
    return bool(typed and np.median(known[~broken]) > 10 * np.median(known[broken]))
