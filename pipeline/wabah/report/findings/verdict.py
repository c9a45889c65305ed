"""The evidence in words, for the report's first lines, its overview and the terminal."""

from collections.abc import Iterator

import numpy as np

from wabah.report.blocks import Notice, Tag, Tone
from wabah.report.findings.evidence import FEWEST_ORIGINS, Evidence, Skill, Trend, inside, lost_by_width
from wabah.report.findings.names import flat_name
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row
from wabah.report.language import Words
from wabah.series.periods import Period

_DIRE_COVERAGE = 0.75


def skill_tag(say: Words, skill: Skill) -> Tag:
    tags: dict[Skill, tuple[str, Tone]] = {
        Skill.BETTER: (say("Yes"), "good"),
        Skill.UNCLEAR: (say("Not clearly"), "warning"),
        Skill.TOO_WIDE: (say("Only its middle"), "warning"),
        Skill.NO_BETTER: (say("No"), "bad"),
        Skill.WORSE: (say("No, worse"), "bad"),
        Skill.TOO_FEW: (say("Too few tests"), "warning"),
        Skill.UNCHANGING: (say("Cannot tell"), "warning"),
        Skill.UNTESTED: (say("Not tested"), "warning"),
    }
    return Tag(*tags[skill])


def skill_title(say: Words, skill: Skill, period: Period) -> str:
    flat = flat_name(say, period).lower()
    return {
        Skill.BETTER: say("This method beat “{flat}” on this data.", flat=flat),
        Skill.UNCLEAR: say("This method was not clearly better than “{flat}”.", flat=flat),
        Skill.TOO_WIDE: say("The middle of this forecast beat “{flat}”, but its range was too wide.", flat=flat),
        Skill.NO_BETTER: say("This method did not beat “{flat}” on this data.", flat=flat),
        Skill.WORSE: say("This method did worse than “{flat}” on this data.", flat=flat),
        Skill.TOO_FEW: say("There are too few tests to tell whether this method beats “{flat}”.", flat=flat),
        Skill.UNCHANGING: say("The counts did not change in the tests, so nothing could beat “{flat}”.", flat=flat),
        Skill.UNTESTED: say("This method has not been tested against “{flat}” on this data.", flat=flat),
    }[skill]


def compared(say: Words, ratio: float) -> str:
    """An error against the baseline's, to follow "its error was"."""
    if not np.isfinite(ratio):
        return say("larger")
    if ratio >= 2:
        return say("{times} times as large", times=say.number(ratio, 2))
    if abs(ratio - 1) < 0.005:
        return say("about the same")
    share = say.percent(min(abs(ratio - 1), 0.99))
    return say("{share} smaller", share=share) if ratio < 1 else say("{share} larger", share=share)


def skill_detail(say: Words, evidence: Evidence) -> str:
    if (score := evidence.score) is None:
        return say("There is no held-out test or backtest to go by.")
    if evidence.skill is Skill.UNCHANGING:
        return say("Its middle forecast was right too.")
    fields = {"count": say.count(score["n"]), "compared": compared(say, score["relative_wis"])}
    if evidence.skill is Skill.TOO_WIDE:
        text = too_wide(say, score, evidence.flat)
        return f"{text} {say('That is too few tests to be sure.')}" if evidence.origins < FEWEST_ORIGINS else text
    if score["n"] == 1:
        return say("In a single test forecast its error was {compared}.", **fields)
    text = say("Over {count} test forecasts its error was {compared}.", **fields)
    if evidence.skill is Skill.UNCLEAR and score["relative_wis_high"] < 1:
        return f"{text} {say('In percentage terms it was no smaller.')}"
    if evidence.skill is Skill.NO_BETTER and evidence.origins < FEWEST_ORIGINS:
        return f"{text} {say('That is too few tests to be sure.')}"
    return f"{text} {say('That could be luck.')}" if evidence.skill in (Skill.UNCLEAR, Skill.TOO_FEW) else text


def too_wide(say: Words, score: Row, flat: Row) -> str:
    return say(
        "The middle missed by {own} on average, and the baseline by {flat}. Only the width of the range made the "
        "whole error {compared}.",
        own=say.number(score["mae"], 2),
        flat=say.number(flat["mae"], 2),
        compared=compared(say, score["relative_wis"]),
    )


def skill_line(say: Words, evidence: Evidence, period: Period) -> str:
    return f"{skill_title(say, evidence.skill, period)} {skill_detail(say, evidence)}"


