"""Counts with their regions and dates, as the later steps pass them on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from wabah.common.arrays import Booleans, Dates, Floats, Integers
from wabah.ingest.text import codes
from wabah.ingest.text.region_names import identity
from wabah.series.panel import SPAN


@dataclass(frozen=True)
class DatedCounts:
    """`region` points into `names`. `others` holds the population, further columns, and those of `span_name`."""

    names: list[str]
    region: Integers
    date: Dates
    value: Floats
    others: Mapping[str, Floats] = field(default_factory=dict)
    as_of: Dates | None = None

    def __len__(self) -> int:
        return len(self.date)

    def take(self, rows: Integers | Booleans) -> "DatedCounts":
        if rows.dtype == bool and rows.all():
            return self
        others = {name: column[rows] for name, column in self.others.items()}
        as_of = None if self.as_of is None else self.as_of[rows]
        return DatedCounts(self.names, self.region[rows], self.date[rows], self.value[rows], others, as_of)

    def with_values(self, value: Floats) -> "DatedCounts":
        return replace(self, value=value)

    def with_others(self, columns: Mapping[str, Floats]) -> "DatedCounts":
        return replace(self, others={**self.others, **columns})

    def with_others_of(self, source: "DatedCounts") -> "DatedCounts":
        """With the further columns of `source`, which is sorted and has one row for each region and date here."""
        own = np.searchsorted(source.cells(), self.cells())
        return self.with_others({name: column[own] for name, column in source.others.items()})

    def alone(self, name: str) -> "DatedCounts":
        """`value` or a further column of counts as the value, with nothing else but its spans."""
        spans = {SPAN: self.others[span_name(name)]} if span_name(name) in self.others else {}
        return replace(self, value=self.value if name == "value" else self.others[name], others=spans)

    def spans(self) -> Integers:
        """How many periods each count covers."""
        if SPAN not in self.others:
            return np.ones(len(self), np.intp)
        return np.where(np.isnan(self.value), 1, np.fmax(self.others[SPAN], 1)).astype(np.intp)

    def covered(self) -> Booleans:
        """The periods whose cases a later count holds, on a calendar without gaps."""
        if SPAN not in self.others:
            return np.zeros(len(self), bool)
        rows = np.arange(len(self))
        earliest_reached = np.minimum.accumulate((rows - self.spans() + 1)[::-1])[::-1]
        return np.asarray(np.append(earliest_reached[1:], len(self)) <= rows)

    def key(self, versions: bool = True) -> Integers:
        """One number for each region, date and version, which sorts in that order."""
        key = self.region.astype(np.int64)
        for dates in (self.date, self.as_of if versions else None):
            if dates is not None and len(dates):
                days = dates.view(np.int64)
                first = days.min()
                key *= days.max() - first + 1
                key += days
                key -= first
        return key

    def cells(self) -> Integers:
        """One number for each region and date, which means the same in any counts with these `names`."""
        return np.asarray(self.region.astype(np.int64) * (1 << 32) + self.date.view(np.int64))

    def in_order(self) -> "DatedCounts":
        key = self.key()
        if (key[1:] > key[:-1]).all():
            return self
        return self.take(np.argsort(key) if (rows := codes.in_order(key)) is None else rows)

    def published(self, day: np.datetime64) -> "DatedCounts":
        return replace(self, as_of=np.full(len(self), day))

    def starts(self) -> Booleans:
        """Where a new region begins, once sorted."""
        starts = np.ones(len(self), bool)
        np.not_equal(self.region[1:], self.region[:-1], out=starts[1:])
        return starts

    def has_cases(self) -> Booleans:
        """The counts that are neither missing nor 0."""
        return np.asarray(np.nan_to_num(self.value) != 0)

    def last_case(self) -> np.datetime64:
        """The last date that has cases, or else the first date."""
        return np.datetime64(self.date[self.has_cases()].max(initial=self.date.min()), "D")

    def last_known(self) -> np.datetime64:
        """The last date that has a count."""
        return np.datetime64(int(self.date.view(np.int64)[~np.isnan(self.value)].max()), "D")

    def place(self, row: int | np.intp) -> str:
        """The row's date, and its region if there are several."""
        several = self.region.min() != self.region.max()
        return f"{self.date[row]} ({self.names[self.region[row]]})" if several else str(self.date[row])


def span_name(column: str) -> str:
    """The column that says how many periods each count of this one covers."""
    return SPAN if column == "value" else f"{column}_{SPAN}"


def blank_name(column: str) -> str:
    """The column that is 1 where all of this one's cells were blank. That may mean 0, once its kind is known."""
    return f"\0{column}"


def is_span(name: str) -> bool:
    return name == SPAN or name.endswith(f"_{SPAN}")


def year_of(day: np.datetime64) -> int:
    return int(day.astype("datetime64[Y]").astype(int)) + 1970


def distinct_days(dates: Dates) -> Dates:
    """Sorted. Dates span a short range, so marking them beats sorting them."""
    if not len(dates):
        return dates
    days = dates.view(np.int64)
    return np.asarray(np.flatnonzero(np.bincount(days - days.min())) + days.min()).view("datetime64[D]")


def numbered_alike(parts: list[DatedCounts]) -> list[DatedCounts]:
    """With one list of names. Two spellings of a name are one region, spelt as in the first part that has it."""
    if all(part.names == parts[0].names for part in parts):
        return parts
    spellings: dict[str, str] = {}
    for name in (name for part in parts for name in part.names):
        spellings.setdefault(identity(name), name)
    names, numbers = list(spellings.values()), {key: at for at, key in enumerate(spellings)}
    own = (np.array([numbers[identity(name)] for name in part.names], np.intp) for part in parts)
    return [replace(part, names=names, region=new[part.region]) for part, new in zip(parts, own, strict=True)]


def joined(parts: list[DatedCounts]) -> DatedCounts:
    """One after another."""
    parts = numbered_alike(parts)
    others = {
        name: np.concatenate([part.others.get(name, np.full(len(part), np.nan)) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part.others)
    }
    versions = [part.as_of for part in parts if part.as_of is not None]
    return DatedCounts(
        parts[0].names,
        np.concatenate([part.region for part in parts]),
        np.concatenate([part.date for part in parts]),
        np.concatenate([part.value for part in parts]),
        others,
        np.concatenate(versions) if len(versions) == len(parts) else None,
    )
