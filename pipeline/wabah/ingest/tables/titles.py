"""What a table says of itself: the year that it covers, and when it was made."""

import re

from wabah.ingest.layout import FILE_NAME, SHEET_NAME
from wabah.ingest.text import date_labels, times_in_text, vocabulary
from wabah.ingest.text.cells import TextTable

YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/]|[.-]\d)")
_STAMPED = re.compile("cetak|print|unduh|download|updat|export", re.IGNORECASE)
_PRINTED = re.compile(rf"\b\d\d? [a-z]{{3,9}},? \d{{4}}|[a-z]{{3,9}} \d\d?, \d{{4}}|{_STAMPED.pattern}")
_SAYS_WHEN = re.compile(
    r"(?<![a-z])(as (of|at)|per( tanggal| tgl)?\W*\d|keadaan|updat|export|ekspor|extract|download|unduh|diunduh|"
    r"print|cetak|dicetak|diperbarui|generated)",
    re.IGNORECASE,
)


def year_in(titles: list[str]) -> int | None:
    """The one year that the titles name, leaving aside the day of printing."""
    years = {year for title in titles if not _PRINTED.search(title.lower()) for year in YEAR.findall(title)}
    return int(years.pop()) if len(years) == 1 else None


def year_source(table: TextTable) -> str | None:
    """Where the year is, if the titles and the sheet's name agree on one, or else the file's name holds one."""
    years = {source: year_in([text]) for source, text in table.texts.items() if source != FILE_NAME}
    if year := year_in([*table.titles, table.texts.get(SHEET_NAME, "")]):
        return next((source for source in years if years[source] == year), None)
    label = times_in_text.label_in(table.texts.get(FILE_NAME, ""))
    return FILE_NAME if label and label.year and not label.day else None


def period_in(title: str) -> str:
    """The time that a title names, or "". The day of printing is none."""
    time = times_in_text.split(title)[0]
    return time if date_labels.is_date(time) and not (_STAMPED.search(title) or _SAYS_WHEN.search(title)) else ""


def stamps_in(table: TextTable) -> list[str]:
    """The titles that say when the table was made, and the one date in a column that does."""
    stamps = [
        column.sample[0]
        for column in table.columns
        if (_SAYS_WHEN.search(column.name) or vocabulary.letters(column.name) in vocabulary.AS_OF)
        and len(set(column.sample)) == 1
    ]
    return [*filter(_SAYS_WHEN.search, table.titles), *stamps]
