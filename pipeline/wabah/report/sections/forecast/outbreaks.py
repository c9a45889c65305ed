"""Outbreak thresholds: who is above one, who may pass one, and how such warnings did in the backtest."""

from collections.abc import Iterator, Sequence

import numpy as np

from wabah.forecasting.outlook.thresholds import FEWEST_CASES, FEWEST_YEARS, MOST_YEARS, chance_alarms
from wabah.observations.units import one_case
from wabah.report.blocks import Block, Card, Heading, Notice, Table, Tag, Text, Tone
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Band, Line, Mark
from wabah.report.findings.evidence import FEWEST_ORIGINS, Skill
from wabah.report.findings.names import some
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, Rows, records, where
from wabah.report.findings.status import Status, own_thresholds, status_of, threshold_now
from wabah.report.findings.verdict import skill_tag
from wabah.report.language import Words
from wabah.report.style import GREEN, VERMILION
from wabah.results.stored import Results
from wabah.scoring.alerts import ALL_REGIONS
from wabah.scoring.scores import ALL_HORIZONS
from wabah.series.periods import Period

_FEWEST_OUTBREAKS = 3


def status_tags(say: Words, region: Region) -> tuple[Tag, ...]:
    tags = {Status.ABOVE: Tag(say("above threshold"), "bad"), Status.LIKELY: Tag(say("likely to pass"))}
    return (tags[status],) if (status := status_of(region)) in tags else ()


def threshold_card(say: Words, region: Region) -> Card:
    status, now, last = status_of(region), threshold_now(region), own_thresholds(region)[-1]
    values: dict[Status, tuple[str, Tone]] = {
        Status.ABOVE: (say("Above it now"), "bad"),
        Status.LIKELY: (say("Likely to pass it"), "warning"),
        Status.BELOW: (say("Below it"), "plain"),
        Status.UNKNOWN: (say("Cannot tell"), "warning"),
    }
    details = []
    if now is not None:
        date = say.date(now["date"], region.period)
        details.append(say("For {date} it is {threshold}.", date=date, threshold=say.number(now["threshold"])))
    if now is not None and 0 < now["chance_above"] < 1:
        details.append(say("Chance that the full count passes it: {chance}.", chance=say.chance(now["chance_above"])))
    if status is Status.UNKNOWN:
        details.append(say("No recent counts") if region.stopped else _needs(say, last["rule"], region.period))
    elif not np.isnan(last["chance_above_by"]):
        fields = {"date": say.date(last["date"], region.period), "chance": say.chance(last["chance_above_by"])}
        details.append(say("Chance that a coming count, up to {date}, passes it: {chance}.", **fields))
    if status is Status.BELOW:
        details += criteria_lines(say, [region])
    return Card(say("Outbreak threshold"), values[status][0], " ".join(details), values[status][1])


def overview_cards(say: Words, regions: Sequence[Region]) -> Iterator[Card]:
    judged = [region for region in regions if status_of(region) < Status.UNKNOWN]
    date = say.date(regions[0].headline["date"][-1], regions[0].period)
    cards: dict[Status, tuple[str, Tone]] = {
        Status.ABOVE: (say("Above the outbreak threshold now"), "bad"),
        Status.LIKELY: (say("Likely to pass it by {date}", date=date), "warning"),
    }
    for status, (label, tone) in cards.items():
        names = [region.name for region in judged if status_of(region) is status]
        value = say("{count} of {total}", count=say.count(len(names)), total=say.count(len(judged)))
        yield Card(label, value, some(say, names) if names else say("None."), tone if names else "plain")


def unknown_notices(say: Words, regions: Sequence[Region]) -> Iterator[Notice]:
    ruled = [region for region in regions if len(region.thresholds) and not region.stopped]
    if unknown := [region for region in ruled if status_of(region) is Status.UNKNOWN]:
        names = some(say, [region.name for region in unknown])
        title = say("There is too little history for an outbreak threshold in {regions}.", regions=names)
        yield Notice(title, _needs(say, unknown[0].thresholds["rule"][0], unknown[0].period))


