"""The keys of a model file. Whether they make sense together is checked in `checks`."""

import math
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from wabah.models.expression import NAME, Expression, parse
from wabah.models.priors import PriorFormula, parse_prior
from wabah.series.periods import Period

MAX_COMPARTMENTS = 200
MAX_FLOWS = 2000
MAX_PARAMETERS = 500
TOTAL = "N"
TIME = "t"
PI = "pi"
TRANSMISSION = "transmission"  # stands for all of a model's transmission parameters at once
_NOT_NAMES = ("exp", "log", "sqrt", "min", "max")

Likelihood = Literal["negative_binomial", "poisson", "normal"]
StreamLikelihood = Literal[Likelihood, "binomial"]


def _name(text: str) -> str:
    if not NAME.fullmatch(text) or text[0] == "_" or text in _NOT_NAMES or len(text) > 40:
        raise ValueError(f"'{text}' cannot be a name. Use up to 40 letters, digits and _, starting with a letter.")
    return unicodedata.normalize("NFKC", text)  # as the formula parser does


def _formula(source: object) -> Expression:
    if isinstance(source, Expression):
        return source
    if isinstance(source, bool) or not isinstance(source, str | int | float):
        raise ValueError("should be a number or a formula. Change it.")
    return parse(source)


def _prior(source: object) -> PriorFormula:
    return source if isinstance(source, PriorFormula) else parse_prior(str(source))


def listed(given: object) -> object:
    """Lets a list of one be written without brackets."""
    return given if isinstance(given, list | tuple) else [given]


Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed)]
FlowNames = Annotated[tuple[str, ...], BeforeValidator(listed)]
Formula = Annotated[Expression, PlainValidator(_formula), PlainSerializer(str)]
DeclaredPrior = Annotated[PriorFormula, PlainValidator(_prior), PlainSerializer(lambda prior: prior.text)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)


class Quantity(Strict):
    """A parameter or an initial state: fitted if it has a prior, else fixed at its value."""

    meaning: str = ""
    value: Formula | None = None
    prior: DeclaredPrior | None = None
    bounds: tuple[float | None, float | None] | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Quantity) else {"value": given}

    @model_validator(mode="after")
    def _ordered_bounds(self) -> Self:
        if not self.limits[0] < self.limits[1]:
            raise ValueError("the lower bound is not below the upper one. Write bounds: [low, high].")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        """Quantities are not negative unless their bounds say so."""
        low, high = self.bounds or (0.0, None)
        return -math.inf if low is None else low, math.inf if high is None else high


class Flow(Strict):
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    rate: Formula
    new_infections: bool = False
    via: Name | None = None
    """A matrix whose entry (i, j) multiplies the rate from group i to group j."""


class Stream(Strict):
    """Something besides the cases that can be counted: the sum of some flows, or of some compartments."""

    incidence: FlowNames = ()
    prevalence: Names = ()
    likelihood: StreamLikelihood | None = None
    reporting: Quantity | None = None
    dispersion: Quantity | None = None
    delay: Quantity | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if bool(self.incidence) == bool(self.prevalence):
            raise ValueError("counts either flows or compartments. Give it one of `incidence` and `prevalence`.")
        return self


class Observe(Strict):
    incidence: FlowNames = ()
    prevalence: Names = ()
    streams: dict[Name, Stream] = Field({}, max_length=MAX_COMPARTMENTS)


class Preset(Strict):
    parameters: dict[Name, Formula] = {}
    initial: dict[Name, Amount] = {}
    population: float | None = Field(None, gt=0, allow_inf_nan=False)


class Indexed(Strict):
    """The parts of a model with groups as its file has them, each standing for all the groups."""

    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    definitions: dict[str, Formula]
    flows: dict[str, Flow]


class Grouping(Strict):
    """What remains of a model's groups once they are written out. A group is known by its labels."""

    sizes: dict[str, dict[str, float]]
    """By dimension and label."""
    axes: dict[str, tuple[str, ...]]
    """The dimensions along which each indexed name varies."""
    matrices: dict[str, tuple[str, tuple[tuple[float, ...], ...]]]
    """Each one's dimension and rows."""
    indexed: Indexed
    flow_labels: dict[str, tuple[str, ...]] = {}
    strata: tuple[tuple[float, tuple[str, ...]], ...] = ()
    """Each group's share of the population, and the compartments that hold it."""
    population: float | None = None


class Model(Strict):
    """A compartmental model, as its file declares it. Groups are written out: `S_young`, `S_old` and so on."""

    format_version: Literal[1] = 1
    name: str = Field(min_length=1, max_length=60)
    title: str = ""
    reference: str = ""
    time_unit: Period = "day"
    units: Literal["people", "fractions"] = "people"
    compartments: tuple[Name, ...] = Field(min_length=2, max_length=MAX_COMPARTMENTS)
    infected: Names = Field(min_length=1)
    definitions: dict[Name, Formula] = Field({}, max_length=MAX_PARAMETERS)
    flows: dict[str, Flow] = Field(min_length=1, max_length=MAX_FLOWS)
    transmission: Names = ()
    controls: Names = ()
    observe: Observe = Observe()
    parameters: dict[Name, Quantity] = Field(max_length=MAX_PARAMETERS)
    initial: dict[Name, Quantity] = {}
    derived: dict[Name, Formula] = Field({}, max_length=MAX_PARAMETERS)
    presets: dict[str, Preset] = {}
    grouping: Grouping | None = None

    @property
    def implicit(self) -> dict[str, float]:
        """The names that formulas may use undeclared, unless the file gives them another meaning: time 0, and pi."""
        declared = {*self.compartments, *self.parameters, *self.definitions, *self.derived}
        return {name: value for name, value in ((TIME, 0.0), (PI, math.pi)) if name not in declared}

    @property
    def timed(self) -> bool:
        """Whether a rate or a definition names the time."""
        formulas = (*self.definitions.values(), *(flow.rate for flow in self.flows.values()))
        return any(TIME in formula.names for formula in formulas) and TIME in self.implicit

    @property
    def incidence(self) -> tuple[str, ...]:
        """The flows that are counted as cases."""
        return self.observe.incidence or tuple(name for name, flow in self.flows.items() if flow.new_infections)

    @property
    def prevalence(self) -> tuple[str, ...]:
        """The compartments that are counted as current cases."""
        return self.observe.prevalence or self.infected

    @property
    def sums_total(self) -> bool:
        """Whether N is the sum of the compartments, as it is unless the file gives N another meaning."""
        return TOTAL not in {*self.compartments, *self.parameters, *self.definitions}

    @property
    def people(self) -> tuple[str, ...]:
        """The compartments that share the population: those that a definition of N adds up, or else all."""
        summed = self.definitions[TOTAL].summands if TOTAL in self.definitions else frozenset()
        if summed and summed <= set(self.compartments):
            return tuple(name for name in self.compartments if name in summed)
        return self.compartments

    @property
    def entries(self) -> list[int]:
        """The places among `infected` of the compartments that new infections enter."""
        targets = {flow.target for flow in self.flows.values() if flow.new_infections}
        return [row for row, name in enumerate(self.infected) if name in targets]

    @property
    def uninfected(self) -> tuple[str, ...]:
        return tuple(name for name in self.compartments if name not in self.infected)
