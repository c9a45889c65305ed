"""Posteriors and a project that the second release saved open whole, and still give forecasts and scenarios."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from tests.compatibility import surface
from tests.compatibility.conftest import surface_of
from tests.compatibility.program import LATER
from tests.compatibility.second_release.save import OPTIONS
from tests.projects import wabah as run_wabah
from tests.report.made import page_at

import wabah
from wabah.report.build import write_report
from wabah.results.stored import load_results

SAVED = Path(__file__).with_name("second_release")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", OPTIONS)
def test_a_saved_posterior_keeps_its_summary_and_gives_forecasts_and_scenarios(name):
    fitted, was = wabah.load_posterior(SAVED / f"{name}.zip"), pd.read_csv(SAVED / f"{name}.csv")
    columns = ["parameter", "least_squares", "q025", "q500", "q975"]
    pd.testing.assert_frame_equal(fitted.summary()[columns], was[columns], check_dtype=False)

    made = fitted.forecast(2).pivot(index="horizon", columns="quantile", values="value")
    followed = pd.read_csv(LATER, dtype={"village": str}).query("village == '01'").cases.to_numpy()[-2:]
    assert (made[0.05] <= followed).all() and (followed <= made[0.95]).all()
    halved = fitted.scenarios({"halved": {"scale": {"transmission": 0.5}}}, 4).iloc[1]
    assert 30 < halved.percent_averted_low < halved.percent_averted_high < 90
    assert fitted.trajectories().q50.notna().any()
    if name != "default":
        assert set(fitted.compartments().compartment) == set("SEIR")


@pytest.mark.slow
def test_its_project_gives_a_report_and_can_be_run_again(tmp_path):
    folder = shutil.copytree(SAVED / "project", tmp_path / "project") / "results" / "village"
    was = load_results(folder)
    write_report(was, "en")
    assert "fewer contacts" in page_at(was.layout.report).text
    run_wabah(tmp_path / "project", "run", "--cores", "1")
    assert surface.lost_files(surface_of("second_release")["files"], folder.parent) == {}
    now = load_results(folder)
    assert now.scenarios[["model", "scenario"]].equals(was.scenarios[["model", "scenario"]])
    assert list(now.scenarios) == list(was.scenarios) and (now.scenarios.cases_averted[1::2] > 0).all()
    rows = [set(zip(each.parameters.model, each.parameters.parameter, strict=True)) for each in (was, now)]
    assert rows[0] <= rows[1]
