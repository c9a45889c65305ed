"""Rows are grouped and compared by codes: a number for each distinct text, or combination of texts."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wabah.common.arrays import Booleans, Integers

Codes = NDArray[np.integer[Any]]


def combined(*codes: Codes) -> Codes:
    """One code for each distinct combination, numbered in order of appearance."""
    key: Codes = pd.factorize(codes[0])[0]
    for more in codes[1:]:
        lowest = int(more.min(initial=0))
        key = pd.factorize(key * (int(more.max(initial=0)) - lowest + 1) + more - lowest)[0]
    return key


def count_distinct(*codes: Codes) -> int:
    return int(combined(*codes).max(initial=-1)) + 1


def in_order(keys: Integers) -> Integers | None:
    """The rows sorted by their keys, or None if two share one. Dense keys are put in their places, without a sort."""
    if keys.min() < 0 or keys.max() > 4 * len(keys):
        order = np.argsort(keys)
        return order if np.diff(keys[order]).all() else None
    places = np.full(keys.max() + 1, -1, np.int32)
    places[keys] = np.arange(len(keys), dtype=np.int32)
    rows = places[places >= 0]
    return rows.astype(np.intp) if len(rows) == len(keys) else None


def first_rows(codes: Codes) -> Integers:
    """The first row of each code, where codes are numbered from 0 with none skipped."""
    rows = np.zeros(int(codes.max(initial=-1)) + 1, np.intp)
    rows[codes[::-1]] = np.arange(len(codes))[::-1]
    return rows


def last_filled(filled: Booleans) -> Integers:
    """For each row, the nearest filled row at or above it, or -1."""
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), -1))
