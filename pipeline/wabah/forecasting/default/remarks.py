"""Tell the user what the default forecaster made of a region's data."""

import numpy as np

from wabah.forecasting.default.lessons import Lessons
from wabah.notes import Note

_FEW_STEPS = 12
_NOTABLE_REVISION = 0.03
_NOTABLE_SEASON = 0.3
_ODD_COUNT_FACTOR = 2.5
_ODD_COUNT_SDS = 3.0


def remarks_on(lessons: Lessons) -> tuple[Note, ...]:
    record, notes = lessons.record, []
    if record.steps < _FEW_STEPS:
        notes.append(Note("The series is short, so the forecast rests mostly on what is typical of epidemics."))
    if abs(record.revision - 1) > _NOTABLE_REVISION:
        message = "Going by earlier revisions, the last count is taken to end at {percent}% of its present value."
        notes.append(Note(message, {"percent": round(100 * float(record.revision))}))
    if record.left_out:
        notes.append(Note("Periods left out of the fit as incomplete: {count}.", {"count": int(record.left_out)}))
    if missed := np.count_nonzero(lessons.missed):
        message = "Recent sudden zeros or corrections taken for missed reports: {count}."
        notes.append(Note(message, {"count": int(missed)}))
    distance = np.abs(lessons.logs - lessons.tracked.level)
    if odd := np.count_nonzero(
        distance > np.log(_ODD_COUNT_FACTOR) + _ODD_COUNT_SDS * np.exp(-lessons.tracked.level / 2)
    ):
        message = "Recent counts far from their neighbours, given little weight: {count}."
        notes.append(Note(message, {"count": int(odd)}))
    if record.season_trust > _NOTABLE_SEASON:
        notes.append(Note("The forecast follows a season learned from earlier years."))
    return tuple(notes)
