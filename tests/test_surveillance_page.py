"""The figures of the page on nowcasts and thresholds, as far as they need no backtest and no data from elsewhere."""

import re

import pandas as pd
import pytest
from tests.manual import Shown
from tests.projects import ROOT

import wabah
from wabah.forecasting.origins import calendar
from wabah.forecasting.outlook.thresholds import FEWEST_YEARS, MOST_YEARS, chance_alarms
from wabah.forecasting.tables.predictions import QUANTILE_COLUMNS
from wabah.observations.triangle import AGES
from wabah.report.findings.evidence import FEWEST_ORIGINS
from wabah.scoring.alerts import ALL_REGIONS, past_warnings, warning_scores
from wabah.series.panel import from_tidy

PAGE = (ROOT / "docs/reference/surveillance.md").read_text("utf-8")


def says(page, text):
    return text in " ".join(page.split())


@pytest.mark.parametrize("rule", ["endemic", "klb"])
def test_the_scores_of_the_simple_guesses_are_those_of_the_philippine_counts(rule):
    panel = from_tidy(wabah.read(ROOT / "data/philippines_dengue.csv"))
    keys = [[each.region for each in panel], calendar(panel)[23:-1], [1, 2, 3]]
    targets = pd.MultiIndex.from_product(keys, names=["region", "origin", "horizon"]).to_frame(index=False)
    # Neither guess depends on what was forecast.
    forecasts = targets.assign(model="any", evaluation="backtest", **dict.fromkeys(QUANTILE_COLUMNS, 1.0))
    scores = warning_scores(past_warnings(forecasts, panel, {"": rule}, None, seed=0))
    scores = scores[scores.region == ALL_REGIONS].set_index("horizon")

    (rows,) = re.findall(rf"`{rule}`: Brier score.*\n.*base rate \|(.*)\n.*as it is now\" \|(.*)", PAGE)
    for row, column in zip(rows, ("base_rate_brier", "now_brier"), strict=True):
        assert Shown(row.replace("|", " ")).missing_from(scores[column][["1", "2", "3"]].to_string(index=False)) == []
    assert says(PAGE, f"in {len(panel)} Philippine regions")
    if rule == "endemic":
        assert says(PAGE, f"{scores.outbreaks['all'] / scores.n['all']:.0%} were above the endemic channel")


def test_the_limits_that_it_gives_are_the_products():
    followed = "{day} days, {week} weeks, {fortnight} fortnights or months, {quarter} quarters or {year} years"
    assert says(PAGE, followed.format_map(AGES)) and AGES["month"] == AGES["fortnight"]
    assert says(PAGE, f"fewer than {FEWEST_ORIGINS} origins")


def test_the_guide_gives_the_simulated_rates_of_chance_alarms():
    rates = [chance_alarms(period, years) for period in ("month", "week") for years in (FEWEST_YEARS, MOST_YEARS)]
    text = "about {:.0%} of ordinary months pass it, and with five {:.0%}. For weeks the figures are {:.0%} and {:.0%}."
    assert says((ROOT / "docs/analysts/outbreaks.md").read_text("utf-8"), text.format(*rates))
