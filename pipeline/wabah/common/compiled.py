"""Loops that NumPy cannot vectorise are compiled by numba, once for each machine."""

from collections.abc import Callable
from typing import TypeVar

from numba import njit
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., object])


def preload() -> None:
    """Most of the time that loading a first compiled function takes."""
    cpu_target.target_context.refresh()


def compiled(function: Function) -> Function:
    try:
        made: Function = njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the user's cache can be written to
        made = njit(error_model="numpy")(function)
    return made
