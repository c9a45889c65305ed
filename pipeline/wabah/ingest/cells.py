"""Every container becomes columns of text. Later steps parse each distinct text once, whatever the number of rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wabah.arrays import Booleans, Integers
from wabah.errors import WabahError, suggest
from wabah.ingest import vocabulary
from wabah.ingest.tidy import number_text
from wabah.notes import Note

Codes = NDArray[np.integer[Any]]
_PADDING = " \t\r\n\x00\x1a\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u3000\ufeff"
_SAMPLE_SIZE = 200


class UnsuitableError(WabahError):
    """This table is not the one that is wanted, though another in the same file may be."""


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` is an Arrow array of trimmed text. `heading` has one part for each header row."""

    cells: Any
    name: str = ""
    heading: tuple[str, ...] = ()

    @classmethod
    def of(cls, cells: Any) -> "Column":
        trimmed = pc.utf8_trim(cells, _PADDING)
        return cls(trimmed.combine_chunks() if isinstance(trimmed, pa.ChunkedArray) else trimmed)

    @classmethod
    def coded(cls, codes: Codes, texts: Sequence[str], name: str) -> "Column":
        return cls(pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(texts, pa.string())), name, (name,))

    @cached_property
    def _encoded(self) -> Any:
        if not pa.types.is_dictionary(self.cells.type):
            return self.cells.dictionary_encode()
        codes, used = pd.factorize(self.cells.indices.to_numpy())
        merged = self.cells.dictionary.take(used).dictionary_encode()
        return pa.DictionaryArray.from_arrays(merged.indices.to_numpy()[codes], merged.dictionary)

    @property
    def codes(self) -> Codes:
        """For each row, the position of its text in `texts`."""
        return np.asarray(self._encoded.indices.to_numpy())

    @property
    def distinct(self) -> Any:
        return self._encoded.dictionary

    @cached_property
    def texts(self) -> list[str]:
        return list(self.distinct.to_pylist())

    @cached_property
    def filled(self) -> Booleans:
        return np.asarray(pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False))

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column."""
        rows = np.flatnonzero(self.filled)
        if len(rows) > _SAMPLE_SIZE:
            rows = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_SIZE, replace=False))
        return list(self.cells.take(rows).to_pylist())

    @cached_property
    def words(self) -> frozenset[str]:
        return vocabulary.words(" ".join(self.heading))

    def share(self, test: Callable[[str], object]) -> float:
        """The fraction of filled cells that pass `test`, judged on a sample."""
        return sum(bool(test(text)) for text in self.sample) / max(len(self.sample), 1)

    def where(self, test: Callable[[str], object]) -> Booleans:
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]

    def worded(self) -> dict[int, str]:
        """The texts that hold letters, by code: cheap even where nearly every row has its own number."""
        codes = np.flatnonzero(pc.match_substring_regex(self.distinct, r"(^|\s)\pL").to_numpy(zero_copy_only=False))
        return dict(zip(codes.tolist(), self.distinct.take(codes).to_pylist(), strict=True))

    def text(self, row: int | np.integer[Any]) -> str:
        return str(self.cells[int(row)].as_py())

    def take(self, rows: Codes | slice) -> "Column":
        cells = vars(self).get("_encoded", self.cells)
        return replace(self, cells=cells[rows] if isinstance(rows, slice) else cells.take(rows))


@dataclass(frozen=True)
class Grid:
    """A sheet as it was saved. `widths` counts each row's fields in a text file."""

    columns: list[Column]
    has_header: bool = False
    widths: Codes | None = None
    ends_mid_line: bool = False

    @classmethod
    def of(cls, rows: Iterable[Sequence[object]], has_header: bool = False) -> "Grid":
        columns = zip_longest(*rows, fillvalue="")
        return cls([Column.of(pa.array(map(cell_text, cells), pa.string())) for cells in columns], has_header)


@dataclass(frozen=True)
class Table:
    """Named columns. `lines` is each row's number in the file; `titles` is the text above the header."""

    columns: list[Column]
    lines: Codes
    titles: list[str] = field(default_factory=list)
    dates_across: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, wanted: Booleans) -> "Table":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def take(self, rows: Integers) -> "Table":
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def with_column(self, new: Column) -> "Table":
        return replace(self, columns=[new if column.name == new.name else column for column in self.columns])

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def matching(self, name: str) -> list[Column]:
        """The columns that a user may mean: by exact name, else in any case, else by one header row's part."""
        folded, plain = vocabulary.fold(name), vocabulary.letters(name)
        return (
            [column for column in self.columns if column.name == name]
            or [column for column in self.columns if vocabulary.fold(column.name) == folded]
            or [column for column in self.columns if plain and vocabulary.letters(column.name) == plain]
            or [column for column in self.columns if folded in map(vocabulary.fold, column.heading)]
        )

    def named(self, name: str, option: str) -> Column:
        found = self.matching(name)
        if not found:
            names = [column.name for column in self.columns]
            raise UnsuitableError(f"there is no column '{name}' for {option}. {suggest(name, names)}")
        if len(found) > 1:
            raise choice_needed(f"be '{name}'", found, option)
        return found[0]


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f", ... (+{len(quoted) - most})" if len(quoted) > most else "")


def choice_needed(role: str, columns: Iterable[Column], option: str) -> WabahError:
    return WabahError(f"columns {listed(column.name for column in columns)} could each {role}. Choose with {option}.")


def combined(*codes: Codes) -> Codes:
    """One code for each distinct combination, numbered in order of appearance."""
    key: Codes = np.zeros(len(codes[0]), np.intp)
    for more in codes:
        lowest = int(more.min(initial=0))
        key = pd.factorize(key * (int(more.max(initial=0)) - lowest + 1) + more - lowest)[0]
    return key


def count_distinct(*codes: Codes) -> int:
    return int(combined(*codes).max(initial=-1)) + 1


def first_rows(codes: Codes) -> Integers:
    """The first row of each code, where codes are numbered from 0 with none skipped."""
    rows = np.zeros(int(codes.max(initial=-1)) + 1, np.intp)
    rows[codes[::-1]] = np.arange(len(codes))[::-1]
    return rows


def last_filled(filled: Booleans) -> Integers:
    """For each row, the nearest filled row at or above it, or -1."""
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), -1))


def filled_down(column: Column, notes: list[Note]) -> Column:
    """Repeat each label down the blanks under it, if labels are written once for a block, as merged cells are."""
    filled = column.filled
    blocks = (filled[:-1] & ~filled[1:]).sum()
    if filled.all() or not filled[0] or blocks < 0.6 * filled[:-1].sum():
        return column
    notes.append(Note("Blank cells in column '{column}' repeat the label above them.", {"column": column.name}))
    return column.take(last_filled(filled))
