"""What a user can say about a file. Each field is a config key, a keyword of `wabah.read` and a flag."""

import codecs
import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator

from wabah.common import yamlfile
from wabah.ingest.layout import (
    FIRST_YEAR,
    LAST_YEAR,
    DateOrder,
    DecimalMark,
    FileKind,
    Layout,
    PeriodName,
    Text,
    Texts,
    WeekSystem,
    as_list,
)

Duplicates = Literal["sum", "first", "last"]
ColumnKind = Literal["auto", "incidence", "cumulative", "prevalence"]
_IN_BOTH = ("kind", "date_order", "year", "weeks", "decimal")
_OPTION_OF = {key: key for key in _IN_BOTH} | {
    "sheets": "sheet",
    "dates": "date_column",
    "regions": "region_column",
    "counts": "value_column",
    "population": "population_column",
    "as_of": "as_of_column",
}
People = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class ReadOptions(BaseModel):
    """All are optional: the reader works out what it can, and names the option when it cannot."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    layout: Layout = Field(
        default=Layout(), description="A YAML file that says where the dates, regions and counts are."
    )
    region: Texts = Field(default=[], description="Keep only these regions, named in any letter case.")
    date_column: Text | None = Field(default=None, description="The column of dates, weeks or months.")
    value_column: Text | None = Field(default=None, description="The column of counts.")
    region_column: Text | None = Field(default=None, description="The column of region names or codes.")
    where: dict[Text, Text] = Field(default={}, description="Keep only the rows with this value in this column.")
    kind: FileKind | None = Field(
        default=None,
        description="What the file counts: new cases, a running total, people ill at the time, or one case a row.",
    )
    period: PeriodName | None = Field(default=None, description="Sum the counts to this period.")
    date_order: DateOrder | None = Field(default=None, description="Whether 01/02/2024 has the day or the month first.")
    year: int | None = Field(
        default=None,
        ge=FIRST_YEAR,
        le=LAST_YEAR,
        description="The year of the first date, where the file gives none, or only two digits.",
    )
    sheet: Text | None = Field(
        default=None, description="The sheet of a workbook, the file in a zip, or the list of records in JSON."
    )
    population: People | dict[Text, People] | None = Field(
        default=None, description="People in the region, or in each region by name. Overrides the file's."
    )
    columns: Texts = Field(default=[], description="Further numeric columns to keep, such as vaccination coverage.")
    count_columns: dict[Text, ColumnKind] = Field(
        default={}, description="Further columns of counts, such as deaths, to convert and add up as the cases are."
    )
    blanks_are_zeros: bool = Field(default=False, description="Read blank cells, dashes and absent rows as 0 cases.")
    duplicates: Duplicates | None = Field(
        default=None, description="Add up rows with the same region and date, or keep the first or the last."
    )
    decimal: DecimalMark | None = Field(
        default=None, description="The decimal mark. With comma, 1.204 is a thousand and more."
    )
    weeks: WeekSystem | None = Field(
        default=None, description="Numbered weeks end on Sunday (iso) or on Saturday (mmwr)."
    )
    utc_offset: float | None = Field(
        default=None, ge=-12, le=14, description="Hours that local time is ahead of UTC, for timestamps in UTC."
    )
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    population_column: Text | None = Field(default=None, description="The column of population sizes.")
    as_of_column: Text | None = Field(
        default=None, description="The column of days on which each count was published, or each case reported."
    )
    rename: dict[Text, Text] = Field(default={}, description="Read a region's old name as its new one.")
    exported: datetime.date | None = Field(
        default=None, description="The day on which a line list was exported. It has no more cases up to then."
    )

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """With the answer to a question, or a part of the layout, put in place of what was said of it before."""
        given = self.model_dump(exclude_defaults=True)
        for key in changes.get("layout") or ():
            given.pop(_OPTION_OF.get(key, ""), None)
        for key, value in changes.items():
            given[key] = {**given.get(key, {}), **value} if isinstance(value, Mapping) else value
        return yamlfile.validate(type(self), {key: value for key, value in given.items() if value is not None}, "")

    def stated(self) -> Layout:
        """A copy of the layout, with the parts that the other options set."""
        parts = {key: value for key, option in _OPTION_OF.items() if (value := getattr(self, option)) is not None}
        parts |= {key: [parts[key]] for key in ("sheets", "counts") if key in parts}
        if parts.pop("dates", None):  # the column's unit and year are then guessed
            parts["dates"] = None
        return self.layout.model_copy(update=parts)

    def following(self, layout: Layout) -> Self:
        """With the layout's value for each option that is also a key of it."""
        return self.model_copy(update={key: getattr(layout, key) for key in _IN_BOTH})

    @field_validator("layout", mode="before")
    @classmethod
    def _loaded(cls, given: object) -> object:
        if isinstance(given, str | os.PathLike):
            return yamlfile.validate(Layout, yamlfile.load(Path(given).expanduser()), given)
        return {} if given is None else given

    @field_validator("where", "rename", mode="before")
    @classmethod
    def _conditions(cls, given: object) -> object:
        conditions = as_list(given)
        if isinstance(conditions, Mapping):
            return {column: "" if value is None else str(value) for column, value in conditions.items()}
        if not isinstance(conditions, list | tuple):
            return conditions
        pairs: dict[str, str] = {}
        for condition in conditions:
            column, equals, value = str(condition).partition("=")
            if not equals or not column.strip():
                raise ValueError(f"write '{condition}' as NAME=VALUE")
            if pairs.setdefault(column.strip(), value.strip()) != value.strip():
                raise ValueError(f"give one value for '{column.strip()}'")
        return pairs

    @field_validator("count_columns", mode="before")
    @classmethod
    def _kinds_by_column(cls, given: object) -> object:
        entries = as_list(given)
        if isinstance(entries, Mapping):
            return {column: kind or "auto" for column, kind in entries.items()}
        if not isinstance(entries, list | tuple):
            return entries
        kinds: dict[str, str] = {}
        for entry in map(str, entries):
            column, _, kind = (part.strip() for part in entry.rpartition("="))
            kinds |= {column: kind} if column and kind in get_args(ColumnKind) else {entry: "auto"}
        return kinds

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "".encode(name)
        except LookupError:
            raise ValueError(f"'{name}' is not a text encoding; try utf-8, utf-16 or cp1252") from None
        return codecs.lookup(name).name
