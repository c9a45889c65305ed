"""Regions that stopped reporting, counts of several periods, zeros, and a file of several diseases."""

import copy
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from tests.report.made import Page, copied, first_region

from wabah.common.notes import Note
from wabah.report.charts.chart import Dots
from wabah.report.findings import verdict
from wabah.report.findings.names import title_of
from wabah.report.findings.region import regions_of
from wabah.report.findings.standings import by_growth
from wabah.report.language import Words
from wabah.report.page import Article, article_html
from wabah.report.parts import data_blocks
from wabah.report.sections.forecast.fan import forecast_marks
from wabah.report.sections.overview import overview
from wabah.report.summary import closing_summary
from wabah.report.workbook import write_workbook
from wabah.series.panel import SPAN

pytestmark = pytest.mark.slow
SAY = Words("en")


@pytest.fixture(scope="module")
def results(project, tmp_path_factory):
    return copied(project, "philippines_dengue", tmp_path_factory.mktemp("awkward"))


def text_of(blocks):
    return Page(article_html(Article(list(blocks)))).text


def test_a_region_whose_rows_stopped_is_never_shown_as_current(results):
    series, outlook = results.series, results.outlook
    kept = series[(series.region != "NCR") | (series.date <= "2018-06-30")]
    results = replace(
        results, series=kept, outlook=outlook.assign(latest=outlook.latest.mask(outlook.region == "NCR", 0))
    )
    standings = by_growth(regions_of(results))
    assert [(each.region.name, each.trend.stopped) for each in standings] == [("Region VII", False), ("NCR", True)]
    opening = text_of(overview(SAY, results, standings, dict.fromkeys(results.regions, "#")))
    assert "The counts stop early in NCR (Jun 2018)." in opening and "No recent counts" in opening
    own = first_region(results).text
    assert own.index("The counts stop at Jun 2018, 30 months before the data end.") < own.index("The forecast is")
    assert "berhenti pada Jun 2018, 30 bulan" in first_region(results, "id").text
    assert "not taken as zero: 30." in text_of(data_blocks(SAY, results))
    assert "no count since Jun 2018" in closing_summary(results, "en")
    (drawn,) = (mark for mark in forecast_marks(SAY, standings[1].region, "default") if isinstance(mark, Dots))
    assert np.isfinite(drawn.y).sum() >= 8
    write_workbook(SAY, results)
    header, first, *_ = openpyxl.load_workbook(results.layout.workbook)["Forecast"].values
    assert first[header.index("Date of the latest count")].isoformat().startswith("2018-06-30")


def test_a_region_one_period_behind_is_dated_but_keeps_its_direction(results):
    series = results.series
    results = replace(results, series=series[(series.region != "NCR") | (series.date < series.date.max())])
    assert not regions_of(results)[0].stopped
    assert "The latest complete count is for Nov 2020." in first_region(results).text


def test_a_count_of_several_periods_is_drawn_spread_and_leaves_nothing_missing(results):
    series = results.series.assign(**{SPAN: 1}).astype({"value": float})
    last = series.index[series.region == "NCR"][-3:]
    series.loc[last, ["value", SPAN]] = [[np.nan, 1], [np.nan, 1], [900, 3]]
    results = replace(results, series=series)
    dots = {
        mark.label: mark.y for mark in forecast_marks(SAY, regions_of(results)[0], "default") if isinstance(mark, Dots)
    }
    assert dots["Reported together, spread evenly"].tolist() == [300] * 3
    assert 900 not in dots["Reported"]
    assert "The latest count covers 3 months. Its total is 900." in first_region(results).text
    assert "not taken as zero: 0." in text_of(data_blocks(SAY, results))


@pytest.mark.parametrize(
    ("middle", "high", "opening"), [(0.2, 3, "0 to 3 cases in"), (0, 0.4, "no cases in"), (1, 3, "about 1 case in")]
)
def test_a_small_forecast_is_never_about_0_cases(results, middle, high, opening):
    target = {"q05": 0, "q50": middle, "q95": high, "date": np.datetime64("2021-01-31")}
    assert verdict.expected(SAY, regions_of(results)[0], target).startswith(opening)


@pytest.mark.parametrize(
    ("title", "chosen", "heading"),
    [
        ("cases", {"where": {"disease": "Measles"}}, "cases · disease: Measles"),
        ("Weekly measles", {"where": {"disease": "Measles", "sex": "F"}}, "Weekly measles · sex: F"),
        ("cases", {"value_column": "Campak", "path": "data/cases.csv"}, "cases · Campak"),
        ("exports", {"value_column": "Campak", "path": ["exports/a.csv", "exports/b.csv"]}, "exports · Campak"),
        ("Dengue", {"value_column": "n"}, "Dengue"),
    ],
)
def test_the_heading_names_what_was_picked_from_the_file(results, title, chosen, heading):
    run = copy.deepcopy(results.run)
    run["config"]["datasets"][results.name] |= chosen
    results = replace(results, title=title, run=run)
    assert title_of(results) == closing_summary(results, "en").splitlines()[0] == heading


def test_a_held_out_period_that_is_not_scored_is_explained(results):
    tests = results.evaluation
    fewer = replace(results, evaluation=tests[(tests.evaluation != "holdout") | (tests.horizon > 1)])
    assert "complete count of their own are scored" in first_region(fewer).text
    assert "complete count of their own are scored" not in first_region(results).text


def test_the_overview_warns_of_scores_that_revised_counts_flatter(results):
    results = replace(results, notes=(Note("These flatter.", warning=True),))
    blocks = overview(SAY, results, by_growth(regions_of(results)), dict.fromkeys(results.regions, "#"))
    assert "These flatter." in text_of(blocks)
