"""The keys of `config.yaml`. This file is read by the Snakefile, so it imports nothing heavy."""

import datetime
import math
import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from wabah.calibrate.fit import Method
from wabah.calibrate.options import FitOptions
from wabah.forecasting.horizon import MAX_HORIZON
from wabah.forecasting.outlook import Rule
from wabah.forecasting.variants import DEFAULT
from wabah.ingest.layout import Text
from wabah.ingest.options import ReadOptions
from wabah.models import diseases
from wabah.models.schema import Strict, listed
from wabah.scenarios.options import Scenario

MAX_ORIGINS = 1000
MAX_PREDICTORS = 10

Language = Literal["en", "id"]


def _known_disease(name: str | None) -> str | None:
    return None if name is None else diseases.find(name).name


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w .-]{0,78}\w)?", name) or name.casefold() in ("papers", "index.html", "readme.md"):
        raise ValueError(f"'{name}' cannot name a folder of results. Use letters, digits, spaces, _ and -.")
    return name


def _text_keys(mapping: Any) -> Any:
    return {str(key): value for key, value in mapping.items()} if isinstance(mapping, dict) else mapping


def _everywhere(given: Any) -> Any:
    return _text_keys(given) if isinstance(given, dict) else {"": _rule(given)}


def _rule(given: Any) -> Rule:
    if isinstance(given, str) and (name := given.strip().lower()) in ("endemic", "klb"):
        return "endemic" if name == "endemic" else "klb"
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(given, bool) and 0 <= (number := float(given)) < math.inf:
            return number
    raise ValueError(f"'{given}' is no threshold. Give endemic, klb, or a number of cases from 0 up.")


def _not_a_switch(given: Any) -> Any:
    if given is True:  # which would otherwise count as 1
        raise ValueError("should be a number, but is true. Give a number, or leave it out.")
    return given


def _paths(given: Any) -> Any:
    """YAML reads a folder called 2024 as a number, and one called 2024-01-31 as a date."""
    places = given if isinstance(given, list | tuple) else [given]
    if given is not None and not (places and all(type(each) in (str, int, datetime.date) and each for each in places)):
        raise ValueError("should be a file, a folder or a pattern, or a list of these.")
    return tuple(map(str, places)) if places is given else given and str(given)


Count = Annotated[int, BeforeValidator(_not_a_switch)]


class ModelEntry(FitOptions):
    model: str
    name: str | None = Field(None, min_length=1, max_length=60)

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: Any) -> Any:
        return {"model": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _default_has_no_options(self) -> Self:
        # `drift: false` was once the default of every entry, and stands in stored configs.
        given = self.model_dump(exclude={"model"} if self.drift else {"model", "drift"}, exclude_defaults=True)
        if self.model == DEFAULT and given:
            raise ValueError(f"the default forecaster takes no '{next(iter(given))}'. Remove it, or name a model.")
        return self


class Dataset(ReadOptions):
    path: Annotated[str | tuple[str, ...] | None, BeforeValidator(_paths)] = None
    url: str | None = None
    sha256: str | None = Field(None, pattern="^[0-9a-fA-F]{64}$")
    folder: str | None = None
    title: Text | None = None
    unit: Text | None = Field(None, max_length=40)
    disease: Annotated[str | None, AfterValidator(_known_disease)] = None
    models: Annotated[tuple[ModelEntry, ...], BeforeValidator(listed)] = Field(
        (ModelEntry(model=DEFAULT),), min_length=1, max_length=50
    )
    method: Method = "emcee"
    horizon: Count | None = Field(None, ge=1, le=max(MAX_HORIZON.values()))
    holdout: Count | None = Field(None, ge=0, le=max(MAX_HORIZON.values()))
    backtest: Count | None = Field(None, ge=0, le=MAX_ORIGINS)
    incomplete: Count = Field(0, ge=0, le=100)
    predictors: Annotated[tuple[Text, ...], BeforeValidator(listed)] = Field((), max_length=MAX_PREDICTORS)
    threshold: Annotated[dict[str, Annotated[Rule, PlainValidator(_rule)]], BeforeValidator(_everywhere)] = {}
    total: Text | None = Field(None, max_length=100)
    earlier: Annotated[tuple[Annotated[Text, Field(min_length=1)], ...], BeforeValidator(listed)] = ()
    scenarios: Annotated[dict[str, Scenario], BeforeValidator(_text_keys)] = Field({}, max_length=50)
    scenario_horizon: Count | None = Field(None, ge=1, le=max(MAX_HORIZON.values()))

    @model_validator(mode="before")
    @classmethod
    def _backtest_switch(cls, given: Any) -> Any:
        return {**given, "backtest": None} if isinstance(given, dict) and given.get("backtest") is True else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.url is None):
            raise ValueError("needs one source of data. Give either `path`, or `url` with `sha256`.")
        if self.url is not None and self.sha256 is None:
            raise ValueError("has a `url` but no `sha256`. Add the file's SHA-256, so that a changed file is noticed.")
        return self


class Config(Strict):
    format_version: Literal[1] = 1
    seed: int = Field(0, ge=0)
    language: Language = "en"
    results: str = "results"
    regions_per_job: int | None = Field(None, ge=1)
    datasets: Annotated[dict[Annotated[str, AfterValidator(_folder_name)], Dataset], BeforeValidator(_text_keys)] = (
        Field(min_length=1)
    )
