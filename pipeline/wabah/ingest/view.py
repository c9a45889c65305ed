"""The top of a sheet, with what each cell was read as. It is a plain document, for the terminal and the app."""

from typing import Any

from wabah.ingest.layout import BLOCKS, Layout, cell, is_one_text
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Grid, TextTable

ROWS, COLUMNS = 30, 60


def top(grid: Grid, layout: Layout, cut: TextTable | None, long: TextTable | None) -> dict[str, Any]:
    """`cells`, the `marks` of those that were used, and the `sources` by which a layout would name each."""
    cells = [row[:COLUMNS] for row in grid.rows(range(min(ROWS, len(grid.filled))))]
    roles, header = _roles(layout, long), layout.header or []
    names = {column.at: column.name for column in cut.columns} if cut else {}
    body, used = ({*(table.lines[table.lines <= ROWS] + grid.has_header)} if table else set() for table in (cut, long))
    across = {name for column in (long.columns if long else ()) for name in column.made_of}
    totals = set(map(vocabulary.fold, layout.totals or ()))
    marks, sources = [], []
    for number, row in enumerate(cells, 1):
        own = [names.get(at, "") for at in range(len(row))]
        if number in header:
            source = f"<row {number}>"
            marks.append([roles.get(source, "header") if name in across else "header" for name in own])
            sources.append([source] * len(row))
        elif number in body:
            is_total = any(vocabulary.fold(text) in totals for text in row)
            marks.append([roles.get(name, "") * (number in used or is_total) for name in own])
            marks[-1] = ["totals" if mark and is_total else mark for mark in marks[-1]]
            sources.append(own)
        else:
            is_inside = number > min(body, default=ROWS)
            sources.append([BLOCKS if is_inside else cell(number - 1, at) for at in range(len(row))])
            marks.append([roles.get(source, "") * bool(text) for source, text in zip(sources[-1], row, strict=True)])
    return {"cells": cells, "marks": marks, "sources": sources}


def _roles(layout: Layout, long: TextTable | None) -> dict[str, str]:
    given = {
        "totals": layout.totals or (),
        "other": layout.sources(),
        "dates": (layout.dates or {}).values(),
        "regions": [layout.regions or ""],
        "counts": layout.counts or (),
    }
    roles: dict[str, str] = {}
    for role, sources in given.items():
        for source in filter(None, sources):
            columns = long.matching(source) if long and role != "totals" and not is_one_text(source) else []
            roles |= dict.fromkeys([name for column in columns for name in column.sources] or [source], role)
    return roles


def with_layout(view: dict[str, Any], layout: Layout, stated: Layout) -> dict[str, Any]:
    guessed = [key for key, value in layout if value is not None and value != getattr(stated, key)]
    return {**view, "layout": layout.document(), "guessed": guessed}


def without_patients(view: dict[str, Any]) -> dict[str, Any]:
    """For the results, which hold no row of a line list, and of other tables only the cells that were used."""
    header, is_list = view["layout"].get("header", []), view["layout"].get("kind") == "linelist"
    cells = [
        [text * (at <= max(header, default=0) or bool(mark and not is_list)) for text, mark in zip(*row, strict=True)]
        for at, row in enumerate(zip(view["cells"], view["marks"], strict=True), 1)
    ]
    return {**view, "cells": cells}
