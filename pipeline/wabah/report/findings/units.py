"""What a series measures, and how its values are written."""

from dataclasses import dataclass

import numpy as np

from wabah.common.arrays import Floats
from wabah.observations.units import are_counts, is_rate, one_case
from wabah.report.blocks import Cell
from wabah.report.findings.rows import Row
from wabah.report.language import MISSING, Words

_PER_CENT = "%"
PLAIN_COLUMNS = ("cases", "kasus", "count", "counts", "jumlah", "value")  # which say nothing of what is counted


@dataclass(frozen=True)
class Unit:
    """`name` is the user's word for it, and `step` is what one case adds. A `rate` cannot be added up."""

    name: str = ""
    column: str = ""
    whole: bool = True
    rate: bool = False
    step: float = 1.0

    @classmethod
    def of(cls, values: Floats, name: str = "", column: str = "") -> "Unit":
        name, whole = name.strip(), are_counts(values)
        column = "" if column.casefold() in PLAIN_COLUMNS else column
        return cls(name, column, whole, is_rate(values, name), one_case(values))

    @property
    def is_cases(self) -> bool:
        return not self.name and not self.rate

    def rounded(self, value: float) -> float:
        return float(np.round(value) if self.whole else value)

    def amount(self, say: Words, value: float) -> str:
        if not self.whole and abs(value) < self.step / 20:  # far finer than the data can tell
            value = 0.0
        return self._signed(say.count(value) if self.whole else say.number(value))

    def exactly(self, say: Words, value: float) -> str:
        """A number that the user gave, such as a threshold."""
        return self._signed(say.number(value, 6))

    def amounts(self, say: Words, low: float, high: float) -> str:
        first, last = self.amount(say, low), self.amount(say, high)
        return first if first == last else say.span(first, last)

    def with_ranges(self, say: Words, row: Row) -> list[str]:
        """A forecast's middle, and its 50% and 90% ranges."""
        ranges = (self.amounts(say, row[low], row[high]) for low, high in (("q25", "q75"), ("q05", "q95")))
        return [self.amount(say, row["q50"]), *ranges]

    def cell(self, say: Words, row: Row) -> Cell:
        """A forecast's middle, over its 90% range."""
        return Cell(self.amount(say, row["q50"]), self.amounts(say, row["q05"], row["q95"]))

    def named(self, say: Words, value: float) -> str:
        """An amount within a sentence. Cases have sentences of their own."""
        amount = self.amount(say, value)
        if self.is_cases or self.name == _PER_CENT:
            return amount
        return f"{amount} {self.name}" if self.name else f"{amount} ({self.label(say)})"

    def label(self, say: Words) -> str:
        if self.is_cases:
            return say("cases")
        if not self.rate:
            return self.name
        return ", ".join(filter(None, [self.column or say("rate"), self.name]))

    def header(self, say: Words, text: str) -> str:
        """For a column of amounts. Each per cent has its own sign."""
        return text if self.is_cases or self.name == _PER_CENT else f"{text} ({self.name or self.label(say)})"

    def _signed(self, text: str) -> str:
        return text + _PER_CENT if self.name == _PER_CENT and text != MISSING else text
