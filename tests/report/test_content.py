from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import yaml
from tests.report.made import copied, failed, first_region, page_at, renamed, unconverged

from wabah.config.schema import Config
from wabah.forecasting.outlook.tables import THRESHOLD_COLUMNS
from wabah.report.blocks import Code, Figure, Heading, Table, unfolded
from wabah.report.findings.evidence import Evidence, Skill, trend_of
from wabah.report.findings.region import regions_of
from wabah.report.findings.standings import by_growth
from wabah.report.language import Words
from wabah.report.parts import data_blocks, region_blocks
from wabah.report.sections.modeller.fits import Detail
from wabah.report.summary import closing_summary
from wabah.results.stored import load_results

pytestmark = pytest.mark.slow
DATASETS = ["batanghari", "boarding_school", "philippines_dengue"]


@pytest.fixture(scope="module")
def results(project):
    return {name: load_results(project / "results" / name) for name in DATASETS}


def text_of(results, name):
    return page_at(results[name].layout.report).text


def blocks_of(results):
    return list(unfolded(region_blocks(Words("en"), regions_of(results)[0], Detail.NO_CORNER, "part")))


def test_the_parts_come_in_order(results):
    text = text_of(results, "batanghari")
    landmarks = ["There are counts for only 5 months", "The forecast is about", "The line is the middle"]
    landmarks += ["Held-out test", "R over time", "Cases averted", "R0 and thresholds", "most sensitive to"]
    landmarks += [
        "Least squares",
        "Prior against posterior",
        "Traces",
        "Corner plot",
        "How the file was read",
        "SHA-256",
    ]
    places = [text.index(each) for each in landmarks]
    assert places == sorted(places)


@pytest.mark.parametrize("name", DATASETS)
def test_the_numbers_shown_are_those_of_the_forecast_file(results, name):
    first = results[name].forecast.query("horizon == 1")
    first = first[first.model == next(iter(results[name].models))]
    for _, rows in first.groupby("region"):
        low, middle, high = (f"{value:,.0f}" for value in rows.set_index("quantile").value[[0.05, 0.5, 0.95]])
        for text in (text_of(results, name), closing_summary(results[name], "en")):
            assert f"about {middle} " in text and f"(90% range {low} to {high})" in text


@pytest.mark.parametrize("name", DATASETS)
def test_every_figure_has_alt_text_and_something_drawn(results, name):
    for (tag, attributes), (following, _) in pairwise(page_at(results[name].layout.report).tags):
        described = following == "title" or any(map(attributes.get, ("aria-label", "alt", "aria-hidden")))
        assert described or tag not in ("svg", "img")
    charts = [chart for block in blocks_of(results[name]) if isinstance(block, Figure) for chart in block.charts]
    assert len(charts) > 5
    assert all(any(np.isfinite(getattr(mark, "y", np.nan)).any() for mark in chart.marks) for chart in charts)


@pytest.mark.parametrize("name", DATASETS)
def test_every_table_of_scores_has_the_flat_baseline(results, name):
    tables = [each for each in blocks_of(results[name]) if isinstance(each, Table)]
    scored = [each for each in tables if each.headers[:2] == ["Method", "Relative WIS"]]
    assert scored
    assert all(
        any(row[0].text.startswith(("Same as last", "Same as yesterday")) for row in each.rows) for each in scored
    )


def test_the_published_forecast_stands_beside_the_calibrated_one_whatever_the_name(results):
    ours = results["batanghari"].scores.query("model == 'sir_vaccination' and horizon == 'all'").mape.item()
    text = first_region(replace(results["batanghari"], title="Anywhere")).text
    assert "printed a MAPE of 2.8%" in text and "true MAPE of their forecast is 17.0%" in text
    assert "Published 17.0% good 11.2% good" in text
    weighed = {
        key: replace(each, weights={f"{each.model}:ode": 0.03}) for key, each in results["batanghari"].outcomes.items()
    }
    text = first_region(replace(results["batanghari"], outcomes=weighed)).text
    share = "today's forecast is 3% the calibrated model"
    assert f"Forecast, months hidden sir_vaccination · {share} \N{EN DASH} {ours:.1f}%" in text
    assert f"In 90% range sir_vaccination {share}" in text and "Here 3% is the calibrated model" in text
    assert "Forecast, months hidden sir_vaccination, calibrated model alone" in text


