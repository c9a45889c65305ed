"""What stops a reading: a fault in the file, or a question with the answers that settle it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from wabah.common.errors import WabahError
from wabah.common.notes import Note


@dataclass(frozen=True)
class Choice:
    """One answer. `ReadOptions.changed` takes its `options`."""

    label: Note
    options: Mapping[str, object]


class ReadError(WabahError):
    """`message` is an English literal with `{name}` fields, as a note's is. `view` shows how far the reader got."""

    def __init__(self, message: str, choices: Iterable[Choice] = (), /, **values: object) -> None:
        texts = {name: each if isinstance(each, Note) else str(each) for name, each in values.items()}
        super().__init__(Note(message, texts))
        self.choices = tuple(choices)
        self.view: dict[str, Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return WabahError, self.args

    def within(self, sentence: Note) -> Self:
        """With its text in the `{fault}` of another."""
        super().__init__(replace(sentence, values={**sentence.values, "fault": self.note}))
        return self

    def at(self, place: object) -> Self:
        return self.within(Note("{place}: {fault}", {"place": str(place)}))


class UnsuitableError(ReadError):
    """This table is not the one that is wanted, though another in the same file may be."""


def among(option: str, names: Iterable[str], key: str | None = None) -> list[Choice]:
    """A choice for each name, as the value of an option or of one of its keys."""
    return [Choice(Note("{name}", {"name": name}), {option: {key: name} if key else name}) for name in names]


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f", ... (+{len(quoted) - most})" if len(quoted) > most else "")


DUPLICATES = (
    Choice(Note("Add them up"), {"duplicates": "sum"}),
    Choice(Note("Keep the first"), {"duplicates": "first"}),
    Choice(Note("Keep the last"), {"duplicates": "last"}),
)
DATE_ORDERS = (
    Choice(Note("The day comes first"), {"date_order": "dmy"}),
    Choice(Note("The month comes first"), {"date_order": "mdy"}),
)
DECIMALS = (
    Choice(Note("1.204 is over a thousand"), {"decimal": "comma"}),
    Choice(Note("1,204 is over a thousand"), {"decimal": "point"}),
)
KINDS = {
    "incidence": Choice(Note("New cases"), {"kind": "incidence"}),
    "cumulative": Choice(Note("Running totals"), {"kind": "cumulative"}),
    "prevalence": Choice(Note("People ill at the time"), {"kind": "prevalence"}),
    "linelist": Choice(Note("Each row is one case"), {"kind": "linelist"}),
}
PERIODS = {
    "day": Note("Days"),
    "week": Note("Weeks"),
    "fortnight": Note("Fortnights"),
    "month": Note("Months"),
    "quarter": Note("Quarters"),
    "year": Note("Years"),
}
ZEROS = Choice(Note("What is blank or absent had no cases"), {"blanks_are_zeros": True})
