"""The things a page is made of. All text is plain, and is escaped when the page is written."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

from wabah.report.charts.chart import Chart

Tone = Literal["good", "warning", "bad", "plain"]


@dataclass(frozen=True)
class Tag:
    text: str
    tone: Tone = "warning"


@dataclass(frozen=True)
class Heading:
    """`rank` 0 opens one of the report's numbered parts; 1 and 2 lie under it."""

    text: str
    rank: int = 1
    tags: Sequence[Tag] = ()
    anchor: str = ""
    link: str = ""


@dataclass(frozen=True)
class Text:
    text: str
    look: Literal["", "lead", "muted"] = ""


@dataclass(frozen=True)
class Notice:
    title: str
    text: str = ""
    tone: Tone = "warning"


@dataclass(frozen=True)
class Cell:
    """`aside` is set small, under the text."""

    text: str
    aside: str = ""
    tags: Sequence[Tag] = ()
    link: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str | Cell]


@dataclass(frozen=True)
class Table:
    """The first column names the rows. It and those listed in `wordy` hold words; the others, numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    note: str = ""
    wordy: tuple[int, ...] = ()


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    detail: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Figure:
    """One with a `file` name is also saved, under `title`, with up to `most_in_file` of its charts.

    A file travels without the report, so it carries the `caveats` that the page gives elsewhere.
    """

    charts: tuple[Chart, ...]
    caption: str
    file: str = ""
    title: str = ""
    tags: Sequence[Tag] = ()
    caveats: Sequence[str] = ()
    most_in_file: int | None = None


@dataclass(frozen=True)
class Picture:
    png: bytes
    inches: float
    alt: str
    caption: str
    file: str


@dataclass(frozen=True)
class Html:
    markup: Markup


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Links:
    links: Sequence[Cell]


@dataclass(frozen=True)
class Fold:
    summary: str
    blocks: Sequence["Block"]
    tags: Sequence[Tag] = ()


Block = Heading | Text | Notice | Bullets | Table | Cards | Figure | Picture | Html | Code | Links | Fold


def unfolded(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from unfolded(block.blocks) if isinstance(block, Fold) else [block]
