"""The sum of the regions: its counts, and its forecast from theirs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wabah.common import seeds
from wabah.common.arrays import TINY, Floats
from wabah.common.errors import WabahError
from wabah.common.levels import FAN, quantiles_of
from wabah.common.notes import Note
from wabah.forecasting import origins
from wabah.forecasting.outlook.paths import DRAWS, normal_scores, paths_at
from wabah.forecasting.projection import Forecast
from wabah.forecasting.tables.predictions import QUANTILE_COLUMNS, Prediction
from wabah.observations.units import is_rate
from wabah.series.panel import Panel, Series
from wabah.series.sums import sums_among

SUM_OF_RATES = "The values are not whole numbers. If they are rates, their sum over regions means nothing."
MOST_FILLED_IN = 0.1  # of a total
_USUAL_CORRELATION = 0.5
_USUAL_WORTH = 6  # independent changes
_CHANGES_KEPT = 104


def check_total(panel: Panel, name: str, unit: str = "") -> None:
    if is_rate(np.empty(0), unit):
        message = "rates ({unit}) cannot be added up over regions. Leave the total out, or give counts."
        raise WabahError(Note(message, {"unit": unit}))
    if not name.strip():
        raise WabahError("the total has no name. Give one, such as the province's.")
    if len(panel) < 2:
        raise WabahError(f"there is only one region, '{panel[0].region}', so nothing to add up. Leave the total out.")
    if name.casefold() in (series.region.casefold() for series in panel):
        message = (
            "'{name}' is a region already. Give the total another name; if that region is itself the total, leave it "
            "out of the data, or its cases count twice."
        )
        raise WabahError(Note(message, {"name": name}))
    if len({series.origin for series in panel}) > 1:
        message = "the regions' periods end on different days, so they cannot be added up. Leave the total out."
        raise WabahError(Note(message))
    length = min(len(series.values) for series in panel)
    for region in sums_among(np.array([series.values[-length:] for series in panel]))[:1]:
        message = "'{region}' is the sum of other regions, so their cases would count twice. Leave it or the total out."
        raise WabahError(Note(message, {"region": panel[region].region}))


def with_total(panel: Panel, name: str | None) -> Panel:
    """The total keeps no versions: for a past origin, add it to what was known then."""
    return (*panel, total_series(panel, name)) if name and panel else panel


def total_series(panel: Panel, name: str) -> Series:
    """A missing count is taken to be the region's last, and where that is more than a little there is no total."""
    counts, filled = _sums(panel)
    values = np.where(filled <= MOST_FILLED_IN * np.abs(counts + filled), counts + filled, np.nan)
    return Series(name, panel[0].period, origins.calendar(panel), values, panel[0].kind)


def total_notes(panel: Panel) -> Iterator[Note]:
    if is_rate(np.concatenate([series.values for series in panel])):
        yield Note(SUM_OF_RATES, warning=True)
    counts, filled = _sums(panel)
    if (gaps := np.isfinite(counts) & (filled > 0)).any():
        message = (
            "Periods in which a region has no count: {count}, the last on {date}. The total uses that region's last "
            "count, and is left empty where such counts would be over a tenth of it."
        )
        values: dict[str, str | int] = {"count": int(gaps.sum()), "date": str(origins.calendar(panel)[gaps][-1])}
        yield Note(message, values, warning=bool(gaps[-1]))


def total_predictions(
    predictions: pd.DataFrame, panel: Panel, name: str, seed: int, incomplete: int = 0
) -> Iterator[Prediction]:
    """For each model and origin of a wide table. There is none where a region with counts has no forecast."""
    for (evaluation, origin), made in predictions.groupby(["evaluation", "origin"]):
        known = seen_at(panel, str(evaluation), origin, incomplete)
        for model, rows in made.groupby("model", sort=False):
            quantiles = quantiles_by_region(rows)
            if all(series.region in quantiles for series in known):
                rng = seeds.generator(seed, "total", model, known[0].origin)
                paths = summed_paths(known, [quantiles[series.region] for series in known], rng)
                converged = rows.converged.min()
                yield Prediction(
                    total_series(known, name),
                    Forecast.of(str(model), paths),
                    str(evaluation),
                    rows.method.iloc[0],
                    None if pd.isna(converged) else bool(converged),
                )


