"""A table with a column for each region -> a long one."""

import re
from dataclasses import replace

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.columns import date_columns, places, stacking
from wabah.ingest.counting.counts import is_span
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column, TextTable, filled_down, listed

_SIDES, _BOUNDS = {"lower", "upper"}, {"bound", "limit", "ci", "cri", "interval", "95", "90"}
_NEVER_REGIONS = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.POPULATION | vocabulary.CASES
_MEASURES = _NEVER_REGIONS.union(
    vocabulary.DISEASES,
    vocabulary.PATIENTS,
    vocabulary.AMOUNT,
    vocabulary.NEW,
    vocabulary.CUMULATIVE,
    vocabulary.PREVALENT,
    vocabulary.SUBSET,
    vocabulary.SURROUNDINGS,
    vocabulary.TIME,
)
_FRACTION = re.compile(r"-?\d+[.,](?!0+$)(\d{1,2}|\d{4,})")
_NOT_PEOPLE_ILL = vocabulary.POPULATION | vocabulary.WEATHER
_MOST_COMPARED = 60


def down(
    table: TextTable, taken: list[str], options: ReadOptions, notes: list[Note], ledger: Ledger
) -> tuple[TextTable, str | None]:
    """The table, and the name of its new region column if the regions were across the top."""
    if options.kind == "linelist" or options.region_column or places.has_several(table, taken):
        return table, None
    if options.value_column and len(table.matching(options.value_column)) == 1:
        return table, None
    table = replace(table, columns=[_region_split_off(column, options.region) for column in table.columns])
    asked = stacking.named_by_options(table, options)
    numeric = [
        column
        for column in table.columns
        if column.heading
        and column.name not in taken
        and column not in asked
        and not is_span(column.name)
        and not column.words <= vocabulary.CODE | vocabulary.PLACE | vocabulary.FILLER
        and stacking.holds_counts(column)
        and not date_columns.tells_time(column)
    ]
    wanted = {vocabulary.fold(name) for name in options.region}
    rows = {at: {column.heading[at] for column in numeric} for at in (-1, 0)}
    level = max(
        rows, key=lambda at: (wanted <= set(map(vocabulary.fold, rows[at])), sum(map(_may_be_region, rows[at])))
    )
    labels = rows[level]
    named = bool(wanted) and wanted <= set(map(vocabulary.fold, labels))
    labels = {label for label in labels if not vocabulary.is_total(label) or vocabulary.words(label) & vocabulary.CASES}
    # Fractions beside whole numbers are the weather, or rates.
    whole = {column.heading[level] for column in numeric if column.share(_FRACTION.fullmatch) < 0.5} or labels
    plain = sum(map(_may_be_region, labels & whole))
    if not named and (plain < 2 or plain < 0.6 * len(labels) or _are_measures(numeric, level, labels)):
        return table, None
    totals = _totals(numeric, level, wanted)
    regions = {
        column: (label, stacking.measure([part for part in column.heading if part != label]))
        for column in numeric
        if vocabulary.fold(label := column.heading[level]) in wanted
        or not (_names_a_measure(label) or column in totals)
    }
    ends = {"first": next(iter(regions)).name, "last": next(reversed(regions)).name}
    notes.append(
        Note(
            "Columns '{first}' to '{last}' were read as regions. If they are not, choose one with --value-column.",
            ends,
            warning=not named,
        )
    )
    totals = [column for column in totals if not column.words & (vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS)]
    ledger.leave_columns(
        totals,
        Note("Columns of totals over several regions: {columns}", {"columns": listed(each.name for each in totals)}),
    )
    if others := [
        each
        for each in numeric
        if each not in regions and each not in totals and not vocabulary.is_total(each.heading[level])
    ]:
        values = {"columns": ", ".join(f"'{each.name}'" for each in others)}
        notes.append(
            Note("Columns not taken for regions: {columns}. If one is a region, name it with --region.", values)
        )
        counts = [each for each in others if not each.words & _NOT_PEOPLE_ILL and each.share(_FRACTION.fullmatch) < 0.5]
        ledger.leave_columns(
            counts, Note("Columns not taken for regions: {columns}", {"columns": listed(each.name for each in counts)})
        )
    labelled = replace(table, columns=[column for column in table.columns if column not in numeric])
    labelled = replace(labelled, columns=[filled_down(c, notes) if c.name in taken else c for c in labelled.columns])
    stacked = stacking.stacked(labelled, regions, "region", ledger)
    return stacked, stacked.columns[len(labelled.columns)].name


