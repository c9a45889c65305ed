"""R0 and the equilibria over a range of parameter values."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wabah.analysis.equilibria.search import equilibria_along
from wabah.analysis.reproduction.derived import r0_and_derived
from wabah.analysis.reproduction.number import r0
from wabah.analysis.reproduction.thresholds import crossings
from wabah.analysis.setting import Setting
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError, check_known
from wabah.models.structure import changes_with_time

MOST_SWEPT = 100_000
MOST_BIFURCATION_POINTS = 1000
POINTS = 101

Range = Sequence[float] | Floats | None


def sweep(setting: Setting, ranges: Mapping[str, Range]) -> pd.DataFrame:
    if not 1 <= len(ranges) <= 2:
        raise WabahError(f"A sweep takes one or two parameters, not {len(ranges)}. Choose which.")
    axes = [_checked(setting, name, given) for name, given in ranges.items()]
    if math.prod(map(len, axes)) > MOST_SWEPT:
        raise WabahError(f"The sweep has over {MOST_SWEPT:,} points. Use fewer.")
    grid = {name: axis.ravel() for name, axis in zip(ranges, np.meshgrid(*axes, indexing="ij"), strict=True)}
    return pd.DataFrame(grid | r0_and_derived(setting.changed(grid)))


def bifurcation(setting: Setting, parameter: str, given: Range) -> pd.DataFrame:
    if changes_with_time(setting.model):
        raise WabahError(f"Model {setting.model.name} changes with time, so it has no equilibria to follow. Sweep R0.")
    axis = _checked(setting, parameter, given)
    if len(axis) > MOST_BIFURCATION_POINTS:
        raise WabahError(f"A bifurcation diagram takes at most {MOST_BIFURCATION_POINTS:,} values. Use fewer.")
    swept, model = setting.changed({parameter: axis}), setting.model
    rows = [
        [value, number, each.kind, each.stability, sum(each.state[name] for name in model.infected)]
        + [each.state.get(name, np.nan) for name in model.compartments]
        for value, number, found in zip(axis, r0(swept), equilibria_along(swept), strict=True)
        for each in found
    ]
    return pd.DataFrame(rows, columns=[parameter, "R0", "kind", "stability", "total_infected", *model.compartments])


def _checked(setting: Setting, parameter: str, given: Range) -> Floats:
    check_known([parameter], setting.model.parameters, f"Model {setting.model.name} has no parameter")
    low, high = setting.model.parameters[parameter].limits
    if given is None:
        return _default_range(setting, parameter, low, high)
    axis = np.asarray(given, float).ravel()
    if not (len(axis) and np.isfinite(axis).all() and low <= axis.min() and axis.max() <= high):
        raise WabahError(f"{parameter}: the range is empty or out of bounds. Give values from {low:g} to {high:g}.")
    return axis


def _default_range(setting: Setting, parameter: str, low: float, high: float) -> Floats:
    """The bounds, or else far enough to show both the present value and the threshold."""
    if np.isfinite(high - low):
        return np.linspace(low, high, POINTS)
    reach = 2 * np.nanmax(np.abs([setting.known[parameter].item(), crossings(setting, parameter).value[0]])) or 1.0
    return np.linspace(max(low, -reach), min(high, reach), POINTS)
