"""Tell the user what the forecaster made of a region's data."""

import numpy as np

from wabah.common.notes import Note
from wabah.forecasting.dynamics.window import STEPS
from wabah.forecasting.pooling import Pooled

_FEW_STEPS = 12
_NOTABLE_SEASON = 0.4  # from trough to peak, on the log scale
_ODD_COUNT_FACTOR = 2.5
_ODD_COUNT_SDS = 3.0


def remarks_on(pooled: Pooled) -> tuple[Note, ...]:
    notes = []
    if len(pooled.logs) < _FEW_STEPS:
        notes.append(Note("The series is short, so the forecast rests mostly on what is typical of epidemics."))
    if missed := np.count_nonzero(pooled.missed[-STEPS:]):
        message = "Recent sudden zeros or corrections taken for missed reports: {count}."
        notes.append(Note(message, {"count": int(missed)}))
    logs, level = pooled.logs[-STEPS:], pooled.filtered.level[-STEPS:]
    if odd := np.count_nonzero(np.abs(logs - level) > np.log(_ODD_COUNT_FACTOR) + _ODD_COUNT_SDS * np.exp(-level / 2)):
        message = "Recent counts far from their neighbours, given little weight: {count}."
        notes.append(Note(message, {"count": int(odd)}))
    if np.ptp((pooled.season - pooled.season.mean()).cumsum()) > _NOTABLE_SEASON:
        notes.append(Note("The forecast follows a season learned from earlier years."))
    return tuple(notes)
