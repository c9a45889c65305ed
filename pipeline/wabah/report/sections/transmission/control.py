"""What the analysis of a declared model says about R0 and how to lower it."""

from collections.abc import Iterator, Mapping
from typing import Any

from wabah.common.filenames import file_stem
from wabah.common.notes import Note
from wabah.report.blocks import Block, Cell, Figure, Heading, Notice, Table, Tag, Text
from wabah.report.charts.axes import linear_axis
from wabah.report.charts.intervals import IntervalRow, interval_chart
from wabah.report.findings.names import fit_tags, joined, titled
from wabah.report.findings.region import Region
from wabah.report.findings.rows import where
from wabah.report.language import MISSING, Words
from wabah.report.style import BLUE, VERMILION

_MOST_INDICES = 12
_NEGLIGIBLE_INDEX = 0.01


def control(say: Words, region: Region, model: str) -> Iterator[Block]:
    analysis = region.outcome(model).analysis
    if not analysis or analysis["R0"]["q500"] is None:
        return
    yield Heading(titled(say, region, model, say("R0 and thresholds")), tags=fit_tags(say, region, model))
    r0 = {name: say.decimal(value) for name, value in analysis["R0"].items()}
    yield Text(
        say(
            "R0, the number that one case infects when nobody has yet had the disease, is {q500} in this model "
            "(95% interval {q025} to {q975}). Below 1, a few cases do not grow into an outbreak.",
            **r0,
        )
    )
    yield from (Notice("", say.note(Note(**note))) for note in analysis["notes"] if note["warning"])
    indices = {name: each for name, each in analysis["sensitivity"].items() if abs(each["q500"]) >= _NEGLIGIBLE_INDEX}
    if analysis["thresholds"]:
        if assumed := [name for name in indices if not _informed(region, model, name)]:
            text = say(
                "The data did not inform {names}. If the true values differ, so does the threshold.",
                names=say.listed(described(say, region, model, name) for name in assumed),
            )
            yield Notice(say("The thresholds rest on assumptions."), text)
        rows = [_threshold_row(say, region, model, *item) for item in analysis["thresholds"].items()]
        headers = [say("Parameter"), say("Now"), say("R0 is below 1 when it is"), say("95% interval")]
        yield Table(headers, rows, say("Each is changed alone, with the others as they are."), wordy=(2,))
    if indices:
        yield from _sensitivities(say, region, model, dict(list(indices.items())[:_MOST_INDICES]))


def meaning(say: Words, region: Region, model: str, name: str) -> str:
    declared = region.results.models[model]
    if declared and name in declared.parameters:
        return say.known(declared.parameters[name].meaning)
    fit = region.results.fit(region.name, model)
    return next((say.known(each.meaning) for each in fit.estimates if each.name == name), "") if fit else ""


def described(say: Words, region: Region, model: str, name: str) -> str:
    return f"{name} ({text})" if (text := meaning(say, region, model, name)) else name


def interval_text(say: Words, interval: Mapping[str, Any]) -> str:
    return say.span(say.number(interval["q025"]), say.number(interval["q975"]))


def _informed(region: Region, model: str, name: str) -> bool:
    return any(flag is True for flag in where(region.parameters, model=model, parameter=name)["informed"])


def _threshold_row(say: Words, region: Region, model: str, name: str, found: Mapping[str, Any]) -> list[str | Cell]:
    tags = () if _informed(region, model, name) else (Tag(say("assumed")),)
    start: list[str | Cell] = [Cell(name, meaning(say, region, model, name), tags), say.number(found["current"])]
    below, never = found["share_always_below"], found["share_none"] - found["share_always_below"]
    doubts = [say("Chance that no value is enough: {chance}.", chance=say.chance(never))] if never >= 0.05 else []
    doubts += [say("Chance that any value is enough: {chance}.", chance=say.chance(below))] if below >= 0.05 else []
    if found["share_none"] > 0.5:
        return [*start, Cell(say("at any value") if below > never else say("at no value"), " ".join(doubts)), MISSING]
    value = say.number(found["q500"])
    side = say("above {value}", value=value) if found["controlled"] == "above" else say("below {value}", value=value)
    return [*start, Cell(side, " ".join(doubts)), interval_text(say, found)]


def _sensitivities(say: Words, region: Region, model: str, indices: Mapping[str, Any]) -> Iterator[Block]:
    title, tags = titled(say, region, model, say("What R0 is most sensitive to")), fit_tags(say, region, model)
    yield Heading(title, tags=tags)
    intervals = [
        IntervalRow(
            joined(f"{name}: {say.decimal(index['q500'])}", meaning(say, region, model, name)),
            index["q500"],
            index["q025"],
            index["q975"],
            VERMILION if index["q500"] > 0 else BLUE,
        )
        for name, index in indices.items()
    ]
    ends = [[0.0], *([each.low, each.high] for each in intervals)]
    axis = linear_axis(say, ends, say("Change in R0 (%) when the parameter rises by 1%"), pad=0.08)
    chart = interval_chart(intervals, axis, 0.0, f"{title}: {'; '.join(each.name for each in intervals)}", stems=True)
    caption = say("Right of the line, raising the parameter raises R0; left of it, lowers R0. Bars are 95% intervals.")
    yield Figure((chart,), caption, f"sensitivity-{file_stem(model)}", title, tags)
