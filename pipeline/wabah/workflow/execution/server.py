"""The fork server: `python -m wabah.workflow.execution.server SOCKET_NUMBER`. It ends when its input closes."""

import atexit
import gc
import importlib
import json
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from wabah.forecasting.variants import DEFAULT
from wabah.workflow.execution.client import STARTED
from wabah.workflow.execution.job import run_job

_STEPS = "wabah.workflow.steps."
# The large libraries come one at a time, so that a job can start in between.
_FITTING = (f"{_STEPS}read", "scipy.optimize", "wabah.common.compiled", f"{_STEPS}backtest", f"{_STEPS}forecast")
# What is loaded once a step has begun. The tables leave a core free for most of their time.
_DURING = {"forecast": [f"{_STEPS}tables", "matplotlib"], "tables": [f"{_STEPS}report"]}
_FOR_A_NAMED_MODEL = {"backtest": ["lmfit"], "forecast": ["lmfit", "wabah.analysis.fitted"]}


def serve(listener: socket.socket) -> None:
    """While no job asks, load the next steps. A job must wait for a load, so the last wait until fits have begun."""
    gc.disable()  # loading makes little garbage, and looking for it takes a fifth of the time
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    coming = list(_FITTING)
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], 0 if coming else None)
        if sys.stdin in ready:
            return
        if ready:
            with listener.accept()[0] as connection, suppress(OSError, ValueError):
                coming += _DURING.get(_fork(listener, connection), [])
        else:
            _load(coming.pop(0))


@cache
def _load(module: str) -> None:
    """A module needs no `preload`, and any real fault shows again in its job."""
    with suppress(Exception):
        importlib.import_module(module).preload()


def _load_emcee() -> None:
    """Without `scipy.stats`, which it only tries to import, for a move that no job makes."""
    hidden = sys.modules.setdefault("scipy.stats", None) is None  # type: ignore[arg-type]
    _load("emcee")
    if hidden:
        del sys.modules["scipy.stats"]


def _fork(listener: socket.socket, connection: socket.socket) -> str:
    """Returns the job's step."""
    _, streams, _, _ = socket.recv_fds(connection, 1, 2)
    try:
        with connection.makefile("rb") as lines:
            request = json.loads(lines.readline())
        job = json.loads(Path(request["folder"], request["job_file"]).read_bytes())
        step: str = job["step"]
        _load(_STEPS + step)
        if step == "forecast":
            _load_emcee()
        if step in _FOR_A_NAMED_MODEL and job["arguments"]["setup"]["entry"]["model"] != DEFAULT:
            for module in _FOR_A_NAMED_MODEL[step]:
                _load(module)
        gc.freeze()
        if os.fork() == 0:
            listener.close()
            _work(connection, streams, request)
        return step
    finally:
        for stream in streams:
            os.close(stream)


def _work(connection: socket.socket, streams: list[int], request: dict[str, Any]) -> NoReturn:
    """Take the place of the process that asked."""
    try:
        gc.set_threshold(100_000)
        gc.enable()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        os.chdir(request["folder"])
        os.environ.update(request["environment"])
        os.register_at_fork(after_in_child=connection.close)
        threading.Thread(target=_die_with_asker, args=[connection], daemon=True).start()
        connection.sendall(STARTED)
        status = run_job(Path(request["job_file"]), Path(request["log"]))
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        connection.sendall(bytes([status]))
    finally:
        os._exit(0)


def _die_with_asker(connection: socket.socket) -> None:
    """It sends nothing more, so this waits for its end."""
    with suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
