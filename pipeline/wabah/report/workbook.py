"""The forecast and score tables as one xlsx file."""

import datetime
import io
import math
from collections.abc import Callable
from typing import Any

import pandas as pd
import xlsxwriter

from wabah.calibrate.model.streams import MAIN
from wabah.common import atomic
from wabah.common.levels import LEVELS
from wabah.forecasting.baselines import BASELINES
from wabah.report.findings.names import lewis_band, model_name, title_of
from wabah.report.findings.region import fans, regions_of, track_record_of, unit_in
from wabah.report.findings.rows import records
from wabah.report.findings.shares import model_share
from wabah.report.findings.units import Unit
from wabah.report.language import Words
from wabah.report.sections.scenarios.wording import scenario_name
from wabah.results.stored import Results

_CREATED = datetime.datetime(2000, 1, 1)  # in place of the time of day, so that equal results give equal files
_MOST_ROWS = 1_048_575
_KEYS = ["region", "model", "date"]
_SUMS = ("cases", "total", "averted", "model_cases", "forecast_cases")
_AMOUNTS = ("q", "observed", "reported", "threshold", "latest", "peak_size", *_SUMS)
_IN_UNITS = ("q50", "q50_expected", "observed", "reported", "latest", "threshold", "peak_size", "mae", "rmse", "wis")
_RANGES = ["q50", "q05", "q95", "q25", "q75"]


def write_workbook(say: Words, results: Results) -> None:
    buffer = io.BytesIO()
    # In memory, as xlsxwriter would otherwise leave temporary files behind on a full disk.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": title_of(results), "created": _CREATED})
        for title, table in _sheets(say, results).items():
            for start in range(0, len(table), _MOST_ROWS):
                name = f"{title} {start // _MOST_ROWS + 1}" if start else title
                _write_sheet(
                    say, book, name, unit_in(results), _worded(say, results, table.iloc[start : start + _MOST_ROWS])
                )
    atomic.write_bytes(results.layout.workbook, buffer.getvalue())


def _sheets(say: Words, results: Results) -> dict[str, pd.DataFrame]:
    fan = fans(results.forecast)
    chances = results.outlook[[*_KEYS, "latest", "chance_rise", "chance_fall", "threshold", "chance_above"]]
    latest = {region.name: region.counted["date"][-1] for region in regions_of(results) if len(region.counted)}
    chances.insert(len(_KEYS) + 1, "latest_date", chances["region"].map(latest))
    forecast = fan[[*_KEYS, "horizon", *_RANGES, "method", "converged"]].merge(chances, on=_KEYS)
    levels = pd.DataFrame(results.forecast["value"].to_numpy().reshape(-1, len(LEVELS)), fan.index)
    quantiles = levels.set_axis([f"{say.number(100 * level)}%" for level in LEVELS], axis=1)
    record, unit = track_record_of(results), unit_in(results)
    return {
        say("Forecast"): forecast.dropna(axis=1, how="all"),
        say("Quantiles"): pd.concat([fan[[*_KEYS, "converged"]], quantiles], axis=1),
        say("Scores"): _with_shares(results, results.scores),
        say("Scores, all regions"): _with_shares(results, results.overall_scores)
        if len(results.regions) > 1
        else pd.DataFrame(),
        say("Track record"): record.loc[
            ~record["model"].isin(BASELINES), [*_KEYS, "horizon", "q50", "q05", "q95", "observed"]
        ],
        say("Late reports"): (
            fans(results.nowcast)[["region", "date", "reported", *_RANGES]].rename(columns={"q50": "q50_expected"})
            if len(results.nowcast)
            else pd.DataFrame()
        ),
        say("Outbreak threshold"): results.thresholds.filter([*_KEYS, "threshold", "chance_above"]),
        say("Total and peak"): _without_sums(results.season, unit),
        say("Scenarios"): _without_sums(results.scenarios, unit),
        say("Scenarios, all effects"): _without_sums(results.scenario_effects, unit),
        say("What it would take"): results.scenario_needs,
        say("Scenarios against the forecast"): _without_sums(results.scenario_baseline, unit),
        say("Streams, forecast"): (
            fans(results.stream_forecast)[[*_KEYS[:2], "stream", "date", "horizon", *_RANGES, "method", "converged"]]
            if results.sources
            else pd.DataFrame()
        ),
        say("Streams, scores"): _with_shares(results, results.stream_scores),
        say("Compartments"): results.compartments.rename(columns={"q50": "q50_people"}),
    }


