"""A forecaster's second and third stages: `fit` calibrates one region, and `project` forecasts it."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wabah.calibrate.fit import Fit, Method
from wabah.common.arrays import TINY, Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting import pooling
from wabah.forecasting.dynamics.averaging import declared_weight, mixed, thinned
from wabah.forecasting.dynamics.declared import Declared, Run, UnfittableError
from wabah.forecasting.dynamics.drift_fit import is_drift_fit
from wabah.forecasting.dynamics.drifting import Drifting
from wabah.forecasting.dynamics.remarks import remarks_on
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.pooling import Shared
from wabah.forecasting.projection import Changes, Forecast, Projection, quantiles_of
from wabah.forecasting.streams.forecasts import with_streams
from wabah.forecasting.variants import ODE, TREND, WITHOUT
from wabah.observations.repair import check_population
from wabah.series.panel import Series


@dataclass(frozen=True)
class RegionForecaster:
    """`shared` is what the forecaster learned from all regions."""

    forecaster: Forecaster
    series: Series
    shared: Shared

    @cached_property
    def declared(self) -> Declared:
        forecaster, reporting = self.forecaster, pooling.reporting_of(self.series.region, self.shared)
        assert forecaster.model is not None
        repaired = forecaster.repaired(forecaster.with_complete_streams(self.series), reporting.revisions)
        return Declared(forecaster.model, forecaster.options, forecaster.disease, repaired.series, reporting.pattern)

    @cached_property
    def drifting(self) -> Drifting:
        return self.forecaster.drifting(self.series, self.shared)

    def fit(self, method: Method, rng: np.random.Generator, strict: bool = False) -> Fit:
        """The model as declared. Where that cannot be fitted, and unless `strict`, its drifting transmission."""
        forecaster, series = self.forecaster, self.series
        if not np.isfinite(series.values).any():
            raise WabahError(f"Region '{series.region}' has no counts. Give it at least one, or leave it out.")
        check_population(series)
        notes = forecaster.repaired(series, pooling.reporting_of(series.region, self.shared).revisions).notes
        if forecaster.model is not None:
            try:
                fit = self.declared.fit(method, rng)
                return replace(fit, notes=notes + fit.notes)
            except UnfittableError as error:
                if strict or self._drift_is_off:
                    raise
                message = "The model could not be fitted as declared, so only its drifting forecast is given: {cause}"
                notes += (Note(message, {"cause": str(error)}, warning=True),)
        fit, disease = self.drifting.fit(method, rng), forecaster.disease
        durations = {"latent_days": disease.latent_days, "infectious_days": disease.infectious_days}
        return replace(fit, notes=notes, fixed=durations | fit.fixed)

    def project(self, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        run, notes = self._run(fit, horizon, rng)
        if run is not None and self._drift_is_off:
            main = self._without_drift(run, horizon)
        else:
            main = self._with_drift(fit, run, horizon, rng, notes)
        if not self.forecaster.sources:
            return main
        declared = self.declared.streams(fit, horizon, rng) if run else {}
        return with_streams(main, self.forecaster, self.series, self.shared, fit, declared, rng)

    def expected_cases(
        self, fit: Fit, horizon: int, rng: np.random.Generator, scenarios: Sequence[Changes]
    ) -> list[Floats]:
        """New reported cases (draw, horizon) without noise. The scenarios' draws differ only by their changes."""
        if self._drift_is_off:
            return [self.declared.expected_cases(fit, horizon, deepcopy(rng), changes) for changes in scenarios]
        run, _ = self._run(fit, horizon, rng)
        futures, steering = self.drifting.futures(fit, horizon, rng), self.forecaster.steering
        if run is None:
            return futures.expected_cases(steering.versions(self.series), scenarios)
        seed = rng.integers(2**63)

        def as_declared(changes: Changes) -> Floats:
            return self.declared.expected_cases(fit, horizon, np.random.default_rng(seed), changes)

        if steering.notes:  # the model cannot be steered, so only its own run can show what a change does
            (usual,), before = futures.expected_cases(steering.versions(self.series), [()]), as_declared(()) + TINY
            drifted = [usual * thinned((as_declared(changes) + TINY) / before, len(usual)) for changes in scenarios]
        else:
            drifted = futures.expected_cases(steering.versions(self.series, fit, self.declared.end_time), scenarios)
        if not (weight := declared_weight(self.drifting, fit, run.counts[:, :-horizon])):
            return drifted
        return [mixed(cases, as_declared(changes), weight) for cases, changes in zip(drifted, scenarios, strict=True)]

    @property
    def _drift_is_off(self) -> bool:
        return self.forecaster.options.drift is False

    def _run(self, fit: Fit, horizon: int, rng: np.random.Generator) -> tuple[Run | None, tuple[Note, ...]]:
        if is_drift_fit(fit):
            return None, ()
        try:
            return self.declared.run(fit, horizon, rng), ()
        except UnfittableError as error:
            if self._drift_is_off:
                raise
            message = "The model could not be run on as declared, so only its drifting forecast is given: {cause}"
            return None, (Note(message, {"cause": str(error)}, warning=True),)

    def _with_drift(
        self, fit: Fit, run: Run | None, horizon: int, rng: np.random.Generator, notes: tuple[Note, ...]
    ) -> Projection:
        forecaster, futures = self.forecaster, self.drifting.futures(fit, horizon, rng)
        shifts = {forecaster.name: 0.0} | {
            f"{forecaster.name}{WITHOUT}{name}": -effect
            for name, effect in zip(forecaster.predictors, futures.predictors, strict=True)
        }
        if forecaster.model is None:
            shifts |= {forecaster.name + ODE: -futures.bias, forecaster.name + TREND: -futures.depletion}
        paths = dict(zip(shifts, futures.counts(list(shifts.values())), strict=True))
        reproduction, weights = futures.reproduction(), {}
        notes += remarks_on(self.drifting.pooled) + forecaster.steering.notes
        if run is None:
            fitted = futures.fitted_counts()
        else:
            fitted, ahead = run.counts[:, :-horizon], run.counts[:, -horizon:]
            weights[forecaster.declared_name] = weight = declared_weight(self.drifting, fit, fitted)
            paths = {name: mixed(drifted, ahead, weight) for name, drifted in paths.items()}
            paths[forecaster.declared_name] = ahead
            common = min(reproduction.shape[1], run.reproduction.shape[1])
            reproduction = mixed(reproduction[:, -common:], run.reproduction[:, -common:], weight)
        forecasts = tuple(Forecast.of(name, each) for name, each in paths.items())
        return Projection(forecasts, quantiles_of(fitted), quantiles_of(reproduction), weights, notes)

    def _without_drift(self, run: Run, horizon: int) -> Projection:
        unused = Note("With drift switched off, the predictors are not used.", warning=True)
        return Projection(
            (Forecast.of(self.forecaster.name, run.counts[:, -horizon:]),),
            quantiles_of(run.counts[:, :-horizon]),
            quantiles_of(run.reproduction),
            notes=(unused,) if self.forecaster.predictors else (),
        )
