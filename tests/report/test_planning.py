"""Scenarios, and a long forecast as a whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tests.report.made import Page, first_region

from wabah.common.notes import Note
from wabah.forecasting.remarks import ORDINARY
from wabah.report.findings.region import regions_of
from wabah.report.findings.rows import records
from wabah.report.language import Words
from wabah.report.page import Article, article_html
from wabah.report.sections.scenarios.section import scenario_blocks
from wabah.report.summary import closing_summary
from wabah.results.stored import load_results

pytestmark = pytest.mark.slow
NAME = "transmission down 30%"
NEED = {
    "model": "default",
    "scenario": NAME,
    "parameter": "transmission",
    "change": "scale",
    "stream": "value",
    "measure": "peak",
    "limit": 500,
    "now": 1,
    "needed": 0.7,
    "needed_least": 0.9,
    "needed_most": 0.4,
    "chance_met_already": 0.0,
    "chance_possible": 1.0,
}
NONE = {"needed": np.nan, "needed_most": np.nan}


@pytest.fixture(scope="module")
def results(project):
    return load_results(project / "results" / "philippines_dengue")


def text_of(results, **changes):
    region = replace(regions_of(results)[0], **changes)
    return Page(article_html(Article(list(scenario_blocks(Words("en"), region, "default"))))).text


def with_outcomes(results, **changes):
    return replace(results, outcomes={key: replace(each, **changes) for key, each in results.outcomes.items()})


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ({}, "Cut transmission by about 30% (90% range 10%\N{EN DASH}60%)."),
        ({}, "To be 95% sure, cut it by 60%."),
        ({"change": "set", "parameter": "x", "now": 0.95}, "Take x from 0.95 to about 0.7 (90% range 0.4\N{EN DASH}"),
        ({"needed_most": np.nan, "chance_possible": 0.8}, "The chance that the limit cannot be met this way is 20%."),
        ({"needed": 1, "needed_most": 1, "chance_met_already": 1}, "No change in transmission is needed."),
        ({"needed": 1, "chance_met_already": 0.7}, "without one is 70%. To be 95% sure, cut it by 60%."),
        (NONE | {"chance_possible": 0.2}, "is unlikely to do it: the chance that any does is 20%."),
        (NONE | {"chance_possible": 0}, "No change in transmission does it."),
    ],
)
def test_what_it_would_take_is_said_in_words(results, change, answer):
    text = text_of(results, scenario_needs=records(pd.DataFrame([NEED | change])))
    assert "to keep the peak of new cases under 500, up to Mar 2021." in text and answer in text


def test_phases_are_described(results):
    phases = [
        {"until": "2021-01-31", "scale": {"transmission": 0.5}},
        {"from": "2021-02-01", "scale": {"transmission": "uniform(0.7, 0.9)"}},
    ]
    assert (
        "transmission is multiplied by 0.5, from 1 Jan 2021 to 31 Jan 2021; "
        "transmission is multiplied by an uncertain value, uniform(0.7, 0.9), from 1 Feb 2021 on."
    ) in text_of(results, scenario_settings={NAME: phases})


@pytest.mark.parametrize("doubtful", [True, False])
def test_the_models_own_course_is_set_beside_the_forecast_where_they_differ(results, doubtful):
    baseline = results.scenario_baseline.assign(
        differs=doubtful, susceptible_unknown=doubtful, model_cases=9876.0, forecast_cases=1234.0
    )
    text = text_of(replace(results, scenario_baseline=baseline))
    assert "Scenarios use the calibrated model alone" in text
    said = ["a total of 9,876", "the forecast 1,234", "Reported Forecast", "how many can still be infected"]
    assert [each in text for each in said] == [doubtful] * 4


def test_every_stream_and_group_has_its_effect(results):
    own = results.scenario_effects
    deaths = own.assign(stream="deaths", averted=4321.0)
    beds = own.assign(stream="beds", group="old", total=np.nan, percent_off_peak=37.0)
    _, of_deaths, of_beds = text_of(replace(results, scenario_effects=pd.concat([own, deaths, beds]))).rsplit(
        "Scenario ", 2
    )
    assert "4,321" in of_deaths and "Effect on beds [old]" in of_deaths
    assert "37%" in of_beds and "Averted" not in of_beds


def test_scenarios_that_failed_give_their_cause(results):
    broken = replace(with_outcomes(results, failures={"scenarios": "it drains S."}), scenarios=results.scenarios[:0])
    assert "The scenarios could not be worked out. It drains S." in first_region(broken).text
    assert "The scenarios failed in NCR and Region VII" in closing_summary(broken, "en")


def test_a_long_forecast_opens_with_its_total_and_peak_and_says_where_its_knowledge_ends(results):
    dates = {"end": "2021-12-31", "peak_date": "2021-08-31", "peak_date_low": "2021-07-31"}
    season = {name: pd.Timestamp(date) for name, date in (dates | {"peak_date_high": "2021-12-31"}).items()}
    season |= {"region": "NCR", "model": "default", "total": 9000, "total_low": 4000, "total_high": 20000}
    season |= {"peak_size": 2000, "peak_size_low": 900, "peak_size_high": 5000, "still_rising": 0.3}
    noted = with_outcomes(results, notes=(Note(ORDINARY, {"date": "2021-02-28"}),))
    long = replace(noted, season=pd.DataFrame([season]))
    top, rest = first_region(long).text.split("The line is the middle", 1)
    assert "Total up to Dec 2021 9,000 90% range: 4,000\N{EN DASH}20,000" in top and "Highest month 2,000" in top
    assert "Aug 2021 90% range: Jul 2021 to Dec 2021. The peak may come after Dec 2021." in top
    assert "From Feb 2021 on, the forecast knows no more" in rest.split("Held-out test")[0]
    assert "Total up to Dec 2021: 9,000" in closing_summary(long, "en")
