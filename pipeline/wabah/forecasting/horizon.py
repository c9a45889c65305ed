"""How far ahead to forecast."""

from numbers import Integral

from wabah.common.errors import WabahError
from wabah.series.periods import Period

DEFAULT_HORIZON: dict[Period, int] = {"day": 14, "week": 4, "fortnight": 3, "month": 3, "quarter": 2, "year": 2}
MAX_HORIZON: dict[Period, int] = {"day": 365, "week": 104, "fortnight": 52, "month": 36, "quarter": 12, "year": 10}


def checked_horizon(horizon: int, period: Period) -> int:
    if not (isinstance(horizon, Integral) and 1 <= horizon <= MAX_HORIZON[period]):
        raise WabahError(
            f"{horizon} {period}s cannot be forecast. Give a whole number from 1 to {MAX_HORIZON[period]}."
        )
    return int(horizon)
