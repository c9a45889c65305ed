"""The opening of a report on many regions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wabah.observations.repair import FAR_BELOW
from wabah.report.blocks import Block, Card, Cards, Cell, Figure, Heading, Notice, Table, Tag, Text
from wabah.report.charts.chart import Chart
from wabah.report.charts.timelines import timeline, unit
from wabah.report.findings import verdict
from wabah.report.findings.evidence import FEW_COUNTS, Evidence, Skill
from wabah.report.findings.names import cause, fit_tags, flat_name, joined, model_name, some, unconverged
from wabah.report.findings.region import Region
from wabah.report.findings.rows import records, where
from wabah.report.findings.standings import Standing, pooled_evidence, unconverged_regions
from wabah.report.findings.status import Status, status_of
from wabah.report.language import MISSING, Words
from wabah.report.sections.forecast import outbreaks
from wabah.report.sections.forecast.fan import fan_figure, forecast_alt, forecast_marks
from wabah.report.sections.provenance import reading_notices
from wabah.report.sections.trust import scores
from wabah.report.sections.trust.track_record import overall_record, pooled, record_notices
from wabah.report.sections.trust.variants import variants
from wabah.results.stored import Results

_MOST_IN_FILE = 12


def stopped_line(say: Words, standings: Sequence[Standing]) -> str:
    stopped = (each.region for each in standings if each.trend.stopped)
    names = [f"{region.name} ({say.date(region.data_end, region.period)})" for region in stopped]
    return say("The counts stop early in {regions}.", regions=some(say, names)) if names else ""


def overview(say: Words, results: Results, standings: Sequence[Standing], links: Mapping[str, str]) -> Iterator[Block]:
    evidence = pooled_evidence(results)
    total, parts = standings[0].region, [each for each in standings if not each.region.is_total]
    regions = [each.region for each in parts]
    ruled = any(status_of(region) is not Status.NO_THRESHOLD for region in regions)
    yield from _notices(say, results, standings, evidence)
    if total.is_total:
        expected = verdict.expected(say, total, total.headline[0])
        yield Text(say("{region}, all regions together: {expected}.", region=total.name, expected=expected), "lead")
    yield Cards(list(_cards(say, results, parts, evidence)))
    yield from (Text(line, "muted") for line in outbreaks.criteria_lines(say, regions))
    yield from outbreaks.signal_text(say, regions)
    if total.is_total:
        yield Heading(total.name, tags=outbreaks.status_tags(say, total))
        yield fan_figure(say, total, total.models[0], file="")
    yield from _failures(say, results)
    yield Heading(say("Regions, warnings first") if ruled else say("Regions, fastest growth first"))
    yield _table(say, results, standings, links)
    yield Heading(say("Every region at a glance"))
    charts = tuple(_small_chart(say, each, links[each.region.name]) for each in standings)
    caption = say("{unit}. Each region has its own scale.", unit=unit(say, standings[0].region))
    title = say("Regions, warnings first") if ruled else say("Forecasts for the regions with the fastest growth")
    caveats = [caption, *(notice.title for notice in verdict.skill_notices(say, evidence, results.period))]
    yield Figure(charts, caption, "overview", title, caveats=caveats, most_in_file=_MOST_IN_FILE)
    yield from outbreaks.rule_text(say, regions[0])
    yield from overall_record(say, regions, links)
    if len(warned := outbreaks.pooled_scores(results)) or ruled:
        yield from outbreaks.past_warnings(say, warned, results.period)
    if evidence.score is not None:
        tested = where(records(results.overall_scores), evaluation=evidence.score["evaluation"])
        backtest = evidence.score["evaluation"] == "backtest"
        yield Heading(
            say("Backtest of all regions together") if backtest else say("Held-out test of all regions together")
        )
        yield Text(verdict.skill_line(say, evidence, results.period))
        yield from scores.hindsight_notices(say, results)
        yield scores.score_table(say, results, tested)
        if backtest:
            yield from scores.comparison(say, results, tested)
        yield scores.by_horizon(say, results, tested)
        yield from variants(say, results, tested)
        if backtest and evidence.holdout is not None:
            yield Heading(say("Held-out test of all regions together"))
            yield scores.score_table(say, results, where(records(results.overall_scores), evaluation="holdout"))
        yield scores.glossary(say, results)


def incomplete_notices(say: Words, standings: Sequence[Standing]) -> Iterator[Notice]:
    if low := [each.region.name for each in standings if each.region.may_be_incomplete]:
        title = say("The last count is far below the ones before in {regions}.", regions=some(say, low))
        yield Notice(title, say("If reports are still coming in, set incomplete to 1 (--incomplete 1)."))


def _notices(say: Words, results: Results, standings: Sequence[Standing], evidence: Evidence) -> Iterator[Notice]:
    forecast = {each.region.name for each in standings}
    if failed := [region for region in results.regions if region not in forecast]:
        yield Notice(say("No forecast for {regions}.", regions=some(say, failed)), say("The cause is below."), "bad")
    if stopped := stopped_line(say, standings):
        yield Notice(stopped, say("Those forecasts rest on old counts, and are listed last, with no direction."), "bad")
    if unsettled := unconverged_regions(results):
        title = say("A fit did not converge in {regions}.", regions=some(say, unsettled))
        yield Notice(title, say("Results marked “not converged” may be wrong."), "bad")
    if short := [each.region.name for each in standings if len(each.region.counted) < FEW_COUNTS]:
        title = say("There are very few counts for {regions}.", regions=some(say, short))
        yield Notice(title, say("They show roughly the level now, but not a slow trend or a season."))
    yield from incomplete_notices(say, standings)
    yield from outbreaks.unknown_notices(say, [each.region for each in standings])
    if (total := standings[0].region).is_total:
        notes = total.outcome(total.models[0]).notes
        yield from (Notice(total.name, say.note(note)) for note in notes if note.warning and note.message != FAR_BELOW)
    yield from verdict.skill_notices(say, evidence, results.period)
    yield from record_notices(say, pooled([each.region for each in standings]))
    yield from reading_notices(say, results)
    lost = [each.region.name for each in standings if each.evidence.skill in (Skill.NO_BETTER, Skill.WORSE)]
    if lost and evidence.skill not in (Skill.NO_BETTER, Skill.WORSE):
        flat = flat_name(say, results.period).lower()
        yield Notice(say("It did not beat “{flat}” in {regions}.", flat=flat, regions=some(say, lost)))


def _cards(say: Words, results: Results, standings: Sequence[Standing], evidence: Evidence) -> Iterator[Card]:
    date = say.date(standings[0].trend.outlook["date"], results.period)
    labels = {1: say("May rise by {date}", date=date), -1: say("May fall by {date}", date=date)}
    if warned := any(status_of(each.region) < Status.UNKNOWN for each in standings):
        yield from outbreaks.overview_cards(say, [each.region for each in standings])
        yield outbreaks.trust_card(say, outbreaks.pooled_scores(results), results.period)
    for direction, label in () if warned else labels.items():
        names = [each.region.name for each in standings[::direction] if each.trend.direction == direction]
        value = say("{count} of {total}", count=say.count(len(names)), total=say.count(len(standings)))
        yield Card(label, value, some(say, names) if names else say("None, as far as the forecast can tell."))
    tag, flat = verdict.skill_tag(say, evidence.skill), flat_name(say, results.period).lower()
    detail = f"{say('All regions together.')} {verdict.skill_detail(say, evidence)}"
    yield Card(say("Better than “{flat}”?", flat=flat), tag.text, detail, tag.tone)


def _failures(say: Words, results: Results) -> Iterator[Block]:
    rows = [
        [each.region, model_name(say, results, each.model), cause(say, each.failures["forecast"])]
        for each in results.outcomes.values()
        if "forecast" in each.failures
    ]
    if rows:
        yield Heading(say("Fits that failed"))
        yield Table([say("Region"), say("Model"), say("Cause")], rows, wordy=(1, 2))


def _table(say: Words, results: Results, standings: Sequence[Standing], links: Mapping[str, str]) -> Table:
    first, last = (say.date(date, results.period) for date in standings[0].region.headline["date"][[0, -1]])
    thresholds = any(each.trend.outlook["threshold"] >= 0 for each in standings)
    forecast = standings[0].region.unit.header(say, say("Forecast for {date}", date=first))
    headers = [say("Region"), say("Latest count"), forecast]
    headers += [say("Change by {date}", date=last), say("Chance of a rise")]
    headers += [say("Chance of passing the threshold")] if thresholds else []
    headers += [say("Better than “{flat}”?", flat=flat_name(say, results.period).lower())]
    note = say("Under each forecast is its 90% range. Choose a region for its full report.")
    if len(results.nowcast):
        note += " " + say("Where reports are still coming in, the latest count is what it should come to.")
    if len({each.region.headline["date"][0] for each in standings}) > 1:
        note += " " + say("The regions' periods end on different days; these dates are the first row's.")
    return Table(headers, [_row(say, each, links[each.region.name], thresholds) for each in standings], note)


def _row(say: Words, standing: Standing, link: str, thresholds: bool) -> list[str | Cell]:
    region, evidence, outlook = standing.region, standing.evidence, standing.trend.outlook
    first, growth, model = region.headline[0], standing.trend.growth, region.models[0]
    other = "" if model == next(iter(region.results.models)) else model_name(say, region.results, model)
    narrow = (Tag(say("ranges too narrow")),) if evidence.too_narrow is not None else ()
    held_out = () if evidence.holdout is None else (evidence.holdout["converged"],)
    above = say.chance(outlook["chance_above_by"])
    change = region.unit.rounded(region.headline["q50"][-1]) - outlook["latest"]
    share = say.percent(change / outlook["latest"]) if outlook["latest"] > 0 else region.unit.amount(say, change)
    stopped = (Tag(verdict.trend_name(say, standing.trend), "bad"),) if region.stopped else ()
    moved = Cell(f"+{share}" if growth > 0 else share, verdict.trend_name(say, standing.trend))
    return [
        Cell(
            region.name,
            joined(say("sum of the regions") if region.is_total else "", other),
            (*stopped, *outbreaks.status_tags(say, region), *unconverged(say, outlook["converged"], *held_out)),
            link,
        ),
        Cell(region.unit.amount(say, outlook["latest"]), _about_latest(say, region)),
        region.unit.cell(say, first),
        MISSING if stopped else moved,
        MISSING if stopped else say.chance(outlook["chance_rise"]),
        *([above] if thresholds else []),
        Cell("", tags=(verdict.skill_tag(say, evidence.skill), *narrow)),
    ]


def _about_latest(say: Words, region: Region) -> str:
    if not len(region.counted):
        return ""
    latest = region.counted[-1]
    mean = say("average of {length}", length=say.duration(latest["span"], region.period))
    so_far = say("{count} so far", count=region.unit.amount(say, latest["value"])) if len(region.nowcast) else ""
    date = say.date(latest["date"], region.period) if region.late else ""
    return joined(date, mean if latest["span"] > 1 else "", so_far)


def _small_chart(say: Words, standing: Standing, link: str) -> Chart:
    region, model = standing.region, standing.region.models[0]
    marks, alt = forecast_marks(say, region, model, small=True), forecast_alt(say, region, model)
    chart = timeline(say, region, marks, alt, region.name, "small", label="")
    tags = (*outbreaks.status_tags(say, region), *fit_tags(say, region, model))
    footer = [verdict.trend_name(say, standing.trend), *(tag.text for tag in tags)]
    return replace(chart, link=link, footer=" · ".join(footer))
