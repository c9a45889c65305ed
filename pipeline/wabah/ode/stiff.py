"""SciPy's LSODA, for the draws that the explicit kernel cannot finish."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from wabah.common.arrays import Floats

_MAX_STEPS = 5000
_NEGATIVE = -1e-9


def integrate(
    derivatives: Callable[..., Sequence[float]],
    initial: Floats,
    counters: int,
    parameters: Floats,
    edges: Floats,
    tolerance: float,
) -> Floats | None:
    """Rows of states and counters, one for each row of `parameters` and interval of `edges`; None with no solution."""
    total = initial.sum()
    rows = [initial]
    for interval, values in zip(pairwise(edges), parameters, strict=True):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                _, end = odeint(
                    derivatives,
                    np.append(rows[-1][: len(initial)], np.zeros(counters)),
                    interval,
                    tuple(values),
                    rtol=tolerance / 100,
                    atol=1e-20 * total,
                    mxstep=_MAX_STEPS,
                )
            except ODEintWarning:
                return None
        if not (np.isfinite(end).all() and end.min() >= _NEGATIVE * total):
            return None
        rows.append(np.maximum(end, 0))
    return np.array(rows[1:])
