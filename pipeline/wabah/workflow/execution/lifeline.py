"""A run's processes end with it, however it ends. Every job imports this, so it loads next to nothing."""

import os
import select
import threading
from contextlib import suppress

OWNER = "WABAH_OWNER"
"""The environment variable with the id of the process that this one must not outlive."""


def offer() -> None:
    """To the processes that this one starts from now on."""
    os.environ[OWNER] = str(os.getpid())


def hold() -> None:
    if owner := os.environ.pop(OWNER, ""):
        threading.Thread(target=_end_with, args=[int(owner)], daemon=True).start()


def _end_with(owner: int) -> None:
    try:
        select.select([os.pidfd_open(owner)], [], [])
    except (AttributeError, OSError):  # not Linux, or the owner has ended already
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(owner).wait()
    os._exit(1)
