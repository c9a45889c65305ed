"""Ctrl+C and SIGTERM stop `wabah run` at once. Snakemake would wait for its jobs, and then report a failure."""

import os
import signal
import sys
from typing import NoReturn

from wabah.workflow.execution import forking

_STOPPED = b"Stopped. Finished fits are kept: run the same command to go on.\n"


def at_once() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)


def settle(local: bool) -> None:
    """Call it when the jobs start, as Snakemake has just taken SIGTERM over. Only it can cancel a cluster's jobs."""
    if signal.getsignal(signal.SIGINT) is not _stop:
        return
    if local:
        at_once()
    else:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _stop(number: int, _: object) -> NoReturn:
    """Nothing needs tidying: files are written whole, the system frees the locks, and the jobs end with the run."""
    try:
        os.write(sys.stderr.fileno(), _STOPPED)
        forking.stop()
    finally:
        os._exit(128 + number)
