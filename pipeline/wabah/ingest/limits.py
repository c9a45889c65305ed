"""Sizes past which a file is refused at once. docs/reference/reader.md states them."""

from wabah.common.notes import Note
from wabah.ingest.questions import ReadError

MAX_BYTES = 1_000_000_000
MAX_JSON_BYTES = 200_000_000
MAX_CELLS = 300_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_COLUMNS = 50_000
MAX_TIDY_ROWS = 50_000_000
MAX_PACKING_DEPTH = 3
_MEND = Note("Export only the regions, years and columns that you need.")


def check_bytes(size: int, limit: int | None = None) -> None:
    limit = MAX_BYTES if limit is None else limit
    if size > limit:
        raise ReadError(
            "it is over the limit of {limit} MB, or unpacks to more. {mend}", limit=f"{limit / 1e6:,g}", mend=_MEND
        )


def check_cells(count: int, limit: int | None = None) -> None:
    check_count(count, MAX_CELLS if limit is None else limit, Note("cells"))


def check_count(count: int, limit: int, things: Note) -> None:
    if count > limit:
        values = {"count": f"{count:,}", "things": things, "limit": f"{limit:,}", "mend": _MEND}
        raise ReadError("it makes {count} {things}, over the limit of {limit}. {mend}", **values)
