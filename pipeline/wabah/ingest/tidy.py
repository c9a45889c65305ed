"""The tidy series as text."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def tidy_csv(table: pd.DataFrame) -> str:
    """ISO dates, whole numbers without a decimal part, and an empty cell for what is missing."""
    return pd.DataFrame({name: _as_text(table[name]) for name in table}).to_csv(index=False, lineterminator="\n")


def number_text(number: float) -> str:
    """The shortest exact text, but 1.2040 for 1.204, which a reader could take for thousands."""
    if not math.isfinite(number):
        return ""
    if number.is_integer():
        return str(int(number))
    text = repr(float(number))
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text


def _as_text(column: "pd.Series[Any]") -> NDArray[np.object_]:
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        texts = list(distinct.strftime("%Y-%m-%d"))
    else:
        texts = [number_text(value) if isinstance(value, float) else str(value) for value in distinct]
    return np.array([*texts, ""], dtype=object)[codes]
