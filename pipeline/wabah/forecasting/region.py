"""A forecaster's second and third stages: `fit` calibrates one region's model, and `project` forecasts with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wabah.calibrate.drift.quick import DRAWS
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model.streams import MAIN
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS, quantiles_of
from wabah.common.notes import Note
from wabah.forecasting import learned
from wabah.forecasting.combination.combined import Combined
from wabah.forecasting.combination.model_share import ModelMember
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.learned import Learned, Shared
from wabah.forecasting.members.calibrated.default import Default
from wabah.forecasting.members.calibrated.member import Calibrated, UnfittableError
from wabah.forecasting.members.calibrated.runs import Runs
from wabah.forecasting.priors import Priors, priors_for
from wabah.forecasting.projection import Forecast, Projection, StreamProjection
from wabah.forecasting.remarks import remarks_on, stream_remarks
from wabah.forecasting.streams.sources import is_regular
from wabah.forecasting.variants import CONSTANT, DECLARED, ODE, TREND, WITHOUT
from wabah.observations.repair import Repaired, check_population
from wabah.series.panel import Series, subject
from wabah.series.periods import MEAN_DAYS

_NOTHING = np.empty((0, len(LEVELS)))


@dataclass(frozen=True)
class RegionForecaster:
    """`shared` is what the forecaster learned from all regions."""

    forecaster: Forecaster
    series: Series
    shared: Shared

    @cached_property
    def learned(self) -> Learned:
        return learned.of_region(self.series.region, self.shared)

    @cached_property
    def model(self) -> Calibrated:
        forecaster, weekdays = self.forecaster, self.learned.observation.weekdays
        if forecaster.model is None:
            return Default.of(self._repaired, forecaster.disease, weekdays)
        return Calibrated(forecaster.model, forecaster.options, forecaster.disease, self._repaired.series, weekdays)

    def fit(self, method: Method, rng: np.random.Generator, strict: bool = False, in_full: bool = True) -> Fit:
        """Unless `strict`, a model that cannot be fitted gives a fit of nothing, and the other members carry on.

        Unless `in_full`, it may lack the rows that only a reader needs.
        """
        if not np.isfinite(self.series.values).any():
            raise WabahError(f"{subject(self.series.region)} has no counts. Give it at least one, or leave it out.")
        check_population(self.series)
        try:
            fit = self.model.fit(method, rng, in_full)
        except UnfittableError as error:
            if strict or not self.forecaster.combines:
                raise
            message = "The model could not be fitted as declared, so only its drifting forecast is given: {cause}"
            notes = () if self.forecaster.model is None else (Note(message, {"cause": str(error)}, warning=True),)
            fit = Fit(method, {}, (), notes=notes)
        return replace(fit, notes=self._repaired.notes + fit.notes)

    def as_fitted(self, fit: Fit, horizon: int, rng: np.random.Generator, count: int) -> Runs:
        """Those of the fit itself, which holds transmission constant unless it was asked not to."""
        if self.model.options.drift or not self.model.is_constant(fit):
            return self.model.with_drift(fit, count, rng)
        return self.model.without_drift(fit, horizon, rng, count)

    def project(self, fit: Fit, horizon: int, rng: np.random.Generator, in_full: bool = True) -> Projection:
        """Unless `in_full`, the past's fitted counts and R are left empty."""
        if not self.forecaster.combines:
            return self._of_the_model_alone(fit, horizon, rng)
        forecaster, notes = self.forecaster, list[Note]()
        runs, expected = self._with_drift(fit, horizon, rng, notes)
        constant = self._without_drift(fit, horizon, rng, notes)
        (aside,) = rng.spawn(1)  # what only a reader needs must not change the paths
        counts = runs.counts(expected, aside) if runs and (in_full or forecaster.sources) else {}
        fitted = {name: each[:, :-horizon] for name, each in (counts | constant).items()}

        def projected(name: str, own: Learned, predictors: tuple[str, ...] = ()) -> StreamProjection:
            combined = self._combined(name, own, runs, expected, horizon, rng)
            forecasts = list(self._variants(combined, predictors))
            if name in constant:
                forecasts.append(Forecast.of(forecaster.name + CONSTANT, constant[name][:, -horizon:]))
            past = quantiles_of(fitted[name] if name in fitted else combined.past(aside)) if in_full else _NOTHING
            return StreamProjection(tuple(forecasts), past, combined.share, False)

        main, streams = projected(MAIN, self.learned, forecaster.predictors), {}
        for name, sparse in self._streams().items():
            if not sparse:
                streams[name] = projected(name, learned.of_region(self.series.region, self.shared, name))
            elif name in counts:
                alone = Forecast.of(forecaster.name, counts[name][:, -horizon:])
                streams[name] = StreamProjection((alone,), quantiles_of(fitted[name]), 1.0, True)
        notes += [*remarks_on(self.learned, self.series, horizon), *stream_remarks(forecaster.sources, streams)]
        reproduction = quantiles_of(runs.reproduction(horizon)) if runs and in_full else _NOTHING
        return Projection(
            main.forecasts, main.fitted, reproduction, {self._alone: main.declared}, tuple(notes), streams
        )

    def _with_drift(
        self, fit: Fit, horizon: int, rng: np.random.Generator, notes: list[Note]
    ) -> tuple[Runs | None, dict[str, Floats]]:
        """The calibrated member and what it expects of each stream, or else a note of why there is none."""
        try:
            runs = self.model.with_drift(fit, DRAWS, rng)
            return runs, runs.expected(horizon)
        except WabahError as error:
            message = "The model cannot follow these counts, so the forecast rests on their trend and season: {cause}"
            notes.append(Note(message, {"cause": str(error)}, warning=self.forecaster.model is not None))
            return None, {}

    def _without_drift(self, fit: Fit, horizon: int, rng: np.random.Generator, notes: list[Note]) -> dict[str, Floats]:
        """Each stream's counts under the constant fit, if there is one."""
        if not self.model.is_constant(fit):
            return {}
        try:
            runs = self.model.without_drift(fit, horizon, rng)
            return runs.counts(runs.expected(horizon), rng)
        except WabahError as error:
            message = "The model could not be run on as declared, so only its drifting forecast is given: {cause}"
            notes.append(Note(message, {"cause": str(error)}, warning=True))
            return {}

    def _streams(self) -> dict[str, bool]:
        """Whether each further stream is sparse. One with no count is left out, as priors would make up its level."""
        series, sources = self.forecaster.with_complete_streams(self.series), self.forecaster.sources
        counted = {
            name: stream for name, source in sources.items() if ((stream := source.of(series)).values >= 0).any()
        }
        return {name: sources[name].tested is not None or not is_regular(stream) for name, stream in counted.items()}

    @cached_property
    def _repaired(self) -> Repaired:
        return self.forecaster.repaired(self.forecaster.with_complete_streams(self.series), self.learned.revisions)

    @cached_property
    def _priors(self) -> Priors:
        return priors_for(MEAN_DAYS[self.series.period], self.forecaster.priors)

    @property
    def _alone(self) -> str:
        return self.forecaster.name + (DECLARED if self.forecaster.options.drift else ODE)

    def _combined(
        self,
        stream: str,
        own: Learned,
        runs: Runs | None,
        expected: dict[str, Floats],
        horizon: int,
        rng: np.random.Generator,
    ) -> Combined:
        if runs is None:
            return Combined(own, None, horizon, self._priors, rng)
        unit, priors = float(own.observation.unit), self._priors
        model = runs.forecast(stream, expected[stream][:, -horizon:], unit, priors)
        predicted = runs.predicted(stream, expected[stream][:, :-horizon], unit)
        drift_sd = None if self.forecaster.model is None else float(np.median(runs.known["drift_sd"]))
        return Combined(own, ModelMember(model, predicted, drift_sd), horizon, priors, rng)

    def _variants(self, combined: Combined, predictors: tuple[str, ...]) -> Iterator[Forecast]:
        name = self.forecaster.name
        yield Forecast.of(name, combined.paths())
        for index, predictor in enumerate(predictors):
            yield Forecast.of(name + WITHOUT + predictor, combined.paths(without=index))
        if combined.model is not None:
            yield Forecast.of(self._alone, combined.paths(share=1.0))
        if self.forecaster.model is None:
            yield Forecast.of(name + TREND, combined.paths(share=0.0))

    def _of_the_model_alone(self, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        forecaster, runs = self.forecaster, self.model.without_drift(fit, horizon, rng)
        made = {
            name: ((Forecast.of(forecaster.name, counts[:, -horizon:]),), quantiles_of(counts[:, :-horizon]))
            for name, counts in runs.counts(runs.expected(horizon), rng).items()
        }
        streams = {
            name: StreamProjection(*made[name], 1.0, sparse) for name, sparse in self._streams().items() if name in made
        }
        notes = [Note("With drift switched off, the predictors are not used.", warning=True)] * bool(
            forecaster.predictors
        )
        notes += stream_remarks(forecaster.sources, streams, combined=False)
        over = runs.outcomes(horizon)[1][:, -horizon:].mean(axis=0) if forecaster.options.stochastic else None
        return Projection(*made[MAIN], quantiles_of(runs.reproduction(horizon)), {}, tuple(notes), streams, over)
