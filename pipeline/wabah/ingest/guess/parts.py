"""Which columns split a region's count into parts that add up, such as ages, and which labels stand for the whole."""

import re
from itertools import pairwise

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.guess import regions
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows import duplicates
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import Codes, combined, count_distinct, first_rows

_MEASURES = vocabulary.CASES | vocabulary.OTHER_OUTCOMES | vocabulary.POPULATION


def is_stratum(column: Column) -> bool:
    return _is_demographic(column) or regions.is_place(column) or bool(column.words & vocabulary.CATEGORY)


def _is_demographic(column: Column) -> bool:
    is_measure = column.words & (vocabulary.CASES | vocabulary.RATIOS | {"jumlah"})
    return bool(column.words & (vocabulary.SEX | vocabulary.AGE)) and not is_measure


def find(
    counts: DatedCounts, labels: TextTable, place: Column | None, dates: Column, options: ReadOptions
) -> tuple[dict[str, list[str]], list[str]]:
    """The layout's `parts` and `within`, from the columns of labels that have no other use."""
    areas = [column for column in labels.columns if regions.is_place(column) and place]
    inner = [column for column in areas if place and regions.is_within(column, place)]
    inner += [column for column in areas if column not in inner and _codes_a_part(column, inner, counts)]
    within: list[str] = []
    for column in sorted((one for one in areas if one not in inner), key=regions.is_text, reverse=True):
        apart = duplicates.namesakes_apart(counts, regions.filled_down(column), Notes())
        within, counts = within + [column.name] * (apart is not counts), apart
    key = cell = combined(counts.key())
    rows, parts = np.arange(len(counts)), dict[str, list[str]]()
    others = [one for one in labels.columns if one in inner or one not in areas]
    for column in sorted(others, key=lambda one: (one not in inner, not regions.is_text(one), regions.level(one) or 0)):
        if not _splits(column, cell, rows):
            continue
        whole, values = _whole_rows(column, counts, inner), counts.value[rows]
        if whole[rows].any() and not _add_up(cell[rows], whole[rows], values):
            dividing = [one for one in others if one is not column and _divides(one, column, whole[rows], rows)]
            for one in (each for each in dividing if _splits(each, cell, rows)):
                if options.duplicates is None:
                    _ask_about(one, cell, rows, counts, labels, dates)
                parts[one.name], cell = [], combined(cell, one.codes)
            # A place may be named as the whole whatever its size, but a blank one may just be unknown.
            unproven = regions.blank(column)[whole].any() if column in inner else not _is_demographic(column)
            if unproven and _share_too_small(cell[rows], whole[rows], values) > (0.5 if column in inner else 0.2):
                continue
        kept = rows[duplicates.without_parts(cell[rows], whole[rows], values, column, Ledger())]
        additive = column in inner or (_is_demographic(column) and not _overlaps(column))
        if additive or (whole.any() and (options.duplicates == "sum" or not _splits(column, cell, kept))):
            parts[column.name] = [
                column.texts[code] for code in np.setdiff1d(column.codes[whole], column.codes[~whole])
            ]
            rows, cell = kept, combined(cell, column.codes)
    for column in others:
        # The parts of one disease are not added to those of another, even if no two rows have the same age or place.
        if options.duplicates is None and _names_diseases(column):
            _ask_about(column, key, rows[column.filled[rows]], counts, labels, dates)
        elif options.duplicates == "sum" and is_stratum(column) and _splits(column, cell, rows):
            parts[column.name], cell = [], combined(cell, column.codes)
    return parts, within


def _splits(column: Column, cell: Codes, rows: Integers) -> bool:
    return count_distinct(cell[rows], column.codes[rows]) > count_distinct(cell[rows])


def _ask_about(
    column: Column, cell: Codes, rows: Integers, counts: DatedCounts, labels: TextTable, dates: Column
) -> None:
    first = rows[first_rows(own := combined(cell[rows]))[own]]
    if (differs := column.codes[rows] != column.codes[first]).any():
        raise duplicates.question(labels, counts, dates, first[differs][0], rows[differs][0], column)


def _codes_a_part(code: Column, inner: list[Column], counts: DatedCounts) -> bool:
    """A county's code is one more name for the county, and does not tell two states of one name apart."""
    coded = ~regions.blank(code)
    region, codes = counts.region[coded], code.codes[coded]
    return any(
        count_distinct(region, part.codes[coded]) > count_distinct(region)
        and count_distinct(region, codes, part.codes[coded]) <= 1.05 * count_distinct(region, codes)  # renamings
        for part in inner
    )


def _overlaps(column: Column) -> bool:
    """Age bands such as 0-17 beside 5-9."""
    bands = [re.findall(r"\d+", text) for text in column.texts if not re.search(r"(?i)b(u)?la?n|month|hari|day", text)]
    spans = [(int(band[0][:4]), int(band[1][:4])) for band in bands if len(band) == 2]
    open_ended = [int(found[1][:4]) for text in column.texts if (found := re.fullmatch(r"\D*(\d+) ?\+\D*", text))]
    spans = sorted(spans + [(start, 999) for start in open_ended])
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def _whole_rows(column: Column, counts: DatedCounts, inner: list[Column]) -> Booleans:
    whole = column.where(lambda text: vocabulary.is_total(text) and not vocabulary.words(text) & _MEASURES)
    if column.words & vocabulary.AGE:
        whole |= column.where(re.compile(r"0+ ?\+").fullmatch)
    if column in inner:
        national = column.where(lambda text: vocabulary.fold(text) in ("national", "nasional", "nationwide"))
        unnamed = regions.blank(column)
        for smaller in regions.smaller_than(column, inner):  # a county with no code is still only a county
            unnamed &= regions.is_whole(smaller)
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


def _add_up(key: Codes, whole: Booleans, values: Floats) -> bool:
    own, rest = (np.bincount(key, np.nan_to_num(values) * side) for side in (whole, ~whole))
    both = (own > 0) & (np.bincount(key, ~whole) > 0)
    return bool((own == rest)[both].sum() >= 0.8 * both.sum() and both.any())


def _divides(other: Column, column: Column, whole: Booleans, rows: Integers) -> bool:
    """Whether a total in `column` is only that of its own label in `other`, as influenza's is not RSV's."""
    if regions.is_place(column) or regions.is_place(other) or other.words & vocabulary.REMARK:
        return False
    if other.where(vocabulary.is_total)[rows][whole].any():
        return False
    codes = other.codes[rows]
    return _names_diseases(other) or bool(np.isin(codes[whole], codes[~whole]).all())


def _names_diseases(column: Column) -> bool:
    if regions.is_place(column) or column.words & vocabulary.REMARK:
        return False
    by_cells = column.share(lambda text: vocabulary.words(text) & vocabulary.DISEASES) > 0
    return by_cells or bool(column.words & {"disease", "penyakit", "pathogen"})


def _share_too_small(key: Codes, whole: Booleans, values: Floats) -> float:
    """How often the supposed whole is smaller than one of its parts."""
    values = np.nan_to_num(values)
    own, largest = np.bincount(key, values * whole), np.zeros(int(key.max()) + 1)
    np.maximum.at(largest, key[~whole], values[~whole])
    compared = (np.bincount(key, whole & (values > 0)) > 0) & (largest > 0)
    return float((own < largest)[compared].sum() / max(compared.sum(), 1))
