import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest
from tests.app.made import started
from tests.projects import ROOT, make_project, snakemake, wabah
from typer.testing import CliRunner

from wabah.cli.commands import app
from wabah.workflow.execution.job import run_job
from wabah.workflow.planning.sources import STATE

QUICK = "datasets: {batanghari: {models: [{model: sir_vaccination, drift: false}], method: laplace, holdout: 0}}"
MODULE_USER = """
from wabah.workflow import SNAKEFILE

module wabah:
    snakefile: SNAKEFILE
    config: {"results": "out", "datasets": {"clinic": {"path": "cases.csv", "models": ["sir"], "method": "laplace"}}}

use rule * from wabah as wabah_*

rule rows:
    input: "out/clinic/forecast.csv"
    output: "rows.txt"
    default_target: True
    run: open(output[0], "w").write(str(len(open(input[0]).readlines())))
"""


@pytest.mark.parametrize("name", ["", "forecast", "score", "read", "models", "analyse", "simulate", "init", "run"])
def test_help_has_examples(name):
    assert "Example" in CliRunner().invoke(app, [*name.split(), "--help"]).output


def test_a_new_project_explains_its_config_with_no_dead_link(tmp_path):
    CliRunner().invoke(app, ["init", str(tmp_path)], catch_exceptions=False)
    text = (tmp_path / "config" / "README.md").read_text("utf-8")
    assert "every option of the reader" in text
    assert "](../" not in text


@pytest.mark.slow
def test_init_leaves_a_used_folder_alone_and_run_needs_a_config(tmp_path):
    (tmp_path / "mine.txt").touch()
    assert "new or empty folder" in wabah(tmp_path, "init", ".", succeeds=False).stderr
    assert "wabah init" in wabah(tmp_path, "run", succeeds=False).stderr


@pytest.mark.slow
def test_another_snakefile_can_use_the_workflow_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE_USER)
    (tmp_path / "cases.csv").write_bytes((ROOT / "data" / "batanghari.csv").read_bytes())
    snakemake(tmp_path, "--cores", "1")
    assert (tmp_path / "rows.txt").read_text() == str(1 + 3 * 23)


def without_checkout():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def check_app(command, folder):
    with started(folder, command, env=without_checkout()) as (_, address):
        for page, words in (("datasets/batanghari/", b"Kept in the series"), ("static/app.js", b"fetch(")):
            with build_opener(ProxyHandler({})).open(address + page) as response:
                assert words in response.read()


def outside(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=without_checkout(), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(home, source):
    """The `wabah` of a new environment. That borrows only the libraries, so that nothing is downloaded."""
    venv.create(home / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home / "env", "platbase": home / "env"})
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    python, options = (
        Path(paths["scripts"], "python"),
        ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"],
    )
    outside(python, "-m", "pip", "install", *options, "--ignore-installed", source, cwd=home)
    assert str(home) in outside(python, "-c", "import wabah; print(wabah.__file__)", cwd=home)
    return python.with_name("wabah")


def tracked(*listing):
    return {Path(name).relative_to("pipeline") for name in outside("git", *listing, "pipeline", cwd=ROOT).splitlines()}


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git and a clone")
@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_an_install_is_whole_and_runs_outside_the_checkout_in_a_folder_with_a_space(tmp_path, source):
    home = tmp_path / "my folder"
    if source == "wheel":
        outside(sys.executable, "-m", "build", "--no-isolation", "--outdir", home, ROOT, cwd=tmp_path)
        command, files = installed(home, *home.glob("*.whl")), tracked("ls-files")
    else:
        command, files = installed(home, f"git+{ROOT.as_uri()}"), tracked("ls-tree", "-r", "--name-only", "HEAD")
    (package,) = home.glob("env/**/site-packages/wabah")
    assert len(files) > 300 and [name for name in files if not (package.parent / name).exists()] == []

    outside(command, "init", "demo", cwd=home)
    # A model with no drift, as a new install would compile the default forecaster's loops again.
    (home / "demo" / "quick.yaml").write_text(QUICK)
    assert f"batanghari{os.sep}report.html" in outside(command, "run", "--configfile", "quick.yaml", cwd=home / "demo")
    assert (pd.read_csv(home / "demo/results/batanghari/forecast.csv").query("quantile == 0.95").value > 0).all()
    check_app(command, home / "demo")


def test_the_job_of_the_papers_builds_their_page(tmp_path, monkeypatch):
    make_project(tmp_path, {"datasets": {"clinic": {"path": "data/batanghari.csv"}}})
    assert "Reproducing the papers" in wabah(tmp_path, "run", "papers", "--dry-run").stdout
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("wabah.workflow.steps.papers.build", (built := []).append)
    assert run_job(*STATE.glob("jobs/papers-*"), Path("log")) == 0 and built == [Path("results/papers")]
