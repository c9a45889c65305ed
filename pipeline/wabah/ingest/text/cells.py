"""Every container becomes columns of text. Later steps parse each distinct text once, whatever the number of rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wabah.common.arrays import Booleans, Integers
from wabah.common.errors import suggestion
from wabah.common.notes import Note
from wabah.ingest.layout import NONE
from wabah.ingest.questions import ReadError, UnsuitableError, among, listed
from wabah.ingest.text import vocabulary
from wabah.ingest.text.codes import Codes
from wabah.ingest.tidy import number_text

_Item = TypeVar("_Item", bound=np.generic)
_PADDING = " \t\r\n\x00\x1a\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u3000\ufeff"
_SAMPLE_SIZE = 200


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` is an Arrow array of trimmed text. `labels` has one for each header row, and `heading` those that
    say something. `at` is the column's place in the sheet.

    `made_of` names the file's own columns, if this one was put together from several. In `merges`, rows
    that share one merged cell have the same number, above 0.
    """

    cells: Any
    name: str = ""
    heading: tuple[str, ...] = ()
    made_of: tuple[str, ...] = ()
    merges: Integers | None = None
    labels: tuple[str, ...] = ()
    at: int = -1
    _shares: dict[object, float] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, cells: Any) -> "Column":
        if pa.types.is_dictionary(cells.type):
            whole = cells.combine_chunks()
            return cls(pa.DictionaryArray.from_arrays(whole.indices, pc.utf8_trim(whole.dictionary, _PADDING)))
        trimmed = pc.utf8_trim(cells, _PADDING)
        return cls(trimmed.combine_chunks() if isinstance(trimmed, pa.ChunkedArray) else trimmed)

    @classmethod
    def coded(cls, codes: Codes, texts: Sequence[str], name: str) -> "Column":
        return cls(pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(texts, pa.string())), name, (name,))

    @property
    def sources(self) -> tuple[str, ...]:
        return self.made_of or (self.name,)

    def reworded(self, texts: Any) -> "Column":
        """With each distinct text replaced by the one in its place in the Arrow array `texts`."""
        return replace(self, cells=pa.DictionaryArray.from_arrays(self.codes, texts))

    @cached_property
    def _encoded(self) -> Any:
        if not pa.types.is_dictionary(self.cells.type):
            return self.cells.dictionary_encode()
        used = pc.unique(self.cells.indices)
        merged = self.cells.dictionary.take(used).dictionary_encode()
        renumbered = np.zeros(len(self.cells.dictionary), np.int32)
        renumbered[used.to_numpy()] = merged.indices.to_numpy()
        shifts = np.unique(used.to_numpy() - merged.indices.to_numpy())  # often one only, for the header's text
        indices = self.cells.indices
        codes = indices.to_numpy() - shifts[0] if len(shifts) == 1 else pa.array(renumbered).take(indices)
        return pa.DictionaryArray.from_arrays(codes, merged.dictionary, safe=False)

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
        return ~self.equals("")

    def equals(self, text: str) -> Booleans:
        if not pa.types.is_dictionary(self.cells.type):
            return np.asarray(pc.equal(self.cells, text).to_numpy(zero_copy_only=False))
        code_equals = pc.equal(self.cells.dictionary, text).to_numpy(zero_copy_only=False)
        if not code_equals.any():
            return np.zeros(len(self.cells), bool)
        return np.isin(self.cells.indices.to_numpy(), np.flatnonzero(code_equals))

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column."""
        count = int(np.count_nonzero(self.filled))
        if len(self.cells) <= _SAMPLE_SIZE:
            return list(filter(None, self.cells.to_pylist()))
        rows = np.sort(np.random.default_rng(0).choice(count, min(count, _SAMPLE_SIZE), replace=False))
        if count < len(self.cells):
            rows = np.flatnonzero(self.filled)[rows]
        return list(self.cells.take(rows).to_pylist())

    @cached_property
    def words(self) -> frozenset[str]:
        return vocabulary.words(" ".join(self.heading))

    def share(self, test: Callable[[str], object]) -> float:
        """The fraction of filled cells that pass `test`, judged on a sample. Several guesses ask the same."""
        if test not in self._shares:
            self._shares[test] = sum(map(bool, map(test, self.sample))) / max(len(self.sample), 1)
        return self._shares[test]

    def where(self, test: Callable[[str], object]) -> Booleans:
        return self.by_row(np.array([bool(test(text)) for text in self.texts], bool))

    def by_row(self, by_text: NDArray[_Item]) -> NDArray[_Item]:
        """Spread what was worked out for each distinct text over the rows."""
        return by_text[self.codes] if by_text.any() else np.zeros(len(self.cells), by_text.dtype)

    def where_worded(self, test: Callable[[str], object]) -> Booleans:
        """Like `where`, for a test that no plain number passes: cheap even if every row has its own number."""
        if pa.types.is_dictionary(self.cells.type) or len(self.cells) <= _SAMPLE_SIZE:
            return self.where(test)
        rows = np.flatnonzero(~pc.ascii_is_decimal(self.cells).to_numpy(zero_copy_only=False))
        passed = np.zeros(len(self.cells), bool)
        passed[rows] = self.take(rows).where(test)
        return passed

    def text(self, row: int | np.integer[Any]) -> str:
        return str(self.cells[int(row)].as_py())

    def take(self, rows: Codes | slice) -> "Column":
        cells = vars(self).get("_encoded", self.cells)
        merges = None if self.merges is None else self.merges[rows]
        return replace(self, cells=cells[rows] if isinstance(rows, slice) else cells.take(rows), merges=merges)


@dataclass(frozen=True)
class Grid:
    """A sheet as it was saved. `widths` counts each row's fields in a text file."""

    columns: list[Column]
    has_header: bool = False
    widths: Codes | None = None
    ends_mid_line: bool = False
    counts_from_1904: bool = False

    @classmethod
    def of(cls, rows: Iterable[Sequence[object]], has_header: bool = False) -> "Grid":
        columns = zip_longest(*rows, fillvalue="")
        return cls([Column.of(pa.array(map(cell_text, cells), pa.string())) for cells in columns], has_header)

    @cached_property
    def filled(self) -> Codes:
        """How many cells of each row hold something."""
        filled = np.zeros(len(self.columns[0].cells) if self.columns else 0, np.int32)
        for column in self.columns:
            filled += column.filled
        return filled

    def rows(self, numbers: Sequence[int]) -> list[list[str]]:
        taken = pa.array(numbers, pa.int64())
        return [
            list(row) for row in zip(*(column.cells.take(taken).to_pylist() for column in self.columns), strict=True)
        ]