def warning_lines(say: Words, regions: Sequence[Region]) -> Iterator[str]:
    """For the terminal."""
    if above := [region.name for region in regions if status_of(region) is Status.ABOVE]:
        yield say("Above the outbreak threshold now: {regions}.", regions=some(say, above))
    if likely := [region.name for region in regions if status_of(region) is Status.LIKELY]:
        yield say("Likely to pass the outbreak threshold: {regions}.", regions=some(say, likely))
    if not above + likely and any(status_of(region) is Status.BELOW for region in regions):
        yield say("No outbreak threshold is passed, or likely to be.")
        yield from criteria_lines(say, regions)
    yield from (f"{notice.title} {notice.text}" for notice in unknown_notices(say, regions))


def criteria_lines(say: Words, regions: Sequence[Region]) -> Iterator[str]:
    """What an all-clear under klb rests on, as the regulation has criteria that counts alone cannot show."""
    judged = [each for each in regions if "klb" in each.thresholds["rule"] and status_of(each) < Status.UNKNOWN]
    if not judged:
        return
    short = [each.name for each in judged if np.isnan(own_thresholds(each)["usual"][-len(each.headline) - 1])]
    criteria = [] if judged[0].period == "month" else [say("a third rise in a row"), say("a doubling")]
    if len(short) < len(judged) or not criteria:
        criteria.append(say("a month at twice last year's mean"))
    yield say("KLB criteria checked: {criteria}. The others were not.", criteria=say.listed(criteria))
    if short and judged[0].period != "month":
        yield say("The comparison with last year needs nine months of it in {regions}.", regions=some(say, short))


def signal_text(say: Words, regions: Sequence[Region]) -> Iterator[Text]:
    if any("klb" in region.thresholds["rule"] for region in regions if len(region.thresholds)):
        yield Text(say("Passing the KLB threshold is a signal to investigate, not a declaration of a KLB."), "muted")


def rule_text(say: Words, region: Region) -> Iterator[Text]:
    if not len(region.thresholds):
        return
    caveat = say(
        "Permenkes 1/2026 may have replaced that regulation, and its criteria have not been compared with these. Check "
        "which apply."
    )
    if region.thresholds["rule"][0] == "endemic":
        text = say(
            "The endemic channel is the mean of the same season in up to five earlier years, with two standard "
            "deviations either side. Epidemic years are left out. Its top is the outbreak threshold."
        )
        few, many = (say.percent(chance_alarms(region.period, years)) for years in (FEWEST_YEARS, MOST_YEARS))
        caveat = say(
            "By chance alone, about {few} of ordinary periods pass it with three earlier years, and {many} with five.",
            few=few,
            many=many,
        )
    elif region.period == "month":
        text = say("The KLB threshold is twice the previous year's monthly mean (Permenkes 1501/2010, article 6).")
    else:
        text = say(
            "The KLB threshold is the lowest count that makes a doubling, a third rise in a row, or a month at twice "
            "the previous year's mean (Permenkes 1501/2010, article 6). It is 0 where the month has reached that "
            "already. It moves with the counts, so the one shown for a later period is an estimate."
        )
    fewest = region.unit.exactly(say, FEWEST_CASES * (1 if region.unit.whole else one_case(region.series["value"])))
    yield Text(f"{text} {say('A count below {count} is never an outbreak.', count=fewest)} {caveat}", "muted")


def threshold_marks(say: Words, region: Region, model: str, start: np.datetime64) -> list[Mark]:
    rows = where(region.thresholds, model=model)
    if not len(rows) or not np.isfinite((rows := rows[rows["date"] >= start])["threshold"]).any():
        return []
    x = days(rows["date"])
    line = Line(x, rows["threshold"], VERMILION, say("Outbreak threshold"), width=1.3, dashed=True)
    if rows["rule"][0] != "endemic":
        return [line]
    return [Band(x, rows["low"], rows["threshold"], GREEN, 0.13, say("Endemic channel")), line]


