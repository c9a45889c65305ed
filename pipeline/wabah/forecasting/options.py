"""What a config can ask of a forecast: scenarios, and the rule for an outbreak."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wabah.models.schema import Amount, Strict

Rule = Literal["endemic", "klb"] | float


def _iso_date(given: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given))
    except ValueError:
        raise ValueError(f"'{given}' is not a date. Write it like 2024-01-31.") from None


class Scenario(Strict):
    start: Annotated[datetime.date, BeforeValidator(_iso_date)] | None = Field(None, alias="from")
    set: dict[str, Annotated[float, Field(allow_inf_nan=False)]] = {}
    scale: dict[str, Amount] = {}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.set or self.scale):
            raise ValueError("changes nothing. Add `scale: {transmission: 0.7}` or `set: {NAME: VALUE}`.")
        if any(name.partition("[")[0].strip() == "transmission" for name in self.set):
            raise ValueError("transmission has no single value to set. Write `scale: {transmission: 0.7}`.")
        return self
