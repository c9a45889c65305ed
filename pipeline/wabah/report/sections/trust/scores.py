"""Tables and charts of scores, for one region or for all together. The baselines are in every one."""

from collections.abc import Iterator

import numpy as np

from wabah.forecasting.baselines import BASELINES, FLAT
from wabah.forecasting.variants import CONSTANT, DECLARED, DEFAULT, ODE
from wabah.report.blocks import Block, Bullets, Cell, Figure, Fold, Heading, Notice, Table, Tag
from wabah.report.charts.axes import finite, log_axis
from wabah.report.charts.intervals import IntervalRow, interval_chart
from wabah.report.findings.names import flat_name, is_member, lewis_band, model_name, unconverged
from wabah.report.findings.region import unit_in
from wabah.report.findings.rows import Row, Rows, distinct, where
from wabah.report.findings.shares import share_beside, share_text
from wabah.report.language import MISSING, Words
from wabah.report.style import BLUE, GREEN, GREY
from wabah.results.stored import Results
from wabah.scoring.scores import ALL_HORIZONS


def hindsight_notices(say: Words, results: Results) -> Iterator[Notice]:
    """Whatever makes the scores look better than they would have been at the time."""
    return (Notice("", say.note(note)) for note in results.notes if note.warning)


def score_table(say: Words, results: Results, scores: Rows) -> Table:
    """`scores` are those of one evaluation."""
    rows = totals(results, scores, members=False)
    headers = [say("Method"), say("Relative WIS"), "WIS", "MAE", "MAPE", say("In 50% range"), say("In 90% range")]
    note = say("Test forecasts for each method: {count}.", count=say.count(rows[0]["n"]))
    if len({row["n"] for row in rows}) > 1:
        counts = "; ".join(f"{model_name(say, results, row['model'])} {say.count(row['n'])}" for row in rows)
        note = say(
            "Not every method could make every test forecast, so compare them with care. Test forecasts: {counts}.",
            counts=counts,
        )
    if not np.isnan(rows[0]["relative_wis_low"]):
        note += " " + say("Under each relative WIS is its 90% bootstrap interval.")
    if any(not np.isfinite(row["relative_wis"]) for row in rows):
        note += " " + say("There is no relative WIS where the baseline made no error.")
    if zeros := rows[0]["mape_zeros"]:
        note += " " + say("Counts of zero left out of MAPE: {count}.", count=say.count(zeros))
    cells: list[list[str | Cell]] = [
        [
            model_cell(say, results, row),
            relative(say, row, "relative_wis"),
            say.number(row["wis"]),
            say.number(row["mae"]),
            Cell(say.percent(row["mape"] / 100, 1), lewis_band(say, row["mape_band"])),
            say.percent(row["cover50"]),
            say.percent(row["cover90"]),
        ]
        for row in rows
    ]
    return Table(headers, cells, note)


def comparison(say: Words, results: Results, scores: Rows) -> Iterator[Figure]:
    """Every model, member and baseline against the flat one, on both scales."""
    rows = [row for row in totals(results, scores, members=True) if row["model"] != FLAT]
    if not all(np.isfinite(row["relative_wis"]) for row in rows):
        return
    scales = {
        "relative_wis": say("Error in {unit}", unit=unit_in(results).label(say)),
        "relative_log_wis": say("Error in percentage terms (log scale)"),
    }
    ratios = finite([row[f"{scale}{end}"] for row in rows] for scale in scales for end in ("", "_low", "_high"))
    if not (ratios > 0).any():
        return
    axis = log_axis(say, [ratios.clip(0.01, 100), [0.7, 1.5]], say("← better · relative WIS · worse →"))
    charts = []
    for scale, title in scales.items():
        intervals = [
            IntervalRow(
                model_name(say, results, row["model"]),
                row[scale],
                row[f"{scale}_low"],
                np.nan_to_num(row[f"{scale}_high"], nan=np.inf),
                GREY if row["model"] in BASELINES else GREEN if is_member(results, row["model"]) else BLUE,
            )
            for row in rows
        ]
        alt = f"{title}: " + "; ".join(f"{each.name} {say.decimal(each.middle)}" for each in intervals)
        charts.append(interval_chart(intervals, axis, 1.0, alt, title))
    caption = say("The dashed line is “{flat}”.", flat=flat_name(say, results.period).lower()) + " "
    if np.isnan(rows[0]["relative_wis_low"]):
        caption += say("There are too few dates for intervals, so any difference may be luck.")
    else:
        caption += say("A bar is a 90% interval: if it crosses the line, the difference may be luck.")
    shares = [
        f"{model_name(say, results, row['model'])}: {share}."
        for row in rows
        if (share := share_text(say, share_beside(results, row)))
    ]
    title = say("Backtest error against the baseline")
    yield Figure(tuple(charts), " ".join([caption, *shares]), "skill", title, caveats=shares)


