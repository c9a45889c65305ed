"""The modeller's plots: residuals, priors against posteriors, traces, pairs and profiles."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wabah.calibrate.fit import PRIOR_LEVELS, Estimate, Fit
from wabah.common.arrays import Floats
from wabah.common.filenames import file_stem
from wabah.report.blocks import Block, Figure, Heading, Picture
from wabah.report.charts.axes import days, linear_axis, log_axis
from wabah.report.charts.chart import Axis, Band, Chart, Dots, Line, across
from wabah.report.charts.pairs import corner_inches, corner_png
from wabah.report.charts.timelines import fan_marks, observed_marks, timeline
from wabah.report.findings.names import fit_tags, joined, model_name, titled
from wabah.report.findings.region import Region
from wabah.report.findings.rows import distinct, where
from wabah.report.language import Words
from wabah.report.style import BLUE, GREY, INK, PALETTE, VERMILION

_MOST_PANELS = 12
_MOST_PAIRED = 5
_TRACE_POINTS = 125
_BINS = 80
_NORMAL_90 = 3.29  # a normal distribution's 90% range, in standard deviations


def fit_and_residuals(say: Words, region: Region, model: str) -> Iterator[Block]:
    if not len(fan := where(region.trajectories, model=model, quantity="fitted")):
        return
    series, tags = region.series[np.isin(region.series["date"], fan["date"])], fit_tags(say, region, model)
    title = titled(say, region, model, say("Fit and residuals"))
    marks = [*fan_marks(say, fan, region.period, say("Fit")), *observed_marks(say, series, 5)]
    fitted = timeline(say, region, marks, say("The fitted model against the reported counts"), size="medium")
    paired = fan[np.isin(fan["date"], series["date"])]
    dates, count = np.unique(series["reported"], return_inverse=True)  # one residual for a count of several periods
    variances = np.maximum((paired["q95"] - paired["q05"]) / _NORMAL_90, 0.5) ** 2
    residuals = np.bincount(count, series["value"] - paired["q50"]) / np.sqrt(np.bincount(count, variances))
    y = linear_axis(say, [residuals, [-2, 2]], say("Residual (standard deviations)"), pad=0.05)
    dots = (across(fitted.x, 0, GREY), Dots(days(dates), residuals, INK, size=5))
    charts = (fitted, Chart(fitted.x, y, dots, say("Residuals over time"), size="medium"))
    caption = say(
        "The model has seen these counts, so a close fit does not show that it can forecast. Residuals should scatter "
        "around 0, mostly within 2, with no long runs on one side."
    )
    yield Heading(say("Fit and residuals"), 2, tags)
    yield Figure(charts, caption, f"fit-{file_stem(model)}", title, tags)


def priors(say: Words, region: Region, model: str, fit: Fit) -> Iterator[Block]:
    shown = [estimate for estimate in _varying(fit) if estimate.prior_quantiles][:_MOST_PANELS]
    if shown:
        title, tags = say("Prior against posterior"), fit_tags(say, region, model)
        caption = say("Where the two look alike, the data added little. Each curve is scaled to its own peak.")
        charts = tuple(_prior_chart(say, fit, estimate) for estimate in shown)
        yield Heading(title, 2, tags)
        yield Figure(charts, caption, f"priors-{file_stem(model)}", titled(say, region, model, title), tags)


def traces(say: Words, region: Region, model: str, fit: Fit) -> Iterator[Block]:
    if fit.method == "emcee" and (shown := _varying(fit)[:_MOST_PANELS]):
        caption = say(
            "Kept draws in order, one colour for each independent ensemble. They should overlap, with no trend."
        )
        yield Heading(say("Traces"), 2, fit_tags(say, region, model))
        yield Figure(tuple(_trace_chart(say, each.name, fit.draws[each.name]) for each in shown), caption)


def pairs(say: Words, region: Region, model: str, fit: Fit) -> Iterator[Block]:
    varying = _varying(fit)
    names = [each.name for each in varying if each.prior] or [each.name for each in varying]
    names = names if len(names) > 1 else [each.name for each in varying]
    if len(names) < 2:
        return
    tags, shown = fit_tags(say, region, model), names[:_MOST_PAIRED]
    subtitle = joined(region.place, model_name(say, region.results, model), *(tag.text for tag in tags))
    caption = say("Contours hold 50% and 90% of the posterior.")
    if len(names) > len(shown):
        caption += " " + say("Only the first {count} parameters are shown.", count=len(shown))
    png = corner_png(say, {name: fit.draws[name].ravel() for name in shown}, subtitle)
    yield Heading(say("Corner plot"), 2, tags)
    yield Picture(
        png,
        corner_inches(len(shown)),
        f"{say('Corner plot')}: {say.listed(shown)}",
        caption,
        f"corner-{file_stem(model)}",
    )


def profiles(say: Words, region: Region, model: str) -> Iterator[Block]:
    if not len(rows := where(region.profiles, model=model)):
        return
    from wabah.calibrate.optimum.profile import THRESHOLD  # brings in lmfit, which takes a second

    charts = []
    for name in distinct(rows["parameter"]):
        own = where(rows, parameter=name)
        footer = say("identifiable") if own["identifiable"][0] else say("not identifiable from these data")
        x, y = _value_axis(say, own["value"]), linear_axis(say, [[0, 3 * THRESHOLD]], most=4)
        marks = (
            Line(own["value"], own["deviance"], BLUE, say("Deviance")),
            across(x, THRESHOLD, VERMILION, say("95% limit")),
        )
        charts.append(
            Chart(x, y, marks, f"{say('Profile likelihoods')}: {name}, {footer}", name, "small", footer=footer)
        )
    title = say("Profile likelihoods")
    caption = say("The data alone identify a parameter if its curve rises above the limit on both sides.")
    yield Heading(title, 2)
    yield Figure(tuple(charts), caption, f"profiles-{file_stem(model)}", titled(say, region, model, title))


def _varying(fit: Fit) -> list[Estimate]:
    def varies(draws: Floats) -> bool:
        ordered, tail = np.sort(draws, axis=None), draws.size // 100
        return bool(np.isfinite(draws).all() and ordered[-1 - tail] - ordered[tail] > 1e-9 * np.abs(draws).max())

    return [estimate for estimate in fit.estimates if varies(fit.draws[estimate.name])]


def _value_axis(say: Words, values: Floats) -> Axis:
    """Logarithmic for values that span powers of ten."""
    low, high = values.min(), values.max()
    return log_axis(say, [values], most=3) if low > 0 and high > 30 * low else linear_axis(say, [values], most=4)


def _prior_chart(say: Words, fit: Fit, estimate: Estimate) -> Chart:
    draws, prior = fit.draws[estimate.name].ravel(), np.array(estimate.prior_quantiles)
    x = _value_axis(say, np.r_[np.quantile(draws, [0.005, 0.995]), prior[[2, -3]]])
    edges = (np.geomspace if x.log_shift is not None else np.linspace)(x.low, x.high, _BINS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    spread = _BINS * float(np.ptp(x.position(np.quantile(draws, [0.16, 0.84])))) / 2

    def curve(mass: Floats, smoothing: float) -> Floats:
        smooth = gaussian_filter1d(mass.astype(float), max(smoothing, 0.3))
        return np.asarray(smooth / (smooth.max() or 1))

    before, after = (
        curve(np.diff(np.interp(edges, prior, PRIOR_LEVELS)), 1.5),
        curve(np.histogram(draws, edges)[0], spread / 4),
    )
    marks = (
        Band(middles, np.zeros(_BINS), after, BLUE, 0.45, say("Posterior")),
        Line(middles, before, INK, say("Prior"), width=1.5, dashed=True),
    )
    footer = say("informed") if fit.informed(estimate) else say("not informed")
    alt = f"{say('Prior against posterior')}: {estimate.name}, {footer}"
    return Chart(x, Axis(0, 1.05), marks, alt, estimate.name, "small", footer=footer)


def _trace_chart(say: Words, name: str, draws: Floats) -> Chart:
    steps = np.arange(0, draws.shape[1], max(draws.shape[1] // _TRACE_POINTS, 1))
    marks = tuple(
        Line(steps, chain[steps], colour, width=0.8, opacity=0.7) for chain, colour in zip(draws, cycle(PALETTE))
    )
    x, y = linear_axis(say, [steps], say("Draw"), most=3, whole=True), linear_axis(say, [draws[:, steps]], most=4)
    return Chart(x, y, marks, f"{say('Traces')}: {name}", name, "small")
