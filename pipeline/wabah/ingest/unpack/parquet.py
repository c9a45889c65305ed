"""Parquet -> a grid."""

import json
import re
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetFile

from wabah.ingest import limits
from wabah.ingest.questions import ReadError
from wabah.ingest.text.cells import Column, Grid

_UTC = ("UTC", "Etc/UTC", "+00:00")


def grid(content: bytes) -> Grid:
    try:
        file = ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check_cells(about.num_rows * about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_bytes(unpacked)
        table = file.read().flatten()
        return Grid(
            [
                Column.of(pa.chunked_array([pa.array([field.name]), *_as_text(cells, field).chunks], pa.string()))
                for field, cells in zip(table.schema, table.columns, strict=True)
                if not pa.types.is_nested(cells.type) and not pa.types.is_binary(cells.type)
            ],
            has_header=True,
        )
    except (pa.ArrowException, OSError):
        raise ReadError("the Parquet file is cut off or damaged. Copy or download it again.") from None


def _period_frequency(field: Any) -> str | None:
    """pandas stores periods as plain numbers. Arrow gives them a type only once pandas has registered it."""
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return str(field.type.freq)
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(about[b"ARROW:extension:metadata"])["freq"])
    return None


def _as_ranges(cells: Any, frequency: str) -> Any:
    """Each period from its first day to its last."""
    ordinals = pa.chunked_array([getattr(chunk, "storage", chunk) for chunk in cells.chunks], pa.int64())
    distinct = pc.unique(ordinals).drop_null()
    # Older versions of pandas called years A.
    frequency = re.sub(r"^(\d*)A", r"\1Y", frequency)
    try:
        periods = [pd.Period(ordinal=ordinal, freq=frequency) for ordinal in distinct.to_pylist()]
    except ValueError:
        raise ReadError(
            "pandas periods of '{frequency}' cannot be read. Save them as dates.", frequency=frequency
        ) from None
    days = [(str(period.asfreq("D", "start")), str(period.asfreq("D", "end"))) for period in periods]
    texts = pa.array(["/".join(dict.fromkeys(pair)) for pair in days], pa.string())
    return pc.take(pa.chunked_array([texts]), pc.index_in(ordinals, distinct))


def _as_text(cells: Any, field: Any) -> Any:
    if frequency := _period_frequency(field):
        cells = _as_ranges(cells, frequency)
    elif pa.types.is_timestamp(cells.type) and cells.type.tz in _UTC:
        cells = pc.strftime(cells.cast(pa.timestamp("s"), safe=False), "%Y-%m-%dT%H:%M:%SZ")
    elif pa.types.is_timestamp(cells.type):
        cells = pc.local_timestamp(cells).cast(pa.date32(), safe=False)
    texts = cells.cast(pa.string()).fill_null("")
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        return pc.replace_substring_regex(texts, r"^(-?\d+\.\d{3})$", r"\10")  # never to be taken for thousands
    return texts
