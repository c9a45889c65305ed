"""For the Batanghari counts: the forecast that was published for them, beside the calibrated one."""

from collections.abc import Iterator

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.baselines import FLAT
from wabah.forecasting.variants import CONSTANT, DECLARED, ODE
from wabah.papers.batanghari import OBSERVED, published_forecast
from wabah.report.blocks import Block, Cell, Figure, Heading, Table, Tag, Text
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Dots, Line
from wabah.report.charts.timelines import observed_marks, timeline
from wabah.report.findings.names import fit_tags, flat_name, joined, lewis_band, model_name, unconverged
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Rows, where
from wabah.report.findings.shares import model_share, share_text
from wabah.report.language import Words
from wabah.report.style import BLUE, PURPLE, VERMILION
from wabah.scoring import metrics


def published(say: Words, region: Region) -> Iterator[Block]:
    observed, dates = region.series["value"], region.series["date"]
    if not np.array_equal(observed, OBSERVED):
        return
    paper = published_forecast()
    if not np.array_equal(dates, paper["date"].to_numpy("datetime64[D]")):
        return
    printed, model = paper["printed"].to_numpy(float), region.models[0]
    tested = where(region.evaluation, evaluation="holdout")
    held_out = _on(dates, where(tested, model=model))
    fitted = _on(dates, where(region.trajectories, model=model, quantity="fitted"))
    paper_name, fit_name, test_name = (
        say("Published"),
        say("Calibrated, all months seen"),
        say("Forecast, months hidden"),
    )
    hidden, tags = np.isfinite(held_out), fit_tags(say, region, model)
    test_tags = unconverged(say, *where(tested, model=model)["converged"])

    title = say("The published forecast")
    yield Heading(title)
    yield Text(
        say(
            "Azis et al. (2023) forecast these same months, and printed a MAPE of {printed}. That figure is the mean "
            "error divided by the sum of the predictions. The true MAPE of their forecast is {true}.",
            printed=say.percent(float(np.abs(printed - observed).mean() / printed.sum()), 1),
            true=say.percent(_mape(printed, observed) / 100, 1),
        )
    )
    x = days(dates)
    marks = [
        *observed_marks(say, region.series, 8),
        Line(x, printed, PURPLE, paper_name, dashed=True),
        Line(x, fitted, BLUE, fit_name),
    ]
    marks += [Dots(x, held_out, VERMILION, test_name, 10, hollow=True)] if hidden.any() else []
    caption = say("Chance alone gives a MAPE of about 30% at 9 cases a month, so these scores cannot rank the methods.")
    yield Figure((timeline(say, region, marks, f"{title}. {caption}"),), caption, "published", title, tags or test_tags)

    methods = [(Cell(paper_name), printed), (Cell(fit_name, say("a fit, not a forecast"), tags), fitted)]
    if hidden.any():
        flat = Cell(flat_name(say, region.period), tags=(Tag(say("baseline"), "plain"),))
        beside = [
            name
            for name in (model + ODE, model + DECLARED, model + CONSTANT, *region.models[1:])
            if name in tested["model"]
        ]
        methods.append((Cell(test_name, _made_of(say, region, model), test_tags), held_out))
        methods += [
            (Cell(test_name, _made_of(say, region, name)), _on(dates, where(tested, model=name))) for name in beside
        ]
        methods.append((flat, _on(dates, where(tested, model=FLAT))))
    months = [say.dated(date, "MMM") for date in dates]
    counts: list[list[str | Cell]] = [[name, *(say.number(value) for value in values)] for name, values in methods]
    yield Table([say.dated(dates[0], "y"), *months], [[say("Reported"), *map(say.count, observed)], *counts])
    spans = [span for span in (np.ones(len(dates), bool), hidden) if span.any()]
    headers = [f"MAPE, {say.span(*np.array(months)[span][[0, -1]])}" for span in spans]
    errors = [[name, *(_cell(say, _mape(values[span], observed[span])) for span in spans)] for name, values in methods]
    yield Table([say("Method"), *headers], errors)


def _made_of(say: Words, region: Region, model: str) -> str:
    share = share_text(say, model_share(region.results, model, region.name))
    return joined(model_name(say, region.results, model), share)


def _on(dates: Rows, rows: Rows) -> Floats:
    middle = dict(zip(rows["date"], rows["q50"], strict=True))
    return np.array([middle.get(date, np.nan) for date in dates], float)


def _mape(predicted: Floats, observed: Floats) -> float:
    return float(metrics.percentage_error(predicted, observed).mean())


def _cell(say: Words, mape: float) -> Cell:
    return Cell(say.percent(mape / 100, 1), lewis_band(say, metrics.lewis_band(mape)))
