"""The value of one parameter at which R0 crosses 1, with the others held."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.common.arrays import Booleans, Floats

_DECADES = 6


@dataclass(frozen=True)
class Crossings:
    """For each draw, the `value` of the nearest crossing (NaN if none), and whether R0 falls through 1 there."""

    value: Floats
    falling: Booleans


def crossings(setting: Setting, parameter: str, points: int = 241) -> Crossings:
    """Scan the parameter's bounds, or a million times either way, then close in on the crossing."""

    def excess(value: Floats, draws: Floats) -> Floats:
        return r0(setting.take(draws.astype(np.intp)).changed({parameter: value})) - 1

    present = np.broadcast_to(setting.known[parameter], setting.draws)
    grid = _grid(float(np.median(present)), *setting.model.parameters[parameter].limits, points)
    draws = np.arange(setting.draws, dtype=float)
    scan = excess(np.tile(grid, len(draws)), draws.repeat(len(grid))).reshape(len(draws), len(grid))
    changes = ((scan[:, :-1] > 0) != (scan[:, 1:] > 0)) & np.isfinite(scan[:, :-1]) & np.isfinite(scan[:, 1:])
    # Rounding alone makes no crossing where R0 stays at 1.
    changes &= np.maximum(np.abs(scan[:, :-1]), np.abs(scan[:, 1:])) > 1e-10
    distance = np.abs(np.arange(len(grid) - 1) + 0.5 - np.searchsorted(grid, present)[:, None])
    nearest = np.where(changes, distance, np.inf).argmin(axis=1)
    found, value = changes.any(axis=1), np.full(len(draws), np.nan)
    if found.any():
        bracket = grid[nearest[found]], grid[nearest[found] + 1]
        root = find_root(excess, bracket, args=(draws[found],), tolerances={"fatol": 1e-11, "xrtol": 1e-12}, maxiter=60)
        # R0 can also pass 1 by a jump, such as when a rate stops being zero.
        value[found] = np.where(np.abs(root.f_x) < 1e-6, root.x, np.nan)
    return Crossings(value, scan[np.arange(len(draws)), nearest] > 0)


def _grid(present: float, low: float, high: float, points: int) -> Floats:
    if np.isfinite(high - low):
        return np.unique(np.append(np.linspace(low, high, points), present))
    # Steps widen away from the present value.
    spread = np.linspace(-1, 1, points)
    sizes = (abs(present) or 1e-3) * 10 ** (_DECADES * spread * np.abs(spread))
    grid = np.concatenate([-sizes, [0, low, high], sizes])
    return np.unique(grid[np.isfinite(grid) & (low <= grid) & (grid <= high)])
