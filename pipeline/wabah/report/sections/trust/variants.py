"""What each part of a forecast added in the tests: the predictors, the calibrated model, and the other members."""

from collections.abc import Iterator

import numpy as np

from wabah.forecasting.baselines import BASELINES
from wabah.forecasting.variants import CONSTANT, DECLARED, ODE, TREND, WITHOUT
from wabah.report.blocks import Block, Bullets, Cell, Heading, Table, Text
from wabah.report.findings.names import is_member, model_name, whole_of
from wabah.report.findings.rows import Row, Rows
from wabah.report.findings.verdict import compared
from wabah.report.language import Words
from wabah.report.sections.trust.scores import model_cell, relative, totals
from wabah.results.stored import Results

_NOTHING = 0.98  # a predictor of pure noise can change the error by this much


def variants(say: Words, results: Results, scores: Rows) -> Iterator[Block]:
    rows = {row["model"]: row for row in totals(results, scores, members=True)}
    wholes = {name: whole_of(results, name) for name in rows if is_member(results, name)}
    if not wholes:
        return
    yield Heading(say("What each part of the forecaster adds"))
    yield Text(
        say(
            "The same test forecasts were made again with one part left out. Where the intervals below overlap, or "
            "there are none, a difference may be luck."
        )
    )
    findings = [_finding(say, results, rows[whole], rows[name]) for name, whole in wholes.items() if whole in rows]
    if any(findings):
        yield Bullets([finding for finding in findings if finding])
    headers = [say("Method"), say("Relative WIS"), say("Relative WIS, log scale"), say("In 90% range")]
    cells: list[list[str | Cell]] = [
        [
            model_cell(say, results, row),
            relative(say, row, "relative_wis"),
            relative(say, row, "relative_log_wis"),
            say.percent(row["cover90"]),
        ]
        for name, row in rows.items()
        if name in (*wholes, *wholes.values(), *BASELINES)
    ]
    yield Table(headers, cells)


def _finding(say: Words, results: Results, whole: Row, variant: Row) -> str:
    ending, name = variant["model"].removeprefix(whole["model"]), model_name(say, results, whole["model"])
    ratio = whole["wis"] / variant["wis"] if variant["wis"] > 0 else 1.0 if whole["wis"] == 0 else np.inf
    change = compared(say, ratio)
    if ending.startswith(WITHOUT):
        predictor = ending.removeprefix(WITHOUT)
        if ratio > _NOTHING:
            return say("{model}: the predictor “{predictor}” added nothing.", model=name, predictor=predictor)
        text = "{model}: the predictor “{predictor}” made the error {compared}."
        return say(text, model=name, predictor=predictor, compared=change)
    if ending == CONSTANT:
        text = "{model}: against the model with constant parameters, the whole forecast's error was {compared}."
        return say(text, model=name, compared=change)
    if ending in (ODE, DECLARED):
        text = "{model}: against the calibrated model alone, the whole forecast's error was {compared}."
        return say(text, model=name, compared=change)
    if ending == TREND:
        return say("{model}: adding the epidemic model made the error {compared}.", model=name, compared=change)
    return ""
