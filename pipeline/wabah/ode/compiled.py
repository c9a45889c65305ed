"""Numba's decorator, as the kernels' helpers use it."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compiled into whichever kernel calls it, and cached with that."""
    return cast(Function, njit(function, error_model="numpy", fastmath={"contract"}, forceinline=True))
