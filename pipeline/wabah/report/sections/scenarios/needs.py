"""What would it take? The answers in plain words."""

from collections.abc import Iterator

import numpy as np

from wabah.calibrate.model.streams import MAIN
from wabah.report.blocks import Block, Heading, Notice, Text
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, where
from wabah.report.findings.units import Unit
from wabah.report.language import Words
from wabah.report.sections.scenarios.wording import parameter_name


def needs(say: Words, region: Region, model: str) -> Iterator[Block]:
    if len(rows := where(region.scenario_needs, model=model)):
        yield Heading(say("What would it take?"), 2)
        yield Text(say("These answers hold only if the model is right, and leave out chance in the counts."), "muted")
    for row in rows:
        answer = " ".join(_answer(say, row, parameter_name(say, region, model, row["parameter"])))
        yield Notice(_goal(say, region, model, row), answer, "plain" if np.isfinite(row["needed_most"]) else "warning")


def _goal(say: Words, region: Region, model: str, row: Row) -> str:
    own = say("new cases") if region.unit.is_cases else region.unit.label(say)
    fields = {
        "scenario": row["scenario"],
        "what": own if row["stream"] == MAIN else say.known(row["stream"]),
        "limit": (region.unit if row["stream"] == MAIN else Unit()).exactly(say, row["limit"]),
        "date": say.date(where(region.scenarios, model=model)["end"][0], region.period),
    }
    if row["measure"] == "peak":
        return say("“{scenario}”: to keep the peak of {what} under {limit}, up to {date}.", **fields)
    return say("“{scenario}”: to keep the total of {what} under {limit}, up to {date}.", **fields)


def _answer(say: Words, row: Row, name: str) -> Iterator[str]:
    def size(value: float) -> str:
        """Transmission is only ever cut."""
        return say.percent(1 - value) if row["change"] == "scale" else say.number(value)

    met, possible = row["chance_met_already"], row["chance_possible"]
    if np.isnan(row["needed"]):
        if possible:
            text = "A change in {name} is unlikely to do it: the chance that any does is {chance}."
            yield say(text, name=name, chance=say.chance(possible))
        else:
            yield say("No change in {name} does it.", name=name)
        yield say("This scenario's figures show the most that such a change can do.")
        return
    if met >= 0.95:
        yield say("No change in {name} is needed.", name=name)
        return
    if met >= 0.5:
        text = "Probably no change in {name} is needed: the chance of keeping under the limit without one is {chance}."
        yield say(text, name=name, chance=say.chance(met))
    else:
        least, most = row["needed_least"], row["needed_most"]
        if np.isnan(most):
            span = say("from {least}, with no other end", least=size(least))
        else:
            ends = sorted([least, most], reverse=row["change"] == "scale")
            span = say.span(*map(size, ends))
        fields = {"name": name, "size": size(row["needed"]), "span": span}
        if row["change"] == "scale":
            yield say("Cut {name} by about {size} (90% range {span}).", **fields)
        else:
            yield say("Take {name} from {now} to about {size} (90% range {span}).", now=size(row["now"]), **fields)
        yield say("That gives an even chance, and is what this scenario's figures show.")
    if np.isnan(row["needed_most"]):
        yield say("The chance that the limit cannot be met this way is {chance}.", chance=say.chance(1 - possible))
    elif row["change"] == "scale":
        yield say("To be 95% sure, cut it by {size}.", size=size(row["needed_most"]))
    else:
        yield say("To be 95% sure, take it to {size}.", size=size(row["needed_most"]))
