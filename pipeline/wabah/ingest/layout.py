"""Where a table's dates, regions and counts are. `guess/` fills in the keys that are left out."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PositiveInt

FileKind = Literal["incidence", "cumulative", "prevalence", "linelist"]
DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]
WeekSystem = Literal["iso", "mmwr"]
PeriodName = Literal["day", "week", "fortnight", "month", "quarter", "year"]
Unit = Literal["date", "first_day", "day", "week", "fortnight", "month", "quarter", "half_year", "year"]
UNITS: tuple[Unit, ...] = get_args(Unit)
"""Finest first. A unit says what bare numbers count. A whole date speaks for itself under any."""
FIRST_YEAR, LAST_YEAR = 1000, 2100
NONE, FILE_NAME, SHEET_NAME, BLOCKS, DATED_SHEETS = "<none>", "<file name>", "<sheet name>", "<blocks>", "<dated>"


def _text(value: object) -> object:
    """YAML reads a code such as 3204 as a number."""
    return str(value) if isinstance(value, int | float) else value


def as_list(value: object) -> object:
    if value is None:
        return []
    return [value] if isinstance(value, str | int | float) else value


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(as_list)]
Rows = Annotated[list[PositiveInt], BeforeValidator(as_list), AfterValidator(lambda rows: sorted(set(rows)))]


class Layout(BaseModel):
    """docs/reference/layouts.md describes each key. A *source* is a column's name, or a place such as `<row 2>`."""

    model_config = ConfigDict(extra="forbid")

    format_version: Literal[1] = 1
    sheets: Annotated[Texts, Field(min_length=1)] | None = None
    header: Annotated[Rows, Field(max_length=20)] | None = None
    first_row: PositiveInt | None = None
    last_row: PositiveInt | None = None
    dates: Annotated[dict[Unit, Text], Field(min_length=1)] | None = None
    year: int | None = Field(None, ge=FIRST_YEAR, le=LAST_YEAR)
    month_names: Annotated[Texts, Field(min_length=12, max_length=12)] | None = None
    date_order: DateOrder | Literal["ymd"] | None = None
    weeks: WeekSystem | None = None
    period: PeriodName | None = None
    regions: Text | None = None
    counts: Annotated[Texts, Field(min_length=1)] | None = None
    kind: FileKind | None = None
    decimal: DecimalMark | None = None
    where: dict[Text, Text] | None = None
    totals: Texts | None = None
    parts: dict[Text, Texts] | None = None
    within: Texts | None = None
    merged: Texts | None = None
    ignore: Texts | None = None
    population: Text | None = None
    as_of: Text | None = None
    reported: Text | None = None

    def document(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def sources(self) -> list[str]:
        """All that it refers to, apart from the counts."""
        single = (self.regions, self.population, self.as_of, self.reported)
        several = [*(self.dates or {}).values(), *(self.where or ()), *(self.parts or ()), *(self.within or ())]
        return [source for source in (*several, *single) if source and source != NONE]


def shared(layouts: Sequence[Layout]) -> Layout:
    """The keys on which several sheets or files agree. A label that is a total in one is so in all."""
    first = {key: value for key, value in layouts[0] if all(getattr(other, key) == value for other in layouts)}
    totals = list(dict.fromkeys(label for layout in layouts for label in layout.totals or ()))
    return Layout(**{**first, "totals": totals or first.get("totals")})


def header_row(source: str | None) -> int | None:
    found = re.fullmatch(r"<row (\d{1,9})>", source or "")
    return int(found[1]) if found else None


def is_one_text(source: str) -> bool:
    """Whether the source is the same for every row."""
    return source in (FILE_NAME, SHEET_NAME) or source.startswith("<cell ")


def cell(row: int, column: int) -> str:
    """Both count from 0."""
    return f"<cell {column_letters(column)}{row + 1}>"


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
