"""Streams, compartments and scenarios on some groups, from a config to the report."""

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.integrate import solve_ivp
from tests.projects import ROOT, make_project, snakemake, write_config
from tests.report.made import first_region, page_at
from tests.simulated import tidy

from wabah import WabahError
from wabah.config.loading import load_config
from wabah.results.stored import load_results
from wabah.workflow.planning.jobs import DatasetJobs

AGES = ROOT / "config/examples/ages.model.yaml"
SIZES = np.array([14799290, 16526302, 28961159])
CONTACTS = pd.read_csv(AGES.with_name("ages.contacts.csv")).iloc[:, 1:].to_numpy()
WEEKS, AHEAD = 14, 3
ENTRY = {
    "model": str(AGES),
    "initial": {"I": "1e-5 * N"},
    "parameters": {"reporting": 0.4},
    "likelihood": "poisson",
    "starts": 2,
    "streams": {
        "cases": {"columns": {"young": "kids"}, "cumulative": False},
        "seropositive": {"column": "found", "tested": 900},
    },
}
DATASET = {"path": "ages.csv", "value_column": "value", "kind": "incidence", "method": "laplace", "horizon": AHEAD}
SCALED = {"s[adult, old]": [1, 0.5, 0.5], "transmission[old]": [1, 1, 0.5]}


def solved(scale=1.0):
    """S, E, I and the onsets so far, by group and week. From the origin on, `scale` acts on each group's infections."""

    def slopes(day, y):
        s, e, i, _ = y.reshape(4, 3)
        infections = 0.65 * np.array([1, 0.5, 0.5]) * s * (CONTACTS @ (i / SIZES)) * (scale if day > 7 * WEEKS else 1)
        return np.r_[-infections, infections - e / 2, e / 2 - i / 3, e / 2]

    start, days = np.r_[SIZES * (1 - 1e-5), 0, 0, 0, SIZES * 1e-5, 0, 0, 0], 7 * np.arange(WEEKS + AHEAD + 1)
    return solve_ivp(slopes, (0, days[-1]), start, t_eval=days, rtol=1e-9).y.reshape(4, 3, -1)


def write_data(folder):
    state = solved()[..., : WEEKS + 1]
    onsets, recovered = np.round(0.4 * np.diff(state[3])), 1 - state[:3, :, -3].sum() / SIZES.sum()
    table = tidy(onsets.sum(axis=0), kids=onsets[0], found=pd.Series({WEEKS - 3: round(900 * recovered)}, range(WEEKS)))
    table.to_csv(folder / "ages.csv", index=False)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    models = [ENTRY | {"name": "mixed"}, ENTRY | {"name": "alone", "drift": False}]
    scenarios = {address: {"scale": {address: 0.5}} for address in SCALED}
    dataset = DATASET | {"models": models, "backtest": 2, "scenarios": scenarios}
    folder = make_project(tmp_path_factory.mktemp("ages"), {"datasets": {"ages": dataset}})
    write_data(folder)
    snakemake(folder, "--cores", "1")
    return folder


@pytest.fixture(scope="module")
def results(finished):
    return load_results(finished / "results" / "ages")


@pytest.mark.slow
def test_streams_have_tables_of_their_own(results):
    assert len(results.forecast) == 2 * AHEAD * 23
    assert not any("stream" in table for table in (results.forecast, results.evaluation, results.scores))
    medians = results.stream_forecast.query("quantile == 0.5 and stream == 'cases_young' and model == 'alone'")
    assert medians.value.to_numpy() == pytest.approx(0.4 * np.diff(solved()[3, 0])[WEEKS:], rel=0.02)
    scored = results.stream_scores.query("stream == 'cases_young'")
    assert set(scored.evaluation) == {"holdout", "backtest"}
    assert {"mixed", "alone", "flat"} <= set(scored.model)


@pytest.mark.slow
def test_compartments_follow_scipy_by_group_and_in_total(results):
    medians = results.compartments.query("model == 'mixed'").pivot(index="date", columns="compartment", values="q50")
    assert medians["I_old"].to_numpy() == pytest.approx(solved()[2, 2, 1:], rel=0.01)
    assert medians["S"].to_numpy() == pytest.approx(solved()[0, :, 1:].sum(axis=0), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "tolerance"), [("alone", 0.01), ("mixed", 0.1)])
def test_scenarios_act_on_some_groups(results, model, tolerance):
    def cases(scale):
        return np.diff(solved(np.array(scale))[3].sum(axis=0))[WEEKS:].sum()

    averted = results.scenarios[results.scenarios.model == model].set_index("scenario").percent_averted
    for address, scale in SCALED.items():
        assert averted[address] == pytest.approx(100 * (1 - cases(scale) / cases(1)), rel=tolerance)


@pytest.mark.slow
def test_the_report_and_the_workbook_show_them_in_both_languages(results):
    text = page_at(results.layout.report).text
    for words in ("Forecast of cases_young", "Tests of cases_young", "seropositive comes from the model alone"):
        assert words in text
    assert (results.layout.figures / "compartments-mixed.png").exists()
    assert {"Streams, forecast", "Streams, scores", "Compartments"} <= set(
        CalamineWorkbook.from_path(results.layout.workbook).sheet_names
    )
    indonesian = first_region(results, "id").text
    assert "Prakiraan cases_young" in indonesian
    assert "Kompartemen dari waktu ke waktu" in indonesian


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"streams": {"case": "kids"}}, "no stream 'case'. Did you mean 'cases'"),
        ({"streams": {"cases": "kid"}}, "'kid'.*'kids'"),
        ({"streams": {"cases": {"columns": {"yong": "kids"}, "cumulative": False}}}, "no group 'yong'. Did you mean"),
        ({"streams": {"seropositive": {"column": "found", "tested": 2}}}, "positive of 2 tested"),
        ({"streams": {"seropositive": {"column": "found", "tested": 800}}}, "an earlier model has other data"),
        ({"start": "2021-02-01"}, "start: 2021-02-01 is after the first count"),
        ({"start": "1021-02-01"}, "before the data"),
    ],
)
def test_bad_input_stops_before_any_job(tmp_path, monkeypatch, changes, words):
    monkeypatch.chdir(tmp_path)
    write_data(tmp_path)
    models = [ENTRY] * ("earlier" in words) + [ENTRY | {"name": "second"} | changes]
    write_config(tmp_path, {"datasets": {"ages": DATASET | {"models": models}}})
    config, source = load_config([], {})
    with pytest.raises(WabahError, match=words):
        _ = DatasetJobs(config, "ages", source).plan
