"""Four weeks of an office: a new export each week, one command, and late reports, an outbreak and old forecasts."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scoringrules
from tests.projects import wabah
from tests.report.made import page_at
from typer.testing import CliRunner

from wabah import WabahError
from wabah.cli.commands import app
from wabah.common.levels import LEVELS
from wabah.forecasting.baselines import BASELINES
from wabah.results.earlier import load_forecasts
from wabah.results.layout import Layout
from wabah.scoring.track_record import track_record
from wabah.series.panel import from_tidy
from wabah.workflow.planning.sources import forecast_files

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("office")]

WEEKS = (9, 10, 11, 12)
DATES = pd.date_range(end="2024-03-24", periods=220, freq="7D")
MEANS = {"01": np.full(220, 100), "02": np.r_[[50] * 215, 70, 100, 140, 190, 250]}
COUNTS = pd.concat(
    pd.DataFrame({"date": DATES, "region": name, "value": np.random.default_rng(int(name)).poisson(means)})
    for name, means in MEANS.items()
)
COMMAND = ["forecast", "exports", "--where", "disease=measles", "--out", "out", "--earlier", "out", "--total", "Both"]
COMMAND += ["--threshold", "endemic", "--method", "laplace", "--horizon", "2", "--holdout", "0"]


def export(counts, path):
    pd.concat([counts.assign(disease="measles"), counts.assign(disease="mumps", value=1)]).to_csv(path, index=False)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Each export has half of its last week's cases. An outbreak grows in the second region."""
    folder = tmp_path_factory.mktemp("office")
    (folder / "exports").mkdir()
    export(COUNTS, folder / "export.csv")
    for week, last in zip(WEEKS, DATES[-4:], strict=True):
        known = COUNTS[COUNTS.date <= last]
        known = known.assign(value=known.value // np.where(known.date == last, 2, 1))
        export(known, folder / "exports" / f"cases-{last + pd.Timedelta(days=1):%Y-%m-%d}.csv")
        done = wabah(
            folder, *COMMAND, *(["--language", "id", "--backtest", 4] if week == WEEKS[-1] else ["--backtest", 0])
        )
        (folder / f"{week}.txt").write_text(done.stdout, "utf-8")
        shutil.copy(folder / "out" / "forecast.csv", folder / f"{week}.csv")
    return folder


def table(office, name):
    return pd.read_csv(office / "out" / f"{name}.csv", dtype={"region": str}, parse_dates=["date"])


def said(office, regions, until):
    """Each week's forecast, as it was handed out, with the counts that came later."""
    rows = pd.concat(pd.read_csv(office / f"{week}.csv", parse_dates=["date"], dtype={"region": str}) for week in WEEKS)
    rows = rows[rows.region.isin(regions) & (rows.date <= until)]
    wide = rows.pivot(index=["region", "origin", "date"], columns="quantile", values="value")
    counts = COUNTS.pivot(index="date", columns="region", values="value").assign(Both=lambda each: each.sum(axis=1))
    return wide.to_numpy(), np.array([counts.loc[date, region] for region, _, date in wide.index])


def score(*arguments):
    return CliRunner().invoke(app, ["score", *map(str, arguments)], catch_exceptions=False)


def test_the_record_is_what_was_said_at_the_time_beside_the_counts_that_are_complete(office):
    quantiles, observed = said(office, ["01", "02", "Both"], DATES[-2])
    record = table(office, "track_record").query("model == 'default'")
    assert len(record) == 9
    np.testing.assert_allclose(record[["predicted", "observed"]].T, [quantiles[:, 11], observed])
    np.testing.assert_allclose(record.wis, scoringrules.crps_quantile(observed, quantiles, LEVELS, backend="numpy"))
    held = ((quantiles[:, 2] <= observed) & (observed <= quantiles[:, 20]))[:6].sum()
    assert f"dalam {held} dari 6 pemeriksaan" in page_at(office / "out" / "report.html").text
    assert openpyxl.load_workbook(office / "out" / "tables.xlsx")["Rekam jejak"].max_row == 1 + 9
    assert "No earlier forecast" in (office / "9.txt").read_text("utf-8")
    assert "of 2 checks" in (office / "11.txt").read_text("utf-8")


def test_late_reports_are_warned_of_at_first_and_then_made_up_for(office):
    first, second = ((office / f"{week}.txt").read_text("utf-8") for week in WEEKS[:2])
    assert "--incomplete 1" in first and "--incomplete 1" not in second
    final = COUNTS[COUNTS.date == DATES[-1]].value.tolist()
    nowcast = table(office, "nowcast").query("horizon == 0 and quantile == 0.5").sort_values("region")
    np.testing.assert_allclose(nowcast.value, [*final, sum(final)], rtol=0.08)
    outlook = table(office, "outlook").query("horizon == 1")
    assert outlook.latest.tolist() == nowcast.value.tolist() and outlook.chance_fall.max() < 0.7
    assert "Perkiraan dengan laporan susulan" in page_at(office / "out" / "report.html").text


def test_the_overview_opens_on_the_total_and_the_outbreak(office):
    now = table(office, "thresholds").query("horizon == 0").set_index("region")
    assert now.chance_above["02"] == 1 and now.chance_above["01"] < 0.5 and 55 < now.threshold["02"] < 75
    text = page_at(office / "out" / "report.html").text
    assert text.index("Both, gabungan semua wilayah") < text.index("Kini di atas ambang kewaspadaan 1 dari 2 02")
    assert "Above the outbreak threshold now: Both and 02." in (office / "11.txt").read_text("utf-8")
    medians = table(office, "forecast").query("quantile == 0.5").pivot(index="date", columns="region", values="value")
    np.testing.assert_allclose(medians["Both"], medians["01"] + medians["02"], rtol=0.05)
    for name in ("evaluation", "warnings"):
        assert set(table(office, name).region) == {"01", "02", "Both"}


def test_earlier_forecasts_are_recorded_as_inputs_and_a_second_run_changes_nothing(office):
    inputs = json.loads((office / "out" / "run.json").read_text("utf-8"))["inputs"]
    assert sum("model-output" in name for name in inputs) == 3
    assert "Nothing to be done" in wabah(office / "out", "run", "--dry-run").stdout


def test_score_reads_the_newer_file_as_the_forecasts_own_was_read(office, tmp_path):
    shown = score(office / "out", office / "export.csv", "--out", tmp_path / "scores.csv").stdout
    quantiles, observed = said(office, ["01"], DATES[-1])
    scores = pd.read_csv(tmp_path / "scores.csv", dtype={"region": str})
    scores = scores.query("horizon == 'all' and region == '01'").set_index("model")
    assert scores.n.to_dict() == {"default": 5, "flat": 5, "seasonal": 5, "climatology": 5}
    assert scores.mae["default"] == pytest.approx(np.abs(quantiles[:, 11] - observed).mean())
    assert "of 10 checks" in " ".join(shown.split())


def test_score_takes_one_forecast_and_leaves_out_incomplete_periods(office):
    shown = score(office / "10.csv", office / "out" / "series.csv", "--incomplete", 1, "--language", "id").stdout
    assert "dari 2 pemeriksaan" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("forecast", "options", "message"),
    [
        ("12.csv", [], "no complete count for any week"),
        ("export.csv", [], "no column 'origin'"),
        ("out/tables.xlsx", [], "not a forecast in CSV"),
        ("out/figures", [], "holds no forecast"),
        ("nowhere", [], "not found"),
        ("9.csv", ["--out", __file__], "exists already"),
    ],
)
def test_score_names_the_mend(office, forecast, options, message):
    with pytest.raises(WabahError, match=message):
        score(office / forecast, office / "out" / "series.csv", *options)


