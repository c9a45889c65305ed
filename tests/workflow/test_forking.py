import json
import os
import subprocess
import sys
import time

import psutil
import pytest

from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_files
from wabah.workflow.execution import forking
from wabah.workflow.execution.client import ADDRESS
from wabah.workflow.planning.readings import lines_to_check

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("forking")]
SERVER = "wabah.workflow.execution.server"
linux = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")


def start_job(folder, address, data):
    """A job that reads the file `data`."""
    arguments = {"folder": "out", "name": "cases", "files": {data: ""}, "options": {}}
    (folder / "job.json").write_text(json.dumps({"step": "read", "arguments": arguments}))
    command = [sys.executable, "-m", "wabah.workflow", "job.json", "job.log"]
    return psutil.Popen(command, cwd=folder, env={**os.environ, ADDRESS: address}, stderr=subprocess.PIPE, text=True)


def until(condition):
    for _ in range(12_000):
        if found := condition():
            return found
        time.sleep(0.01)
    pytest.fail("it never happened")


@pytest.fixture
def stuck_job(tmp_path):
    """A job that waits for ever to read its data, and the fork that is running it."""
    os.mkfifo(tmp_path / "cases.csv")
    with start_job(tmp_path, forking.start(), "cases.csv") as job:
        (server,) = [each for each in psutil.Process().children() if SERVER in each.cmdline()]
        yield job, until(lambda: [each for each in server.children() if each.num_threads() > 1])[0]
        if job.poll() is None:
            job.kill()


@pytest.mark.parametrize("served", [pytest.param(True, marks=linux), False])
def test_a_job_has_its_own_folder_output_and_status_whether_or_not_a_server_answers(tmp_path, served):
    address = forking.start() if served else str(tmp_path / "gone")
    (tmp_path / "cases.csv").write_text("date,cases\n2024-01-07,5\n2024-01-14,7\n2024-01-21,4\nTotal,16\n")
    with start_job(tmp_path, address, "cases.csv") as job:
        assert "Total in the file" in job.communicate()[1]
        assert job.wait() == 0
    assert (tmp_path / "out" / "series.csv").read_text().count("2024-01-") == 3
    with start_job(tmp_path, address, "missing.csv") as job:
        assert job.wait() == 1
    assert (tmp_path / "job.log").read_text().startswith("Error: missing.csv")


def test_only_counts_that_were_left_out_unasked_are_printed(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(
        "region,date,cases\n" + "".join(f"{name},2024-01-{day},5\n" for name in "AB" for day in (14, 21, 28))
    )
    reading = read_files([path], ReadOptions(region="A"))
    assert reading.accounts.exclusions and lines_to_check(reading) == []


@linux
def test_a_job_fails_when_its_fork_is_killed(stuck_job):
    job, fork = stuck_job
    fork.kill()
    assert job.wait(60) == 1


@linux
def test_a_fork_ends_when_its_job_is_killed(stuck_job):
    job, fork = stuck_job
    job.kill()
    assert psutil.wait_procs([fork], 60) == ([fork], [])