def test_batanghari_shows_the_papers_model_beside_the_default_and_beside_its_constant_self(results):
    batanghari = results["batanghari"]
    tables = [each for each in blocks_of(batanghari) if isinstance(each, Table)]
    assert any(each.headers[1:] == ["sir_vaccination", "Default forecaster"] for each in tables)
    assert "sir_vaccination, constant parameters" in first_region(batanghari).text
    mape = batanghari.scores.query("horizon == 'all'").set_index("model").mape
    assert max(mape["sir_vaccination"], mape["default"]) < mape["flat"] < mape["sir_vaccination:constant"]


def test_other_counts_get_no_published_forecast(results):
    batanghari = results["batanghari"]
    changed = replace(batanghari, series=batanghari.series.assign(value=[10, 11, 7, 8, 10]))
    assert "published" not in first_region(changed).text


def test_assumptions_are_named(results):
    text = text_of(results, "batanghari")
    assert "The effect of “vaccinate 75%” rests on assumptions." in text and "delta (vaccine efficacy)" in text
    assert "The thresholds rest on assumptions." in text and "not informed" in text


def test_the_modeller_gets_criteria_correlations_equilibria_and_profiles(results):
    text = text_of(results, "boarding_school")
    assert all(each in text for each in ("AIC", "BIC", "Correlations", "Disease-free", "Profile likelihoods"))


def test_a_parameter_at_a_bound_is_marked(results):
    school = results["boarding_school"]
    stuck = school.parameters.assign(at_bound=school.parameters.parameter == "gamma")
    assert "gamma recovery rate at a bound" in first_region(replace(school, parameters=stuck)).text


def test_zeros_left_out_of_mape_are_counted(results):
    school = results["boarding_school"]
    text = first_region(replace(school, scores=school.scores.assign(mape_zeros=2))).text
    assert "Counts of zero left out of MAPE: 2." in text


def test_scores_on_unequal_targets_say_so(results):
    school = results["boarding_school"]
    uneven = school.scores.assign(n=school.scores.n + (school.scores.model == "flat"))
    assert "compare them with care" in first_region(replace(school, scores=uneven)).text
    assert "compare them with care" not in text_of(results, "boarding_school")


def test_each_member_is_scored_alone(results):
    members = {model for model in results["philippines_dengue"].scores.model if model.startswith("default:")}
    tables = [each for each in blocks_of(results["philippines_dengue"]) if isinstance(each, Table)]
    shown = {row[0].text for each in tables if each.headers[0] == "Method" for row in each.rows}
    assert len([name for name in shown if name.startswith("Default forecaster, ")]) == len(members) > 1
    assert "adding the epidemic model made the error" in first_region(results["philippines_dengue"]).text


def test_an_unconverged_fit_is_marked_first_and_wherever_it_is_shown(results):
    shaky = unconverged(results["batanghari"])
    text, blocks = first_region(shaky).text, blocks_of(shaky)
    assert text.index("The fit did not converge.") < text.index("The forecast is about")
    unmarked = [each.file for each in blocks if isinstance(each, Figure) and each.file and not each.tags]
    assert unmarked == ["holdout"]  # which has a fit of its own
    marked = {each.text.partition(":")[0] for each in blocks if isinstance(each, Heading) and each.tags}
    assert marked >= {"R over time", "Scenarios", "R0 and thresholds", "Parameters"}
    assert "A fit did not converge in Batanghari." in closing_summary(shaky, "en")


@pytest.mark.parametrize(("skill", "sure"), [(Skill.BETTER, True), (Skill.UNCLEAR, False), (Skill.TOO_FEW, False)])
def test_only_a_proven_method_is_sure_of_the_direction(results, skill, sure):
    dengue = results["philippines_dengue"]
    rising = replace(dengue, outlook=dengue.outlook.assign(chance_rise=0.99, chance_fall=0.01))
    trend = trend_of(regions_of(rising)[0], Evidence(skill))
    assert (trend.direction, trend.sure, trend.overstated) == (1, sure, not sure)


@pytest.mark.parametrize(("fall", "doubted"), [(0.99, True), (0.9, True), (0.8, False), (0.5, False)])
def test_a_high_chance_from_an_unproven_method_is_said_to_be_less_sure(results, fall, doubted):
    dengue = results["philippines_dengue"]
    falling = replace(dengue, outlook=dengue.outlook.assign(chance_rise=1 - fall, chance_fall=fall))
    assert ("Given the warnings above, it is less sure than that." in first_region(falling).text) == doubted
    assert ("kepastiannya tidak setinggi itu" in first_region(falling, "id").text) == doubted


