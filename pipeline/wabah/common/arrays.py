"""Names for the array types that stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

TINY = 1e-9
"""Keeps a division by an empty sum finite."""