def skill_notices(say: Words, evidence: Evidence, period: Period) -> Iterator[Notice]:
    """Whatever the tests give as a reason for doubt."""
    if evidence.skill is Skill.TOO_WIDE:
        advice = say("In the tests the counts stayed much closer to the middle than the range allowed for.")
        advice += f" {say('That is too few tests to be sure.')}" * (evidence.origins < FEWEST_ORIGINS)
        yield Notice(skill_title(say, evidence.skill, period), advice)
    elif evidence.skill is not Skill.BETTER:
        lost = evidence.skill in (Skill.NO_BETTER, Skill.WORSE)
        advice = (
            say("Do not plan on it alone: in the tests, the latest count was at least as good a guide.")
            if lost
            else say("Use it as a rough guide only.")
        )
        yield Notice(skill_title(say, evidence.skill, period), advice, "bad" if lost else "warning")
    if (latest := evidence.lost_latest) is not None:
        text = say(
            "On the held-out periods its error was {compared}, against “{flat}”.",
            compared=compared(say, latest["relative_wis"]),
            flat=flat_name(say, period).lower(),
        )
        if lost_by_width(latest, evidence.flat_holdout):
            text = too_wide(say, latest, evidence.flat_holdout)
        yield Notice(say("This method lost the most recent test."), text)
    if (narrow := evidence.too_narrow) is not None:
        text = held_only(say, inside(narrow), narrow["n"])
        in_backtest = narrow["evaluation"] == "backtest"
        title = say("In tests the ranges were too narrow.") if in_backtest else say("The most recent test missed.")
        yield Notice(title, text, "bad" if narrow["cover90"] < _DIRE_COVERAGE else "warning")
    score, seasonal = evidence.score, evidence.seasonal
    if score is not None and seasonal is not None and seasonal["relative_wis"] < min(score["relative_wis"], 1):
        title = say("Repeating last week's counts did better.") if period == "day" else ""
        yield Notice(title or say("Repeating last year's counts did better."), say("Look at those counts too."))
    if evidence.ordinary_did_better:
        text = say("In the tests, the usual level at the same time of earlier years did better. Look at it too.")
        yield Notice(say("An ordinary year did better."), text)


def held_only(say: Words, held: int, count: int) -> str:
    return say(
        "The 90% range held only {inside} of {count} counts ({share}). Allow for counts outside it.",
        inside=say.count(held),
        count=say.count(count),
        share=say.percent(held / count),
    )


def silence_notices(say: Words, region: Region) -> Iterator[Notice]:
    if not region.silence:
        return
    date = say.date(region.counted["date"][-1], region.period)
    if region.stopped:
        length = say.duration(region.silence, region.period)
        title = say("The counts stop at {date}, {length} before the data end.", date=date, length=length)
        text = say("The forecast knows nothing of what has happened since. Find the missing reports before using it.")
        yield Notice(title, text, "bad")
    else:
        title = say("The latest complete count is for {date}.", date=date)
        yield Notice(title, say("Later ones are missing, negative or still coming in."))


def expected(say: Words, region: Region, target: Row) -> str:
    unit = region.unit
    fields = {
        "count": unit.named(say, target["q50"]),
        "when": say.when(target["date"], region.period),
        "low": unit.amount(say, target["q05"]),
        "high": unit.amount(say, target["q95"]),
    }
    if not unit.is_cases:
        return say("about {count} {when} (90% range {low} to {high})", **fields)
    ill = region.results.kind == "prevalence"
    if fields["high"] == "0":
        return say("nobody ill {when} (90% range 0 to 0)" if ill else "no cases {when} (90% range 0 to 0)", **fields)
    if fields["count"] == "0":
        if ill:
            return say("0 to {high} people ill {when} (90% range; most likely none)", **fields)
        return say("0 to {high} cases {when} (90% range; most likely none)", **fields)
    if ill:
        if fields["count"] == "1":
            return say("about 1 person ill {when} (90% range {low} to {high})", **fields)
        return say("about {count} people ill {when} (90% range {low} to {high})", **fields)
    if fields["count"] == "1":
        return say("about 1 case {when} (90% range {low} to {high})", **fields)
    return say("about {count} cases {when} (90% range {low} to {high})", **fields)


def trend_name(say: Words, trend: Trend) -> str:
    if trend.stopped:
        return say("No recent counts")
    if trend.direction > 0:
        return f"↗\N{NO-BREAK SPACE}{say('Rising') if trend.sure else say('May rise')}"
    if trend.direction < 0:
        return f"↘\N{NO-BREAK SPACE}{say('Falling') if trend.sure else say('May fall')}"
    return say("Unclear")
