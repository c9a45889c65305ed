"""The forecast and score tables as one xlsx file."""

import datetime
import io
import math
from collections.abc import Callable
from typing import Any

import pandas as pd
import xlsxwriter

from wabah.common import atomic
from wabah.common.levels import LEVELS
from wabah.forecasting.baselines import BASELINES
from wabah.report.findings.names import lewis_band, model_name, title_of
from wabah.report.findings.region import fans, regions_of, track_record_of
from wabah.report.findings.rows import records
from wabah.report.language import Words
from wabah.results.stored import Results

_CREATED = datetime.datetime(2000, 1, 1)  # in place of the time of day, so that equal results give equal files
_MOST_ROWS = 1_048_575
_KEYS = ["region", "model", "date"]
_RANGES = ["q50", "q05", "q95", "q25", "q75"]


def write_workbook(say: Words, results: Results) -> None:
    buffer = io.BytesIO()
    # In memory, as xlsxwriter would otherwise leave temporary files behind on a full disk.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": title_of(results), "created": _CREATED})
        for title, table in _sheets(say, results).items():
            for start in range(0, len(table), _MOST_ROWS):
                name = f"{title} {start // _MOST_ROWS + 1}" if start else title
                _write_sheet(say, book, name, _worded(say, results, table.iloc[start : start + _MOST_ROWS]))
    atomic.write_bytes(results.layout.workbook, buffer.getvalue())


def _sheets(say: Words, results: Results) -> dict[str, pd.DataFrame]:
    fan = fans(results.forecast)
    chances = results.outlook[[*_KEYS, "latest", "chance_rise", "chance_fall", "threshold", "chance_above"]]
    latest = {region.name: region.counted["date"][-1] for region in regions_of(results) if len(region.counted)}
    chances.insert(len(_KEYS) + 1, "latest_date", chances["region"].map(latest))
    forecast = fan[[*_KEYS, "horizon", *_RANGES, "method", "converged"]].merge(chances, on=_KEYS)
    levels = pd.DataFrame(results.forecast["value"].to_numpy().reshape(-1, len(LEVELS)), fan.index)
    quantiles = levels.set_axis([f"{say.number(100 * level)}%" for level in LEVELS], axis=1)
    record = track_record_of(results)
    return {
        say("Forecast"): forecast.dropna(axis=1, how="all"),
        say("Quantiles"): pd.concat([fan[[*_KEYS, "converged"]], quantiles], axis=1),
        say("Scores"): results.scores,
        say("Scores, all regions"): results.overall_scores if len(results.regions) > 1 else pd.DataFrame(),
        say("Track record"): record.loc[
            ~record["model"].isin(BASELINES), [*_KEYS, "horizon", "q50", "q05", "q95", "observed"]
        ],
        say("Late reports"): (
            fans(results.nowcast)[["region", "date", "reported", *_RANGES]].rename(columns={"q50": "q50_expected"})
            if len(results.nowcast)
            else pd.DataFrame()
        ),
        say("Outbreak threshold"): results.thresholds.filter([*_KEYS, "threshold", "chance_above"]),
        say("Scenarios"): results.scenarios,
        say("Streams, forecast"): (
            fans(results.stream_forecast)[[*_KEYS[:2], "stream", "date", "horizon", *_RANGES, "method", "converged"]]
            if results.sources
            else pd.DataFrame()
        ),
        say("Streams, scores"): results.stream_scores,
        say("Compartments"): results.compartments.rename(columns={"q50": "q50_people"}),
    }


def _worded(say: Words, results: Results, table: pd.DataFrame) -> pd.DataFrame:
    words = {"holdout": say("Held-out test"), "backtest": say("Backtest")}
    changes: dict[str, Callable[[Any], object]] = {
        "model": lambda model: model_name(say, results, model),
        "evaluation": words.get,
        "mape_band": lambda band: lewis_band(say, band),
        "horizon": lambda horizon: int(horizon) if str(horizon).isdigit() else say("All"),
    }
    for column in changes.keys() & set(table.columns):
        worded = {value: changes[column](value) for value in table[column].unique()}
        table = table.assign(**{column: table[column].map(worded)})
    return table


