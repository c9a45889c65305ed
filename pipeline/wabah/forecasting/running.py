"""Run a forecaster over regions and origins, each on a random stream of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model.streams import MAIN
from wabah.common import progress, seeds
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.forecasting import origins
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.learned import Shared
from wabah.forecasting.projection import Projection
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.tables.predictions import Prediction
from wabah.series.panel import Panel, Series

_DRAWS_FOR_COMPARTMENTS = 1000


@dataclass(frozen=True)
class Failure:
    region: str
    model: str
    evaluation: str
    cause: str


@dataclass(frozen=True)
class Runner:
    forecaster: Forecaster
    method: Method
    seed: int

    def stream(self, series: Series, purpose: str) -> np.random.Generator:
        return seeds.generator(self.seed, purpose, self.forecaster.name, series.region, series.origin)

    def region(self, series: Series, shared: Shared) -> RegionForecaster:
        return RegionForecaster(self.forecaster, series, shared)

    def fit(self, region: RegionForecaster, strict: bool = False, in_full: bool = True) -> Fit:
        return region.fit(self.method, self.stream(region.series, "fit"), strict, in_full)

    def project(self, region: RegionForecaster, fit: Fit, horizon: int, in_full: bool = True) -> Projection:
        projection = region.project(fit, horizon, self.stream(region.series, "project"), in_full)
        if not all(np.isfinite(forecast.quantiles).all() for forecast in projection.forecasts):
            raise WabahError("the forecast is not finite. Narrow the priors, or shorten the horizon.")
        return projection

    def compartments(self, region: RegionForecaster, fit: Fit, horizon: int) -> dict[str, Floats]:
        rng = self.stream(region.series, "compartments")
        return region.as_fitted(fit, horizon, rng, _DRAWS_FOR_COMPARTMENTS).compartments(horizon)

    def predict(self, panel: Panel, horizon: int, evaluation: str, failures: list[Failure]) -> Iterator[Prediction]:
        """Every region's forecasts from the end of `panel`."""
        shared = self.forecaster.learn(panel) if panel else {}
        for series in progress.counted(panel, lambda series: series.region):
            with self.isolated(series.region, evaluation, failures):
                fit = self.fit(region := self.region(series, shared), in_full=False)
                yield from predictions_of(series, fit, self.project(region, fit, horizon, in_full=False), evaluation)

    def backtest(
        self, panel: Panel, dates: np.ndarray, horizon: int, incomplete: int, failures: list[Failure]
    ) -> Iterator[Prediction]:
        for origin in progress.counted(dates, lambda origin: f"backtest from {origin}"):
            known = origins.known_at(panel, origin, incomplete, self.forecaster.options.stream_columns)
            yield from self.predict(known, horizon, "backtest", failures)

    @contextmanager
    def isolated(self, region: str, evaluation: str, failures: list[Failure]) -> Iterator[None]:
        """A region that cannot be fitted is listed in `failures`, and stops no other."""
        try:
            yield
        except (ArithmeticError, ValueError) as error:
            cause = str(error) if isinstance(error, WabahError) else f"numerical failure ({error})."
            failures.append(Failure(region, self.forecaster.name, evaluation, cause))


def predictions_of(series: Series, fit: Fit, projection: Projection, evaluation: str) -> list[Prediction]:
    notes = (*fit.notes, *projection.notes)
    streams = {MAIN: projection.forecasts} | {name: each.forecasts for name, each in projection.streams.items()}
    return [
        Prediction(series, each, evaluation, fit.method, fit.converged, notes, stream)
        for stream, forecasts in streams.items()
        for each in forecasts
    ]
