import shutil

import pandas as pd
import pytest
import yaml
from tests.projects import ROOT, wabah

from wabah.ode.cache import cache_folder

pytestmark = pytest.mark.slow

CASES = ROOT / "data" / "batanghari.csv"
QUICK = ["--model", "sir", "--method", "laplace", "--population", "24977"]


def test_results_land_in_the_folder_with_a_config_that_reruns_them_anywhere(tmp_path):
    out = tmp_path / "my (results) $HOME & 'more'"
    done = wabah(tmp_path, "forecast", CASES, *QUICK, "--horizon", "2", "--out", out.name)
    assert "report.html" in done.stdout
    assert [line for line in done.stderr.splitlines() if not line.startswith(("[", "    after "))] == []
    assert pd.read_csv(out / "forecast.csv").horizon.max() == 2
    assert [path.name for path in tmp_path.iterdir()] == [out.name]

    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    shutil.copy(out / "config.yaml", elsewhere)
    wabah(tmp_path, "run", "--configfile", elsewhere / "config.yaml")
    assert (elsewhere / "forecast.csv").read_bytes() == (out / "forecast.csv").read_bytes()

    before = (out / "config.yaml").read_bytes()
    assert "2 at most" in wabah(tmp_path, "forecast", CASES, "--holdout", "5", "--out", out, succeeds=False).stderr
    assert "Copy it" in wabah(tmp_path, "forecast", out / "series.csv", "--out", out, succeeds=False).stderr
    assert (out / "config.yaml").read_bytes() == before


def test_it_runs_quietly_where_there_can_be_no_home_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("WABAH_CACHE", str(cache_folder()))  # compiling without one has a test of its own
    monkeypatch.setenv("HOME", str(tmp_path / "file" / "home"))
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    done = wabah(tmp_path, "forecast", CASES, *QUICK, "--holdout", "0", "--backtest", "0", "--out", "out")
    assert (tmp_path / "out" / "report.html").exists()
    assert "/home" not in done.stderr.replace(str(ROOT), "")


def test_a_folder_that_it_did_not_make_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    (error,) = wabah(tmp_path, "forecast", CASES, "--out", ".", succeeds=False).stderr.splitlines()
    assert "will not overwrite" in error
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(("model", "out", "message"), [("sier", "new", "Did you mean"), ("sir", "{new}", "braces")])
def test_bad_input_is_one_line_and_makes_no_folder(tmp_path, model, out, message):
    (error,) = wabah(tmp_path, "forecast", CASES, "--model", model, "--out", out, succeeds=False).stderr.splitlines()
    assert message in error
    assert not list(tmp_path.iterdir())


def test_a_stream_and_a_start_go_to_the_models_that_can_take_them(tmp_path):
    cases = [3, 5, 9, 14, 22, 30, 36, 35, 28, 20, 13, 8]
    days = pd.date_range("2024-01-07", periods=len(cases), freq="7D")
    table = pd.DataFrame({"tanggal": days, "kasus": cases, "total meninggal": pd.Series(cases).cumsum() // 10})
    table.to_csv(tmp_path / "cases.csv", index=False)
    models = ["--model", ROOT / "config" / "examples" / "seird.model.yaml", *QUICK, "--holdout", "0", "--backtest", "0"]
    ties = ["--stream", "deaths=total meninggal", "--start", "2023-12-25"]
    wabah(tmp_path, "forecast", "cases.csv", *models, *ties, "--out", "out")
    assert pd.read_csv(tmp_path / "out" / "series.csv")["total meninggal"].sum() == sum(cases) // 10
    seird, sir = yaml.safe_load((tmp_path / "out" / "config.yaml").read_text())["datasets"]["cases"]["models"]
    assert seird["streams"] == {"deaths": "total meninggal"}
    assert sir == {"model": "sir", "start": "2023-12-25"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "2020-01-01"], "Add --model"),
        (["--model", "sir", "--stream", "deaths"], "NAME=COLUMN"),
        (["--model", "sir", "--stream", "deaths=x"], "no named model has a stream"),
    ],
)
def test_a_flag_that_no_model_can_take_is_refused(tmp_path, flags, message):
    assert message in wabah(tmp_path, "forecast", CASES, *flags, "--out", "out", succeeds=False).stderr


@pytest.mark.parametrize(
    ("period", "labels", "following"),
    [
        ("quarter", [f"{year}-Q{number}" for year in range(2019, 2024) for number in (1, 2, 3, 4)], "2024-03-31"),
        ("fortnight", [f"2023BiW{number}" for number in range(1, 21)], "2023-10-22"),
    ],
)
def test_long_periods_are_forecast_as_such(tmp_path, period, labels, following):
    cases = [60, 41, 22, 35, 71, 44, 25, 31, 58, 47, 19, 38, 66, 39, 27, 33, 63, 45, 21, 36]
    pd.DataFrame({"period": labels, "cases": cases}).to_csv(tmp_path / "cases.csv", index=False)
    wabah(tmp_path, "forecast", "cases.csv", "--method", "laplace", "--backtest", "0", "--out", "out")
    assert pd.read_csv(tmp_path / "out" / "forecast.csv").date.min() == following
    assert f"{period}s" in (tmp_path / "out" / "report.html").read_text("utf-8")
