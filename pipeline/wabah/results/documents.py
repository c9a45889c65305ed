"""Versioned JSON files."""

import json
import math
from pathlib import Path
from typing import Any

from wabah.common import atomic
from wabah.common.errors import WabahError
from wabah.results.layout import FORMAT_VERSION


def write_json(path: Path, content: dict[str, Any]) -> None:
    document = _strict({"format_version": FORMAT_VERSION, **content})
    atomic.write_text(path, json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        raise damaged(path) from None
    check_version(document.get("format_version"), path)
    return document


def damaged(path: Path) -> WabahError:
    return WabahError(f"{path}: is missing or damaged. Delete it if it is there, and run the workflow again.")


def check_version(version: object, path: Path) -> None:
    if version != FORMAT_VERSION:
        raise WabahError(f"{path}: has format version {version}, and this wabah reads {FORMAT_VERSION}. Upgrade wabah.")


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
