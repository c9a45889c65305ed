"""What would it take? The smallest change in one parameter that keeps a peak or a total under a limit, draw by draw."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wabah.calibrate.model.streams import MAIN
from wabah.common.arrays import Floats
from wabah.models.groups.addresses import addressed_parameters
from wabah.scenarios.changes import Change, change_in, is_transmission
from wabah.scenarios.options import Phase
from wabah.scenarios.trial import Trial

_EVEN_STEPS, _HALVINGS = 8, 9
_FIRST_STEP, _GROWTH, _MOST_GROWTHS = 1e-5, 4.0, 26
_LEVELLED_OFF = 0.005  # of the gain so far


class Need(NamedTuple):
    """By draw: the parameter `now`, and the `value` that meets the limit, which is NaN where none does.

    `furthest` is the best value that was tried. For transmission all three are factors.
    """

    now: Floats
    value: Floats
    furthest: Floats

    def quantile(self, level: float) -> float:
        """The value that is enough in this share of the draws, or NaN if none is."""
        order = np.argsort(self.value * (np.sign(np.nansum(self.value - self.now)) or 1))
        return float(self.value[order[round(level * (len(order) - 1))]])


def need_of(trial: Trial, phase: Phase, others: Sequence[Change]) -> Need:
    """`others` are the scenario's stated changes. A rise and a fall are both tried, and the better kept."""
    assert phase.find is not None
    address, runs, sets = phase.find, trial.runs, not is_transmission(phase.find)
    measure = next(each for each in trial.measures if (each.stream, each.group) == (phase.stream or MAIN, ""))
    limit = phase.total_under if phase.peak_under is None else phase.peak_under

    def size(value: Floats) -> Floats:
        change = change_in(phase, runs.epidemic.series.origin, address, value, sets)
        (amounts,) = trial.under([*others, change], [measure])
        return np.asarray(amounts.sum(axis=1) if phase.peak_under is None else amounts.max(axis=1))

    now = np.ones(runs.count)
    if sets:
        last = len(runs.epidemic.series.dates) - 1
        values = (runs.course(0).parameters[name] for name in addressed_parameters(runs.epidemic.model, address))
        now = now * np.mean(
            np.broadcast_arrays(*(each[:, last] if each.ndim == 2 else each for each in values)), axis=0
        )
    ends = trial.limits(address) if sets else (0.0,)
    searches = [_search(size, float(limit or 0), now, end) for end in ends]
    return min(searches, key=lambda each: (np.isnan(each.value).sum(), np.nansum(size(each.furthest))))


def _search(size: Callable[[Floats], Floats], limit: float, now: Floats, end: float) -> Need:
    """Step from `now` toward `end` until the limit is met, then halve that step."""
    first = size(now)
    enough, short, furthest, least = np.where(first <= limit, now, np.nan), now, now, np.nansum(first)
    for value in _steps(now, end):
        if not (open_ := np.isnan(enough) & np.isfinite(first)).any():
            break
        sizes = size(np.where(open_, value, now))
        enough = np.where(open_ & (sizes <= limit), value, enough)
        short = np.where(np.isnan(enough), value, short)
        gain, total = np.nansum((first - sizes)[open_]), np.nansum(first[open_])
        before, least = least, min(least, np.nansum(size(value)))
        furthest = value if least < before else furthest
        # Without a bound, stop once more does harm or no more good, long before the rates get too fast to solve.
        if np.isinf(end) and abs(gain) > _LEVELLED_OFF * total and before - least < _LEVELLED_OFF * abs(gain):
            break
    for _ in range(_HALVINGS if np.isfinite(enough).any() else 0):
        middle = np.where(np.isfinite(enough), (enough + short) / 2, now)
        meets = size(middle) <= limit
        enough, short = np.where(meets & np.isfinite(enough), middle, enough), np.where(meets, short, middle)
    solved = np.isfinite(first)
    return Need(now[solved], enough[solved], furthest) if not solved.all() else Need(now, enough, furthest)


def _steps(now: Floats, end: float) -> Iterator[Floats]:
    if np.isfinite(end):
        return (now + (end - now) * step / _EVEN_STEPS for step in range(1, _EVEN_STEPS + 1))
    first = np.where(now == 0, _FIRST_STEP, np.abs(now) / 16)
    # A parameter that has a size is raised at most a thousand times. One of 0 may be a rate or a number of people.
    return (now + np.sign(end) * first * _GROWTH**step for step in range(8 if now.all() else _MOST_GROWTHS))
