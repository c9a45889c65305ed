"""Whether a row of the header names regions, and which of its columns are something else."""

import re

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.counting.counts import is_span
from wabah.ingest.guess import time_columns
from wabah.ingest.layout import Layout
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import listed
from wabah.ingest.tables import stacking
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable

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
_MOST_COMPARED = 60


def row(table: TextTable, layout: Layout, options: ReadOptions, notes: Notes) -> str | None:
    numeric = _numeric(table, layout, options)
    rows = [{_label(column, level) for column in numeric} for level in range(len(layout.header or ()))]
    if not numeric or (layout.counts and len(table.matching(layout.counts[0])) == 1):
        return None

    def has_those_wanted(labels: set[str]) -> bool:
        return bool(options.region) and all(any(_names(label, name) for label in labels) for name in options.region)

    level = max(
        reversed(range(len(rows))), key=lambda at: (has_those_wanted(rows[at]), sum(map(_may_be_region, rows[at])))
    )
    named = has_those_wanted(rows[level])
    labels = {
        each for each in rows[level] if not vocabulary.is_total(each) or vocabulary.words(each) & vocabulary.CASES
    }
    # Fractions beside whole numbers are the weather, or rates.
    whole = {_label(column, level) for column in numeric if column.share(numbers.is_fraction) < 0.5} or labels
    plain = sum(map(_may_be_region, labels & whole))
    if not named and (plain < 2 or plain < 0.6 * len(labels) or _are_measures(numeric, level, labels)):
        return None
    kept = [
        column for column in numeric if _label(column, level) in labels and not _names_a_measure(_label(column, level))
    ] or numeric
    message = "Columns '{first}' to '{last}' were read as regions. If they are not, choose one with --value-column."
    notes.add(Note(message, {"first": kept[0].name, "last": kept[-1].name}, warning=not named))
    return f"<row {(layout.header or [])[level]}>"


def other_columns(table: TextTable, level: int, layout: Layout, options: ReadOptions, notes: Notes) -> list[str]:
    """Those of numbers that are no region's."""
    numeric = _numeric(table, layout, options)
    measures = [
        column
        for column in numeric
        if _names_a_measure(label := _label(column, level)) and not any(_names(label, name) for name in options.region)
    ]
    if others := [column.name for column in measures if not vocabulary.is_total(column.name)]:
        message = "Columns not taken for regions: {columns}. If one is a region, name it with --region."
        notes.say(message, columns=listed(others))
    unfit = [column for column in _unused(table, layout, options) if column not in numeric]
    return [name for column in (*unfit, *measures) for name in column.sources]


def _unused(table: TextTable, layout: Layout, options: ReadOptions) -> list[Column]:
    taken = stacking.used_columns(table, layout, options)
    return [one for one in table.columns if any(one.labels) and one not in taken and stacking.holds_counts(one)]


def _numeric(table: TextTable, layout: Layout, options: ReadOptions) -> list[Column]:
    return [
        column
        for column in _unused(table, layout, options)
        if (column.made_of or not stacking.keys_of(layout).keys() - {"region"})
        and not (is_span(column.name) or time_columns.tells_time(column))
        and not column.words <= vocabulary.CODE | vocabulary.PLACE | vocabulary.FILLER
    ]


def _label(column: Column, level: int) -> str:
    return column.labels[level] or column.heading[-1]


def _names(label: str, region: str) -> bool:
    """Also as Cases_Guinea and "Kasus (Jakarta)" do."""
    if vocabulary.fold(label) == vocabulary.fold(region):
        return True
    words, own = vocabulary.words(label), vocabulary.words(region)
    return own < words and bool((words - own) & _NEVER_REGIONS) and words - own <= _MEASURES | vocabulary.FILLER


def _are_measures(columns: list[Column], level: int, labels: set[str]) -> bool:
    """One names the cases; or the weather stands beside an amount; or one column is the running total of another."""
    words = [vocabulary.words(label) for label in labels]
    if any(each & (vocabulary.CASES | vocabulary.DISEASES | vocabulary.PATIENTS | {"value"}) for each in words):
        return True
    weather = [each for each in words if each & vocabulary.WEATHER or each <= vocabulary.WEATHER_CODES]
    has_amount = any(vocabulary.words(_label(column, level)) & vocabulary.AMOUNT for column in columns)
    if len(weather) >= max(2, len(words) / 3) or (has_amount and len(weather) >= len(words) / 3):
        return True
    if len(columns) > _MOST_COMPARED or len({_label(column, level) for column in columns}) < len(columns):
        return False
    values = np.array([numbers.rough(column.take(slice(_MOST_COMPARED))) for column in columns])
    steps, new = np.diff(values)[:, None], values[None, :, 1:]
    agreeing, moving = ((steps == new) & (new > 1)).sum(axis=2), ((steps != 0) | (new != 0)).sum(axis=2)
    return bool(((agreeing > 3) & (agreeing > 0.7 * moving)).any())


def _names_a_measure(label: str) -> bool:
    """A "lower bound" does, and Lower Saxony does not."""
    words = vocabulary.words(label)
    if words & vocabulary.WEATHER and words <= vocabulary.WEATHER | {"mm", "c"}:
        return True
    return bool((words - _SIDES) & _NEVER_REGIONS or (words & _SIDES and words <= _SIDES | _BOUNDS))


def _may_be_region(label: str) -> bool:
    is_age_band = re.search(r"\d\s*(-|\+|to)|[<>≤≥]", label)
    return (
        not vocabulary.words(label) & _MEASURES
        and not is_age_band
        and len(label) > 1
        and not vocabulary.is_total(label)
    )
