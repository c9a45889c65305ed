"""Forecast a model's further streams, each as the main counts are: by its own trend, mixed with the model's run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.forecasting import pooling
from wabah.forecasting.dynamics.averaging import declared_weight, mixed
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.pooling import Shared
from wabah.forecasting.projection import Forecast, Projection, StreamProjection, quantiles_of
from wabah.forecasting.streams.sources import is_regular
from wabah.series.panel import Series


def with_streams(
    main: Projection,
    forecaster: Forecaster,
    series: Series,
    shared: Shared,
    fit: Fit,
    declared: Mapping[str, Floats],
    rng: np.random.Generator,
) -> Projection:
    """`declared` has the model's own run (draw, period) of each stream for which it could be made."""
    horizon, drifts = len(main.forecasts[0].quantiles), forecaster.options.drift is not False

    def by_the_model(run: Floats, sparse: bool) -> StreamProjection:
        forecast = Forecast.of(forecaster.name, run[:, -horizon:])
        return StreamProjection((forecast,), quantiles_of(run[:, :-horizon]), 1.0, sparse)

    def by_its_trend(name: str, stream: Series, run: Floats | None) -> StreamProjection:
        drifting = forecaster.follower.drifting(stream, pooling.of_stream(name, shared))
        futures = drifting.futures(drifting.fit("laplace", rng), horizon, rng)
        (paths,) = futures.counts([0.0])
        if run is None:
            forecast = Forecast.of(forecaster.name, paths)
            return StreamProjection((forecast,), quantiles_of(futures.fitted_counts()), 0.0, False)
        fitted, ahead = run[:, :-horizon], run[:, -horizon:]
        # The evidence of the main counts has paid for every fitted quantity but the stream's own.
        unpaid = replace(fit, estimates=tuple(each for each in fit.estimates if each.name.endswith(f"_{name}")))
        # A model that is wrong about the main counts is trusted no further with a stream.
        weight = min(declared_weight(drifting, unpaid, fitted), sum(main.weights.values()))
        forecasts = (
            Forecast.of(forecaster.name, mixed(paths, ahead, weight)),
            Forecast.of(forecaster.declared_name, ahead),
        )
        return StreamProjection(forecasts, quantiles_of(fitted), weight, False)

    made = {}
    for name, source in forecaster.sources.items():
        stream, run = source.of(forecaster.with_complete_streams(series)), declared.get(name)
        sparse = source.tested is not None or not is_regular(stream)
        if drifts and not sparse:
            made[name] = by_its_trend(name, stream, run)
        elif run is not None and (stream.values >= 0).any():  # with no count, the priors would make up its level
            made[name] = by_the_model(run, sparse)
    message = "The forecast of {stream} holds only if the model is right, as it is a survey or has few counts."
    notes = [Note(message, {"stream": name}, warning=True) for name, each in made.items() if each.sparse and drifts]
    message = "There is no forecast of {stream}: its counts are too few, and the model could not stand in."
    notes += [Note(message, {"stream": name}, warning=True) for name in forecaster.sources if name not in made]
    return replace(main, notes=(*main.notes, *notes), streams=made)
