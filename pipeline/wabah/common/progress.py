"""A line now and then while long work goes on. The work logs its state, and `shown` prints the latest of it.

Not a progress bar, as several jobs share the terminal, and the app and a cluster's log read it line by line.
"""

import logging
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import TypeVar

from wabah.common.terminal import without_controls

Item = TypeVar("Item")

SECONDS_BETWEEN_LINES = 8.0
_logger = logging.getLogger("wabah")
_subjects: ContextVar[tuple[str, ...]] = ContextVar("subjects", default=())


class _Occasional(logging.Handler):
    def __init__(self, subject: str) -> None:
        super().__init__()
        self._subject = subject
        self._started = self._printed = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if (now := time.monotonic()) - self._printed >= SECONDS_BETWEEN_LINES:
            self._printed = now
            state = ", ".join(filter(None, [self._subject, *_subjects.get(), record.getMessage()]))
            with suppress(OSError):  # a closed pipe must not end the work
                sys.stderr.write(f"    after {now - self._started:.0f} s: {without_controls(state)}\n")


@contextmanager
def shown(subject: str = "") -> Iterator[None]:
    handler, level, propagate = _Occasional(subject), _logger.level, _logger.propagate
    _logger.addHandler(handler)
    _logger.setLevel(logging.INFO)
    _logger.propagate = False
    try:
        yield
    finally:
        _logger.removeHandler(handler)
        _logger.setLevel(level)
        _logger.propagate = propagate


def shown_if_watched() -> AbstractContextManager[None]:
    """In a terminal or a notebook. A script whose output goes to a file or a pipe stays silent."""
    return shown() if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()) else nullcontext()


def counted(items: Collection[Item], name: Callable[[Item], object]) -> Iterator[Item]:
    """Go through `items`. Whatever is logged meanwhile is shown under the present one's name and number."""
    outer = _subjects.get()
    try:
        for number, item in enumerate(items, 1):
            _subjects.set((*outer, f"{name(item)}{f' ({number} of {len(items)})' if len(items) > 1 else ''}"))
            _logger.info("")
            yield item
    finally:
        _subjects.set(outer)
