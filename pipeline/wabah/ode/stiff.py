"""SciPy's LSODA, for the draws that the explicit kernel cannot finish."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from wabah.arrays import Floats

_MAX_STEPS = 5000
_NEGATIVE = -1e-9


def integrate(
    derivatives: Callable[..., Sequence[float]],
    initial: Floats,
    parameters: Floats,
    durations: Floats,
    tolerance: float,
) -> Floats | None:
    """Rows of states and incidence, one for each duration and row of `parameters`; None if there is no solution."""
    total = initial.sum()
    rows = [np.append(initial, 0.0)]
    for duration, values in zip(durations, parameters, strict=True):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                _, end = odeint(
                    lambda state, _, values=values: derivatives(*state[:-1], *values),  # type: ignore[misc]
                    np.append(rows[-1][:-1], 0.0),
                    [0.0, duration],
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
