import math

import pandas as pd
import pytest

from wabah.report.findings.evidence import Skill, weigh, with_ordinary_year
from wabah.report.findings.rows import records
from wabah.report.findings.verdict import compared, skill_detail, skill_notices
from wabah.report.language import Words

GOOD = {
    "model": "default",
    "evaluation": "backtest",
    "horizon": "all",
    "n": 60,
    "cover90": 0.9,
    "relative_wis": 0.7,
    "relative_wis_low": 0.6,
    "relative_wis_high": 0.8,
    "relative_log_wis": 0.7,
}
NO_INTERVAL = {"relative_wis_low": math.nan, "relative_wis_high": math.nan}


def weighed(*changes, origins=20):
    return weigh(records(pd.DataFrame([GOOD | each for each in changes])), "default", origins)


def warnings(evidence):
    return " ".join(f"{each.title} {each.text}" for each in skill_notices(Words("en"), evidence, "month"))


@pytest.mark.parametrize(
    ("change", "origins", "skill"),
    [
        ({}, 20, Skill.BETTER),
        ({}, 9, Skill.TOO_FEW),
        ({"evaluation": "holdout", **NO_INTERVAL}, 0, Skill.TOO_FEW),
        ({"relative_wis_high": 1.05}, 20, Skill.UNCLEAR),
        ({"relative_log_wis": 1.1}, 20, Skill.UNCLEAR),
        ({"relative_wis": 1.0, "relative_wis_high": 1.2}, 20, Skill.NO_BETTER),
        ({"relative_wis": 1.5, "relative_wis_low": 1.2, "relative_wis_high": 2}, 20, Skill.WORSE),
        ({"relative_wis": 1.5, "relative_wis_low": 1.2, "relative_wis_high": 2}, 6, Skill.NO_BETTER),
        ({"model": "another"}, 20, Skill.UNTESTED),
    ],
)
def test_skill_is_claimed_only_on_enough_clear_evidence(change, origins, skill):
    evidence = weighed(change, origins=origins)
    assert evidence.skill is skill
    assert bool(warnings(evidence)) == (skill is not Skill.BETTER)


def test_poor_coverage_is_told_even_of_a_method_that_wins():
    assert "held only 39 of 60 counts (65%)" in warnings(weighed({"cover90": 0.65}))


def test_one_miss_in_three_is_not_called_poor_coverage():
    assert weighed({}, {"evaluation": "holdout", "n": 3, "cover90": 2 / 3}).too_narrow is None


def test_a_modest_shortfall_counts_once_there_are_many_tests():
    assert weighed({"n": 10, "cover90": 0.8}).proven
    assert not weighed({"n": 200, "cover90": 0.8}).proven


def test_losing_the_latest_test_is_told():
    assert "lost the most recent test" in warnings(weighed({}, {"evaluation": "holdout", "relative_wis": 1.4}))


def test_losing_to_the_seasonal_baseline_is_told():
    assert "last year's counts did better" in warnings(weighed({}, {"model": "seasonal", "relative_wis": 0.5}))


@pytest.mark.parametrize(
    ("ratio", "text"),
    [
        (0.75, "25% smaller"),
        (1, "about the same"),
        (1.3, "30% larger"),
        (2.5, "2.5 times as large"),
        (math.inf, "larger"),
    ],
)
def test_ratios_in_words(ratio, text):
    assert compared(Words("en"), ratio) == text


@pytest.mark.parametrize("ratio", [math.nan, math.inf, 25.0])
def test_counts_that_never_changed_are_no_defeat_unless_the_forecast_missed_them(ratio):
    ours = {"relative_wis": ratio, **NO_INTERVAL}
    flat = {"model": "flat", "mae": 0}
    evidence = weighed(ours | {"mae": 0}, flat)
    assert evidence.skill is Skill.UNCHANGING and "did not change" in warnings(evidence)
    assert weighed(ours | {"mae": 40}, flat).skill is Skill.NO_BETTER


@pytest.mark.parametrize(("mae", "spread", "wide"), [(0.5, 1.5, True), (1.4, 1.5, False), (0.5, 0.5, False)])
def test_a_good_middle_in_too_wide_a_range_is_told_from_a_bad_forecast(mae, spread, wide):
    ours = {"relative_wis": 1.81, "wis": 1.6, "mae": mae, "dispersion": spread}
    evidence = weighed(ours, {"model": "flat", "mae": 1.5})
    assert (evidence.skill is Skill.TOO_WIDE) == ("its range was too wide" in warnings(evidence)) == wide
    assert ("missed by 0.5 on average, and the baseline by 1.5" in skill_detail(Words("en"), evidence)) == wide


@pytest.mark.parametrize(("ordinary", "better"), [(4, True), (6, False)])
def test_an_ordinary_year_is_compared_on_the_tests_that_it_took_part_in(ordinary, better):
    rows = [("default", 1, 100), ("default", 2, 5), ("flat", 1, 200), ("flat", 2, 9), ("climatology", 2, ordinary)]
    tests = pd.DataFrame(rows, columns=["model", "origin", "wis"]).assign(region="A", horizon=1, evaluation="backtest")
    assert ("An ordinary year did better." in warnings(with_ordinary_year(weighed({}), records(tests)))) == better
