"""Write a dataset's report, its figure files and its workbook."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, starmap
from pathlib import Path

import numpy as np
from markupsafe import Markup

from wabah.common import atomic
from wabah.common.filenames import file_stem
from wabah.common.mapper import Mapper
from wabah.report.blocks import Block, Figure, Heading, Text
from wabah.report.findings.names import joined, title_of
from wabah.report.findings.region import Region, regions_of
from wabah.report.findings.standings import by_growth
from wabah.report.language import Words
from wabah.report.outputs import PAGES, Outputs, figure_files
from wabah.report.page import Article, article_html, page_html
from wabah.report.parts import DATA, OVERVIEW, data_blocks, region_blocks
from wabah.report.sections.modeller.fits import Detail
from wabah.report.sections.overview import overview
from wabah.report.workbook import write_workbook
from wabah.results.stored import Results

MOST_IN_FULL = 5  # regions that follow one another, with every plot and figure file
MOST_IN_ONE_FILE = 40


def write_report(results: Results, language: str, mapped: Mapper = map) -> None:
    say, outputs = Words(language), Outputs(results.layout)
    regions = regions_of(results)
    articles: Iterable[Markup]
    if len(regions) == 1:
        blocks = region_blocks(say, regions[0], Detail.FULL, "part")
        outputs.save_figures(blocks, "", _about(regions[0]))
        articles, scope = [article_html(Article(blocks))], regions[0].place
    else:
        articles = _many_regions(say, results, regions, outputs, mapped)
        scope = say("{count} regions", count=say.count(len(regions) - bool(results.total)))
    write_workbook(say, results)
    articles = [*articles, article_html(Article([*data_blocks(say, results), *_limits(say, results)], anchor=DATA))]
    data_end = _data_end(say, results, max(region.data_end for region in regions))
    page = page_html(say, title_of(results), say("Forecast report"), joined(scope, data_end), articles)
    atomic.write_text(results.layout.report, page)
    outputs.finish()


def _many_regions(
    say: Words, results: Results, regions: Sequence[Region], outputs: Outputs, mapped: Mapper
) -> Iterator[Markup]:
    """The overview, then the regions: below it, in its place when chosen, or on pages of their own."""
    few, one_file = len(regions) <= MOST_IN_FULL, len(regions) <= MOST_IN_ONE_FILE
    detail = Detail.FULL if few else Detail.NO_CORNER if one_file else Detail.BRIEF
    stems = {region.name: file_stem(region.name) for region in regions}
    links = {name: f"#region-{stem}" if one_file else f"{PAGES}/{stem}.html" for name, stem in stems.items()}
    standings = by_growth(regions)

    def of_region(rank: int) -> tuple[Markup, dict[Path, bytes]]:
        region, back = standings[rank].region, "" if one_file else f"../{results.layout.report.name}"
        stem = stems[region.name]
        blocks = region_blocks(say, region, detail, f"region-{stem}", back)
        fan = [block for block in blocks if isinstance(block, Figure)][:1]
        figures = figure_files(blocks if few else fan if rank < MOST_IN_ONE_FILE else [], stem, _about(region))
        files = {results.layout.figures / name: make() for name, make in figures}
        if one_file:
            return article_html(Article(blocks, region.name, f"region-{stem}", apart=not few)), files
        data_end = _data_end(say, results, region.data_end)
        page = page_html(say, region.name, title_of(results), data_end, [article_html(Article(blocks))])
        return Markup(), files | {results.layout.folder / links[region.name]: page.encode()}

    def with_files_written(article: Markup, files: dict[Path, bytes]) -> Markup:
        for path, content in files.items():
            outputs.write(path, content)
        return article

    made = mapped(of_region, range(len(standings)))  # first, as no thread may be painting when it forks
    opening = [Heading(say("Overview"), 0), *overview(say, results, standings, links)]
    outputs.save_figures(opening, "", title_of(results))
    return chain([article_html(Article(opening, anchor=OVERVIEW))], filter(None, starmap(with_files_written, made)))


def _limits(say: Words, results: Results) -> Iterator[Block]:
    if len(results.regions) > MOST_IN_ONE_FILE:
        text = say(
            "Each region has a page in the folder {folder}; send it along with this file. The figure files are the "
            "overview, and the forecasts of its first {count} regions.",
            folder=PAGES,
            count=MOST_IN_ONE_FILE,
        )
        yield Text(text)
    elif len(results.regions) > MOST_IN_FULL:
        yield Text(say("With this many regions, only each one's forecast is saved as a figure file."))


def _about(region: Region) -> str:
    return joined(region.place, title_of(region.results))


def _data_end(say: Words, results: Results, date: np.datetime64) -> str:
    return say("Data up to {date}", date=say.date(date, results.period))