@dataclass(frozen=True)
class TextTable:
    """Named columns. `lines` is each row's number in the file; `titles` are the rows above the header.

    `texts` are their cells and the names of the file and sheet, by source. `counts_from_1904` marks a workbook whose
    day numbers begin in that year, as Excel's did on the Mac.
    """

    columns: list[Column]
    lines: Codes
    titles: list[str] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    dates_across: bool = False
    counts_from_1904: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, wanted: Booleans) -> "TextTable":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def take(self, rows: Integers) -> "TextTable":
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def with_column(self, new: Column) -> "TextTable":
        return replace(self, columns=[new if column.name == new.name else column for column in self.columns])

    def __getitem__(self, name: str) -> Column:
        return self.named(name, "--layout")

    def optional(self, source: str | None, option: str = "--layout") -> Column | None:
        return None if source is None or source == NONE else self.named(source, option)

    def matching(self, name: str) -> list[Column]:
        """The columns that a user may mean: by exact name, else in any case, else by a part or a source."""
        if exact := [column for column in self.columns if column.name == name]:
            return exact
        folded, plain = vocabulary.fold(name), vocabulary.letters(name)
        return (
            [column for column in self.columns if vocabulary.fold(column.name) == folded]
            or [column for column in self.columns if plain and vocabulary.letters(column.name) == plain]
            or [column for column in self.columns if folded in map(vocabulary.fold, column.heading)]
            or [column for column in self.columns if name in column.made_of]
        )

    def named(self, name: str, option: str) -> Column:
        found = self.matching(name)
        if not found:
            offer = suggestion(name, (column.name for column in self.columns))
            raise UnsuitableError(
                "there is no column '{name}' for {option}. {offer}", name=name, option=option, offer=offer
            )
        if len(found) > 1:
            raise choice_needed(Note("be '{name}'", {"name": name}), found, option)
        return found[0]

    def refuse(self, column: Column, faulty: Booleans, wanted: Note) -> None:
        """Stop at the first faulty cell, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            message = "row {row} has '{text}' in column '{column}', which is not {wanted}"
            raise ReadError(message, row=self.lines[row], text=column.text(row)[:40], column=column.name, wanted=wanted)


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)


def choice_needed(role: Note, columns: Iterable[Column], option: str) -> ReadError:
    names = [column.name for column in columns]
    choices = among(option[2:].replace("-", "_"), names) if option.endswith("-column") else []
    message = "columns {columns} could each {role}. Choose with {option}."
    return ReadError(message, choices, columns=listed(names), role=role, option=option)