def pooled_scores(results: Results) -> Rows:
    return where(records(results.warning_scores), region=ALL_REGIONS, model=next(iter(results.models)))


def trust_card(say: Words, scores: Rows, period: Period) -> Card:
    tag = skill_tag(say, _skill(scores))
    return Card(say("Warnings better than simple guesses?"), tag.text, _tally(say, scores, period), tag.tone)


def past_warnings(say: Words, scores: Rows, period: Period) -> Iterator[Block]:
    yield Heading(say("Outbreak warnings in the backtest"))
    few = [say("That is too few tests to be sure.")] if _skill(scores) is Skill.TOO_FEW else []
    yield Text(" ".join([_tally(say, scores, period), *few]))
    if not len(scores) or not (scores["outbreaks"] + scores["warnings"]).any():
        return
    headers = [say("Ahead"), say("Outbreak periods warned of"), say("False warnings"), say("Brier score")]
    rows = [
        [
            say("All") if row["horizon"] == ALL_HORIZONS else say.duration(int(row["horizon"]), period),
            say("{count} of {total}", count=say.count(row["warned_of"]), total=say.count(row["outbreaks"])),
            say("{count} of {total}", count=say.count(row["false_warnings"]), total=say.count(row["warnings"])),
            *(say.decimal(row[name], 3) for name in ("brier", "base_rate_brier", "now_brier")),
        ]
        for row in sorted(scores, key=_order)
    ]
    note = say(
        "A warning is a chance of 50% or more. The Brier score is the mean squared error of the chances: lower is "
        "better. “Base rate” always gives the share of periods that were above the threshold. “As it is now” says that "
        "a region stays on its side of it."
    )
    yield Table([*headers, say("Brier, base rate"), say("Brier, as it is now")], rows, note)


def _needs(say: Words, rule: str, period: Period) -> str:
    if rule == "endemic":
        return say("The endemic channel needs the same season in {count} earlier years.", count=FEWEST_YEARS)
    if period == "month":
        return say("The KLB rule needs the counts of the previous year.")
    return say("The KLB rule needs a complete count for the period before.")


def _order(score: Row) -> float:
    return np.inf if score["horizon"] == ALL_HORIZONS else int(score["horizon"])


def _nearest(scores: Rows) -> Row:
    return min(scores, key=_order)


def _skill(scores: Rows) -> Skill:
    if not len(scores):
        return Skill.UNTESTED
    score, first = max(scores, key=_order), _nearest(scores)
    if (
        score["origins"] < FEWEST_ORIGINS
        or min(first["outbreaks"], first["n"] - first["outbreaks"]) < _FEWEST_OUTBREAKS
    ):
        return Skill.TOO_FEW
    ratio = score["brier"] / max(min(score["base_rate_brier"], score["now_brier"]), 1e-9)
    return Skill.BETTER if ratio < 0.9 else Skill.UNCLEAR if ratio < 1 else Skill.NO_BETTER


def _tally(say: Words, scores: Rows, period: Period) -> str:
    """At the nearest horizon, so that each period counts once."""
    if not len(scores):
        return say("The warnings are untested: there is too little history, or no backtest.")
    if not (first := _nearest(scores))["outbreaks"] + first["warnings"]:
        return say("In tests no period was above the threshold, and none was warned of.")
    text = say(
        "In tests {length} ahead, {warned} of {outbreaks} periods above the threshold were warned of, and {false} of "
        "{warnings} warnings were false.",
        length=say.duration(int(first["horizon"]), period),
        warned=say.count(first["warned_of"]),
        outbreaks=say.count(first["outbreaks"]),
        false=say.count(first["false_warnings"]),
        warnings=say.count(first["warnings"]),
    )
    fields = {"count": say.count(first["new"]), "warned": say.count(first["new_warned_of"])}
    began = say("Warnings came for {warned} of the {count} in which an outbreak began.", **fields)
    return f"{text} {began}" if first["new"] else text
