"""What the stages have done, entered as they go: their notes, and the counts that they left out."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from wabah.common.arrays import Booleans, Floats
from wabah.common.notes import Note
from wabah.ingest.accounts import Accounts, Exclusion
from wabah.ingest.layout import DecimalMark
from wabah.ingest.notes import Notes
from wabah.ingest.text import numbers
from wabah.ingest.text.cells import Column, TextTable


@dataclass
class Ledger(Notes):
    """Cells are left out before it is known which columns hold the counts, so they wait until `add_up`."""

    source: float = 0.0
    exclusions: list[Exclusion] = field(default_factory=list)
    _cells: list[tuple[Note, list[Column]]] = field(default_factory=list)
    _set_aside: set[str] = field(default_factory=set)

    def keep_rows(self, table: TextTable, wanted: Booleans, reason: Note) -> TextTable:
        """The wanted rows. The others are left out for this reason."""
        if not wanted.all():
            self._cells.append((reason, table.keep(~wanted).columns))
        return table.keep(wanted)

    def leave_columns(self, columns: list[Column], reason: Note) -> None:
        """For columns of a wide table that hold counts too, such as its totals."""
        self._cells.append((reason, columns))
        self._set_aside.update(name for column in columns for name in column.sources)

    def leave(self, amounts: Floats, reason: Note) -> None:
        self.exclusions.append(Exclusion(reason, float(np.nansum(amounts))))

    def add_up(
        self, found: TextTable, measure: Column | None, decimal: DecimalMark | None, mark: DecimalMark | None
    ) -> None:
        """Take the source's total from the table as it was found. With no `measure`, each row counts one."""
        counted = self._set_aside.union(measure.sources if measure else ())

        def total(columns: list[Column]) -> float:
            if measure is None:
                return len(columns[0].cells)
            own = [column for column in columns if counted.intersection(column.sources)]
            if len(own) > 1:
                own = [Column(pa.concat_arrays([column.cells.cast(pa.string()) for column in own]))]
            return numbers.total(own[0], decimal, mark) if own else 0

        self.source = float(total(found.columns))
        self.exclusions[:0] = [Exclusion(reason, float(total(columns))) for reason, columns in self._cells]
        self._cells.clear()

    def carry_over(self, other: "Ledger") -> None:
        """The amounts of a sheet or file that is joined to others. Its notes are for the caller to choose from."""
        self.source += other.source
        self.exclusions += other.exclusions

    def closed(self, kept: float) -> Accounts:
        by_reason: dict[str, Exclusion] = {}
        for each in self.exclusions:
            earlier = by_reason.get(str(each.reason))
            by_reason[str(each.reason)] = Exclusion(each.reason, each.amount + (earlier.amount if earlier else 0))
        return Accounts(self.source, kept, tuple(each for each in by_reason.values() if each.amount))