def _write_sheet(say: Words, book: Any, name: str, table: pd.DataFrame) -> None:
    sheet, headers = book.add_worksheet(name), _headers(say)
    head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#eaf3f9", "bottom": 1})
    dates, shares = book.add_format({"num_format": "d mmm yyyy"}), book.add_format({"num_format": "0%"})
    decimals, whole = book.add_format({"num_format": "#,##0.00"}), book.add_format({"num_format": "#,##0"})
    rows = records(table)
    for at, column in enumerate(table.columns):
        values, kind = rows[column].tolist(), rows[column].dtype.kind
        is_share = column.startswith(("chance", "cover", "still"))
        is_count = column.startswith(
            ("q", "observed", "reported", "latest", "threshold", "cases", "peak")
        ) or column.endswith("%")
        look = (
            dates if kind == "M" else None if kind != "f" else shares if is_share else whole if is_count else decimals
        )
        sheet.set_column(at, at, 26 if column in ("region", "model", "scenario") else 14, look)
        sheet.write_string(0, at, headers.get(column, column), head)
        for row, value in enumerate(values, 1):
            if isinstance(value, str) and value:
                sheet.write_string(row, at, _literal(value))  # never as a formula, a link or a number
            elif isinstance(value, bool):
                sheet.write_string(row, at, say("Yes") if value else say("No"))
            elif isinstance(value, datetime.date):
                # Spreadsheets have no dates before 1900.
                sheet.write(row, at, value if value.year >= 1900 else value.isoformat(), dates)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, at, value)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _literal(text: str) -> str:
    """xlsxwriter takes text between these two tags for XML of its own making."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _headers(say: Words) -> dict[str, str]:
    ranged = {
        "relative_wis": say("Relative WIS"),
        "relative_log_wis": say("Relative WIS, log scale"),
        "cases": say("Cases in all"),
        "cases_averted": say("Cases averted"),
        "percent_averted": f"{say('Share averted')} (%)",
        "peak_size": say("Peak size"),
        "peak_date": say("Peak date"),
    }
    return {
        **ranged,
        **{f"{name}_low": say("{name}: from", name=f"{text}, 90%") for name, text in ranged.items()},
        **{f"{name}_high": say("{name}: to", name=f"{text}, 90%") for name, text in ranged.items()},
        **{name: name.upper() for name in ("mae", "rmse", "mase", "wis")},
        "region": say("Region"),
        "model": say("Model"),
        "date": say("Last day of the period"),
        "horizon": say("Periods ahead"),
        "stream": say("Stream"),
        "compartment": say("Compartment"),
        "q50_people": say("People"),
        "q50": say("Forecast"),
        "q05": say("{name}: from", name=say("90% range")),
        "q95": say("{name}: to", name=say("90% range")),
        "q25": say("{name}: from", name=say("50% range")),
        "q75": say("{name}: to", name=say("50% range")),
        "observed": say("Reported"),
        "reported": say("Reported so far"),
        "q50_expected": say("Expected with late reports"),
        "method": say("Method"),
        "converged": say("Converged"),
        "latest": say("Latest count"),
        "latest_date": say("Date of the latest count"),
        "chance_rise": say("Chance of a rise"),
        "chance_fall": say("Chance of a fall"),
        "threshold": say("Threshold"),
        "chance_above": say("Chance of passing the threshold"),
        "evaluation": say("Test"),
        "mape": "MAPE (%)",
        "mape_band": say("Lewis's band"),
        "mape_zeros": say("Zeros left out of MAPE"),
        "cover50": say("In 50% range"),
        "cover90": say("In 90% range"),
        "log_wis": say("WIS, log scale"),
        "dispersion": say("WIS: spread"),
        "overprediction": say("WIS: too high"),
        "underprediction": say("WIS: too low"),
        "bias": say("Bias"),
        "scenario": say("Scenario"),
        "start": say("Start"),
        "end": say("End"),
        "still_rising": say("Chance that the peak is later"),
        "rests_on": say("Rests on assumed values of"),
    }
