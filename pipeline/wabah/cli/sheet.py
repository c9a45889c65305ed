"""A sheet and its layout, as text for the terminal."""

from collections.abc import Callable
from typing import Any

import yaml

from wabah.common.notes import Note
from wabah.common.terminal import without_controls
from wabah.ingest.layout import column_letters

_SIGNS = {"header": "^", "dates": "@", "regions": ">", "counts": "#", "totals": "=", "other": "+", "": " "}
_ROWS, _COLUMNS, _WIDTH = 15, 12, 14


def marked_sheet(view: dict[str, Any], worded: Callable[[Note], str]) -> str:
    """Signs and not colours, so that it can be pasted into a message."""
    rows = [["", *(f" {column_letters(at)}" for row in view["cells"][:1] for at in range(len(row[:_COLUMNS])))]]
    for number, (cells, marks) in enumerate(zip(view["cells"][:_ROWS], view["marks"], strict=False), 1):
        signs = [_SIGNS[mark if text or mark == "counts" else ""] for text, mark in zip(cells, marks, strict=True)]
        rows.append([str(number), *(sign + _short(text) for sign, text in zip(signs, cells[:_COLUMNS], strict=False))])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    legend = worded(Note("^ header   @ dates   > regions   # counts   = totals, left out   + also used"))
    return "\n".join([without_controls(" / ".join(filter(None, (view["file"], view["sheet"])))), *lines, legend, ""])


def _short(text: str) -> str:
    return without_controls(text if len(text) <= _WIDTH else f"{text[: _WIDTH - 2]}..")


def layout_text(view: dict[str, Any], worded: Callable[[Note], str]) -> str:
    advice = worded(Note("Edit this, and give it as --layout. A key that you delete is guessed again."))
    keys = yaml.safe_dump(view["layout"], allow_unicode=True, sort_keys=False, width=1000, default_flow_style=None)
    return f"# {advice}\n" + keys
