"""What the compiled kernels share with the code that calls them."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

SOLVED, STIFF, REJECTED = range(3)
"""What became of a draw. One is rejected if its values are impossible, it turns negative, or it switches for ever."""


def helper(function: Function) -> Function:
    """Compiled into whichever kernel calls it, and cached with that. From Python it runs as it is written.

    It may not make arrays: without numba's counting of references, it both compiles and runs much sooner.
    """
    options = {"error_model": "numpy", "fastmath": {"contract"}, "forceinline": True, "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(_nrt=False, **options)(function))


@helper
def at(start: int, offset: int) -> np.uint64:
    """An unsigned index, since numba's check for a negative one keeps a loop from vectorising."""
    return np.uint64(start + offset)
