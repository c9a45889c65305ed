import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from tests.simulated import sir_counts, tidy

import wabah
from wabah.common.filenames import file_stem
from wabah.common.levels import LEVELS
from wabah.series import periods
from wabah.series.panel import from_tidy

QUICK = {"horizon": 2, "method": "laplace"}
COUNTS = [5, 8, 7, 12, 15, 14]


def test_forecast_has_the_promised_columns_and_calendar():
    made = wabah.forecast(tidy(COUNTS, "MS", "2023-08-01", region="01"), **QUICK)
    assert list(made) == ["region", "origin", "horizon", "date", "quantile", "value"]
    assert made["quantile"].tolist() == 2 * LEVELS.tolist()
    assert made[["region", "origin", "date"]].astype(str).drop_duplicates().to_numpy().tolist() == [
        ["01", "2024-01-31", "2024-02-29"],
        ["01", "2024-01-31", "2024-03-31"],
    ]


@pytest.mark.parametrize("model", [None, "sir"])
def test_the_order_of_rows_and_regions_does_not_matter(model):
    rng = np.random.default_rng(0)
    series = pd.concat([sir_counts(rng).assign(region=name) for name in "ABC"])
    shuffled = series.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(*(wabah.forecast(each, model=model, **QUICK) for each in (series, shuffled)))


def test_a_region_that_cannot_be_fitted_is_warned_of_and_stops_no_other():
    series = pd.concat([tidy(COUNTS), tidy([np.nan] * 5 + [3], region="B")])
    with pytest.warns(UserWarning, match="Region 'B'.*1 usable counts"):
        assert set(wabah.forecast(series, model="sir", drift=False, **QUICK).region) == {"A"}


@pytest.mark.parametrize("freq", ["D", "W", "W-SAT", "2W", "M", "Q", "Y"])
def test_pandas_periods_are_dated_by_their_last_day(freq):
    spans = pd.period_range("2001-01-01", periods=8, freq=freq)
    made = wabah.forecast(tidy(COUNTS).assign(date=spans[:6]), model="sir", **QUICK)
    assert [made.origin[0], *made.date.unique()] == list(spans[5:].end_time.normalize())
    assert wabah.score(made, tidy([*COUNTS, 9, 9]).assign(date=spans)).n[0] == 2


def test_weeks_that_pandas_wrote_as_text_are_dated_by_their_last_day():
    series = tidy(COUNTS)
    (weekly,) = from_tidy(series.assign(date=series.date.dt.to_period("W").astype(str)))
    assert weekly.dates.tolist() == series.date.dt.date.tolist()


@pytest.mark.parametrize("model", [None, "sir"])
def test_regions_keep_their_own_weekdays_from_the_file_to_the_scores(tmp_path, model):
    rng = np.random.default_rng(0)
    saturdays = sir_counts(rng, weeks=12).assign(region="B", date=lambda table: table.date - pd.Timedelta("1D"))
    pd.concat([sir_counts(rng, weeks=12), saturdays]).to_csv(tmp_path / "cases.csv", index=False)
    series = wabah.read(tmp_path / "cases.csv")
    made = wabah.forecast(series, model=model, **QUICK)
    assert set(zip(made.region, made.date.dt.day_name(), strict=True)) == {("A", "Sunday"), ("B", "Saturday")}
    scores = wabah.score(wabah.backtest(series, model=model, origins=["2021-02-28", "2021-03-07"], **QUICK))
    totals = scores[scores.horizon == "all"]
    assert set(totals.n) == {4} and (totals.model == "flat").sum() == 2 and totals.model.nunique() > 1


def test_a_region_whose_rows_stopped_is_warned_of():
    series = pd.concat([tidy(COUNTS * 3), tidy(COUNTS, region="B")])
    with pytest.warns(UserWarning, match="Region 'B': The last count is for 2021-02-07, 12 weeks before") as caught:
        wabah.forecast(series, model="sir", **QUICK)
    assert [each.filename for each in caught] == [__file__]


def test_a_series_with_no_region_column_gets_messages_that_name_no_region():
    series = tidy([*COUNTS, np.nan, np.nan]).drop(columns="region")
    with pytest.warns(UserWarning, match="^The") as caught:
        wabah.fit(series, "seirs", max_steps=16)
    assert [str(each.message).partition(".")[0] for each in caught][:2] == [
        "The fit did not converge",
        "The last count is for 2021-02-07, 2 weeks before the series ends",
    ]
    with pytest.raises(wabah.WabahError, match=r"^(?!Region).*1 usable counts"):
        wabah.forecast(series[5:], model="sir", drift=False, **QUICK)


