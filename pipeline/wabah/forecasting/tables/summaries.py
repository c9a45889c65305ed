"""One region's fit and forecast as the rows of the result tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah.calibrate.fit import Fit, in_mode
from wabah.common.arrays import Dates, Floats
from wabah.common.levels import FAN, quantiles_of
from wabah.forecasting.projection import Forecast, Projection
from wabah.forecasting.streams.sources import Source
from wabah.observations.units import are_counts
from wabah.series.panel import SPAN, Series

Rows = list[dict[str, Any]]
ENDS = {"": 0.5, "_low": 0.05, "_high": 0.95}
"""The endings of the columns that give a number with its 90% range, and their levels."""
_HALF_A_YEAR = 181  # days
_PLACES = 12  # enough for any rate, and few enough that equal rates compare equal


def parameter_rows(fit: Fit) -> Rows:
    """A row for each quantity, and if the posterior has separate modes, one more for each quantity in each."""
    rows: Rows = [
        {
            "parameter": estimate.name,
            "least_squares": estimate.least_squares,
            "stderr": estimate.stderr,
            **_described(fit.draws[estimate.name].ravel()),
            "ess": estimate.ess,
            "rhat": estimate.rhat,
            "at_bound": estimate.at_bound,
            "informed": fit.informed(estimate),
            "prior": estimate.prior,
            "method": fit.method,
            "converged": fit.converged,
            "share": 1.0,
        }
        for estimate in fit.estimates
    ]
    unknown = dict.fromkeys(("least_squares", "stderr", "ess", "rhat"), np.nan) | {"at_bound": False, "informed": None}
    return rows + [
        row
        | unknown
        | {"parameter": in_mode(row["parameter"], number), "share": own.mean()}
        | _described(fit.draws[row["parameter"]].ravel()[own])
        for number, own in enumerate(fit.modes(), 1)
        for row in rows
    ]


def _described(draws: Floats) -> dict[str, float]:
    draws = draws[np.isfinite(draws)] if np.isfinite(draws).any() else draws
    quantiles = zip(("q025", "q500", "q975"), np.quantile(draws, [0.025, 0.5, 0.975]), strict=True)
    return {"mean": draws.mean(), "sd": draws.std(ddof=1), **dict(quantiles)}


def fan_rows(quantity: str, dates: Dates, quantiles: Floats, scenario: str = "") -> Rows:
    return [{"quantity": quantity, "scenario": scenario, **row} for row in _fan(dates, quantiles)]


def compartment_rows(series: Series, horizon: int, people: Mapping[str, Floats]) -> Rows:
    dates = np.concatenate([series.dates, series.future_dates(horizon)])
    return [{"compartment": name, **row} for name, draws in people.items() for row in _fan(dates, quantiles_of(draws))]


def stream_rows(name: str, stream: Series, fitted: Floats) -> Rows:
    """Each period's count, with the quantiles of the fit in those that were fitted."""
    padded = np.pad(fitted, [(len(stream.dates) - len(fitted), 0), (0, 0)], constant_values=np.nan)
    return [
        {"stream": name, "value": value, SPAN: span, **row}
        for value, span, row in zip(stream.values, stream.spans, _fan(stream.dates, padded), strict=True)
    ]


def further_stream_rows(series: Series, sources: Mapping[str, Source], projection: Projection) -> Rows:
    streams = projection.streams.items()
    return [row for name, each in streams for row in stream_rows(name, sources[name].of(series), each.fitted)]


def _fan(dates: Dates, quantiles: Floats) -> Rows:
    """`quantiles` (period, level) belong to the last of `dates`."""
    return [
        {"date": date, **{name: row[at] for name, at in FAN.items()}}
        for date, row in zip(dates[len(dates) - len(quantiles) :], quantiles, strict=True)
    ]


def sample_rows(series: Series, paths: Floats) -> Rows:
    ahead = series.future_dates(paths.shape[1])
    return [
        {"origin": series.origin, "horizon": step + 1, "date": ahead[step], "sample": sample, "value": value}
        for (sample, step), value in np.ndenumerate(paths)
    ]


def outlook_rows(series: Series, forecast: Forecast, threshold: float | None, over: Floats | None = None) -> Rows:
    """The chances of a count above or below the latest one, and above the user's threshold; and that it is `over`."""
    places = 0 if are_counts(series.values) else _PLACES
    paths, (seen,) = np.round(forecast.paths, places), np.nonzero(series.values >= 0)
    latest = np.round(series.per_period[seen[-1]], _PLACES) if len(seen) else np.nan
    above = paths > (np.nan if threshold is None else threshold)
    unset = np.nan if threshold is None else 1.0
    return [
        {
            "horizon": step + 1,
            "date": date,
            "latest": latest,
            "chance_rise": np.mean(paths[:, step] > latest),
            "chance_fall": np.mean(paths[:, step] < latest),
            "threshold": np.nan if threshold is None else threshold,
            "chance_above": unset * above[:, step].mean(),
            "chance_above_by": unset * above[:, : step + 1].any(axis=1).mean(),
            "chance_over": np.nan if over is None else over[step],
        }
        for step, date in enumerate(series.future_dates(paths.shape[1]))
    ]


def ranged(**draws: Floats) -> dict[str, object]:
    return {
        f"{name}{end}": float(np.quantile(each, level)) for name, each in draws.items() for end, level in ENDS.items()
    }


def peak_of(paths: Floats, dates: Dates) -> dict[str, object]:
    """The size and the date of the highest period, and the chance that it is the last."""
    peak = paths.argmax(axis=1)
    when = {f"peak_date{end}": dates[np.quantile(peak, level, method="nearest")] for end, level in ENDS.items()}
    return ranged(peak_size=paths.max(axis=1)) | when | {"still_rising": float(np.mean(peak == len(dates) - 1))}


def season_rows(series: Series, paths: Floats) -> Rows:
    """The total and the peak of a forecast that is half a year long or more. Current cases and rates have no total."""
    dates = series.future_dates(paths.shape[1])
    if len(dates) < 2 or (dates[-1] - series.origin).astype(int) < _HALF_A_YEAR:
        return []
    total = paths.sum(axis=1) * (1 if series.kind == "incidence" and are_counts(series.values) else np.nan)
    return [{"start": series.origin + 1, "end": dates[-1], **ranged(total=total), **peak_of(paths, dates)}]
