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
from pathlib import Path
from typing import Any, NoReturn

from wabah.workflow.execution.client import STARTED
from wabah.workflow.execution.job import run_job

_STEPS_IN_ORDER = ("read", "learn", "backtest", "forecast", "tables", "report")


def serve(listener: socket.socket) -> None:
    gc.disable()  # loading makes little garbage, and looking for it takes a fifth of the time
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    unloaded = list(_STEPS_IN_ORDER)
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], 0 if unloaded else None)
        if sys.stdin in ready:
            return
        if ready:
            with listener.accept()[0] as connection, suppress(OSError, ValueError):
                _fork(listener, connection, unloaded)
        else:
            _load(unloaded.pop(0))


def _load(step: str) -> None:
    """A step needs no `preload`, and any real fault shows again in its job."""
    with suppress(Exception):
        importlib.import_module(f"wabah.workflow.steps.{step}").preload()


def _fork(listener: socket.socket, connection: socket.socket, unloaded: list[str]) -> None:
    _, streams, _, _ = socket.recv_fds(connection, 1, 2)
    try:
        with connection.makefile("rb") as lines:
            request = json.loads(lines.readline())
        if (step := json.loads(Path(request["folder"], request["job_file"]).read_bytes())["step"]) in unloaded:
            unloaded.remove(step)
            _load(step)
        gc.freeze()
        if os.fork() == 0:
            listener.close()
            _work(connection, streams, request)
    finally:
        for stream in streams:
            os.close(stream)


def _work(connection: socket.socket, streams: list[int], request: dict[str, Any]) -> NoReturn:
    """Take the place of the process that asked."""
    try:
        gc.set_threshold(50_000)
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
