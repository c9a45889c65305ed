"""A user's program, written from the manual of release 0.1.0. It passes there, and must never be changed to pass here.

Run it in an empty folder.
"""

import contextlib
import io
import json
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import wabah

PROJECT = Path(__file__).with_name("released") / "project"
CASES, LATER = PROJECT / "data" / "villages.csv", PROJECT / "data" / "villages_later.csv"
MODEL = PROJECT / "config" / "fever.model.yaml"
TRUE_R0 = 1.8 * (1 - 0.6 * 0.2)  # of the model that made the cases
SCRIPTS = Path(sys.executable).parent

INCLUDE = """
from wabah.workflow import SNAKEFILE

include: SNAKEFILE

rule all:
    default_target: True
    input: rules.results.input
"""
MODULE = """
from wabah.workflow import SNAKEFILE

module wabah:
    snakefile: SNAKEFILE
    config: {"datasets": {"clinic": {"path": "cases.csv"}}}

use rule * from wabah as wabah_*

rule everything:
    input: rules.wabah_results.input
"""


def stored_columns(table):
    return list(pd.read_csv(PROJECT / "results" / "town" / f"{table}.csv"))


def begins_with(table, columns):
    return list(table)[: len(columns)] == columns


def read():
    series = wabah.read(
        str(LATER),
        region=["01", "tanjung sari"],
        date_column="date",
        value_column="cases",
        region_column="village",
        kind="incidence",
        period="week",
        population={"01": 20000, "Tanjung Sari": 30000},
        columns=["nets"],
    )
    assert list(series) == ["region", "date", "value", "population", "nets"]
    assert (series.attrs["kind"], series.attrs["period"]) == ("incidence", "week")
    assert all(isinstance(note, str) for note in series.attrs["notes"])
    assert np.array_equal(series.value, pd.read_csv(LATER).cases, equal_nan=True)

    rows = ["01/02;A;DBD;1.204", "01/02;A;DBD;6", "01/02;A;TB;9", "02/02;A;DBD;", "03/02;A;DBD;2,0"]
    Path("messy.csv").write_text("\n".join(["tanggal;desa;penyakit;kasus", *rows]), "cp1252")
    options = {"date_order": "dmy", "year": 2024, "decimal": "comma", "encoding": "cp1252", "duplicates": "sum"}
    messy = wabah.read(Path("messy.csv"), where={"penyakit": "DBD"}, blanks_are_zeros=True, **options)
    assert messy.value.tolist() == [1210, 0, 2]
    assert messy.date.tolist() == list(pd.date_range("2024-02-01", periods=3))
    return series


def forecast_and_score(series):
    known = series[series.date <= "2024-04-21"]
    made = wabah.forecast(known, horizon=2, period="week", disease="influenza", method="laplace", seed=1, incomplete=0)
    assert list(made) == ["region", "origin", "horizon", "date", "quantile", "value"]
    assert len(made) == 2 * 2 * 23 and set(made.origin) == {pd.Timestamp("2024-04-21")}
    ranges = made.pivot(index=["region", "date"], columns="quantile", values="value")
    later = series.set_index(["region", "date"]).value[ranges.index]
    assert later.between(ranges[0.01], ranges[0.99]).all()

    scores = wabah.score(made, series, period="week")
    assert begins_with(scores, stored_columns("scores"))
    own = scores[(scores.model == "default") & (scores.horizon == "all")].set_index("region")
    assert np.allclose(own.mae, (later - ranges[0.5]).abs().groupby("region").mean()[own.index])


def backtest(series):
    one = series[series.region == "Tanjung Sari"]
    evaluation = wabah.backtest(one, horizon=2, disease="influenza", origins=2)
    assert begins_with(evaluation, stored_columns("evaluation"))
    assert {"default", "flat"} <= set(evaluation.model) and evaluation.origin.nunique() == 2
    assert begins_with(wabah.score(evaluation), stored_columns("scores"))
    dated = wabah.backtest(one, horizon=1, model=MODEL, origins=["2024-03-31"], parameters={"reporting": 0.2})
    assert dated[dated.model == "fever"].observed.tolist() == one[one.date == "2024-04-07"].value.tolist()


