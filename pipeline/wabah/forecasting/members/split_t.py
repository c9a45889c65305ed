"""The one shape in which every member forecasts, and in which the combination answers."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats


class SplitT(NamedTuple):
    """Student's t on log(1 + rate), with one scale below the median and one above. Counts are Poisson about the rate.

    `noise` is the part of the scales that does not carry over from one period to the next. The last axis is the lead.
    """

    median: Floats
    lower: Floats
    upper: Floats
    noise: Floats


def poisson_variance(level: Floats) -> Floats:
    """What chance adds to the variance of log(1 + count), where log(1 + rate) is `level`."""
    inverse = np.exp(-np.maximum(level, 0))
    return np.asarray(inverse * (1 - inverse))
