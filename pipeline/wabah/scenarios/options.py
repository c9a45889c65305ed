"""A scenario as a config gives it."""

import datetime
from itertools import combinations
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    RootModel,
    ValidatorFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from wabah.common.errors import WabahError
from wabah.models.priors import parse_prior
from wabah.models.schema import Amount, Strict

_MOST_PHASES = 100


def _iso_date(given: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given))
    except ValueError:
        raise ValueError(f"'{given}' is not a date. Write it like 2024-01-31.") from None


def _number_or_distribution(given: Any) -> float | str:
    try:
        if abs(number := float(given)) < float("inf"):
            return number
    except (TypeError, ValueError, OverflowError):
        if isinstance(given, str) and "(" in given:
            try:
                if not (prior := parse_prior(given)).names:
                    prior.resolve({}, -float("inf"), float("inf"))
                    return given
            except WabahError as error:
                raise ValueError(str(error)) from None
    raise ValueError(f'{given!r} is no finite number. Give one, or a distribution in quotes, like "uniform(0.7, 0.9)".')


Day = Annotated[datetime.date, BeforeValidator(_iso_date)]
Effect = Annotated[float | str, PlainValidator(_number_or_distribution, json_schema_input_type=float | str)]


class Phase(Strict):
    """Changes from `start` to `until`, its last day.

    `find` names a parameter whose smallest change is sought that keeps the peak or the total of `stream` under a limit.
    """

    start: Day | None = Field(None, alias="from")
    until: Day | None = None
    set: dict[str, Effect] = {}
    scale: dict[str, Effect] = {}
    find: str | None = None
    peak_under: Amount | None = None
    total_under: Amount | None = None
    stream: str | None = None

    @property
    def addresses(self) -> list[str]:
        return [*self.set, *self.scale, *filter(None, [self.find])]

    def overlaps(self, other: "Phase") -> bool:
        first = max(each.start or datetime.date.min for each in (self, other))
        return first <= min(each.until or datetime.date.max for each in (self, other))

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        limits = (self.peak_under is not None) + (self.total_under is not None)
        if self.find is None and (limits or self.stream):
            raise ValueError("has a limit or a stream, but nothing to find. Add `find: transmission`.")
        if self.find is not None and limits != 1:
            raise ValueError("`find` needs one limit. Add either `peak_under: NUMBER` or `total_under: NUMBER`.")
        if self.find in (*self.set, *self.scale):
            raise ValueError(f"both changes {self.find} and asks to find it. Remove it from `set` or `scale`.")
        if not self.addresses:
            raise ValueError("changes nothing. Add `scale: {transmission: 0.7}` or `set: {NAME: VALUE}`.")
        if any(name.partition("[")[0].strip() == "transmission" for name in self.set):
            raise ValueError("transmission has no single value to set. Write `scale: {transmission: 0.7}`.")
        for name, factor in self.scale.items():
            if not isinstance(factor, str) and factor < 0:
                raise ValueError(f"scale.{name} is {factor:g}. Give a factor of 0 or more: 0.7 is 30% less.")
        if self.start and self.until and self.until < self.start:
            raise ValueError(f"`until` ({self.until}) is before `from` ({self.start}). Swap them, or mend one.")
        return self


class Scenario(RootModel[tuple[Phase, ...]]):
    """One phase, or a list of them."""

    model_config = ConfigDict(frozen=True)

    @model_validator(mode="wrap")
    @classmethod
    def _of_phases(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> "Scenario":
        made: Scenario = validate(
            given if isinstance(given, list | tuple | Scenario) else [Phase.model_validate(given)]
        )
        if not 1 <= len(made.root) <= _MOST_PHASES:
            raise ValueError(f"has {len(made.root)} phases. Give from 1 to {_MOST_PHASES}.")
        if sum(phase.find is not None for phase in made.root) > 1:
            raise ValueError("has `find` in two phases. Keep one, and ask for the other in a scenario of its own.")
        for (first, one), (second, other) in combinations(enumerate(made.root, 1), 2):
            for name in (name for name in one.addresses if name in other.addresses and one.overlaps(other)):
                raise ValueError(contradiction(first, second, name))
        return made

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> Any:
        phases = dump(self)
        return phases[0] if len(phases) == 1 else phases


def contradiction(first: int, second: int, name: str) -> str:
    return (
        f"phases {first} and {second} both change {name} on the same days. "
        "End one with `until`, and start the other with `from` on a later day."
    )
