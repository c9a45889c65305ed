"""From a scenario as the user wrote it to the changes that a model can make."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from wabah.calibrate.model.streams import MAIN
from wabah.common.arrays import Dates, Floats
from wabah.common.errors import WabahError, at, check_known
from wabah.forecasting.variants import NO_CHANGE
from wabah.models.groups.addresses import addressed_parameters, infections_in
from wabah.models.priors import parse_prior
from wabah.models.schema import TRANSMISSION, Model
from wabah.scenarios.options import Phase, Scenario, contradiction
from wabah.series import periods
from wabah.series.periods import Period


@dataclass(frozen=True)
class Change:
    """From `start` to `until`, a parameter or `TRANSMISSION` is set to `amount` if it `sets`, or else multiplied by it.

    The amount is a number, a distribution, or a number for each draw.
    """

    parameter: str
    start: np.datetime64
    until: np.datetime64 | None
    amount: float | str | Floats
    sets: bool = False

    def share(self, dates: Dates, period: Period) -> Floats:
        """Of each period's days."""
        lengths = periods.lengths(dates, period)

        def since(day: np.datetime64) -> Floats:
            return np.asarray(np.clip(((dates - day).astype(float) + 1) / lengths, 0, 1))

        return since(self.start) - (0 if self.until is None else since(self.until + 1))


def is_transmission(address: str) -> bool:
    """In all groups or in some, as in `transmission[old]`."""
    return address.partition("[")[0].strip() == TRANSMISSION


def change_in(phase: Phase, origin: np.datetime64, name: str, amount: float | str | Floats, sets: bool) -> Change:
    start = origin + 1 if phase.start is None else np.datetime64(phase.start, "D")
    return Change(name, start, None if phase.until is None else np.datetime64(phase.until, "D"), amount, sets)


def changes_of(scenario: Scenario, origin: np.datetime64) -> tuple[Change, ...]:
    return tuple(
        change_in(phase, origin, name, amount, given is phase.set)
        for phase in scenario.root
        for given in (phase.set, phase.scale)
        for name, amount in given.items()
    )


def can_run(model: Model | None, scenario: Scenario) -> bool:
    """The default forecaster only has transmission, and no stream but the cases."""
    streams = (None, MAIN, *(model.observe.streams if model else ()))
    return all(
        phase.stream in streams and all(_has(model, each) for each in phase.addresses) for phase in scenario.root
    )


def check_scenario(
    name: str, scenario: Scenario, models: Sequence[Model | None], last: np.datetime64, period: Period, horizon: int
) -> None:
    if name == NO_CHANGE:
        raise WabahError("this name is kept for the forecast itself. Choose another.")
    declared = [model for model in models if model is not None]
    for number, phase in enumerate(scenario.root, 1):
        with at(f"phase {number}") if len(scenario.root) > 1 else nullcontext():
            _check_names(phase, declared)
            _check_days(phase, last, periods.shift(last, horizon, period))
    for model, ((first, one), (second, other)) in product(declared, combinations(enumerate(scenario.root, 1), 2)):
        set_twice = _set_by(model, one) & _set_by(model, other)
        if set_twice and one.overlaps(other):
            raise WabahError(contradiction(first, second, min(set_twice)))


def _has(model: Model | None, address: str) -> bool:
    if address == TRANSMISSION:
        return True
    if model is None or (model.grouping is None and "[" in address):
        return False
    return bool(infections_in(model, address) or addressed_parameters(model, address))


def _set_by(model: Model, phase: Phase) -> set[str]:
    return {name for address in phase.set if _has(model, address) for name in addressed_parameters(model, address)}


def _check_names(phase: Phase, models: Sequence[Model]) -> None:
    known = {TRANSMISSION, *(parameter for model in models for parameter in model.parameters)}
    unknown = [each for each in phase.addresses if not any(_has(model, each) for model in models)]
    check_known(unknown, known, "no model of this dataset has the parameter")
    streams = {name: each for model in models for name, each in model.observe.streams.items()}
    check_known(filter(None, [phase.stream]), [MAIN, *streams], "no model of this dataset has the stream")
    if phase.total_under is not None and phase.stream in streams and streams[phase.stream].prevalence:
        raise WabahError(f"{phase.stream} counts people at one time, and so has no total. Write `peak_under`.")
    for address, amount in phase.scale.items():
        if isinstance(amount, str):
            with at(f"scale.{address}"):
                parse_prior(amount).resolve({}, 0, np.inf)
    for model, (address, amount) in product(models, phase.set.items()):
        for low, high in (model.parameters[parameter].limits for parameter in addressed_parameters(model, address)):
            if isinstance(amount, str):
                with at(f"set.{address}"):
                    parse_prior(amount).resolve({}, low, high)
            elif not low <= amount <= high:
                raise WabahError(f"{address} cannot be {amount:g}. Give {low:g} to {high:g}.")


def _check_days(phase: Phase, last: np.datetime64, end: Dates) -> None:
    if phase.start is not None and not last < np.datetime64(phase.start) <= end:
        raise WabahError(
            f"{phase.start} is outside the forecast, which runs from {last + 1} to {end}. "
            "Move `from`, leave it out, or raise `scenario_horizon`."
        )
    if phase.until is not None and np.datetime64(phase.until) <= last:
        raise WabahError(f"`until` ({phase.until}) is before the forecast begins, on {last + 1}. Give a later day.")
