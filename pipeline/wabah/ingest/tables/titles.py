"""What a table says of itself: the year that it covers, and when it was made."""

import re

from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import TextTable

YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/]|[.-]\d)")
_PRINTED = re.compile(r"\b\d\d? [a-z]{3,9},? \d{4}|[a-z]{3,9} \d\d?, \d{4}|cetak|print|unduh|download|updat|export")
_SAYS_WHEN = re.compile(
    r"(?<![a-z])(as (of|at)|per( tanggal| tgl)?\W*\d|keadaan|updat|export|ekspor|extract|download|unduh|diunduh|"
    r"print|cetak|dicetak|diperbarui|generated)",
    re.IGNORECASE,
)


def year_in(titles: list[str]) -> int | None:
    """The one year that the titles name, leaving aside the day of printing."""
    years = {year for title in titles if not _PRINTED.search(title.lower()) for year in YEAR.findall(title)}
    return int(years.pop()) if len(years) == 1 else None


def stamps_in(table: TextTable) -> list[str]:
    """The titles that say when the table was made, and the one date in a column that does."""
    stamps = [
        column.sample[0]
        for column in table.columns
        if (_SAYS_WHEN.search(column.name) or vocabulary.letters(column.name) in vocabulary.AS_OF)
        and len(set(column.sample)) == 1
    ]
    return [*filter(_SAYS_WHEN.search, table.titles), *stamps]
