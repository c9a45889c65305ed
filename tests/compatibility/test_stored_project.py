"""A project that the release ran opens whole, and goes on."""

import csv
import json
import re
import shutil
from dataclasses import asdict

import h5py
import numpy as np
import pandas as pd
import pytest
from tests.compatibility import surface
from tests.compatibility.conftest import surface_of
from tests.compatibility.program import LATER, MODEL, PROJECT
from tests.projects import wabah as run_wabah
from tests.report.made import page_at
from typer.testing import CliRunner

import wabah
from wabah.cli.commands import app
from wabah.common import yamlfile
from wabah.config.schema import Config
from wabah.report.build import write_report
from wabah.report.language import translations
from wabah.results.stored import load_results

DATASETS = {"village": ("01", "fever"), "town": ("Tanjung Sari", "default")}
each_dataset = pytest.mark.parametrize("dataset", DATASETS)


def stored(dataset, name):
    return json.loads((PROJECT / "results" / dataset / name).read_text("utf-8"))


def cut_to(now, was):
    """`now` as JSON would hold it, without the keys that were added since `was`."""
    if isinstance(now, dict) and isinstance(was, dict):
        return {key: cut_to(now[key], each) for key, each in was.items() if key in now}
    if isinstance(now, list | tuple) and isinstance(was, list) and len(now) == len(was):
        return list(map(cut_to, now, was))
    return now


def assert_holds(now, was):
    assert cut_to(now, was) == was


def median_error(dataset):
    """Of the stored forecast, against the two weeks that followed."""
    forecast = pd.read_csv(PROJECT / "results" / dataset / "forecast.csv").query("quantile == 0.5")
    later = pd.read_csv(LATER, dtype={"village": str}).set_index(["village", "date"]).cases[DATASETS[dataset][0]]
    return np.abs(forecast.value.to_numpy() - later[forecast.date].to_numpy()).mean()


@each_dataset
def test_the_config_means_what_it_did(dataset):
    was = stored(dataset, "run.json")["config"]
    assert_holds(Config.model_validate(was).model_dump(mode="json"), was)

    path = PROJECT / "config" / "config.yaml"
    for entry in was["datasets"][dataset]["models"]:
        del entry["drift"]  # whose default test_surface.py explains
    now = yamlfile.validate(Config, yamlfile.load(path), path).model_dump(mode="json")
    settings = now["datasets"][dataset]
    settings["scenario_horizon"] = settings["scenario_horizon"] or settings["horizon"]  # as a run settles it
    assert_holds(now, was)


def test_the_model_file_means_what_it_did():
    details, model = stored("village", "fits.json"), wabah.load_model(MODEL)
    assert_holds(model.model_dump(mode="json"), details["models"]["fever"])
    assert load_results(PROJECT / "results" / "village").models["fever"] == model

    was = details["outcomes"][0]["analysis"]
    beta = pd.read_csv(PROJECT / "results/village/parameters.csv").set_index("parameter").q500["beta"]
    now = wabah.analyse(model, parameters={"beta": beta}, population=20000)
    assert (now.formula.text, now.search) == (was["formula"]["text"], was["search"])
    assert [now.R0, now.thresholds["nets"].value] == pytest.approx(
        [was["R0"]["q500"], was["thresholds"]["nets"]["q500"]], rel=1e-3
    )
    assert now.equilibria[0].state == was["equilibria"][0]["state"]


def test_parameters_called_t_and_pi_forecast_as_they_would_under_other_names(tmp_path):
    renamed = tmp_path / MODEL.name
    renamed.write_text(re.sub(r"\b(t|pi)\b", r"\1_other", MODEL.read_text("utf-8")), "utf-8")
    series = wabah.read(LATER, region="01", value_column="cases", population=20000)
    one, other = (
        wabah.posterior(series, model, method="laplace", starts=1).scenarios({"better nets": {"scale": {name: 1.5}}}, 2)
        for model, name in ((MODEL, "t"), (renamed, "t_other"))
    )
    assert one.cases.tolist() == pytest.approx(other.cases.tolist(), rel=1e-4)
    assert one.cases_averted[1] > 0


@each_dataset
def test_every_cell_of_every_table_reads_back(dataset):
    results, paths = load_results(PROJECT / "results" / dataset), list((PROJECT / "results" / dataset).glob("*.csv"))
    assert len(paths) == 10
    for path in paths:
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        table = getattr(results, path.stem)
        assert [[as_written(cell) for cell in row] for row in table[header].itertuples(index=False)] == rows, path.name


def as_written(cell):
    if pd.isna(cell):
        return ""
    return (
        f"{cell:%Y-%m-%d}"
        if isinstance(cell, pd.Timestamp)
        else f"{cell:.10g}"
        if isinstance(cell, float)
        else str(cell)
    )


