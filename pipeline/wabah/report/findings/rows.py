"""Tables as NumPy records, which are far quicker to slice than data frames."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[Any]
Row = Any


def where(rows: Rows, **equal: object) -> Rows:
    matches = [rows[column] == value for column, value in equal.items()]
    return rows[np.logical_and.reduce(matches)] if matches else rows


def distinct(values: Rows) -> list[Any]:
    return list(dict.fromkeys(values.tolist()))


def records(table: pd.DataFrame) -> Rows:
    """Dates become days, and flags True, False or None."""
    columns = {str(name): _plain(column) for name, column in table.items()}
    rows = np.empty(len(table), [(name, values.dtype) for name, values in columns.items()])
    for name, values in columns.items():
        rows[name] = values
    return rows


def _plain(column: "pd.Series[Any]") -> Rows:
    if column.dtype.kind == "M":
        return column.to_numpy("datetime64[D]")
    if column.dtype.kind in "if":
        return column.to_numpy()
    # Through the codes, so that a text is held once however many rows have it.
    codes, values = column.array.factorize()
    return np.asarray(np.array([*values.tolist(), None], object)[codes])


def by_region(table: pd.DataFrame) -> dict[str, Rows]:
    rows = records(table)
    places = table.groupby("region").indices if len(table) else {}
    return defaultdict(lambda: rows[:0], {str(name): rows[at] for name, at in places.items()})
