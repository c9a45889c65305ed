"""JSON -> grids, one for each list of records in it."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from wabah.ingest import limits
from wabah.ingest.questions import ReadError, UnsuitableError
from wabah.ingest.text import date_labels
from wabah.ingest.text.cells import Grid

Record = dict[str, Any]
_DHIS2_NAMES = {"dx": "data", "pe": "period", "ou": "organisation unit"}


def record_lists(content: bytes) -> dict[str, Callable[[], Grid]]:
    limits.check_bytes(len(content), limits.MAX_JSON_BYTES)
    try:
        found = dict(_tables(_parsed(content.decode()), ""))
    except RecursionError:
        raise ReadError("the JSON is nested too deeply. Export a flat list of records.") from None
    if not found:
        raise UnsuitableError("the JSON holds no list of records. Export one with a date and a count in each.")
    return {path: partial(_grid, records) for path, records in found.items()}


def _parsed(text: str) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return json.loads("[" + ",\n".join(line for line in text.split("\n") if line.strip()) + "]")
    except json.JSONDecodeError as error:
        is_closed = error.doc[error.pos :].rstrip().endswith(("]", "}"))
        if (error.pos >= len(error.doc.rstrip()) - 5 and not is_closed) or error.msg.startswith("Unterminated"):
            raise ReadError("the JSON is cut off before its end. Copy or download it again.") from None
        raise ReadError(
            "line {lineno} is not valid JSON ({cause}). Mend it, or export again.", lineno=error.lineno, cause=error.msg
        ) from None
    except ValueError:
        raise ReadError("the JSON holds a number with thousands of digits. Mend it.") from None


def _grid(records: list[Record]) -> Grid:
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_cells(len(names) * len(records), limits.MAX_SHEET_CELLS)
    return Grid.of([names, *([record.get(name) for name in names] for record in records)], has_header=True)


def _tables(node: Any, path: str) -> Iterator[tuple[str, list[Record]]]:
    if isinstance(node, list) and node and all(isinstance(row, list) for row in node):
        named = all(isinstance(name, str) for name in node[0]) and not any(map(date_labels.parse, node[0][:1]))
        names = node[0] if named else [f"column {number + 1}" for number in range(len(node[0]))]
        keys = _kept_apart(names)
        yield path, [dict(zip(keys, row, strict=False)) for row in node[named:]]
    elif isinstance(node, list):
        yield from _unnested([item for item in node if isinstance(item, dict)], path)
    elif not isinstance(node, dict) or not node:
        return
    elif records := _header_and_rows(node) or _keyed_by_date(node) or _parallel_columns(node):
        yield from _unnested(records, path)
    elif all(key == str(row) and isinstance(item, dict) for row, (key, item) in enumerate(node.items())):
        yield from _unnested(list(node.values()), path)
    elif _is_keyed_by_region(node):
        regions = [{"region": key, **(item if _has_parts(item) else {"": item})} for key, item in node.items()]
        yield from _unnested(regions, path)
    else:
        for key, child in node.items():
            yield from _tables(child, _joined(path, key))


def _unnested(records: list[Record], path: str) -> Iterator[tuple[str, list[Record]]]:
    """The records, and each list inside them with its parent's fields repeated on every row."""
    flat: list[Record] = []
    inner: dict[str, list[Record]] = {}
    for record in records:
        fields: Record = {}
        lists: dict[str, Any] = {}
        _flatten(record, "", fields, lists)
        flat.append(fields)
        labels = {name: value for name, value in fields.items() if _is_label(name, value)} if lists else {}
        for key, child in lists.items():
            for name, rows in _tables(child, _joined(path, key)):
                inner.setdefault(name, []).extend(_with_parent(labels, row) for row in rows)
    if flat:
        yield path, flat
    yield from inner.items()


def _is_label(name: str, value: Any) -> bool:
    """A parent's own counts are totals, which must not compete with those of its rows."""
    return isinstance(value, str) or any(word in name.lower() for word in ("pop", "penduduk", "year", "tahun"))


