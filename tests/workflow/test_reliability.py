import contextlib
import errno
import os
import subprocess
import time

import psutil
import pytest
from tests.projects import BIN, write_config

from wabah.common import atomic
from wabah.common.errors import describe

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


def test_cores_batches_forking_and_row_order_leave_every_table_the_same(finished_towns, new_towns, monkeypatch):
    monkeypatch.setenv("WABAH_FORK", "0")  # each job starts afresh, as on a cluster
    header, *rows = (new_towns.folder / "towns.csv").read_text().splitlines()
    (new_towns.folder / "towns.csv").write_text("\n".join([header, *reversed(rows)]))
    new_towns.config["regions_per_job"] = 1
    new_towns.run("--cores", "2")
    assert new_towns.tables() == finished_towns.tables()


def test_a_live_run_is_respected_and_a_killed_one_resumes(finished_towns, new_towns):
    write_config(new_towns.folder, new_towns.config)
    first = psutil.Popen([BIN / "snakemake", "--cores", "1"], cwd=new_towns.folder, stderr=subprocess.DEVNULL)
    while not new_towns.fits():
        assert first.poll() is None
        time.sleep(0.01)
    family = [first, *first.children(recursive=True)]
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


def test_bad_input_in_any_dataset_stops_before_the_first_job(new_towns):
    new_towns.config["datasets"]["other"] = {"path": "towns.csv", "holdout": 12}
    error = new_towns.run(succeeds=False).splitlines()[-1]
    assert "datasets.other: holdout: 12 is too much for 12 weeks" in error
    assert not new_towns.results.exists()
