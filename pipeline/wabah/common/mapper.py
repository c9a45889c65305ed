"""The type of a `map` that the caller chooses, and that may work in other processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
