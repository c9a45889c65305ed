"""The forecast that Azis et al. (2023) published for the Batanghari health centre."""

import numpy as np
import pandas as pd

from wabah.analysis.choices import chosen
from wabah.analysis.simulation import euler_map

MODEL = "sir_vaccination"
OBSERVED = (10, 11, 7, 8, 9)
PRINTED = (12.239, 10.965, 9.796, 8.761, 7.837)
FIRST_STEP = 25  # January 2022, counting months from January 2020


def published_forecast() -> pd.DataFrame:
    """Their Table 3 (`date`, `observed`, `printed`), with `recomputed` from one Euler step a month."""
    setting = chosen(MODEL, "published")
    start = np.concatenate(list(setting.start().values()))
    states, _ = euler_map(setting, start, np.arange(FIRST_STEP + len(PRINTED), dtype=float))
    infected = states[FIRST_STEP:, setting.model.compartments.index("I")]
    return pd.DataFrame(
        {
            "date": pd.date_range("2022-01-31", periods=len(PRINTED), freq="ME"),
            "observed": np.array(OBSERVED, float),
            "printed": PRINTED,
            "recomputed": infected * (setting.model.presets["published"].population or np.nan),
        }
    )
