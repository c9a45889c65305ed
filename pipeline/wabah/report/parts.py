"""The order of a report."""

from collections.abc import Iterable

from wabah.report.blocks import Block, Cell, Fold, Heading, Links
from wabah.report.findings.region import Region
from wabah.report.language import Words
from wabah.report.sections.answer import answer
from wabah.report.sections.forecast.fan import forecast
from wabah.report.sections.modeller.fits import Detail, declaration, modeller
from wabah.report.sections.provenance import provenance
from wabah.report.sections.transmission.compartments import compartments
from wabah.report.sections.transmission.drivers import drivers
from wabah.report.sections.trust.testing import testing
from wabah.results.stored import Results

DATA = "data"
OVERVIEW = "overview"


def region_blocks(say: Words, region: Region, detail: Detail, anchor: str, first_page: str = "") -> list[Block]:
    """Parts 1 to 5. `first_page` is the link to the page with the overview and part 6, if it is another."""
    back = [Cell(say("← All regions"), link=f"{first_page}#{OVERVIEW}")] if len(region.results.regions) > 1 else []
    parts: dict[str, Iterable[Block]] = {
        say("The answer"): answer(say, region),
        say("The forecast"): forecast(say, region),
        say("Can it be trusted?"): testing(say, region),
    }
    if not region.is_total:  # which has no fit of its own
        parts[say("Transmission and what could change it")] = [*drivers(say, region), *compartments(say, region)]
        parts[say("For the modeller")] = modeller(say, region, detail)
    links = back
    blocks: list[Block] = []
    for number, (title, part) in enumerate(parts.items(), 1):
        if content := list(part):
            links.append(Cell(title, link=f"#{anchor}.{number}"))
            blocks += [Heading(title, 0, anchor=f"{anchor}.{number}"), *content]
    return [Links([*links, Cell(say("Data and settings"), link=f"{first_page}#{DATA}")]), *blocks]


def data_blocks(say: Words, results: Results) -> list[Block]:
    """Part 6. Where there are several regions it also has the models' equations, which they share."""
    blocks: list[Block] = [Heading(say("Data and settings"), 0), *provenance(say, results)]
    for name, model in results.models.items():
        if model and len(results.regions) > 1:
            blocks.append(Fold(say("{model}: diagram and equations", model=name), list(declaration(say, model))))
    return blocks
