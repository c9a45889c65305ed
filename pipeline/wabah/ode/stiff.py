"""SciPy's LSODA, for the draws that the explicit kernel cannot finish."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from wabah.common.arrays import Floats
from wabah.ode.problem import Batch

_MAX_STEPS = 5000
_MAX_STOPS = 20_000
_NEGATIVE = -1e-9


def integrate(
    derivatives: Callable[..., Sequence[float]],
    next_stop: Callable[..., float],
    batch: Batch,
    draw: int,
    outputs: int,
    tolerance: float,
) -> Floats | None:
    """(interval, output) of one draw: the states, then the counters. None where there is no solution."""
    initial, values = batch.initial[:, draw], batch.fixed[:, draw].copy()
    edges = batch.t[draw] + np.maximum(np.append(0, batch.durations.cumsum()), batch.wait[draw])
    total, rows = initial.sum(), [initial]
    for interval, (now, end) in enumerate(pairwise(edges)):
        values[batch.varying_rows] = batch.varying[:, interval, draw]
        state = np.append(rows[-1][: len(initial)], np.zeros(outputs - len(initial)))
        for _ in range(_MAX_STOPS):
            if now >= end:
                break
            stop = next_stop(now, end, *values)
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", ODEintWarning)
                try:
                    _, state = odeint(
                        derivatives,
                        state,
                        (now, stop),
                        ((now + stop) / 2, *values),
                        rtol=tolerance / 100,
                        atol=1e-20 * total,
                        mxstep=_MAX_STEPS,
                    )
                except ODEintWarning:
                    return None
            if not (np.isfinite(state).all() and state.min() >= _NEGATIVE * total):
                return None
            now, state = stop, np.maximum(state, 0)
        else:
            return None
        rows.append(state)
    return np.array(rows[1:])
