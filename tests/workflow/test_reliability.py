import contextlib
import errno
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from tests.programs import FORKS, shared_server, with_shared_server
from tests.projects import BIN, write_config

from wabah.common import atomic
from wabah.common.errors import WabahError, describe
from wabah.results.layout import Layout
from wabah.workflow.execution.job import run_job
from wabah.workflow.folders import claimed
from wabah.workflow.planning.sources import STATE

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("towns")]


def test_a_region_that_cannot_be_fitted_is_listed_and_stops_no_other(finished_towns):
    regions = finished_towns.record()["regions"]
    assert {name: region["status"] for name, region in regions.items()} == {"A": "ok", "B": "ok", "Late": "failed"}
    for text in (
        str(regions["Late"]),
        finished_towns.output,
        (finished_towns.results / "report.html").read_text("utf-8"),
    ):
        assert "more than its population of 1" in text


def test_cores_batches_and_row_order_leave_every_table_the_same(finished_towns, new_towns):
    header, *rows = (new_towns.folder / "towns.csv").read_text().splitlines()
    (new_towns.folder / "towns.csv").write_text("\n".join([header, *reversed(rows)]))
    new_towns.config["regions_per_job"] = 1
    new_towns.run("--cores", "2", "results/towns/forecast.csv")
    assert new_towns.tables() == finished_towns.tables()


def test_jobs_that_start_afresh_as_on_a_cluster_give_the_tables_of_forked_ones(finished_towns, towns, monkeypatch):
    monkeypatch.setenv("WABAH_FORK", "0")
    (towns.results / "work/forecast/sir/1.zip").unlink()
    next(towns.results.glob("posteriors/*/b-*.nc")).unlink()
    assert towns.refitted("--forcerun", "tables", "--", "results/towns/forecast.csv") == {"B"}
    assert towns.tables() == finished_towns.tables()


def test_a_live_run_is_respected_and_a_killed_one_resumes(finished_towns, new_towns):
    write_config(new_towns.folder, new_towns.config)
    first = psutil.Popen(
        [BIN / "snakemake", "--cores", "1"], cwd=new_towns.folder, env=with_shared_server(), stderr=subprocess.DEVNULL
    )
    while not new_towns.fits():
        assert first.poll() is None
        time.sleep(0.01)
    family = [first, *first.children(recursive=True), *(shared_server()[0].children() if FORKS else [])]
    try:
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.suspend()
        assert "another run is writing here" in new_towns.run(succeeds=False)
    finally:
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        first.wait()
    assert not (new_towns.results / "forecast.csv").exists()
    finished = new_towns.fits()
    new_towns.run()
    assert finished.items() <= new_towns.fits().items()
    assert new_towns.tables() == finished_towns.tables()


def started(towns):
    """A run that has to fit again and has stored its first fit, and its processes."""
    for path in (
        *towns.results.rglob("*.nc"),
        *towns.results.glob("work/forecast/*/*"),
        towns.results / "forecast.csv",
    ):
        path.unlink()
    towns.settings["method"] = "emcee"  # whose fits last long enough to be interrupted
    write_config(towns.folder, towns.config)
    run = psutil.Popen([BIN / "wabah", "run", "--cores", "1"], cwd=towns.folder, stderr=subprocess.PIPE, text=True)
    while not towns.fits():
        assert run.poll() is None
        time.sleep(0.01)
    return run, run.children(recursive=True)


@pytest.mark.parametrize(
    ("number", "fork", "last"), [(signal.SIGKILL, "0", "fitting"), (signal.SIGTERM, "1", "Stopped.")]
)
def test_jobs_end_with_their_run(towns, monkeypatch, number, fork, last):
    monkeypatch.setenv("WABAH_FORK", fork)
    run, jobs = started(towns)
    run.send_signal(number)
    printed = run.communicate()[1]  # which waits for every process that shares the stream
    assert jobs and not list(towns.results.glob("work/forecast/*/0.zip"))
    assert last in printed.splitlines()[-1] and "Error" not in printed


def test_a_job_of_an_earlier_run_stores_nothing_once_the_data_have_changed(towns):
    current = json.loads((towns.results / "work/jobs.json").read_text())
    data = towns.folder / "towns.csv"
    data.write_text(data.read_text().replace("Late", "Later"))
    assert "read" in towns.planned()
    before = {path: path.stat().st_mtime_ns for path in towns.results.rglob("*.*") if path.suffix != ".log"}
    with contextlib.chdir(towns.folder):
        assert {run_job(STATE / "jobs" / name, Path("late.log")) for name in current} == {1}
    assert "a newer run has taken this folder over" in (towns.folder / "late.log").read_text()
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_a_file_is_checked_as_it_takes_its_place(tmp_path):
    def overtaken():
        raise WabahError("too late")

    with atomic.checked_by(overtaken), pytest.raises(WabahError):
        atomic.write_text(tmp_path / "part", "old")
    assert not list(tmp_path.iterdir())


def test_an_open_workbook_is_named_before_anything_is_touched(towns, monkeypatch):
    def rename(path, _):
        if path.name == "tables.xlsx":
            raise PermissionError

    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(WabahError, match=r"tables\.xlsx: is open in Excel"), claimed(Layout(towns.results)):
        pass


def test_half_a_fit_is_never_taken_for_a_whole_one(finished_towns, towns):
    (posterior,) = towns.results.glob("posteriors/*/a-*.nc")
    posterior.write_bytes(posterior.read_bytes()[:20_000])
    leftover = towns.results / f".left{atomic.PARTIAL_SUFFIX}"
    leftover.touch()
    assert towns.refitted("--forcerun", "forecast") == {"A"}
    assert towns.tables() == finished_towns.tables()
    assert not leftover.exists()


def test_a_full_disk_leaves_the_old_file_whole_and_says_so(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / "scores.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"scores\.csv") as raised:
        atomic.write_text(path, "new")
    assert "free space" in describe(raised.value)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_error_inside_a_job_is_one_line(new_towns):
    new_towns.settings["models"] = [{"model": "sir", "initial": {"I": 1e9}, "drift": False}]
    output = new_towns.run(succeeds=False)
    (error,) = [line for line in output.splitlines() if "Error" in line or "Exception" in line]
    assert error.startswith("Error: towns: no region could be fitted. In A, the model cannot be run")


def test_the_failure_of_a_users_own_rule_is_told_in_full(towns):
    with (towns.folder / "Snakefile").open("a") as rules:
        rules.write("\nrule mine:\n    output: 'mine.txt'\n    run: 1 / 0\n")
    assert "ZeroDivisionError" in towns.run("mine", succeeds=False)


def test_an_error_that_an_analyst_may_meet_is_in_the_configs_language(new_towns):
    new_towns.config["language"], new_towns.settings["total"] = "id", "A"
    assert "datasets.towns: total: 'A' sudah menjadi nama wilayah." in new_towns.run(succeeds=False)


def test_bad_input_in_any_dataset_stops_before_the_first_job(new_towns):
    new_towns.config["datasets"]["other"] = {"path": "towns.csv", "holdout": 12}
    error = new_towns.run(succeeds=False).splitlines()[-1]
    assert "datasets.other: holdout: 12 is too much for 12 weeks" in error
    assert not new_towns.results.exists()
