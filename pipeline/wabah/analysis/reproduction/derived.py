"""The quantities that a declaration names under `derived`."""

from collections.abc import Mapping

import numpy as np

from wabah.analysis.reproduction.disease_free import disease_free
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.setting import Setting
from wabah.common.arrays import Floats
from wabah.models import values
from wabah.models.schema import TOTAL


def derived(setting: Setting, state: Floats, r0: Floats) -> dict[str, Floats]:
    """Each quantity at every row of `state` (row, compartment)."""
    model = setting.model
    sizes: Mapping[str, Floats] = dict(zip(model.compartments, state.T, strict=True))
    total = {TOTAL: state.sum(axis=1)} if model.sums_total else {}
    formulas = values.in_order({**model.definitions, **model.derived})
    known = values.evaluate_all(formulas, {**model.implicit, **setting.known, **total, **sizes, "R0": r0})
    return {name: np.broadcast_to(known[name], len(state)) for name in model.derived}


def r0_and_derived(setting: Setting) -> dict[str, Floats]:
    """R0, then each quantity at the disease-free state, for every draw."""
    parts = []
    for batch in setting.batches():
        state = disease_free(batch).state
        r0 = reproduction_at(batch, state)
        parts.append({"R0": r0, **(derived(batch, state, r0) if setting.model.derived else {})})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