@pytest.mark.parametrize(("place", "period", "kind"), [("9.csv", "month", "incidence"), ("out", "week", "prevalence")])
def test_a_forecast_of_another_period_or_kind_is_refused(office, place, period, kind):
    with pytest.raises(WabahError, match=r"not a forecast by month|counts are 'week prev case'"):
        load_forecasts(forecast_files([str(office / place)]), period, kind)


def test_a_forecast_counts_once_and_two_that_differ_are_refused(office, tmp_path):
    paths = forecast_files([str(office / "out"), str(office / "1*.csv")])
    assert len(paths) == 7 and len(load_forecasts(paths, "week", "incidence")) == 24
    pd.read_csv(office / "9.csv", dtype={"region": str}).eval("value = 2 * value").to_csv(tmp_path / "other.csv")
    with pytest.raises(WabahError, match=r"other\.csv give different forecasts for 01"):
        load_forecasts([*paths, tmp_path / "other.csv"], "week", "incidence")
    with pytest.raises(WabahError, match="replaced by this run"):
        forecast_files([str(office / "out" / "forecast.csv")], Layout(office / "out"))


def test_the_record_follows_the_first_model_that_spoke_each_week(office):
    weeks = (load_forecasts([office / f"{week}.csv"], "week", "incidence") for week in WEEKS[:2])
    first, second = (rows.query("region == '01'").assign(model="sir") for rows in weeks)
    forecasts = pd.concat([first.assign(model="old"), second.assign(model="old"), second], ignore_index=True)
    record = track_record(forecasts, ["sir"], from_tidy(COUNTS), 0, 0)
    assert record.model[~record.model.isin(BASELINES)].tolist() == [
        "old",
        "old",
        "sir",
        "sir",
    ]
