"""Which column names the regions."""

import re

import numpy as np

from wabah.common.arrays import Booleans
from wabah.common.notes import Note
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import UnsuitableError
from wabah.ingest.text import date_labels, numbers, region_names, vocabulary
from wabah.ingest.text.cells import Column, TextTable, choice_needed
from wabah.ingest.text.codes import Codes, combined, count_distinct, last_filled

_NOT_REGIONS = vocabulary.SEX | vocabulary.AGE | vocabulary.CATEGORY | vocabulary.REMARK | vocabulary.TIME | {"unit"}
_PLAIN_PLACE = vocabulary.PLACE | vocabulary.CODE | vocabulary.FILLER | {"unit", "bps", "kemendagri"}
blank = region_names.blank


def is_text(column: Column) -> bool:
    if column.share(numbers.is_missing) == 1 or not column.sample:
        return False
    return not numbers.is_numeric(column) and column.share(date_labels.is_date) < 0.5


def is_place(column: Column) -> bool:
    words = column.words
    if not words & (vocabulary.PLACE | {"fips"}) or words & vocabulary.NOT_PLACE or not column.sample:
        return False
    if column.share(numbers.is_missing) == 1:
        return column.name == "region" or (bool(words & vocabulary.CODE) and column.sample[0] == "NA")
    if is_text(column):
        return True
    numbered = {"0", "1", "2", "3"} if words & {"adm", "admin"} else set()
    repeats = len(column.distinct) <= len(column.cells) / 2 or column.name == "region"
    return words <= _PLAIN_PLACE | numbered and words != {"area"} and repeats


def level(column: Column) -> int | None:
    """0 for countries, and higher for smaller places; None if the header does not say."""
    if column.words & {"adm", "admin"} and (digits := column.words & set("0123")):
        return int(min(digits))
    return next((rank for rank, words in enumerate(vocabulary.PLACE_LEVELS) if column.words & words), None)


def smaller_than(column: Column, others: list[Column]) -> list[Column]:
    """The places that the headers put below this one. Any rank is below a header that gives none."""
    own = level(column)
    return [other for other in others if (rank := level(other)) is not None and (own is None or rank > own)]


def is_merged(column: Column) -> bool:
    """Whether labels are written once for a block, as in merged cells."""
    filled = column.filled
    return bool(filled[0] and not filled.all() and (filled[:-1] & ~filled[1:]).sum() >= 0.6 * filled[:-1].sum())


def filled_down(column: Column) -> Column:
    return column.take(last_filled(column.filled)) if is_merged(column) else column


def holds_those_below(column: Column, table: TextTable) -> bool:
    """A district that is written once, beside the first of its villages, holds the others too."""
    filled = column.filled
    if level(column) is None or filled.all() or not filled[0] or (filled[1:] & (np.diff(column.codes) == 0)).any():
        return False
    return any((~filled & ~is_whole(one)).any() for one in smaller_than(column, list(filter(is_place, table.columns))))


def is_whole(column: Column) -> Booleans:
    """Rows that name no place of this size."""
    return blank(column) | column.where(vocabulary.is_total)


def is_within(inner: Column, outer: Column) -> bool:
    inner_level, outer_level = level(inner), level(outer)
    if inner_level is not None and outer_level is not None:
        return inner_level > outer_level
    if outer_level == 0 or inner_level == 0:
        return outer_level == 0
    return len(inner.distinct) > len(outer.distinct) and not inner.words & vocabulary.CODE


def has_several(table: TextTable, dates: list[Column]) -> bool:
    return any(
        is_place(one) and len(set(one.sample)) > 1 for one in table.columns if one not in dates and not one.made_of
    )