def fit(series):
    model = wabah.load_model(str(MODEL))
    assert (model.name, model.compartments) == ("fever", ("S", "I", "R", "D"))
    entry = {
        "parameters": {"reporting": 0.2, "beta": {"prior": "normal(2, 1)", "bounds": [0.5, None]}},
        "initial": {"I": {"prior": "lognormal(log(20), 1)"}},
        "likelihood": "poisson",
        "drift": False,
        "season": False,
        "window": 18,
        "skip_dumps": False,
        "penalties": False,
        "starts": 2,
        "max_steps": 5000,
    }
    village = series.loc[series.region == "01", ["region", "date", "value"]]
    table = wabah.fit(village, model, kind="incidence", population=20000, **entry)
    assert begins_with(table, stored_columns("parameters"))
    r0 = table.set_index("parameter").loc["R0"]
    assert r0.method == "emcee" and r0.converged and abs(r0.q500 - TRUE_R0) < 0.05

    try:
        wabah.fit(village, "siir")
    except wabah.WabahError as error:
        assert isinstance(error, ValueError) and "'sir'" in str(error)
    else:
        raise AssertionError("An unknown model was taken.")


def analyse_and_simulate():
    analysis = wabah.analyse(MODEL, preset="truth", parameters={"nets": 0.5}, population=1000, disease="dengue")
    assert np.allclose([analysis.R0, analysis.R_start], 1.8 * 0.7)
    assert "beta" in analysis.formula.text and r"\beta" in analysis.formula.latex
    assert analysis.search == "exact" and np.isclose(analysis.sensitivity["gamma"], -1)
    assert np.isclose(analysis.derived["herd_immunity"], 1 - 1 / 1.26) and all(map(str, analysis.notes))
    threshold = analysis.thresholds["nets"]
    assert np.isclose(threshold.value, (1 - 1 / 1.8) / 0.6) and threshold.controlled == "above"
    (free,) = analysis.equilibria
    assert (free.kind, free.stable, free.stability, free.state["S"]) == ("disease-free", False, "unstable", 1000)
    assert np.isclose(free.eigenvalues[0].real, 0.26) and free.eigenvalues[0].imag == 0
    assert free.characteristic_polynomial[0] == free.routh_hurwitz[0][0] == 1
    assert np.allclose(analysis.sweep({"gamma": [0.5, 0.7]}).R0, [2.52, 1.8])
    assert begins_with(analysis.sweep({"gamma": [0.5, 0.7], "beta": None}), ["gamma", "beta", "R0"])
    assert begins_with(analysis.bifurcation("beta", [1, 2]), ["beta", "R0", "kind", "stability", "total_infected"])

    run = wabah.simulate(MODEL, parameters={"beta": 2}, initial={"I": 10}, population=1000, until=4, step=0.5)
    assert list(run) == ["time", "S", "I", "R", "D", "incidence", "R_effective", "herd_immunity"]
    assert len(run) == 9 and np.isclose(run.incidence.sum(), 990 - run.S.iloc[-1])
    steps = wabah.simulate(MODEL, preset="truth", disease="dengue", until=1, discrete=True)
    assert np.isclose(steps.I[1], TRUE_R0 * 40 * 19960 / 20000)


def command(*arguments):
    """What `wabah` prints. It runs in this process, to save its start-up."""
    (script,) = entry_points(group="console_scripts", name="wabah")
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with mock.patch("sys.argv", ["wabah", *map(str, arguments)]), contextlib.redirect_stdout(out):
        try:
            script.load()()
        except SystemExit as end:
            assert not end.code, arguments
    return out.buffer.getvalue().decode()


