"""The one path from counts to a forecast, in three stages that the workflow stores and redoes separately.

`learn` works on all regions at once. `fit` calibrates one region, and `project` forecasts it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import TINY, Floats, Integers
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting import pooling
from wabah.forecasting.calibration.replay import replay
from wabah.forecasting.dynamics.declared import Declared, Run, UnfittableError
from wabah.forecasting.dynamics.drift_fit import is_drift_fit
from wabah.forecasting.dynamics.drifting import Drifting
from wabah.forecasting.dynamics.evidence import declared_weight
from wabah.forecasting.dynamics.usual import Steering
from wabah.forecasting.origins import without_incomplete_columns
from wabah.forecasting.pooling import Shared
from wabah.forecasting.priors import Table, priors_for, read_table
from wabah.forecasting.projection import Change, Forecast, Projection, StreamProjection, quantiles_of
from wabah.forecasting.remarks import remarks_on
from wabah.forecasting.streams import Source, check_columns, is_regular, sources_of
from wabah.forecasting.trend.origin import past_of
from wabah.forecasting.variants import CONSTANT, DECLARED, DEFAULT, ODE, TREND, WITHOUT
from wabah.models.checks import at, check_known
from wabah.models.diseases import Disease
from wabah.models.schema import Model
from wabah.observations.history import history_of
from wabah.observations.repair import Repaired, check_population, repair
from wabah.observations.revisions import Revisions, expected_revisions
from wabah.series.panel import Panel, Series


@dataclass(frozen=True)
class Forecaster:
    """With no `model` this is the default forecaster: the same path with `seirs`, which is never taken to be right.

    `incomplete` is the number of last periods still filling up. `predictors` name columns of the series.
    """

    disease: Disease
    model: Model | None = None
    options: FitOptions = field(default_factory=FitOptions)
    name: str = DEFAULT
    incomplete: int = 0
    predictors: tuple[str, ...] = ()
    priors: Table = field(default_factory=read_table)

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The further streams."""
        return sources_of(self.model, self.options)

    def learn(self, panel: Panel) -> Shared:
        check_columns(self.sources, panel[0])
        with at("predictors"):
            check_known(self.predictors, panel[0].columns, "the series has no numeric column")
        panel, counted = tuple(sorted(panel, key=lambda each: each.region)), [each for each in panel if len(each.dates)]
        if len(origins := {series.origin for series in counted}) == 1:
            return self._learned(panel)
        # Regions whose weeks end on different days: none may learn from a day after its own origin.
        by_origin = {day: self._learned(tuple(series.known_at(day) for series in panel)) for day in origins}
        return pooling.by_row([by_origin[series.origin if len(series.dates) else max(origins)] for series in panel])

    def fit(
        self, series: Series, shared: Shared, method: Method, rng: np.random.Generator, strict: bool = False
    ) -> Fit:
        """The model as declared. Where that cannot be fitted, and unless `strict`, its drifting transmission."""
        if not np.isfinite(series.values).any():
            raise WabahError(f"Region '{series.region}' has no counts. Give it at least one, or leave it out.")
        check_population(series)
        notes = self._repaired(series, pooling.reporting_of(series.region, shared).revisions).notes
        if self.model is not None:
            try:
                fit = self.declared(series, shared).fit(method, rng)
                return replace(fit, notes=notes + fit.notes)
            except UnfittableError as error:
                if strict or self.options.drift is False:
                    raise
                message = "The model could not be fitted as declared, so only its drifting forecast is given: {cause}"
                notes += (Note(message, {"cause": str(error)}, warning=True),)
        fit = self._drifting(series, shared).fit(method, rng)
        durations = {"latent_days": self.disease.latent_days, "infectious_days": self.disease.infectious_days}
        return replace(fit, notes=notes, fixed=durations | fit.fixed)

    def project(self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        run, notes = self._run(series, shared, fit, horizon, rng)
        main = self._projected(series, shared, fit, horizon, rng, run, notes)
        declared = self.declared(series, shared).streams(fit, horizon, rng) if run and self.sources else {}
        streams = {
            name: self._stream(name, series, shared, fit, horizon, rng, declared.get(name), sum(main.weights.values()))
            for name in self.sources
        }
        made = {name: each for name, each in streams.items() if each}
        message = "The forecast of {stream} holds only if the model is right, as it is a survey or has few counts."
        alone = [name for name, each in made.items() if each.sparse and self.options.drift is not False]
        notes = main.notes + tuple(Note(message, {"stream": name}, warning=True) for name in alone)
        message = "There is no forecast of {stream}: its counts are too few, and the model could not stand in."
        notes += tuple(Note(message, {"stream": name}, warning=True) for name in streams if name not in made)
        return replace(main, notes=notes, streams=made)

    def _stream(
        self,
        name: str,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        declared: Floats | None,
        most_weight: float,
    ) -> StreamProjection | None:
        """A model that is wrong about the main counts is trusted no further with a stream, hence `most_weight`."""
        own = self.sources[name].of(self._complete(series))
        sparse = self.sources[name].tested is not None or not is_regular(own)
        if sparse or self.options.drift is False:
            if declared is None or not (own.values >= 0).any():  # the priors alone would make up its level
                return None
            forecast = _forecast(self.name, declared[:, -horizon:])
            return StreamProjection((forecast,), quantiles_of(declared[:, :-horizon]), 1.0, sparse)
        learned = {key.removeprefix(f"{name} "): each for key, each in shared.items() if key.startswith(f"{name} ")}
        drifting = self._follower._drifting(own, learned)
        futures = drifting.futures(drifting.fit("laplace", rng), horizon, rng)
        (paths,) = futures.counts([0.0])
        if declared is None:
            return StreamProjection((_forecast(self.name, paths),), quantiles_of(futures.fitted_counts()), 0.0, False)
        # The evidence of the main counts has paid for every fitted quantity but the stream's own.
        unpaid = replace(fit, estimates=tuple(each for each in fit.estimates if each.name.endswith(f"_{name}")))
        weight, ahead = min(self._weight(drifting, unpaid, declared, horizon), most_weight), declared[:, -horizon:]
        forecasts = _forecast(self.name, _mixed(paths, ahead, weight)), _forecast(self._as_declared, ahead)
        return StreamProjection(forecasts, quantiles_of(declared[:, :-horizon]), weight, False)

    def _projected(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        run: Run | None,
        notes: tuple[Note, ...],
    ) -> Projection:
        if run is not None and self.options.drift is False:
            return self._without_drift(run, horizon)
        drifting = self._drifting(series, shared)
        futures = drifting.futures(fit, horizon, rng)
        shifts = {self.name: 0.0} | {
            f"{self.name}{WITHOUT}{name}": -effect
            for name, effect in zip(self.predictors, futures.predictors, strict=True)
        }
        if self.model is None:
            shifts |= {self.name + ODE: -futures.bias, self.name + TREND: -futures.depletion}
        paths = dict(zip(shifts, futures.counts(list(shifts.values())), strict=True))
        reproduction, weights = futures.reproduction(), {}
        notes += remarks_on(drifting.pooled) + self._steering.notes
        if run is not None:
            weight, ahead = self._weight(drifting, fit, run.counts, horizon), run.counts[:, -horizon:]
            paths = {name: _mixed(drifted, ahead, weight) for name, drifted in paths.items()}
            paths[self._as_declared] = ahead
            common = min(reproduction.shape[1], run.reproduction.shape[1])
            reproduction = _mixed(reproduction[:, -common:], run.reproduction[:, -common:], weight)
            weights[self._as_declared] = weight
        fitted = futures.fitted_counts() if run is None else run.counts[:, :-horizon]
        forecasts = tuple(_forecast(name, each) for name, each in paths.items())
        return Projection(forecasts, quantiles_of(fitted), quantiles_of(reproduction), weights, notes)

    def _without_drift(self, run: Run, horizon: int) -> Projection:
        unused = Note("With drift switched off, the predictors are not used.", warning=True)
        forecast, fitted = _forecast(self.name, run.counts[:, -horizon:]), quantiles_of(run.counts[:, :-horizon])
        return Projection((forecast,), fitted, quantiles_of(run.reproduction), {}, (unused,) if self.predictors else ())

    def expected_cases(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        changes: tuple[Change, ...] = (),
    ) -> Floats:
        """New reported cases (draw, horizon) without noise. Equal streams give draws that differ only by `changes`."""
        if self.options.drift is False:
            return self.declared(series, shared).expected_cases(fit, horizon, rng, changes)
        run, _ = self._run(series, shared, fit, horizon, rng)
        drifting = self._drifting(series, shared)
        futures = drifting.futures(fit, horizon, rng)
        if run is None:
            return futures.expected_cases(self._steering.versions(series), changes)
        declared, seed = self.declared(series, shared), rng.integers(2**63)

        def as_declared(changes: tuple[Change, ...]) -> Floats:
            return declared.expected_cases(fit, horizon, np.random.default_rng(seed), changes)

        if self._steering.notes:  # the model cannot be steered, so only its own run can show what a change does
            cases = futures.expected_cases(self._steering.versions(series), ())
            effect = (as_declared(changes) + TINY) / (as_declared(()) + TINY)
            cases = cases * effect[_evenly(len(effect), len(cases))]
        else:
            cases = futures.expected_cases(self._steering.versions(series, fit, declared.end_time), changes)
        weight = self._weight(drifting, fit, run.counts, horizon)
        return _mixed(cases, as_declared(changes), weight) if weight else cases

    def declared(self, series: Series, shared: Shared) -> Declared:
        assert self.model is not None
        reporting = pooling.reporting_of(series.region, shared)
        repaired = self._repaired(self._complete(series), reporting.revisions).series
        return Declared(self.model, self.options, self.disease, repaired, reporting.pattern)

    def _learned(self, panel: Panel) -> Shared:
        revisions = expected_revisions(panel)
        repaired = [self._repaired(series, Revisions(*own)) for series, *own in zip(panel, *revisions, strict=True)]
        history = history_of(repaired, self.predictors)
        shared = pooling.shared_reporting([series.region for series in panel], history, revisions)
        if self.options.drift is False:
            return shared
        priors = priors_for(history.step_days, self.priors)
        past = past_of(history, self.disease, priors)
        model = self._steering.usual(panel[0].kind, history.step_days, priors)
        shared = {**shared, **pooling.shared_past(history, past, replay(history, past, model, priors))}
        for name, source in self.sources.items():
            if source.tested is None:
                learned = self._follower._learned(tuple(source.of(self._complete(each.series)) for each in repaired))
                shared |= {f"{name} {key}": each for key, each in learned.items()}
        return shared

    def _complete(self, series: Series) -> Series:
        return without_incomplete_columns(series, self.incomplete, self.options.stream_columns)

    @property
    def _as_declared(self) -> str:
        return self.name + (DECLARED if self.options.drift else CONSTANT)

    @cached_property
    def _follower(self) -> "Forecaster":
        """The forecaster of a further stream, which the main counts may lead."""
        return Forecaster(self.disease, predictors=(MAIN,), priors=self.priors)

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self.model, self.options, self.disease)

    def _repaired(self, series: Series, revisions: Revisions) -> Repaired:
        return repair(series, revisions, self.incomplete, self.options.skip_dumps)

    def _drifting(self, series: Series, shared: Shared) -> Drifting:
        pooled = pooling.pooled_for(series.region, shared)
        priors, pattern = priors_for(pooled.step_days, self.priors), pooling.reporting_of(series.region, shared).pattern
        return Drifting(series, pooled, pattern, self._steering.usual(series.kind, pooled.step_days, priors), priors)

    def _run(
        self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator
    ) -> tuple[Run | None, tuple[Note, ...]]:
        if is_drift_fit(fit):
            return None, ()
        try:
            return self.declared(series, shared).run(fit, horizon, rng), ()
        except UnfittableError as error:
            if self.options.drift is False:
                raise
            message = "The model could not be run on as declared, so only its drifting forecast is given: {cause}"
            return None, (Note(message, {"cause": str(error)}, warning=True),)

    @staticmethod
    def _weight(drifting: Drifting, fit: Fit, counts: Floats, horizon: int) -> float:
        return declared_weight(drifting.pooled, fit, counts[:, :-horizon], drifting.block, drifting.priors)


def _forecast(name: str, paths: Floats) -> Forecast:
    return Forecast(name, quantiles_of(paths), paths)


def _mixed(drifted: Floats, declared: Floats, weight: float) -> Floats:
    """As many draws as `drifted` has, the share `weight` of them from `declared`."""
    count, mixed = round(weight * len(drifted)), drifted.copy()
    mixed[_evenly(len(drifted), count)] = declared[_evenly(len(declared), count)]
    return mixed


def _evenly(length: int, count: int) -> Integers:
    return np.linspace(0, length - 1, count).round().astype(np.intp)