def find(table: TextTable, dates: list[Column], options: ReadOptions) -> Column | None:
    free = [column for column in table.columns if column not in dates and not column.made_of]
    named = [column for column in free if is_place(column)]
    if options.kind == "linelist":  # any other text may be a patient's name or address
        return _holding(named, options.region, named) if options.region else None
    if options.region:
        return _holding([one for one in free if one in named or is_text(one) or _is_code(one)], options.region, named)
    chosen = _finest(named) if named else None
    if chosen is None or len(chosen.distinct) == 1:
        return _telling_apart(free, combined(*(column.codes for column in dates))) or chosen
    return chosen


def totals(column: Column, counts: Column | None) -> list[str]:
    """All Saints is a place, unless it has the most cases."""
    labels = [text for text in column.texts if vocabulary.is_total(text)]
    if counts is not None and any(text.casefold().startswith("all ") for text in labels):
        sums = dict(zip(column.texts, np.bincount(column.codes, numbers.rough(counts)), strict=True))
        most = max((sums[text] for text in sums if text not in labels), default=0)
        return [text for text in labels if not text.casefold().startswith("all ") or sums[text] >= most]
    return labels


def _is_code(column: Column) -> bool:
    return bool(column.words & vocabulary.CODE) or not column.heading


def _finest(columns: list[Column]) -> Column:
    def merit(column: Column) -> tuple[bool, bool, bool, int, int]:
        complete = filled_down(column)
        is_name = is_text(column) and not _is_code(column)
        places = len(set(complete.texts) - {""})
        recurs = bool(places < 0.8 * complete.filled.sum())
        return bool(blank(complete).mean() < 0.2), recurs, is_name, places, level(column) or 0

    return max(columns, key=merit)


def _holding(columns: list[Column], wanted: list[str], named: list[Column]) -> Column:
    found = dict(zip(columns, region_names.found_among(wanted, [column.texts for column in columns]), strict=True))
    if any(found.values()):
        best = [column for column in columns if found[column] == max(found.values())]
        best = [column for column in best if column in named] or best
        # A city may share its name with the province around it: the wider place is meant.
        widest = [column for column in best if level(column) is not None]
        unranked = [column for column in best if level(column) is None]
        return _finest(unranked) if unranked else min(widest, key=lambda column: level(column) or 0)
    guesses = named or [column for column in columns if is_text(column)]
    if not guesses:
        raise UnsuitableError(
            "no column names regions, so '{name}' cannot be chosen. Leave out --region, or give --region-column.",
            name=wanted[0],
        )
    return _finest(guesses)


def _telling_apart(columns: list[Column], time: Codes) -> Column | None:
    """With no header to say so, the regions are the labels that tell rows of one date apart."""
    dates = count_distinct(time)
    if dates == len(time):
        return None
    labels = [
        column
        for column in columns
        if not column.words & _NOT_REGIONS
        and (is_text(column) or _is_repeated_code(column))
        and len(column.distinct) > 1
        and not _sorts_patients(column)
    ]
    rows_told = {column: count_distinct(time, filled_down(column).codes) for column in labels}
    best = [column for column in labels if rows_told[column] == max(rows_told.values()) > 1.2 * dates]
    best = [column for column in best if len(column.distinct) < 0.8 * len(time)]
    best = [column for column in best if is_text(column)] or best
    if len(best) > 1 and count_distinct(*(column.codes for column in best)) > len(best[0].distinct):
        raise choice_needed(Note("name the regions"), best, "--region-column")
    return best[0] if best else None


def _sorts_patients(column: Column) -> bool:
    """Such as a column named HIV, or one of yes and no. NO alone may be Norway."""
    labels = {vocabulary.words(text) for text in column.sample}
    answers = [words for words in labels if words & vocabulary.ANSWERS]
    are_answers = len(answers) >= len(labels) / 2 and (
        len(answers) > 1 or any(each & vocabulary.CASES for each in answers)
    )
    return are_answers or bool(column.words & vocabulary.DISEASES)


def _is_repeated_code(column: Column) -> bool:
    zero_led = column.share(re.compile(r"0\d+").fullmatch) > 0
    return (zero_led or bool(column.words & {"code", "kode", "id"})) and len(column.distinct) <= len(column.cells) / 2
