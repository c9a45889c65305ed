"""The tidy series as text."""

import numpy as np
import pandas as pd


def tidy_csv(table: pd.DataFrame) -> str:
    """ISO dates, whole numbers without a decimal part, and an empty cell for what is missing."""
    return pd.DataFrame({name: _as_text(table[name]) for name in table}).to_csv(index=False, lineterminator="\n")


def _as_text(column: "pd.Series[float]") -> np.ndarray:
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        texts = list(distinct.strftime("%Y-%m-%d"))
    elif pd.api.types.is_float_dtype(distinct):
        texts = [np.format_float_positional(number + 0.0, trim="-") for number in distinct]
    else:
        texts = [str(value) for value in distinct]
    return np.array([*texts, ""], dtype=object)[codes]
