"""The values at which a declared model is steered: its usual ones, or draws from its fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.calibrate.model.quantities import overlaid
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import Dates, Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting.dynamics.steering import SteeredModel
from wabah.forecasting.priors import Priors
from wabah.forecasting.projection import Change
from wabah.models import values
from wabah.models.diseases import Disease
from wabah.models.expression import parse
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.groups.formulas import for_each_group
from wabah.models.loader import load_model
from wabah.models.schema import TIME, Model, Quantity
from wabah.series.panel import Kind, Series
from wabah.series.periods import Period

_ADDED = "wabah_transmission"
_VERSIONS = 8


@dataclass(frozen=True)
class Version:
    """A model with the `chosen` values of its parameters, and else their own or their priors' medians."""

    model: Model
    disease: Disease
    kind: Kind
    chosen: Mapping[str, float]
    period: Period = "day"
    time: float = 0.0

    def steered(self, step_days: float, priors: Priors) -> SteeredModel:
        clock = {TIME: self.time} if self.model.timed else {}  # another model may call a parameter t
        total, parameters = values.declared_total(self.model), self._values({}) | clock
        uninfected = {name: each for name, each in self.model.initial.items() if name not in self.model.infected}
        initial = values.typical(uninfected, {**values.constants(self.model, self.disease, total), **parameters})
        state = values.filled(self.model, initial, total)
        with np.errstate(all="ignore"):
            return SteeredModel(self.model, parameters, state, self.kind, step_days, priors["immune_memory"])

    def changed(self, changes: Sequence[Change], dates: Dates) -> dict[str, Floats]:
        """Every parameter (1, period) under the changes, which also reach those whose formulas name a changed one."""
        before, paths, factors = self._values({}), dict[str, Floats](), dict[str, Floats]()
        for change in changes:
            if not (names := addressed_parameters(self.model, change.parameter)):
                raise WabahError(f"Model {self.model.name} has no parameter '{change.parameter}'. Name one that has.")
            for name in names:
                if change.scales_transmission:
                    factors[name] = change.applied(factors.get(name, 1.0), dates, self.period)
                else:
                    path = change.applied(paths.get(name, before[name]), dates, self.period)
                    paths[name] = np.clip(path, *self.model.parameters[name].limits)

        @cache
        def under(*amounts: float) -> dict[str, float]:
            given = zip(paths, amounts, strict=True)
            return self._values({name: amount for name, amount in given if amount != before[name]})

        by_period = [under(*(float(path[period]) for path in paths.values())) for period in range(len(dates))]
        return {name: np.array([[each[name] for each in by_period]]) * factors.get(name, 1) for name in before}

    def _values(self, changed: Mapping[str, float]) -> dict[str, float]:
        chosen, total = {**self.chosen, **changed}, values.declared_total(self.model)
        return values.parameter_values(self.model, None, chosen, self.disease, total)


class Steering:
    """The model to steer: `seirs` if none is given, or if the given one has no steady growth to steer by."""

    def __init__(self, model: Model | None, options: FitOptions, disease: Disease) -> None:
        self._model, self._followed, self._disease = load_model("seirs"), options.follow, disease
        self._usual: dict[tuple[Kind, float], SteeredModel] = {}
        self.notes: tuple[Note, ...] = ()
        if model is not None:
            given = for_each_group(model.grouping, options.parameters)
            own = {name: quantity for name, quantity in given.items() if name in model.parameters}
            model = model.model_copy(update={"parameters": overlaid(model.parameters, own, "parameters")})
            self._model = _with_transmission(model)

    def usual(self, kind: Kind, step_days: float, priors: Priors) -> SteeredModel:
        if (kind, step_days) not in self._usual:
            try:
                steered = Version(self._model, self._disease, kind, {}).steered(step_days, priors)
            except (WabahError, np.linalg.LinAlgError):
                message = "This model has no steady growth to steer by, so seirs stands in where transmission drifts."
                self._model, self._followed, self.notes = load_model("seirs"), {}, (Note(message),)
                steered = Version(self._model, self._disease, kind, {}).steered(step_days, priors)
            self._usual[kind, step_days] = steered
        return self._usual[kind, step_days]

    def versions(self, series: Series, fit: Fit | None = None, time: float = 0.0) -> list[Version]:
        """A few draws of the fitted parameters, with those that follow a column at its last value."""
        followed = {
            name: float(each.scale * known[-1])
            for name, each in self._followed.items()
            if len(known := series.columns[each.column][np.isfinite(series.columns[each.column])])
        }
        draws = {name: each for name, each in (fit.pooled() if fit else {}).items() if name in self._model.parameters}
        chosen = [
            {name: float(each[index * len(each) // _VERSIONS]) for name, each in draws.items()}
            for index in range(_VERSIONS if draws else 1)
        ]
        return [
            Version(self._model, self._disease, series.kind, each | followed, series.period, time) for each in chosen
        ]


def _with_transmission(model: Model) -> Model:
    """A model that names no `transmission` gets one: a factor on its new infections."""
    if model.transmission:
        return model
    flows = {
        name: flow.model_copy(update={"rate": parse(f"{_ADDED} * ({flow.rate})")}) if flow.new_infections else flow
        for name, flow in model.flows.items()
    }
    parameters = {**model.parameters, _ADDED: Quantity.model_validate(1)}
    return model.model_copy(update={"flows": flows, "parameters": parameters, "transmission": (_ADDED,)})