def _with_parent(parent: Record, row: Record) -> Record:
    return {f"parent.{name}" if name in row else name: value for name, value in parent.items()} | row


def _flatten(record: Record, prefix: str, fields: Record, lists: dict[str, Any]) -> None:
    if prefix and any(isinstance(cells, dict) and _has_date_keys(cells) for cells in record.values()):
        lists[prefix] = record
        return
    for key, value in record.items():
        name = prefix if key == "value" and prefix and len(record) == 1 else _joined(prefix, key)
        if isinstance(value, list) or (isinstance(value, dict) and _has_date_keys(value)):
            lists[name] = value
        elif isinstance(value, dict):
            _flatten(value, name, fields, lists)
        else:
            fields[name] = value


def _joined(path: str, key: str) -> str:
    return ".".join(filter(None, (path, key)))


def _header_and_rows(node: Record) -> list[Record]:
    """DHIS2 analytics, CKAN and pandas' split form keep the names apart from the rows."""
    header = next((node[key] for key in ("headers", "columns", "fields") if isinstance(node.get(key), list)), None)
    rows = next((node[key] for key in ("rows", "data", "records") if isinstance(node.get(key), list)), None)
    if not header or not rows or not all(isinstance(row, list) for row in rows):
        return []
    names = [str(entry.get("name") or entry.get("id") if isinstance(entry, dict) else entry) for entry in header]
    names = _kept_apart(names)
    about = node.get("metaData")
    items = (about.get("items") or about.get("names")) if isinstance(about, dict) else None
    items = items if isinstance(items, dict) else {}
    meanings = {code: item.get("name", code) if isinstance(item, dict) else item for code, item in items.items()}
    return [
        {
            _DHIS2_NAMES.get(name, name): cell if name in ("pe", "value") else meanings.get(str(cell), cell)
            for name, cell in zip(names, row, strict=False)
        }
        for row in rows
    ]


def _kept_apart(names: list[str]) -> list[str]:
    """Repeated names would overwrite each other as keys. The padding is trimmed again in the grid."""
    return [name + " " * names[:at].count(name) for at, name in enumerate(names)]


def _has_date_keys(node: Record) -> bool:
    return bool(node) and all(map(date_labels.is_date, node))


def _keyed_by_date(node: Record) -> list[Record]:
    if _has_date_keys(node):
        if all(isinstance(item, list) for item in node.values()):
            return [{"date": key, "": item} for key, item in node.items()]
        return [{"date": key, **(item if isinstance(item, dict) else {"value": item})} for key, item in node.items()]
    return []


def _parallel_columns(node: Record) -> list[Record]:
    """{"date": [...], "cases": [...]}, or the same with each column keyed by row number or by date."""
    columns = {
        name: dict(enumerate(cells)) if isinstance(cells, list) else cells
        for name, cells in node.items()
        if isinstance(cells, list | dict) and cells
    }
    if len(columns) < 2:
        return []
    keys = next(iter(columns.values())).keys()
    for cells in columns.values():
        if cells.keys() != keys or any(isinstance(cell, list | dict) for cell in cells.values()):
            return []
    dated = all(isinstance(key, str) and date_labels.is_date(key) for key in keys) and "0" not in keys
    if not dated and not all(str(key).isdecimal() for key in keys):
        return []
    return [({"date": key} if dated else {}) | {name: cells[key] for name, cells in columns.items()} for key in keys]


def _has_parts(item: Any) -> bool:
    return isinstance(item, dict) and not _has_date_keys(item)


def _is_keyed_by_region(node: Record) -> bool:
    """Several entries of one build, under keys that are names or codes and not the words of a program."""
    builds = set()
    for key, item in node.items():
        if key.islower() or not isinstance(item, list | dict):
            return False
        builds.add(
            "series"
            if isinstance(item, list) or not _has_parts(item)
            else any(isinstance(part, list | dict) for part in item.values())
        )
    return builds in ({"series"}, {True})