def table_of(*arguments):
    return pd.read_csv(io.StringIO(command(*arguments)))


def commands():
    assert command("--version").split() == ["wabah", wabah.__version__]
    assert "sveiaqr_mask" in command("models")
    Path("mine.yaml").write_text(command("models", "seirs"), "utf-8")
    assert wabah.load_model("mine.yaml").compartments == ("S", "E", "I", "R")

    flags = ["--region", "Tanjung Sari", "--value-column", "cases", "--population", 30000, "--period", "month"]
    assert table_of("read", CASES, *flags).to_numpy().tolist() == [
        ["Tanjung Sari", "2024-01-31", 4 + 5 + 14 + 27, 30000],
        ["Tanjung Sari", "2024-02-29", 52 + 114 + 130 + 267 + 311, 30000],
        ["Tanjung Sari", "2024-03-31", 306 + 431 + 511 + 515, 30000],
    ]

    record = json.loads(command("analyse", MODEL, "--preset", "truth", "--json", "--diagram", "model.svg"))
    assert {"R0", "R_start", "formula", "search", "sensitivity", "thresholds", "derived", "notes"} <= set(record)
    assert np.isclose(record["R0"], TRUE_R0) and set(record["equilibria"][0]["eigenvalues"][0]) == {"real", "imag"}
    assert "<svg" in Path("model.svg").read_text("utf-8")
    assert np.allclose(table_of("analyse", MODEL, "--set", "nets=0", "--sweep", "beta=1:2:3").R0, [1, 1.5, 2])
    assert "R0 = 1.76" in command("analyse", MODEL, "--bifurcation", "beta=1:2:2", "--out", "branches.csv")
    assert pd.read_csv("branches.csv").stability.tolist() == ["neutral", "unstable"]

    flags = ["--set", "beta=2", "--population", 1000, "--initial", "I=10", "--until", 2, "--step", 0.5, "--discrete"]
    assert table_of("simulate", MODEL, *flags).time.tolist() == [0, 0.5, 1, 1.5, 2]
    command("simulate", MODEL, *flags, "--out", "run.png")
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")

    command("init", "demo")
    assert Path("demo/Snakefile").is_file() and Path("demo/config/config.yaml").is_file()


def run_in(folder, command):
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def workflows(run):
    def start(script, *arguments, folder="."):
        done = run(Path(folder).resolve(), [str(SCRIPTS / script), *map(str, arguments)])
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    flags = ["--region", "01", "--population", 20000, "--disease", "influenza", "--model", MODEL, "--drift"]
    flags += ["--horizon", 2, "--holdout", 0, "--backtest", 0, "--incomplete", 1, "--threshold", 40]
    flags += ["--method", "laplace", "--language", "id", "--seed", 2, "--cores", 1]
    assert "report.html" in start("wabah", "forecast", CASES, *flags, "--out", "out")
    assert 'lang="id"' in Path("out/report.html").read_text("utf-8")
    assert begins_with(pd.read_csv("out/forecast.csv"), stored_columns("forecast"))
    assert set(pd.read_csv("out/outlook.csv").threshold) == {40}
    assert "Nothing to be done" in start("wabah", "run", "--dry-run", folder="out")

    Path("cases.csv").write_bytes(CASES.read_bytes())
    Path("config.yaml").write_text("datasets: {clinic: {path: cases.csv}}", "utf-8")
    for text, targets in ((INCLUDE, []), (MODULE, ["everything"])):
        Path("Snakefile").write_text(text, "utf-8")
        assert "results/clinic/report.html" in start("snakemake", "--dry-run", *targets)


def main(run=run_in):
    """`run` starts a command in a folder."""
    cases = read()
    forecast_and_score(cases)
    backtest(cases)
    fit(cases)
    analyse_and_simulate()
    commands()
    workflows(run)


if __name__ == "__main__":
    main()
