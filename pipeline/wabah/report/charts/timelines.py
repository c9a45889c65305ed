"""Charts of counts over time."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wabah.report.charts.axes import count_axis, date_axis, days, finite, log_count_axis
from wabah.report.charts.chart import Band, Chart, Dots, Line, Mark, segments
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Rows
from wabah.report.language import Words
from wabah.report.style import BLUE, GREY, INK
from wabah.series.periods import MEAN_DAYS, Period

_RECENT: dict[Period, int] = {"day": 42, "week": 26, "fortnight": 26, "month": 24, "quarter": 16, "year": 15}
_MOST_DOTS = 70
_DWARFED = 12  # ranges this many times the usual values would press those flat on a linear axis


def unit(say: Words, region: Region) -> str:
    if stream := region.stream and say.known(region.stream):
        if region.is_survey:
            return say("{stream}, % positive", stream=stream)
        level = region.results.sources[region.stream].kind == "prevalence"
        return stream if level else say("{stream} per {period}", stream=stream, period=say.period(region.period))
    if not region.unit.is_cases:
        label, summed = region.unit.label(say), region.results.kind == "incidence" and not region.unit.rate
        return say("{stream} per {period}", stream=label, period=say.period(region.period)) if summed else label
    if region.results.kind == "prevalence":
        return say("People ill at one time")
    return say("Cases per {period}", period=say.period(region.period))


def recent(region: Region, fan: Rows) -> Rows:
    """The history to show before a forecast, less any old peak so high that it would flatten the fan."""
    length, silence = _RECENT[region.period], region.silence if region.stopped else 0
    history = region.series[-max(length, 2 * len(fan)) - silence :]
    older, newer = np.split(history["value"], [max(len(history) - silence - length // 3, 0)])
    (towering,) = np.nonzero(older > 2.5 * finite([newer, fan["q95"], [10 * region.unit.step]]).max())
    return history[towering.max(initial=-1) + 1 :]


def observed_marks(say: Words, series: Rows, size: float = 6.0) -> list[Mark]:
    x, values, own = days(series["date"]), series["value"], series["span"] == 1
    marks: list[Mark]
    if np.isfinite(values).sum() <= _MOST_DOTS:
        marks = [
            Line(x, values, INK, width=1.2),
            Dots(x[own], values[own], INK, say("Reported") if own.any() else "", size),
        ]
    else:
        known, size = np.pad(np.isfinite(values), 1), 4
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        marks = [Line(x, values, INK, say("Reported"), width=1.4), Dots(x[alone], values[alone], INK, size=size)]
    if not own.all():
        marks.append(Dots(x[~own], values[~own], GREY, say("Reported together, spread evenly"), size))
    return marks


def fan_marks(say: Words, fan: Rows, period: Period, label: str, colour: str = BLUE, inner: bool = True) -> list[Mark]:
    """Each end reaches a little past its period, so that a fan of one period has a width too."""
    x, reach = days(fan["date"]), 0.25 * MEAN_DAYS[period]
    wide, padded = np.r_[x[0] - reach, x, x[-1] + reach], fan[np.r_[0, : len(fan), -1]]
    marks: list[Mark] = [Band(wide, padded["q05"], padded["q95"], colour, 0.18, say("90% range") if inner else "")]
    if inner:
        marks.append(Band(wide, padded["q25"], padded["q75"], colour, 0.36, say("50% range")))
    middle = fan if len(fan) > 1 else padded
    return [*marks, Line(x if len(fan) > 1 else wide, middle["q50"], colour, label, width=2.4)]


def interval_marks(say: Words, rows: Rows, label: str) -> list[Mark]:
    """For forecasts that were made one by one."""
    x, width = segments(days(rows["date"]), days(rows["date"])), 7 if len(rows) <= 30 else 3
    return [
        Line(x, segments(rows["q05"], rows["q95"]), BLUE, say("90% range"), width, opacity=0.22),
        Line(x, segments(rows["q25"], rows["q75"]), BLUE, say("50% range"), width, opacity=0.5),
        Dots(days(rows["date"]), rows["q50"], BLUE, label, width + 1, hollow=width > 3),
    ]


def timeline(
    say: Words,
    region: Region,
    marks: Iterable[Mark],
    alt: str,
    title: str = "",
    size: Literal["large", "medium", "small"] = "large",
    label: str | None = None,
) -> Chart:
    """With axes that hold all the marks: no range is ever cut off."""
    marks = tuple(marks)
    dates = finite(mark.x for mark in marks if not isinstance(mark, Band)).round().astype("datetime64[D]")
    usual = finite(mark.y for mark in marks if not _is_range(mark) and not isinstance(mark, Band))
    everything = finite(_heights(mark) for mark in marks)
    label, most = unit(say, region) if label is None else label, {"large": 7, "medium": 5, "small": 3}[size]
    step = region.unit.step
    if (highest := everything.max(initial=0)) > _DWARFED * max(usual.max(initial=0), 10 * step):
        y = log_count_axis(say, highest, f"{label} ({say('log scale')})" if label else say("log scale"), most, step)
    else:
        y = count_axis(say, [everything], label, most, step)
    return Chart(date_axis(say, dates, region.period, most), y, marks, alt, title, size)


def _is_range(mark: Mark) -> bool:
    return isinstance(mark, Line) and mark.opacity < 1


def _heights(mark: Mark) -> ArrayLike:
    return mark.high if isinstance(mark, Band) else mark.y