def by_horizon(say: Words, results: Results, scores: Rows) -> Fold:
    """Most variants are left to the workbook."""
    models = [row["model"] for row in totals(results, scores, members=False)]
    horizons = sorted(set(scores["horizon"].tolist()) - {ALL_HORIZONS}, key=int)
    headers = [say("Ahead"), "n", say("Relative WIS"), say("Relative WIS, log scale"), "WIS", say("WIS, log scale")]
    headers += [say("WIS: spread"), say("WIS: too high"), say("WIS: too low"), say("Bias")]
    headers += ["MAE", "RMSE", "MASE", "MAPE", say("In 50% range"), say("In 90% range")]
    blocks: list[Block] = []
    for model in models:
        own = {row["horizon"]: row for row in where(scores, model=model)}
        rows = [_horizon_row(say, results, own[horizon]) for horizon in (*horizons, ALL_HORIZONS) if horizon in own]
        title = Heading(model_name(say, results, model), 2, unconverged(say, own[ALL_HORIZONS]["converged"]))
        share = share_text(say, share_beside(results, own[ALL_HORIZONS]))
        blocks += [title, Table(headers, rows, share and f"{share[0].upper()}{share[1:]}.")]
    return Fold(say("All scores, by how far ahead"), blocks)


def glossary(say: Words, results: Results) -> Fold:
    flat, unit = flat_name(say, results.period).lower(), unit_in(results).label(say)
    items = [
        say(
            "WIS (weighted interval score) is the error of the whole forecast, in {unit}. It grows when the forecast "
            "is far off and when its ranges are wide. It is the sum of three parts: spread, too high and too low.",
            unit=unit,
        ),
        say("Relative WIS is the WIS divided by that of “{flat}”. Below 1 is better.", flat=flat),
        say("On the log scale errors count in percentage terms, so that quiet periods matter as much as peaks."),
        say(
            "MAE is the average miss of the middle forecast, in {unit}. RMSE counts large misses more. MASE is the "
            "miss divided by the usual change from one period to the next.",
            unit=unit,
        ),
        say(
            "MAPE is the average miss in percent of the reported count; zeros are left out. Lewis called under 10% "
            "highly accurate, 10-20% good, 20-50% reasonable and over 50% inaccurate. These are only labels: small "
            "counts give a large MAPE by chance alone, and a few tests prove little."
        ),
        say("Of the reported counts, about 50% should lie in the 50% range and about 90% in the 90% range."),
        say("“An ordinary year” forecasts the usual level at the same time of the last three to ten years."),
        say("Bias runs from -1 (always too low) to 1 (always too high)."),
    ]
    return Fold(say("What the scores mean"), [Bullets(items)])


def totals(results: Results, scores: Rows, members: bool) -> list[Row]:
    """The rows for all horizons: each model and then its members, in the config's order, and the baselines last.

    A named model is there alone, with and without drift, even without the other `members`.
    """
    rows = {row["model"]: row for row in where(scores, horizon=ALL_HORIZONS)}
    parts = [model for model in distinct(scores["model"]) if is_member(results, model)]
    parts = (
        parts
        if members
        else [model for model in parts if model.endswith((ODE, DECLARED, CONSTANT)) and model != DEFAULT + ODE]
    )
    order = [name for model in results.models for name in (model, *(p for p in parts if p.startswith(f"{model}:")))]
    return [rows[model] for model in (*order, *BASELINES) if model in rows]


def model_cell(say: Words, results: Results, row: Row) -> Cell:
    tags = (Tag(say("baseline"), "plain"),) if row["model"] in BASELINES else unconverged(say, row["converged"])
    return Cell(model_name(say, results, row["model"]), share_text(say, share_beside(results, row)), tags)


def relative(say: Words, row: Row, column: str) -> Cell:
    if not np.isfinite(row[column]):
        return Cell(MISSING)
    low, high = row[f"{column}_low"], row[f"{column}_high"]
    open_ended = np.isfinite(low) and not np.isfinite(high)
    interval = (
        say("{low} or more", low=say.decimal(low)) if open_ended else say.span(say.decimal(low), say.decimal(high))
    )
    return Cell(say.decimal(row[column]), "" if row["model"] == FLAT or interval == MISSING else interval)


def _horizon_row(say: Words, results: Results, row: Row) -> list[str | Cell]:
    return [
        say("All") if row["horizon"] == ALL_HORIZONS else say.duration(int(row["horizon"]), results.period),
        say.count(row["n"]),
        relative(say, row, "relative_wis"),
        relative(say, row, "relative_log_wis"),
        *(say.number(row[name]) for name in ("wis", "log_wis", "dispersion", "overprediction", "underprediction")),
        say.decimal(row["bias"]),
        say.number(row["mae"]),
        say.number(row["rmse"]),
        say.decimal(row["mase"]),
        say.percent(row["mape"] / 100),
        say.percent(row["cover50"]),
        say.percent(row["cover90"]),
    ]
