"""Start a run's fork server, and offer it to the run's jobs."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import platformdirs

from wabah.workflow.execution.client import ADDRESS

_SWITCH = "WABAH_FORK"
# As Snakemake sets them for a job of one thread. They count only while a library loads.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")}
_started = ExitStack()


def start() -> str | None:
    """The server's address, or None where jobs cannot be forked. Call it early: the server loads in the background."""
    return _server() if is_allowed() and can_cache() else None


def is_allowed() -> bool:
    """macOS has fork, but its system libraries do not survive one."""
    return sys.platform == "linux" and os.environ.get(_SWITCH) != "0"


def can_cache() -> bool:
    """Snakemake and the libraries write under the home folder, which containers and clusters often lack."""
    try:
        tempfile.TemporaryFile(dir=platformdirs.user_cache_path("snakemake", "snakemake", ensure_exists=True)).close()
    except (OSError, RuntimeError):
        return False
    return True


@cache
def _server() -> str | None:
    try:
        folder = tempfile.mkdtemp(prefix="wabah-")  # which only this user can enter
        _started.callback(shutil.rmtree, folder, ignore_errors=True)
        address = str(Path(folder, "socket"))
        with socket.create_server(address, family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as listener:
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", "wabah.workflow.execution.server", str(listener.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | _ONE_THREAD,
            )
    except OSError:
        return None
    _started.callback(_stop, server)
    return address


def offer() -> None:
    if address := start():
        os.environ[ADDRESS] = address


@atexit.register
def stop() -> None:
    _started.close()


def _stop(server: "subprocess.Popen[bytes]") -> None:
    with server:
        server.kill()