def test_numbered_regions_come_back_as_numbers():
    assert set(wabah.forecast(tidy(COUNTS, region=7), population=5000, **QUICK).region) == {7}


def test_a_backtest_refuses_a_negative_count_of_incomplete_periods():
    with pytest.raises(wabah.WabahError, match="incomplete is -1"):
        wabah.backtest(tidy(COUNTS * 3), incomplete=-1, **QUICK)


def test_an_unconverged_fit_is_warned_of():
    with pytest.warns(UserWarning, match="did not converge in: A"):
        assert not wabah.fit(tidy(COUNTS), "seirs", max_steps=16).converged.any()


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (tidy(COUNTS), {"horizon": 1_000_000}, "1 to 104"),
        (tidy(COUNTS), {"horizon": 1.5}, "whole number"),
        (tidy(COUNTS), {"incomplete": 1.5}, "count of periods"),
        (tidy(COUNTS), {"disease": "dengu"}, "Did you mean 'dengue'"),
        (tidy(COUNTS), {"method": "laplas"}, "Did you mean 'laplace'"),
        (tidy(COUNTS), {"period": "weekly"}, "Did you mean 'week'"),
        (tidy(COUNTS), {"model": "seri"}, "Did you mean 'seir'"),
        (tidy(COUNTS), {"model": "sir", "parameters": {"betta": 1}}, "Did you mean 'beta'"),
        (tidy(COUNTS), {"model": "sir", "drifts": True}, "Did you mean 'drift'"),
        (tidy(COUNTS), {"model": "sir", "parameters": {"reporting": 2}}, "from 0 to 1"),
        (tidy(COUNTS), {"drift": True}, "name a model"),
        (tidy(COUNTS).rename(columns={"value": "values"}), {}, "no column 'value'"),
        (tidy(COUNTS).assign(value=[1, 2, "x", 4, 5, 6]), {}, "Row 3 .* 'x'"),
        (tidy(COUNTS).assign(date="03/01/2021"), {}, "Row 1 .* '03/01/2021'"),
        (tidy(COUNTS, population=-5), {}, "population -5"),
        (pd.concat([tidy(COUNTS), tidy([1])]), {}, "two rows for the week ending 2021-01-03"),
        (tidy(COUNTS, "D"), {"period": "week"}, "whole number of weeks"),
        (tidy(COUNTS, "D"), {"period": "month"}, "two rows"),
        (pd.concat([tidy(COUNTS), tidy([3], "W-SAT", "2021-02-13")]), {}, "mostly 7 days apart"),
        (tidy(COUNTS).assign(date=pd.period_range("2020", periods=6, freq="Y-JUN")), {}, "periods of 'Y-JUN'"),
        (tidy([]), {}, "no rows"),
    ],
)
def test_bad_input_names_the_mend(series, options, message):
    with pytest.raises(wabah.WabahError, match=message):
        wabah.forecast(series, **QUICK | options)


@pytest.mark.parametrize(
    ("freq", "period"),
    [
        ("D", "day"),
        ("W", "week"),
        ("2W", "fortnight"),
        ("QS", "quarter"),
        ("QE", "quarter"),
        ("ME", "month"),
        ("MS", "month"),
        ("YE", "year"),
    ],
)
def test_the_period_is_inferred(freq, period):
    assert periods.infer(pd.date_range("2023-01-01", periods=5, freq=freq).to_numpy()) == period


def test_file_names_are_safe_and_distinct():
    names = [
        "../x",
        "A",
        "a",
        "con",
        "=1+1",
        "Kab. Sukabumi / Kota",
        "Baden-Württemberg",
        "北京",
        "上海",
        "",
        "x" * 300,
    ]
    stems = [file_stem(name) for name in names]
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(
        stem.replace("-", "").isalnum() and stem.isascii() and len(stem) < 60 and stem != "con" for stem in stems
    )


@pytest.mark.parametrize("module", ["wabah.cli.commands", "wabah.workflow.project"])
def test_help_and_the_snakefile_load_no_heavy_library(module):
    heavy = {"pandas", "scipy", "numba", "sympy", "lmfit", "emcee", "matplotlib"}
    script = f"import sys, {module}; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip() == ""
    )
