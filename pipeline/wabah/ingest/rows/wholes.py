"""Rows that stand for several others together, such as a total over ages, or a country beside its provinces."""

import re

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.common.notes import Note
from wabah.ingest.columns import places
from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column
from wabah.ingest.text.codes import Codes, combined, first_rows

_MEASURES = vocabulary.CASES | vocabulary.OTHER_OUTCOMES | vocabulary.POPULATION


def find(column: Column, counts: DatedCounts, inner: list[Column]) -> Booleans:
    whole = column.where(lambda text: vocabulary.is_total(text) and not vocabulary.words(text) & _MEASURES)
    if column.words & vocabulary.AGE:
        whole |= column.where(re.compile(r"0+ ?\+").fullmatch)
    if column in inner:
        national = column.where(lambda text: vocabulary.fold(text) in ("national", "nasional", "nationwide"))
        unnamed = places.blank(column)
        for smaller in places.smaller_than(column, inner):  # a county with no code is still only a county
            unnamed &= places.is_whole(smaller)
        whole |= unnamed | national | _is_region_itself(column, counts)
    return whole


def _is_region_itself(part: Column, counts: DatedCounts) -> Booleans:
    """A capital may bear its province's name: only rows that equal the sum of several others are the whole."""
    names = {vocabulary.fold(name): index for index, name in enumerate(counts.names)}
    alike: Booleans = (
        np.array([names.get(vocabulary.fold(text), -1) for text in part.texts])[part.codes] == counts.region
    )
    if not alike.any():
        return alike
    key, values = combined(counts.key()), np.nan_to_num(counts.value)
    own, rest = np.bincount(key, values * alike), np.bincount(key, values * ~alike)
    region = counts.region[first_rows(key)]
    agreeing = np.bincount(region, (own > 0) & (np.abs(own - rest) <= 0.1 * rest)) > np.bincount(region, own > 0) / 2
    parts = np.bincount(counts.region[first_rows(combined(counts.region, part.codes))])
    return alike & (agreeing & (parts > 2))[counts.region]


def add_up(key: Codes, whole: Booleans, values: Floats) -> bool:
    own, rest = (np.bincount(key, np.nan_to_num(values) * side) for side in (whole, ~whole))
    both = (own > 0) & (np.bincount(key, ~whole) > 0)
    return bool((own == rest)[both].sum() >= 0.8 * both.sum() and both.any())


def divides(other: Column, column: Column, whole: Booleans, rows: Integers) -> bool:
    """Whether a total in `column` is only that of its own label in `other`, as influenza's is not RSV's."""
    if places.is_place(column) or places.is_place(other) or other.words & vocabulary.REMARK:
        return False
    if other.where(vocabulary.is_total)[rows][whole].any():
        return False
    codes = other.codes[rows]
    return names_diseases(other) or bool(np.isin(codes[whole], codes[~whole]).all())


def names_diseases(column: Column) -> bool:
    if places.is_place(column) or column.words & vocabulary.REMARK:
        return False
    by_cells = column.share(lambda text: vocabulary.words(text) & vocabulary.DISEASES) > 0
    return by_cells or bool(column.words & {"disease", "penyakit", "pathogen"})


def share_too_small(key: Codes, whole: Booleans, values: Floats) -> float:
    """How often the supposed whole is smaller than one of its parts."""
    values = np.nan_to_num(values)
    own, largest = np.bincount(key, values * whole), np.zeros(int(key.max()) + 1)
    np.maximum.at(largest, key[~whole], values[~whole])
    compared = (np.bincount(key, whole & (values > 0)) > 0) & (largest > 0)
    return float((own < largest)[compared].sum() / max(compared.sum(), 1))


def without_parts(
    key: Codes, whole: Booleans, values: Floats, column: Column, notes: list[Note], ledger: Ledger
) -> Booleans:
    """Where a row for the whole exists, its parts are left out."""
    beside_whole = (np.bincount(key, whole) > 0)[key] & ~whole
    if beside_whole.any():
        with_parts = whole & (np.bincount(key, beside_whole) > 0)[key]
        own, rest = np.nansum(values[with_parts]), np.nansum(values[beside_whole])
        notes.append(
            Note(
                "Where column '{column}' has a row for the whole, that row was used and its parts were not added.",
                {"column": column.name},
                warning=bool(abs(own - rest) > 0.05 * max(own, rest)),
            )
        )
        reason = Note("Parts in '{column}' that have a row for their whole", {"column": column.name})
        ledger.leave(values[beside_whole], reason)
    return ~beside_whole
