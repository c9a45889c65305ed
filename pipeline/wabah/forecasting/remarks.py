"""Tell the user what the forecaster made of a region's data."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from wabah.common.notes import Note
from wabah.forecasting.learned import Learned
from wabah.forecasting.projection import StreamProjection
from wabah.series.panel import Series

ORDINARY = "From {date} on, the forecast knows no more than what an ordinary year looks like."
_RECENT, _FEW_STEPS = 16, 12
_NOTABLE_SEASON = 0.4  # from trough to peak, on the log scale
_ODD_COUNT_FACTOR, _ODD_COUNT_SDS = 2.5, 3.0


def remarks_on(learned: Learned, series: Series, horizon: int) -> Iterator[Note]:
    if np.isfinite(series.per_period).sum() < _FEW_STEPS:
        yield Note("The series is short, so the forecast rests mostly on what is typical of epidemics.")
    if missed := np.count_nonzero(learned.missed[-_RECENT:] > 0):
        yield Note("Recent sudden zeros or corrections taken for missed reports: {count}.", {"count": int(missed)})
    # A count was doubted if it lay far both from what was predicted and from what was predicted next.
    predicted = np.append(learned.past.median, learned.ahead.median[0])[-_RECENT - 1 :]
    neighbours = np.array([predicted[:-1], predicted[1:]])
    distances = (learned.logs[-_RECENT:] - neighbours) / (
        np.log(_ODD_COUNT_FACTOR) + _ODD_COUNT_SDS * np.exp(-neighbours / 2)
    )
    if odd := np.count_nonzero((distances > 1).all(axis=0) | (distances < -1).all(axis=0)):
        yield Note("Recent counts far from their neighbours, given little weight: {count}.", {"count": int(odd)})
    if learned.season > _NOTABLE_SEASON:
        yield Note("The forecast follows a season learned from earlier years.")
    (informed,) = np.nonzero(learned.climatology_weight[:horizon] < 0.5)
    if (first := informed[-1] + 1 if len(informed) else 0) < horizon:
        yield Note(ORDINARY, {"date": str(series.future_dates(horizon)[first])})


def stream_remarks(
    asked: Collection[str], made: Mapping[str, StreamProjection], combined: bool = True
) -> Iterator[Note]:
    for name in asked:
        if name not in made:
            message = "There is no forecast of {stream}: its counts are too few, and the model could not stand in."
            yield Note(message, {"stream": name}, warning=True)
        elif made[name].sparse and combined:
            message = "The forecast of {stream} holds only if the model is right, as it is a survey or has few counts."
            yield Note(message, {"stream": name}, warning=True)
