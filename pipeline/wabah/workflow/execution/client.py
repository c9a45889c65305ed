"""Hand a job to the run's fork server, and wait for it. Every job imports this, so it loads next to nothing."""

import json
import os
import socket
import sys
from contextlib import suppress

ADDRESS = "WABAH_FORK_SERVER"
"""The environment variable in which a run tells its jobs of its server."""
STARTED = b"s"


def run_forked(job_file: str, log: str) -> int | None:
    """The job's exit status, or None if no server took the job."""
    if not (address := os.environ.get(ADDRESS)):
        return None
    request = {"job_file": job_file, "log": log, "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"\n"], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(json.dumps(request).encode() + b"\n")
            if connection.recv(1) != STARTED:
                return None
        except OSError:
            return None
        with suppress(OSError):
            if status := connection.recv(1):
                return status[0]
    return 1  # it was killed, as for want of memory
