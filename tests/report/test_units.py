"""Rates and per cent are never called cases, rounded to whole numbers or added up."""

import copy
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from tests.report.made import copied, first_region

from wabah.common.errors import WabahError
from wabah.forecasting.outlook.thresholds import limits, passes
from wabah.forecasting.outlook.totals import SUM_OF_RATES, check_total, total_notes
from wabah.forecasting.projection import Forecast
from wabah.forecasting.tables.summaries import outlook_rows, season_rows
from wabah.report.findings.region import regions_of
from wabah.report.findings.standings import by_growth
from wabah.report.findings.units import Unit
from wabah.report.language import Words
from wabah.report.sections.forecast.fan import fan_figure
from wabah.report.summary import closing_summary
from wabah.report.workbook import write_workbook
from wabah.series import periods
from wabah.series.panel import Series

SAY = Words("en")
RATES = np.array([0.41, 0.38, 0.43])
AMOUNTS = r"value|latest|threshold|observed|predicted|q\d\d|mae|cases.*|peak_size.*|total.*|.*_cases.*"


def series_of(values, region="A"):
    return Series(region, "week", periods.following(np.datetime64("2024-01-07"), len(values), "week"), values)


@pytest.mark.parametrize(
    ("values", "name", "column", "text", "rate"),
    [
        (RATES, "%", "ili", "0.43%", True),
        (RATES, "", "ili", "0.43 (ili)", True),
        (RATES, "", "Cases", "0.43 (rate)", True),
        (np.array([41.0, 43]), "per 100,000", "", "43 per 100,000", True),
        (np.array([41.0, 43]), "persons", "", "43 persons", False),
    ],
)
def test_an_amount_is_named(values, name, column, text, rate):
    unit = Unit.of(values, name, column)
    assert (unit.named(SAY, values[-1]), unit.rate, unit.is_cases) == (text, rate, False)


def test_rates_are_compared_as_they_are_and_have_no_total():
    paths = np.tile(np.array([42, 43, 44, 46])[:, None] * 0.01, 30)
    first = outlook_rows(series_of(RATES), Forecast("m", paths[:0], paths), 0.45)[0]
    assert [first[name] for name in ("chance_rise", "chance_fall", "chance_above")] == [0.5, 0.25, 0.25]
    assert np.isnan(season_rows(series_of(RATES), paths)[0]["total"])


@pytest.mark.parametrize("rule", ["endemic", "klb"])
def test_the_outbreak_rules_signal_on_a_rate_where_they_do_on_its_counts(rule):
    counts = np.random.default_rng(0).negative_binomial(5, 0.15, 260) + 1.0
    thresholds, rates = (limits(rule, each, each.dates, each.values) for each in map(series_of, (counts, counts / 100)))
    np.testing.assert_allclose(100 * rates, thresholds, atol=1 + 1e-9)  # those of counts are whole
    signals = passes(rule, counts, thresholds)
    assert signals.any() and np.array_equal(passes(rule, counts / 100, rates), signals)


def test_a_total_of_rates_is_refused_or_doubted():
    panel = (series_of(RATES), series_of(RATES[::-1], "B"))
    assert [note.message for note in total_notes(panel) if note.warning] == [SUM_OF_RATES]
    with pytest.raises(WabahError, match="cannot be added up"):
        check_total(panel, "All", "%")


@pytest.fixture(scope="module")
def counts(project, tmp_path_factory):
    return copied(project, "philippines_dengue", tmp_path_factory.mktemp("rates"))


def as_rates(results, **settings):
    run, tables = copy.deepcopy(results.run), {}
    run["config"]["datasets"][results.name] |= settings
    for name in ("series", "forecast", "outlook", "evaluation", "scores", "scenarios", "scenario_baseline"):
        table = getattr(results, name)
        tables[name] = table.assign(**{each: table[each] / 1e4 for each in table if re.fullmatch(AMOUNTS, each)})
    return replace(results, run=run, **tables)


@pytest.mark.slow
def test_the_same_counts_in_per_cent_give_the_same_report_in_that_unit(counts):
    rates = as_rates(counts, unit="%")
    before, after = ([each.trend.growth for each in by_growth(regions_of(each))] for each in (counts, rates))
    assert after == pytest.approx(before)
    region = regions_of(rates)[0]
    middle, (chart,) = region.headline["q50"][0], fan_figure(SAY, region, "default", "").charts
    assert chart.y.high < 1 and len(chart.y.ticks) > 2 and "%" in chart.y.label
    for text in (first_region(rates).text, closing_summary(rates, "en")):
        assert f"about {middle:.3g}% in January 2021" in text and not re.search(r"\d cases|Cases (per|in|av)", text)
    assert "Rates cannot be added up, so their average is given." in first_region(rates).text
    write_workbook(SAY, rates)
    book = openpyxl.load_workbook(rates.layout.workbook)
    header = next(book["Forecast"].values)
    assert book["Forecast"].cell(2, header.index("Forecast (%)") + 1).number_format.startswith("#,##0.000")
    assert not [each for each in next(book["Scenarios"].values) if re.search("Cases|In all", each)]


@pytest.mark.slow
def test_rates_that_may_have_been_summed_are_doubted_and_a_unit_stays_text(counts):
    rates = as_rates(counts, unit="<b>{0}</b>", period="month")
    assert "<b>{0}</b> in January 2021" in first_region(rates).text
    assert "Check that no rates were added up." in closing_summary(rates, "en")