@each_dataset
def test_every_note_and_finding_reads_back(dataset):
    results, details = load_results(PROJECT / "results" / dataset), stored(dataset, "fits.json")
    reading = stored(dataset, "reading.json")
    assert results.run == stored(dataset, "run.json")
    assert (results.kind, results.period) == (reading["kind"], reading["period"])
    assert_holds(list(map(asdict, results.reading_notes)), reading["notes"])
    assert_holds(list(map(asdict, results.notes)), details["notes"])
    assert_holds(list(map(asdict, results.outcomes.values())), details["outcomes"])
    assert [note.message for note in results.reading_notes if note.message not in translations("id")] == []


@each_dataset
def test_every_posterior_draw_reads_back(dataset):
    fit = load_results(PROJECT / "results" / dataset).fit(*DATASETS[dataset])
    (path,) = (PROJECT / "results" / dataset).glob("posteriors/*/*.nc")
    with h5py.File(path, "r", locking=False) as file:
        about, draws = json.loads(file.attrs["fit"]), {name: each[()] for name, each in file["posterior"].items()}
    assert fit.draws.keys() == draws.keys() - {"chain", "draw"}
    for name, each in fit.draws.items():
        np.testing.assert_array_equal(each, draws[name], strict=True)
    np.testing.assert_equal(cut_to(asdict(fit), about), about)
    table = pd.read_csv(PROJECT / "results" / dataset / "parameters.csv")
    assert [np.median(fit.draws[name]) for name in table.parameter] == pytest.approx(table.q500.tolist())


@pytest.mark.parametrize(
    ("dataset", "language", "expected"),
    [
        ("village", "en", ["about 43 cases", "29 to 60", "more nets", "share who sleep under a net"]),
        ("town", "id", ["sekitar 116 kasus", "55", "279", "fewer contacts", "Sebanyak 39% dari prakiraan ini"]),
    ],
)
def test_a_report_can_be_written_from_it(tmp_path, dataset, language, expected):
    results = load_results(shutil.copytree(PROJECT / "results" / dataset, tmp_path / dataset))
    write_report(results, language)
    text = page_at(results.layout.report).text
    assert [each for each in expected if each not in text] == []
    assert "Compartments over time" not in text and results.layout.workbook.exists()


@pytest.mark.parametrize(("dataset", "name"), [("village", "forecast.csv"), ("town", "")])
def test_its_forecast_can_be_scored_from_its_table_or_its_hub(tmp_path, dataset, name):
    arguments = ["score", PROJECT / "results" / dataset / name, LATER, "--out", tmp_path / "scores.csv"]
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    assert overall_error(tmp_path / "scores.csv", dataset) == pytest.approx(median_error(dataset))


def overall_error(path, dataset):
    scores = pd.read_csv(path, dtype={"region": str})
    return scores.set_index(["region", "model", "horizon"]).mae[(*DATASETS[dataset], "all")]


@pytest.mark.slow
def test_a_run_two_weeks_later_keeps_and_scores_the_earlier_round(tmp_path):
    project = shutil.copytree(PROJECT, tmp_path / "project")
    shutil.copy(LATER, project / "data" / "villages.csv")
    (project / "earlier.yaml").write_text(
        "datasets: {village: {earlier: results/village}, town: {earlier: results/town}}"
    )
    run_wabah(project, "run", "--cores", "1", "--configfile", "earlier.yaml")

    assert surface.lost_files(surface_of("released")["files"], project / "results") == {}
    for dataset, (_, model) in DATASETS.items():
        results = project / "results" / dataset
        earlier, latest = sorted(results.glob(f"hubverse/model-output/wabah-{model}/*.csv"))
        assert earlier.read_bytes() == (PROJECT / earlier.relative_to(project)).read_bytes()
        assert latest.name.startswith("2024-05-05")
        (task,) = json.loads((results / "hubverse/hub-config/tasks.json").read_text())["rounds"][0]["model_tasks"]
        assert task["task_ids"]["reference_date"]["optional"] == ["2024-04-21", "2024-05-05"]
        record = pd.read_csv(results / "track_record.csv").query("model == @model")
        assert (record.predicted - record.observed).abs().mean() == pytest.approx(median_error(dataset))
        for name in ("run.json", "reading.json", "fits.json"):
            assert stored(dataset, name).keys() <= json.loads((results / name).read_text("utf-8")).keys()
        was, parameters = (pd.read_csv(each / "parameters.csv") for each in (PROJECT / "results" / dataset, results))
        assert set(was.parameter) <= set(parameters.parameter)
