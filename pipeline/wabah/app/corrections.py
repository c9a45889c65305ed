"""From a click on a cell of the sheet to the part of the layout that it states."""

from collections.abc import Mapping
from contextlib import suppress
from statistics import mode
from typing import Any

from wabah.app.project import Entry
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.text.date_labels import MONTHS
from wabah.ingest.text.numbers import is_number

DATE_PARTS = ("date", "day", "week", "month", "quarter", "year")
ANSWERS = ReadOptions.model_fields.keys() - {"region", "population", "columns", "count_columns"}
"""The options that say how a file is read. The others say what is wanted of it."""


def corrected(entry: Entry, view: Mapping[str, Any], row: int, column: int, role: str) -> Entry:
    """Rows and columns count from 0."""
    changes = _stated_by(view, row, column, role)
    changed = with_options(entry, changes)
    if "counts" in changes["layout"]:
        # The reader's own name for them holds in next year's file too: "Lab", where the cell's is "2021 Jan Lab".
        with suppress(ReadError):
            return with_options(changed, {"layout": {"counts": changed.reading.view["layout"]["counts"]}})
    return changed


def _stated_by(view: Mapping[str, Any], row: int, column: int, role: str) -> dict[str, Any]:
    layout, source, text = view["layout"], _source(view, row, column, role), view["cells"][row][column]
    if role == "header":
        return {"layout": {"header": sorted({*layout.get("header", ())} ^ {row + 1})}}
    if role == "totals" and text:
        return {"layout": {"totals": sorted({*layout.get("totals", ())} ^ {text})}}
    if role == "regions" and source:
        return {"layout": {"regions": source}}
    if role in ("counts", "more counts") and source:
        kept = layout.get("counts", ()) if role == "more counts" else ()
        return {"layout": {"counts": list(dict.fromkeys([*kept, source]))}}
    if role in DATE_PARTS and source:
        kept = {part: place for part, place in layout.get("dates", {}).items() if _go_together(part, role)}
        others = {part: place for part, place in kept.items() if place != source}
        return {"layout": {"dates": {**others, role: source}}}
    raise WabahError(Note("That cell is empty. Choose one that has something in it."))


def _source(view: Mapping[str, Any], row: int, column: int, role: str) -> str:
    """A heading stands for its column, as "Date" does, unless it is one of a row of dates or places, as "Jan" is."""
    header, source = view["layout"].get("header", ()), str(view["sources"][row][column])
    if row + 1 not in header or not (body := range(max(header), len(view["cells"]))):
        return source
    text = view["cells"][row][column]
    is_date = any(map(str.isdecimal, text)) or text.casefold() in MONTHS
    is_over_numbers = any(is_number(view["cells"][at][column]) for at in body)
    if (role in DATE_PARTS and is_date) or (role == "regions" and is_over_numbers):
        return source
    return str(mode(view["sources"][at][column] for at in body))


def _go_together(one: str, other: str) -> bool:
    pair = {one, other}
    return pair == {"day", "month"} or ("year" in pair and not pair & {"date", "first_day"})


def with_options(entry: Entry, changes: Mapping[str, Any]) -> Entry:
    given = ReadOptions.model_validate(
        entry.dataset.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
    )
    stated = given.changed(changes).model_dump(mode="json", exclude_defaults=True)
    return entry.changed({key: stated.get(key) for key in ReadOptions.model_fields})
