"""A job that runs alone, as the last ones do, shares its work with a second core."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from wabah.common.mapper import Mapper
from wabah.workflow.execution import forking, lifeline

_FEWEST_REGIONS = 12  # fewer are done before a fork has paid for itself
_work: list[Callable[[int], Any]] = []


def mapper(regions: int) -> Mapper:
    return _in_two_forks if regions >= _FEWEST_REGIONS and forking.is_allowed() else map


def _in_two_forks(work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """As `map`, but begun at once. All that `work` may do is return a value."""
    _work[:] = [lambda place: work(items[place])]  # the forks inherit it, so only its results need be pickled
    lifeline.offer()
    try:
        pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"), lifeline.hold)
    except (OSError, NotImplementedError):  # some containers have no semaphores
        return map(work, items)
    made = pool.map(_done, range(len(items)))
    pool.shutdown(wait=False)
    return made


def _done(place: int) -> Any:
    return _work[0](place)
