"""Normalised sensitivity indices: the percent change in R0 for one percent more of a parameter."""

import numpy as np

from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.common.arrays import Floats

# Steps in the log of a parameter, with the weights of a central difference.
_FINE = {-2e-4: 1e4 / 12, -1e-4: -8e4 / 12, 1e-4: 8e4 / 12, 2e-4: -1e4 / 12}
_ROUGH = {-1e-4: -5e3, 1e-4: 5e3}


def sensitivity(setting: Setting, rough: bool = False) -> dict[str, Floats]:
    """(draw,) for each parameter; NaN where R0 is zero or undefined. `rough` halves the work, for about 7 digits."""
    stencil = _ROUGH if rough else _FINE
    draws = setting.draws
    repeated = setting.take(np.tile(np.arange(draws), len(stencil)))
    factors = np.exp(list(stencil)).repeat(draws)
    central = r0(setting)
    indices = {}
    for name in setting.model.parameters:
        moved = r0(repeated.changed({name: repeated.known[name] * factors})).reshape(len(stencil), draws)
        with np.errstate(all="ignore"):
            index = np.array(list(stencil.values())) @ (moved / central - 1)
        indices[name] = np.where(np.abs(index) < 1e-9, 0, index)
    return indices