def test_a_series_with_no_region_column_is_not_called_all(project, tmp_path):
    whole = unconverged(renamed(copied(project, "batanghari", tmp_path), ["all"]))
    assert "A fit did not converge in the whole area." in closing_summary(whole, "en")
    assert "di seluruh wilayah" in closing_summary(whole, "id")
    assert not any(label.startswith("all") for label in first_region(whole).attribute("aria-label"))


@pytest.mark.parametrize(("rise", "direction"), [(0.95, 1), (0.8, 0), (0.01, 0)])
def test_a_few_counts_can_warn_but_never_reassure(results, rise, direction):
    batanghari = results["batanghari"]
    changed = replace(batanghari, outlook=batanghari.outlook.assign(chance_rise=rise, chance_fall=1 - rise))
    assert trend_of(regions_of(changed)[0], Evidence(Skill.UNTESTED)).direction == direction


def test_with_no_tests_the_report_says_so_first(results):
    school = results["boarding_school"]
    text = first_region(replace(school, scores=school.scores[:0], evaluation=school.evaluation[:0])).text
    assert text.index("has not been tested") < text.index("The forecast is about")


def test_the_newest_vintage_of_a_count_is_the_one_shown(results):
    batanghari = results["batanghari"]
    series = batanghari.series.loc[batanghari.series.index.repeat(2)]
    series = series.assign(as_of=np.tile(np.array(["2022-07-01", "2022-06-01"], "datetime64[s]"), 5))
    series = series.assign(value=series.value * np.tile([1, 0], 5))
    assert regions_of(replace(batanghari, series=series))[0].series["value"].tolist() == [10, 11, 7, 8, 9]


def test_indonesian_has_its_own_words_dates_and_numbers(results):
    page = first_region(results["batanghari"], "id")
    assert all(each in page.text for each in ("Kesimpulan", "pada Juni 2022", "17,0%", "Kasus per bulan"))
    assert not {"the", "of", "and", "is"} & set(" ".join([page.text, *page.attribute("aria-label")]).lower().split())


@pytest.mark.parametrize("name", DATASETS)
def test_the_settings_shown_are_those_of_the_run(results, name):
    shown = next(each for each in unfolded(data_blocks(Words("en"), results[name])) if isinstance(each, Code))
    assert Config.model_validate(yaml.safe_load(shown.text)) == Config.model_validate(results[name].run["config"])


def test_a_region_above_a_number_is_flagged_and_listed_first(results):
    dengue = results["philippines_dengue"]
    slowest = by_growth(regions_of(dengue))[-1].region.name
    outlook = dengue.outlook.assign(threshold=np.where(dengue.outlook.region == slowest, 1, 1e6), chance_above_by=0.0)
    numbered = replace(dengue, outlook=outlook, thresholds=dengue.thresholds[:0])
    assert by_growth(regions_of(numbered))[bool(dengue.total)].region.name == slowest
    assert f"Above the outbreak threshold now: {slowest}." in closing_summary(numbered, "en")


@pytest.mark.parametrize("usual, checked", [(9.0, "a doubling, and a month at twice"), (np.nan, "needs nine months")])
def test_an_all_clear_names_the_criteria_that_were_checked(results, usual, checked):
    school = results["boarding_school"]
    ahead = school.outlook.assign(rule="klb", low=np.nan, usual=usual, threshold=99, chance_above=0, chance_above_by=0)
    rows = pd.concat([ahead[ahead.horizon == 1].assign(horizon=0, date=school.series.date.max()), ahead])
    assert checked in closing_summary(replace(school, thresholds=rows[THRESHOLD_COLUMNS]), "en")


def test_the_closing_summary_stays_short_and_gives_causes(project, tmp_path):
    many = renamed(copied(project, "philippines_dengue", tmp_path), [f"District {number}" for number in range(20)])
    for number in range(8):
        many = failed(many, f"District {number}", "there are no counts.")
    lines = closing_summary(many, "en").splitlines()
    assert len(lines) <= 9
    assert "District 4, and 3 more: There are no counts." in lines[-2]
    assert lines[-1].endswith("report.html")