def seen_at(panel: Panel, evaluation: str, origin: object, incomplete: int) -> Panel:
    """Today's forecast has seen every version; a past one, only those out when its origin's count first was."""
    if evaluation != "forecast":
        return origins.known_at(panel, np.datetime64(str(origin)[:10]), incomplete)
    complete = (origins.without_incomplete(series, incomplete) for series in panel)
    return tuple(each for each, series in zip(complete, panel, strict=True) if np.isfinite(series.values).any())


def quantiles_by_region(rows: pd.DataFrame) -> dict[str, Floats]:
    """(horizon, level), from a wide table of one model and origin."""
    quantiles = rows[QUANTILE_COLUMNS].to_numpy(float)
    return {str(region): quantiles[at] for region, at in rows.groupby("region").indices.items()}


def summed_paths(panel: Panel, quantiles: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """(draw, horizon). Each region keeps its own distribution, and a share of its error is common to all."""
    widths = np.array([each[:, FAN["q95"]] - each[:, FAN["q05"]] for each in quantiles])
    shared = np.array([correlation(panel, lead + 1, weights) for lead, weights in enumerate(widths.T)])
    common = normal_scores(total_series(panel, ""), np.sum(quantiles, axis=0), rng)
    total = np.zeros(common.shape)
    for series, own in zip(panel, quantiles, strict=True):
        total += paths_at(own, np.sqrt(shared) * common + np.sqrt(1 - shared) * normal_scores(series, own, rng))
    return total


def total_nowcast(panel: Panel, nowcasts: Mapping[str, Floats], seed: int) -> Floats:
    """(period, level) of the last periods. Late reports are taken to go together as much as is usual."""
    rng, length = seeds.generator(seed, "total", "nowcast", panel[0].origin), max(map(len, nowcasts.values()))
    common, late = rng.standard_normal((DRAWS, length)), np.zeros((DRAWS, length))
    for series in panel:
        own = nowcasts[series.region]
        scores = np.sqrt(_USUAL_CORRELATION) * common + np.sqrt(1 - _USUAL_CORRELATION) * rng.normal(size=common.shape)
        late[:, -len(own) :] += np.nan_to_num(paths_at(own, scores[:, -len(own) :]) - series.per_period[-len(own) :])
    return np.maximum(total_series(panel, "").values[-length:, None] + quantiles_of(late), 0)


def correlation(panel: Panel, lead: int, weights: Floats) -> float:
    """How the regions' changes over `lead` periods have gone together: the weighted mean over pairs of regions."""
    counts = _table([replace(series, values=series.per_period) for series in panel])[:, -_CHANGES_KEPT - lead :]
    logs = np.log1p(np.where(counts >= 0, counts, np.nan))
    changes = logs[:, lead:] - logs[:, :-lead]
    known, changes = np.isfinite(changes), np.nan_to_num(changes)
    scale = np.sqrt(np.square(changes).sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    known &= scale > 0

    def over_pairs(values: Floats) -> float:
        weighted = weights[:, None] * values
        return float(np.square(weighted.sum(axis=0)).sum() - np.square(weighted).sum())

    seen = over_pairs(changes / (scale + TINY)) / (over_pairs(1.0 * known) + TINY)
    worth = (known.sum(axis=0) > 1).sum() / lead
    return float(np.clip((worth * seen + _USUAL_WORTH * _USUAL_CORRELATION) / (worth + _USUAL_WORTH), 0, 1))


def _sums(panel: Panel) -> tuple[Floats, Floats]:
    """By period: the sum of the counts, and that of the last counts of the regions that have none."""
    counts = _table([replace(series, values=series.values / series.spans) for series in panel])
    last = pd.DataFrame(np.where(counts >= 0, counts, np.nan).T).ffill().to_numpy().T
    missing = np.isnan(counts)
    return np.where(missing.all(axis=0), np.nan, np.nansum(counts, axis=0)), np.nansum(last * missing, axis=0)


def _table(panel: Sequence[Series]) -> Floats:
    """(region, period), the regions ending together."""
    table = np.full((len(panel), max(len(series.values) for series in panel)), np.nan)
    for row, series in zip(table, panel, strict=True):
        row[len(row) - len(series.values) :] = series.values
    return table