def _are_measures(columns: list[Column], level: int, labels: set[str]) -> bool:
    """One names the cases; or the weather stands beside an amount; or one column is the running total of another."""
    words = [vocabulary.words(label) for label in labels]
    if any(each & (vocabulary.CASES | vocabulary.DISEASES | vocabulary.PATIENTS | {"value"}) for each in words):
        return True
    weather = [each for each in words if each & vocabulary.WEATHER or each <= vocabulary.WEATHER_CODES]
    has_amount = any(vocabulary.words(column.heading[level]) & vocabulary.AMOUNT for column in columns)
    if len(weather) >= max(2, len(words) / 3) or (has_amount and len(weather) >= len(words) / 3):
        return True
    if len(columns) > _MOST_COMPARED or len({column.heading[level] for column in columns}) < len(columns):
        return False
    values = np.array([stacking.rough_values(column.take(slice(_MOST_COMPARED))) for column in columns])
    steps, new = np.diff(values)[:, None], values[None, :, 1:]
    agreeing, moving = ((steps == new) & (new > 1)).sum(axis=2), ((steps != 0) | (new != 0)).sum(axis=2)
    return bool(((agreeing > 3) & (agreeing > 0.7 * moving)).any())


def _totals(columns: list[Column], level: int, wanted: set[str]) -> list[Column]:
    """Those that say so, and one such as Indonesia_sum that bears it out."""
    totals = [column for column in columns if vocabulary.is_total(column.heading[level])]
    parts = [column for column in columns if column not in totals and not _names_a_measure(column.heading[level])]
    sums = [column for column in parts if vocabulary.words(column.heading[level]) & vocabulary.AMOUNT]
    if len(sums) == 1 and len(parts) > 2:
        whole = stacking.rough_values(sums[0])
        added = np.sum([stacking.rough_values(column) for column in parts if column not in sums], axis=0)
        totals += sums * bool(np.mean(np.abs(whole - added) <= 0.1 * whole) > 0.8)
    return [column for column in totals if vocabulary.fold(column.heading[level]) not in wanted]


def _names_a_measure(label: str) -> bool:
    """A "lower bound" does, and Lower Saxony does not."""
    words = vocabulary.words(label)
    if words & vocabulary.WEATHER and words <= vocabulary.WEATHER | {"mm", "c"}:
        return True
    return bool((words - _SIDES) & _NEVER_REGIONS or (words & _SIDES and words <= _SIDES | _BOUNDS))


def _region_split_off(column: Column, wanted: list[str]) -> Column:
    """Cases_Guinea and "Kasus (Jakarta)" are two-row headers on one row."""
    for name in wanted if len(column.heading) == 1 else ():
        parts = re.split(rf"(?i)(?<![^\W_])({re.escape(name)})(?![^\W_])", column.heading[0], maxsplit=1)
        measure = " ".join(re.findall(r"[^\W_]+|%", " ".join(parts[::2])))
        words = vocabulary.words(measure)
        if len(parts) > 1 and words & _NEVER_REGIONS and words <= _MEASURES | vocabulary.FILLER:
            return replace(column, heading=(measure, parts[1]))
    return column


def _may_be_region(label: str) -> bool:
    is_age_band = re.search(r"\d\s*(-|\+|to)|[<>≤≥]", label)
    return (
        not vocabulary.words(label) & _MEASURES
        and not is_age_band
        and len(label) > 1
        and not vocabulary.is_total(label)
    )
