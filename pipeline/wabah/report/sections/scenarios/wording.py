"""A scenario's changes in words."""

from collections.abc import Iterator

from wabah.forecasting.variants import NO_CHANGE
from wabah.models.schema import TRANSMISSION
from wabah.report.findings.region import Region
from wabah.report.findings.rows import where
from wabah.report.language import Words
from wabah.report.sections.transmission.control import described
from wabah.scenarios.changes import is_transmission
from wabah.scenarios.options import Phase, Scenario


def scenario_name(say: Words, name: str) -> str:
    return say("No change") if name == NO_CHANGE else name


def parameter_name(say: Words, region: Region, model: str, address: str) -> str:
    if is_transmission(address):
        return address.replace(TRANSMISSION, say("transmission"), 1)
    return described(say, region, model, address)


def periods_in(region: Region, model: str) -> int:
    return len(where(region.trajectories, model=model, quantity="scenario", scenario=NO_CHANGE))


def descriptions(say: Words, region: Region, model: str) -> Iterator[str]:
    for name in where(region.scenarios, model=model)["scenario"]:
        if name in region.scenario_settings:
            phases = Scenario.model_validate(region.scenario_settings[name]).root
            yield f"“{name}”: {'; '.join(_phase(say, region, model, phase) for phase in phases)}."


def _phase(say: Words, region: Region, model: str, phase: Phase) -> str:
    changes, start = say.listed(_changes(say, region, model, phase)), phase.start or region.series["date"][-1] + 1
    if phase.until is None:
        return say("{changes}, from {start} on", changes=changes, start=say.date(start))
    return say("{changes}, from {start} to {end}", changes=changes, start=say.date(start), end=say.date(phase.until))


def _changes(say: Words, region: Region, model: str, phase: Phase) -> Iterator[str]:
    def shown(amount: float | str) -> str:
        return say("an uncertain value, {prior}", prior=amount) if isinstance(amount, str) else say.number(amount, 6)

    for address, amount in phase.set.items():
        yield say("{name} is set to {value}", name=parameter_name(say, region, model, address), value=shown(amount))
    for address, amount in phase.scale.items():
        name = parameter_name(say, region, model, address)
        yield say("{name} is multiplied by {value}", name=name, value=shown(amount))
    if phase.find:
        yield say("{name} is changed by what it would take", name=parameter_name(say, region, model, phase.find))
