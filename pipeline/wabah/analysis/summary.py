"""The whole analysis of a model at one set of parameter values."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from wabah.analysis.choices import Changes, chosen
from wabah.analysis.equilibria.search import Equilibrium, Search, equilibria
from wabah.analysis.records import equilibrium_record, finite
from wabah.analysis.remarks import remarks
from wabah.analysis.reproduction.derived import derived
from wabah.analysis.reproduction.disease_free import before_infection, disease_free
from wabah.analysis.reproduction.formula import Formula, r0_formula
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.reproduction.thresholds import crossings
from wabah.analysis.sensitivity import sweeps
from wabah.analysis.sensitivity.indices import sensitivity
from wabah.analysis.setting import Setting
from wabah.common.notes import Note
from wabah.models.schema import Model

if TYPE_CHECKING:
    from wabah.analysis.sensitivity.prcc import Spread


@dataclass(frozen=True)
class Threshold:
    """R0 is 1 at `value`, and under 1 on the `controlled` side of it."""

    value: float
    controlled: Literal["above", "below"]


@dataclass(frozen=True)
class Analysis:
    """`R0` holds at the disease-free equilibrium, and `R_start` in the starting population before any infection.

    `search` is "exact" when the list of equilibria is proved complete. A threshold is None if R0 never crosses 1.
    """

    model: Model = field(repr=False)
    parameters: dict[str, float]
    R0: float
    R_start: float
    formula: Formula | None
    equilibria: list[Equilibrium]
    search: Search
    sensitivity: dict[str, float]
    thresholds: dict[str, Threshold | None]
    derived: dict[str, float]
    notes: list[Note]
    _setting: Setting = field(repr=False, compare=False)

    def sweep(self, ranges: Mapping[str, sweeps.Range]) -> pd.DataFrame:
        """R0 and the derived quantities over the values of one or two parameters; None picks a range."""
        return sweeps.sweep(self._setting, ranges)

    def bifurcation(self, parameter: str, values: sweeps.Range = None) -> pd.DataFrame:
        """One row for each equilibrium at each value of the parameter. The search is numerical."""
        return sweeps.bifurcation(self._setting, parameter, values)

    def sample(
        self,
        ranges: Mapping[str, "Spread"] | None = None,
        *,
        samples: int = 1000,
        until: float | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """A Latin hypercube of parameters, with each sample's `R0`, `peak` of current cases and `total` of new ones.

        `ranges` gives a parameter its two ends or a prior. Without it the model's priors vary, or if none stands,
        every parameter by a quarter either way. Each run ends at the time `until`.
        """
        from wabah.analysis.sensitivity.prcc import hypercube  # SciPy's statistics are slow to import

        return hypercube(self._setting, ranges, samples, until, seed)

    def prcc(
        self,
        ranges: Mapping[str, "Spread"] | None = None,
        *,
        samples: int = 1000,
        until: float | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """The partial rank correlation of each parameter with each output of `sample`, which has the same arguments."""
        from wabah.analysis.sensitivity.prcc import partial_rank_correlations

        return partial_rank_correlations(self.sample(ranges, samples=samples, until=until, seed=seed))

    def to_dict(self) -> dict[str, Any]:
        """What `wabah analyse --json` prints."""
        return {
            "model": self.model.name,
            "time_unit": self.model.time_unit,
            "parameters": self.parameters,
            "R0": finite(self.R0),
            "R_start": finite(self.R_start),
            "formula": self.formula and asdict(self.formula),
            "equilibria": [equilibrium_record(each) for each in self.equilibria],
            "search": self.search,
            "sensitivity": {name: finite(index) for name, index in self.sensitivity.items()},
            "thresholds": {name: threshold and asdict(threshold) for name, threshold in self.thresholds.items()},
            "derived": {name: finite(value) for name, value in self.derived.items()},
            "notes": [str(note) for note in self.notes],
        }


def analyse(
    model: str | Path | Model,
    *,
    preset: str | None = None,
    parameters: Changes | None = None,
    population: float | None = None,
    disease: str | None = None,
) -> Analysis:
    """R0, equilibria, stability, sensitivity and thresholds of a model, given by name or path.

    Values come from `parameters`, or else the `preset`, or else the model's defaults for the `disease`.

    >>> round(analyse("sir", parameters={"beta": 0.6, "gamma": 0.2}).R0, 9)
    3.0
    """
    setting = chosen(model, preset, parameters, population=population, disease=disease)
    state = disease_free(setting).state
    r0 = reproduction_at(setting, state)
    formula = r0_formula(setting)
    found, search = equilibria(setting)
    indices = {name: float(index[0]) for name, index in sensitivity(setting).items()}
    controls_first = dict.fromkeys([*setting.model.controls, *setting.model.parameters])
    return Analysis(
        model=setting.model,
        parameters=setting.numbers(),
        R0=float(r0[0]),
        R_start=float(reproduction_at(setting, before_infection(setting))[0]),
        formula=formula,
        equilibria=found,
        search=search,
        sensitivity=dict(sorted(indices.items(), key=lambda item: -round(abs(np.nan_to_num(item[1])), 8))),
        thresholds={name: _threshold(setting, name) for name in controls_first},
        derived={name: float(value[0]) for name, value in derived(setting, state, r0).items()},
        notes=remarks(setting, found, search, formula),
        _setting=setting,
    )


def _threshold(setting: Setting, parameter: str) -> Threshold | None:
    crossing = crossings(setting, parameter)
    if np.isnan(crossing.value[0]):
        return None
    return Threshold(float(crossing.value[0]), "above" if crossing.falling[0] else "below")
