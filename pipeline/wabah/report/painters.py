"""Other processes that draw the figure files, while this one writes the pages."""

import multiprocessing
import os
import sys
import threading
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext


def painters(cores: int) -> AbstractContextManager[Executor | None]:
    """None unless they can be forked: to load the libraries again would take longer than the drawing."""
    if cores < 2 or sys.platform != "linux":
        return nullcontext()
    return ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _end_with_parent)


def _end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
