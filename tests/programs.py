"""Run `wabah` and `snakemake` for tests without loading their libraries each time, which is most of a small run.

A command is a fork of a process that has loaded them, and all its jobs go to one server. A test that has changed the
environment gets a process started afresh, since libraries read the environment as they load.
"""

import atexit
import multiprocessing
import os
import runpy
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil

from wabah.workflow.execution.client import ADDRESS

ROOT = Path(__file__).parents[1]
FORKS = sys.platform == "linux"
SETTINGS = ("HOME", "PYTHONPATH", "WABAH_CACHE", "WABAH_FORK", "XDG_CACHE_HOME")
USUAL = [os.environ.get(name) for name in SETTINGS]


@cache
def shared_server():
    """Its process and its address. It ends with this process, which holds its input open."""
    address = Path(tempfile.mkdtemp(), "socket")
    atexit.register(shutil.rmtree, address.parent)
    with socket.create_server(str(address), family=socket.AF_UNIX) as listener:
        command = [sys.executable, "-W", "ignore", "-m", "tests.loaded.jobs", str(listener.fileno())]
        return psutil.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]), str(address)


def with_shared_server():
    """The environment of a command whose jobs go to the tests' server, so that it starts none of its own."""
    server, address = shared_server() if FORKS else (None, "")
    assert server is None or server.poll() is None, "the tests' server has died"
    return {**os.environ, ADDRESS: address, "WABAH_FORK": "0"}


def run_program(folder, command):
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    as_usual = [environment.get(name) for name in SETTINGS] == USUAL
    if Path(command[0]).name == "python" or not (as_usual and FORKS):
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    with forked(folder, command) as (process, outputs):
        process.join()
        return subprocess.CompletedProcess(command, process.exitcode, *(path.read_text("utf-8") for path in outputs))


@contextmanager
def forked(folder, command):
    """The running command, and the files of its output and its errors."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.loaded.commands"])
    with tempfile.TemporaryDirectory() as name:
        outputs = [Path(name, "stdout"), Path(name, "stderr")]
        for path in outputs:
            path.touch()
        environment = with_shared_server() | {"PYTHONIOENCODING": "utf-8"}
        process = context.Process(target=_become, args=(command, folder, environment, outputs))
        process.start()
        try:
            yield process, outputs
        finally:
            process.terminate()
            process.join()


def _become(command, folder, environment, outputs):
    for stream, path in zip((sys.stdout, sys.stderr), outputs, strict=True):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), stream.fileno())
        stream.reconfigure(encoding="utf-8")
    os.chdir(folder)
    os.environ.update(environment)
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")
