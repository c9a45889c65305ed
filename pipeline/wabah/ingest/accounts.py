"""Where every count in a file went: into the series, or out of it for a reason."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from wabah.common.notes import Note


@dataclass(frozen=True)
class Exclusion:
    reason: Note
    amount: float


@dataclass(frozen=True)
class Accounts:
    """`source` is added up from the file's cells, `kept` from the series, and each exclusion from what it left out."""

    source: float
    kept: float
    exclusions: tuple[Exclusion, ...]

    @property
    def unexplained(self) -> float:
        """0, unless the reader has lost or made up a count."""
        amounts = [self.source, -self.kept, *(-exclusion.amount for exclusion in self.exclusions)]
        rest = math.fsum(amounts)
        return rest if abs(rest) > 1e-12 * sum(map(abs, amounts)) + 1e-6 else 0.0

    def document(self) -> dict[str, Any]:
        exclusions = [{"reason": asdict(each.reason), "amount": each.amount} for each in self.exclusions]
        return {"source": self.source, "kept": self.kept, "exclusions": exclusions}

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Accounts":
        exclusions = tuple(Exclusion(Note(**each["reason"]), each["amount"]) for each in document["exclusions"])
        return cls(document["source"], document["kept"], exclusions)

    def text(self, worded: Callable[[Note], str] = str) -> str:
        lines = [
            (" ", self.source, worded(Note("Total in the file"))),
            *(("-", each.amount, worded(each.reason)) for each in self.exclusions),
            ("=", self.kept, worded(Note("Kept in the series"))),
        ]
        amounts = [f"{amount:,.3f}".rstrip("0").rstrip(".") for _, amount, _ in lines]
        width = max(map(len, amounts))
        return "\n".join(
            f"{sign} {text:>{width}}  {name}" for (sign, _, name), text in zip(lines, amounts, strict=True)
        )
