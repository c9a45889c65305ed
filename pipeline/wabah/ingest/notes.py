"""What a reading tells the user. A warning is a note that the user must check, and the others are routine."""

from dataclasses import dataclass, field

from wabah.common.notes import Note


@dataclass
class Notes:
    """A `message` is an English literal with `{name}` fields, as that of a `Note` is."""

    said: list[Note] = field(default_factory=list)

    def say(self, message: str, /, **values: str | float | Note) -> None:
        self.add(Note(message, values))

    def warn(self, message: str, /, **values: str | float | Note) -> None:
        self.add(Note(message, values, warning=True))

    def add(self, *notes: Note) -> None:
        self.said += notes
