"""Where a fit's periods lie on the model's own time."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wabah.calibrate.model.streams import Observed
from wabah.calibrate.options import Start
from wabah.common.arrays import Dates
from wabah.common.errors import WabahError, at
from wabah.models.schema import Model, Quantity
from wabah.series import periods
from wabah.series.panel import Series

Number = TypeVar("Number", bound=np.generic)
SHIFT = "start_shift"
_LONGEST_LEAD = 5000  # periods
_EARLIEST = 1e-4  # of the prior's probability


@dataclass(frozen=True)
class Timeline:
    """The model runs for `lead` whole periods before the series' first. `t` is its time when those begin."""

    lead: int = 0
    t: float = 0.0

    @classmethod
    def of(cls, series: Series, start: Start | None, model: Model, quantities: Mapping[str, Quantity]) -> "Timeline":
        if start is None:
            return cls()
        # New cases are counted from the day's beginning, and current cases at its end.
        zero = np.datetime64(start.date, "D") - int(series.kind == "incidence")
        earliest = quantities[SHIFT].limits[0] if SHIFT in quantities else 0.0
        count = (float((series.dates[0] - zero).astype(float)) - earliest) / periods.MEAN_DAYS[series.period]
        if not count < _LONGEST_LEAD:
            raise WabahError(
                f"start: {start.date} is over {_LONGEST_LEAD:,} {series.period}s before the data. Check it."
            )
        edges = periods.shift(series.dates[0], -np.arange(1, max(int(count), 0) + 4), series.period)
        lead = int(np.argmax(edges <= zero + math.floor(earliest)))
        return cls(lead, float((edges[lead] - zero).astype(float)) / periods.MEAN_DAYS[model.time_unit])

    def dates(self, series: Series, horizon: int) -> Dates:
        """The last day of every period that the model runs through."""
        return periods.shift(series.dates[0], np.arange(-self.lead, len(series.dates) + horizon), series.period)

    def padded(self, by_period: NDArray[Number], value: float) -> NDArray[Number]:
        return np.concatenate([np.full((*by_period.shape[:-1], self.lead), value, by_period.dtype), by_period], axis=-1)


def start_quantities(start: Start | None, series: Series, observed: Iterable[Observed]) -> dict[str, Quantity]:
    """The shift of a start that has a prior. It cannot pass the first count above 0."""
    if start is None:
        return {}
    counted = np.flatnonzero(np.any([each.values > 0 for each in observed], axis=0))
    first = series.dates[counted[0] if len(counted) else -1]
    if (room := float((first - np.datetime64(start.date, "D")).astype(float))) < 0:
        raise WabahError(
            f"start: {start.date} is after the first count, of {first}. Start then or earlier, or cut the data."
        )
    if start.prior is None:
        return {}
    with at("start"):
        if start.prior.names:
            raise WabahError("the prior is of days after the date. Write it with numbers, like normal(0, 7).")
        earliest = float(start.prior.resolve({}, -np.inf, room).quantile(_EARLIEST))
    bounds = (min(math.floor(earliest), 0), room)
    return {SHIFT: Quantity(meaning="days by which the start is later than its date", prior=start.prior, bounds=bounds)}