def _with_shares(results: Results, scores: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("model", "region", "stream") if name in scores]
    places = list(scores[keys].itertuples(index=False, name=None))
    shares = {place: model_share(results, **dict(zip(keys, place, strict=True))) for place in set(places)}
    return scores.assign(model_share=[shares[place] for place in places])


def _without_sums(table: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """Rates cannot be added up."""
    return table.drop(columns=[name for name in table.columns if unit.rate and name.startswith(_SUMS)])


def _worded(say: Words, results: Results, table: pd.DataFrame) -> pd.DataFrame:
    words = {"holdout": say("Held-out test"), "backtest": say("Backtest")}
    changes: dict[str, Callable[[Any], object]] = {
        "model": lambda model: model_name(say, results, model),
        "evaluation": words.get,
        "mape_band": lambda band: lewis_band(say, band),
        "horizon": lambda horizon: int(horizon) if str(horizon).isdigit() else say("All"),
        "stream": lambda stream: unit_in(results).label(say) if stream == MAIN else say.known(stream),
        "scenario": lambda name: scenario_name(say, name),
        "change": {"scale": say("Multiplied by"), "set": say("Set to")}.get,
        "measure": {"peak": say("Peak size"), "total": say("In all")}.get,
    }
    for column in changes.keys() & set(table.columns):
        worded = {value: changes[column](value) for value in table[column].unique()}
        table = table.assign(**{column: table[column].map(worded)})
    return table


def _write_sheet(say: Words, book: Any, name: str, unit: Unit, table: pd.DataFrame) -> None:
    sheet, headers = book.add_worksheet(name), _headers(say, unit)
    if not unit.is_cases and not {"stream", "compartment"} & set(table.columns):
        named = [each for each in table.columns if each in _IN_UNITS or each.endswith("%")]
        headers |= {each: f"{headers.get(each, each)} ({unit.name or unit.label(say)})" for each in named}
    # A rate has as many decimals as its data, and two at least.
    places = "0" * min(max(2, math.ceil(-math.log10(unit.step) - 1e-9)), 12)
    head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#eaf3f9", "bottom": 1})
    dates, shares = book.add_format({"num_format": "d mmm yyyy"}), book.add_format({"num_format": "0%"})
    decimals, whole = book.add_format({"num_format": f"#,##0.{places}"}), book.add_format({"num_format": "#,##0"})
    rows = records(table)
    for at, column in enumerate(table.columns):
        values, kind = rows[column].tolist(), rows[column].dtype.kind
        is_share = column.startswith(("chance", "cover", "still", "model_share", "susceptible"))
        is_count = unit.whole and (column.startswith(_AMOUNTS) or column.endswith("%"))
        look = (
            dates if kind == "M" else None if kind != "f" else shares if is_share else whole if is_count else decimals
        )
        look = None if column.startswith(("now", "needed", "limit")) else look  # parameters come in any size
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


def _headers(say: Words, unit: Unit) -> dict[str, str]:
    ranged = {
        "relative_wis": say("Relative WIS"),
        "relative_log_wis": say("Relative WIS, log scale"),
        "cases": say("Cases in all") if unit.is_cases else unit.header(say, say("In all")),
        "cases_averted": say("Cases averted") if unit.is_cases else unit.header(say, say("Averted")),
        "total": say("In all"),
        "averted": say("Averted"),
        "percent_off_peak": f"{say('Peak lowered by')} (%)",
        "model_cases": say("Calibrated model alone"),
        "forecast_cases": say("Forecast"),
        "susceptible": say("Can still be infected"),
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
        "model_share": say("Calibrated model's share of today's forecast"),
        "group": say("Group"),
        "parameter": say("Parameter"),
        "change": say("Kind of change"),
        "measure": say("What is limited"),
        "limit": say("Limit"),
        "now": say("Value now"),
        "needed": say("Value needed"),
        "needed_least": say("Value for a 5% chance"),
        "needed_most": say("Value for a 95% chance"),
        "chance_met_already": say("Chance that no change is needed"),
        "chance_possible": say("Chance that some change is enough"),
        "differs": say("They differ much"),
        "susceptible_unknown": say("Unknown how many can be infected"),
        "rests_on": say("Rests on assumed values of"),
    }
