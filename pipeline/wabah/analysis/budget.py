"""Stop symbolic work that grows too large. It needs no signal or second process, so it works on Windows too."""

import inspect
import sys
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

Result = TypeVar("Result")

MOST_CALLS = 3_000_000
MOST_SECONDS = 15.0  # of this thread's processor time, for work whose numbers grow instead of its calls


class _OverBudget(BaseException):
    """Not an Exception, which a library might catch."""


def within_budget(work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it fails or makes too many Python calls."""
    left, deadline = MOST_CALLS, time.thread_time() + MOST_SECONDS

    def count(frame: FrameType, *_: object) -> None:
        nonlocal left
        left -= 1
        if not left % 64 and time.thread_time() > deadline:
            left = 0
        # Python drops an exception that is raised while it finalises an object.
        if left <= 0 and not frame.f_code.co_flags & inspect.CO_GENERATOR and frame.f_code.co_name != "__del__":
            raise _OverBudget

    debugger = sys.gettrace()
    sys.settrace(count)
    try:
        return work()
    except (_OverBudget, Exception):  # SymPy has many ways of giving up, and numbers remain
        return None
    finally:
        sys.settrace(debugger)
