"""How many people each compartment of a fitted model holds over time."""

from collections.abc import Iterator

from wabah.common.filenames import file_stem
from wabah.models.groups.names import compartment_members
from wabah.report.blocks import Block, Figure, Heading
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Band, Line, Mark
from wabah.report.charts.timelines import timeline
from wabah.report.findings.names import fit_tags, titled
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Rows, where
from wabah.report.language import Words
from wabah.report.style import BLUE, VERMILION


def compartments(say: Words, region: Region) -> Iterator[Block]:
    for name in region.models:
        model, rows = region.results.models[name], where(region.compartments, model=name)
        if model is None or not len(rows):
            continue
        title, tags = titled(say, region, name, say("Compartments over time")), fit_tags(say, region, name)
        charts, origin = [], region.series["date"][-1]
        for compartment in compartment_members(model):
            own = where(rows, compartment=compartment)
            marks = [
                *_marks(own[own["date"] <= origin], BLUE, say("Fit")),
                *_marks(own[own["date"] >= origin], VERMILION, say("Run on")),
            ]
            charts.append(timeline(say, region, marks, f"{title}: {compartment}", compartment, "medium", say("People")))
        caveat = say("The model as declared, with 90% ranges that hold only if it is right.")
        caption = say(
            "A compartment that no column counts rests on the model's assumptions, above all on the share of cases "
            "that is reported. To plan, use the forecast."
        )
        yield Heading(title, tags=tags)
        yield Figure(tuple(charts), f"{caveat} {caption}", f"compartments-{file_stem(name)}", title, tags, [caveat])


def _marks(rows: Rows, colour: str, label: str) -> list[Mark]:
    x = days(rows["date"])
    return [Band(x, rows["q05"], rows["q95"], colour, 0.2), Line(x, rows["q50"], colour, label)]
