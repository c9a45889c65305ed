"""How to fit one declared model. Each field is a config key of a model entry."""

import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from wabah.models.schema import DeclaredPrior, Likelihood, Model, Quantity, StreamLikelihood, Strict, listed

MAX_STEPS = 1_000_000
DEFAULT_STEPS = 20_000


class Followed(Strict):
    """A parameter's value in each period is `scale` times a column of the data."""

    column: str
    scale: float = Field(1.0, gt=0, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _bare_column(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given


class StreamData(Strict):
    """Where the data of one of the model's streams are: in `column`, or in `columns` by the labels of groups.

    `tested` is the size of a survey, as a number or a column; with `columns`, one for each label.
    """

    column: str | None = None
    columns: dict[str, str] = {}
    tested: float | str | dict[str, float | str] | None = None
    likelihood: StreamLikelihood | None = None
    cumulative: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"column": given}
        if not isinstance(given, dict):
            return given
        keyed = given if given.keys() & cls.model_fields.keys() else {"columns": given}
        return {
            key: {str(label): each for label, each in value.items()} if isinstance(value, dict) else value
            for key, value in keyed.items()
        }

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.column is None) == (not self.columns):
            raise ValueError("needs its data. Give either `column`, or `columns` by group.")
        if isinstance(self.tested, dict) and self.tested.keys() != self.columns.keys():
            raise ValueError("`tested` and `columns` have different labels. Give both for each group.")
        return self

    @property
    def sources(self) -> dict[str, tuple[str, float | str | None]]:
        """The column and the number tested, by label; "" stands for everyone."""
        columns = self.columns or {"": str(self.column)}
        tested = self.tested if isinstance(self.tested, dict) else dict.fromkeys(columns, self.tested)
        return {label: (column, tested[label]) for label, column in columns.items()}


class Start(Strict):
    """The day on which the model starts. With a `prior`, the days by which it is later than that are fitted."""

    date: datetime.date
    prior: DeclaredPrior | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_date(cls, given: Any) -> Any:
        keyed = given if isinstance(given, dict) else {"date": given}
        if isinstance(given, Start) or "date" not in keyed:
            return given
        try:
            return {**keyed, "date": datetime.datetime.fromisoformat(str(keyed["date"])).date()}
        except ValueError:
            raise ValueError(f"'{keyed['date']}' is not a date. Write it like 2024-01-31.") from None


class FitOptions(Strict):
    parameters: dict[str, Quantity] = {}
    initial: dict[str, Quantity] = {}
    follow: dict[str, Followed] = {}
    streams: dict[str, StreamData] = {}
    start: Start | None = None
    likelihood: Likelihood = "negative_binomial"
    drift: bool | None = None
    season: bool = False
    stochastic: bool = False
    window: int | None = Field(None, ge=3)
    skip_dumps: bool = True
    penalties: bool = True
    starts: int = Field(6, ge=1, le=200)
    max_steps: int = Field(DEFAULT_STEPS, ge=16, le=MAX_STEPS)
    profile: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()

    @model_validator(mode="after")
    def _possible_with_whole_people(self) -> Self:
        if self.stochastic and self.drift:
            raise ValueError(
                "a stochastic model has the transmission that its file gives it, which cannot also drift. Remove "
                "`drift` or `stochastic`. A change can be written with `t`, and its size and day fitted."
            )
        if self.stochastic and self.profile:
            raise ValueError("a stochastic model's likelihood is too noisy to profile. Remove `profile`.")
        return self

    @property
    def stream_columns(self) -> tuple[str, ...]:
        return tuple(column for tie in self.streams.values() for column, _ in tie.sources.values())

    def count_columns(self, model: Model) -> dict[str, str]:
        """The columns that the streams need, as the reader's option of this name takes them."""
        kinds: dict[str, str] = {}
        for name, tie in self.streams.items():
            # Read as levels, totals that the fit itself takes apart stay as they are.
            level = tie.cumulative or (name in model.observe.streams and model.observe.streams[name].prevalence)
            kind = "prevalence" if level else "auto" if tie.cumulative is None else "incidence"
            kinds |= {each: kind for source in tie.sources.values() for each in source if isinstance(each, str)}
        return kinds
