"""Transmission that follows the seasons."""

import numpy as np

from wabah.common.arrays import Dates, Floats
from wabah.series import periods
from wabah.series.periods import Period

TRANSMISSION = "transmission"
"""Stands for all of a model's transmission parameters at once."""


def season_multiplier(cosine: Floats, sine: Floats, dates: Dates, period: Period) -> Floats:
    angle = 2 * np.pi * periods.year_fraction(dates, period)
    return np.asarray(np.exp(np.outer(cosine, np.cos(angle)) + np.outer(sine, np.sin(angle))))
