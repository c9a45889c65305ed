"""Sizes past which a file is refused at once. docs/reference/reader.md states them."""

from wabah.common.errors import WabahError

MAX_BYTES = 1_000_000_000
MAX_JSON_BYTES = 200_000_000
MAX_CELLS = 300_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_COLUMNS = 50_000
MAX_TIDY_ROWS = 50_000_000
MAX_PACKING_DEPTH = 3
_MEND = "Export only the regions, years and columns that you need."


def check_bytes(size: int, what: str, limit: int | None = None) -> None:
    limit = MAX_BYTES if limit is None else limit
    if size > limit:
        raise WabahError(f"{what} is over the limit of {limit / 1e6:,g} MB. {_MEND}")


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise WabahError(f"it makes {count:,} {things}, over the limit of {limit:,}. {_MEND}")
