import io
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from wabah import WabahError, load_model
from wabah.cli.commands import app
from wabah.models.loader import shipped

BISTABLE = "analyse sir_vaccination --preset published --set tau=1"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_json_has_the_promised_keys(run):
    found = json.loads(run(f"{BISTABLE} --json"), parse_constant=pytest.fail)
    assert found["R0"] == pytest.approx(0.5775 / 0.68)
    assert found["sensitivity"]["beta"] == pytest.approx(1)
    assert [(each["kind"], each["stable"]) for each in found["equilibria"]] == [
        ("disease-free", True),
        ("endemic", False),
        ("endemic", True),
    ]
    assert found["equilibria"][0]["state"] == pytest.approx({"S": 1, "I": 0, "R": 0})
    assert found["equilibria"][0]["eigenvalues"][-1] == pytest.approx({"real": -0.1025, "imag": 0})


def test_the_readable_form(run):
    text = run(BISTABLE)
    for words in (
        "R0 = 0.84926471",
        "above 0.492308",
        "Endemic equilibria: 2",
        "Routh-Hurwitz",
        "Warning: R0 is below",
    ):
        assert words in text


def test_a_sweep_is_csv_or_part_of_the_json(run):
    line = "analyse sir --sweep beta=0.1:0.5:5 --sweep gamma=0.1:0.2:2"
    table = pd.read_csv(io.StringIO(run(line)))
    assert len(table) == 10
    assert table["R0"].to_numpy() == pytest.approx(table["beta"] / table["gamma"])
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads(run(f"{line} --json"))["sweep"]), table)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("analyse sir --sweep beta --out made.png", b"\x89PNG"),
        ("analyse sir --sweep beta --sweep gamma --out made.pdf", b"%PDF"),
        (f"{BISTABLE} --bifurcation beta=0:2:21 --out made.svg", b"<?xml"),
        (f"{BISTABLE} --bifurcation beta=0:2:21 --out made.csv", b"beta,R0,kind,stability,total_infected,S,I,R\n"),
        ("analyse sir --prcc --samples 50 --out made.png", b"\x89PNG"),
        ("analyse sir --vary beta=0.2:0.5 --vary gamma --out made.csv", b"output,parameter,prcc,low,high,p_value,"),
        ("analyse sir --diagram made.svg", b"<svg"),
        ("simulate sir --out made.png", b"\x89PNG"),
    ],
)
def test_files(run, tmp_path, line, start):
    run(line)
    (made,) = tmp_path.iterdir()
    assert made.read_bytes().startswith(start)


def test_simulate_prints_csv(run):
    table = pd.read_csv(io.StringIO(run("simulate sir_vaccination --preset published --discrete --until 1")))
    assert table["I"].tolist() == pytest.approx([0.0082, 0.00731749])


def test_models_are_listed_and_can_be_copied(run, tmp_path):
    assert [line.split()[0] for line in run("models").splitlines()] == shipped()
    (tmp_path / "mine.yaml").write_text(run("models seirs"), "utf-8")
    assert load_model("mine.yaml") == load_model("seirs")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyse sirr", "Did you mean 'sir'"),
        ("analyse sir --set beta", "NAME=VALUE"),
        ("analyse sir --set beta=0,5", "decimals with a point"),
        ("analyse sir --sweep beta=1", "not a range"),
        ("analyse sir --sweep beta=-1:1", "out of bounds"),
        ("analyse sir --sweep beta=0:1:999 --sweep gamma=0:1:999", "Use fewer"),
        ("analyse sir --bifurcation bta", "Did you mean 'beta'"),
        ("analyse sir --prcc --sweep beta", "one at a time"),
        ("analyse sir --out made.png", "Add one"),
        ("simulate sir --out made.doc", "end the name in"),
    ],
)
def test_slips(run, line, words):
    with pytest.raises(WabahError, match=words):
        run(line)
