"""Shares that are reported, where they change with time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah.calibrate.model.quantities import Setup, reporting_names
from wabah.common.arrays import Floats
from wabah.models import values
from wabah.models.schema import TIME, Model


class Reporting:
    """`names` are the shares that follow a column or a formula of `t`, themselves or through what they name."""

    def __init__(self, model: Model, setup: Setup, followed: Mapping[str, Floats]) -> None:
        self._implicit, self._quantities, self._followed = model.implicit, setup.quantities, followed
        self._lead, self._fitted = setup.timeline.lead, setup.timeline.lead + len(setup.series.dates)
        self._into_period = 0.5 if setup.series.kind == "incidence" else 1.0
        formulas = {name: each.value for name, each in setup.quantities.items() if each.value and not each.prior}
        moving, shares = {*followed, *(model.implicit.keys() & {TIME})}, reporting_names(setup.streams)
        self._formulas = []
        for name, formula in values.in_order(formulas):
            if formula.names & moving:
                moving.add(name)
                self._formulas += [(name, formula)] if name in shares else []
        self.names = [name for name in shares if name in moving]

    def by_period(self, known: Mapping[str, Floats], t: float, durations: Floats) -> dict[str, Floats]:
        """(draw, period) from the lead on, which begins at `t`. `known` are (draw, 1) or (draw, period).

        A share that leaves its bounds in a fitted period is NaN. After the last it stays at the bound.
        """
        times = t + durations.cumsum() - (1 - self._into_period) * durations
        found: dict[str, Any] = {**self._implicit, **known, **({TIME: times[None]} if TIME in self._implicit else {})}
        for name in self._followed.keys() & set(self.names):
            found[name] = np.pad(self._followed[name], (self._lead, len(times) - self._fitted), "edge")[None]
        found, shares = values.evaluate_all(self._formulas, found), {}
        for name in self.names:
            bounded = np.clip(found[name], *self._quantities[name].limits)
            shares[name] = np.where((bounded == found[name]) | (np.arange(len(times)) >= self._fitted), bounded, np.nan)
        return shares
