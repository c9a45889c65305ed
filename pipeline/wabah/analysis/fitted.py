"""The analysis of a fitted model, with posterior intervals."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, TypedDict

import numpy as np

from wabah.analysis.equilibria.search import equilibria
from wabah.analysis.records import EquilibriumRecord, FormulaRecord, equilibrium_record
from wabah.analysis.remarks import remarks
from wabah.analysis.reproduction.derived import derived
from wabah.analysis.reproduction.disease_free import disease_free
from wabah.analysis.reproduction.formula import r0_formula
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.reproduction.thresholds import crossings
from wabah.analysis.sensitivity.indices import sensitivity
from wabah.analysis.setting import Setting, of_draws
from wabah.common.arrays import Floats
from wabah.models.schema import Model

_MOST_DRAWS = 500
_SCAN_POINTS = 21


class PosteriorInterval(TypedDict):
    """Posterior quantiles over the draws in which the quantity exists; None if it does in none."""

    q025: float | None
    q500: float | None
    q975: float | None


class ThresholdInterval(PosteriorInterval):
    """Where R0 crosses 1. `controlled` says on which side, "above" or "below", R0 is under 1.

    `share_none` of the draws have no crossing within the bounds; in `share_always_below`, R0 is under 1 throughout.
    """

    meaning: str
    current: float
    controlled: str | None
    share_none: float
    share_always_below: float


class FitDescription(TypedDict):
    """`sensitivity` has the largest index first, and leaves out zeros. `notes` are the fields of `Note`s."""

    R0: PosteriorInterval
    formula: FormulaRecord | None
    sensitivity: dict[str, PosteriorInterval]
    thresholds: dict[str, ThresholdInterval]
    derived: dict[str, PosteriorInterval]
    equilibria: list[EquilibriumRecord]
    search: str
    notes: list[dict[str, Any]]


def describe_fit(model: Model, draws: Mapping[str, Floats], total: Floats) -> FitDescription:
    """`draws` has every parameter of the model, and `total` is the population in the model's units."""
    everything = of_draws(model, draws, total)
    state = disease_free(everything).state
    r0 = reproduction_at(everything, state)
    rows = np.sort(np.random.default_rng(0).permutation(everything.draws)[:_MOST_DRAWS])
    sample, median = everything.take(rows), _median(everything)
    indices = {name: _interval(index) for name, index in sensitivity(sample, rough=True).items()}
    ranked = sorted(indices.items(), key=lambda item: -abs(item[1]["q500"] or 0))
    formula = r0_formula(median)
    found, search = equilibria(median)
    return {
        "R0": _interval(r0),
        "formula": {"text": formula.text, "latex": formula.latex} if formula else None,
        "sensitivity": {name: index for name, index in ranked if abs(index["q500"] or 0) > 1e-6},
        "thresholds": {name: _threshold(sample, name, r0[rows]) for name in model.controls or model.transmission},
        "derived": {name: _interval(value) for name, value in derived(everything, state, r0).items()},
        "equilibria": [equilibrium_record(each) for each in found],
        "search": search,
        "notes": [asdict(note) for note in remarks(median, found, search, formula)],
    }


def _interval(draws: Floats) -> PosteriorInterval:
    defined = draws[np.isfinite(draws)]
    low, middle, high = np.quantile(defined, [0.025, 0.5, 0.975]).tolist() if len(defined) else [None] * 3
    return {"q025": low, "q500": middle, "q975": high}


def _threshold(sample: Setting, parameter: str, r0: Floats) -> ThresholdInterval:
    crossing = crossings(sample, parameter, _SCAN_POINTS)
    none = np.isnan(crossing.value)
    return {
        **_interval(crossing.value),
        "meaning": sample.model.parameters[parameter].meaning,
        "current": float(np.median(sample.known[parameter])),
        "controlled": None if none.all() else "above" if crossing.falling[~none].mean() > 0.5 else "below",
        "share_none": float(none.mean()),
        "share_always_below": float((none & (r0 < 1)).mean()),
    }


def _median(setting: Setting) -> Setting:
    def medians(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
        # Six digits are plenty, and keep exact arithmetic quick.
        return {name: np.asarray(float(f"{np.median(value):.6g}")) for name, value in arrays.items()}

    total = medians({"total": setting.total})["total"]
    return replace(setting, known=medians(setting.known), initial=medians(setting.initial), total=total).changed({})
