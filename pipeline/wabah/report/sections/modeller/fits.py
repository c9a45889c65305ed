"""Each model's declaration, estimates and equilibria."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from markupsafe import Markup

from wabah.calibrate.fit import MAX_RHAT, MIN_ESS, Fit
from wabah.common.notes import Note
from wabah.models.schema import Model
from wabah.report.blocks import Block, Bullets, Cell, Fold, Heading, Html, Notice, Table, Tag, Text
from wabah.report.drawings.diagram import diagram_svg
from wabah.report.drawings.equations import equations_html, formula_html
from wabah.report.findings.names import fit_tags, method_name, model_name
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, where
from wabah.report.language import MISSING, Words
from wabah.report.sections.forecast.streams import stream_fits
from wabah.report.sections.modeller import diagnostics
from wabah.report.sections.transmission.control import interval_text

_MOST_CORRELATED = 12


class Detail(IntEnum):
    """How many plots a region gets. The more regions there are, the fewer."""

    BRIEF = 1
    NO_CORNER = 2
    FULL = 3


def modeller(say: Words, region: Region, detail: Detail) -> Iterator[Block]:
    fits = {model: region.results.fit(region.name, model) for model in region.models}
    for model, fit in fits.items():
        summary = say("{model}: fit, parameters and diagnostics", model=model_name(say, region.results, model))
        yield Fold(summary, list(_of_model(say, region, model, fit, detail)), fit_tags(say, region, model))
    if len(scored := {model: fit for model, fit in fits.items() if fit and np.isfinite(fit.aic)}) > 1:
        rows: list[list[str | Cell]] = [
            [Cell(model, tags=fit_tags(say, region, model)), say.decimal(fit.aic, 1), say.decimal(fit.bic, 1)]
            for model, fit in scored.items()
        ]
        note = say("Lower is better. They compare only fits to the same counts, and do not measure forecasts.")
        yield Fold(say("Models compared by AIC and BIC"), [Table([say("Model"), "AIC", "BIC"], rows, note)])


def declaration(say: Words, model: Model) -> Iterator[Block]:
    about = [say.known(model.title), model.reference, say("Rates are per {period}", period=say.period(model.time_unit))]
    yield Text(". ".join(filter(None, about)) + ".")
    yield Html(Markup(diagram_svg(model)))
    yield Html(Markup(equations_html(model)))


def _of_model(say: Words, region: Region, model: str, fit: Fit | None, detail: Detail) -> Iterator[Block]:
    outcome, declared = region.outcome(model), region.results.models[model]
    if declared and len(region.results.regions) == 1:
        yield from declaration(say, declared)
    if fit is None:
        yield Notice(say("The file of posterior draws is missing."), say("Run the workflow again to make it."))
    else:
        yield Text(_method(say, fit))
    if notes := [say.note(note) for note in outcome.notes]:
        yield Bullets(notes)
    yield from diagnostics.fit_and_residuals(say, region, model)
    yield from stream_fits(say, region, model)
    yield from _parameters(say, region, model, fit)
    if fit and detail > Detail.BRIEF:
        yield from diagnostics.priors(say, region, model, fit)
        yield from diagnostics.traces(say, region, model, fit)
    if fit and detail == Detail.FULL:
        yield from diagnostics.pairs(say, region, model, fit)
    elif fit:
        text = say("With this many regions, some plots of the posterior are left out. Run this region alone for all.")
        yield Text(text, "muted")
    yield from diagnostics.profiles(say, region, model)
    if outcome.analysis:
        yield from _analysis(say, outcome.analysis, declared)


def _method(say: Words, fit: Fit) -> str:
    text = say("Least squares (lmfit), then {method}.", method=method_name(say, fit.method))
    fields = {"steps": say.count(fit.steps), "ess": MIN_ESS, "rhat": say.decimal(MAX_RHAT)}
    if fit.converged is None:
        text += " " + say("Its draws are Gaussian around the optimum, and can miss a skewed posterior.")
    elif fit.converged:
        text += " " + say("Converged in {steps} steps: ESS at least {ess}, R-hat at most {rhat}.", **fields)
    else:
        text += " " + say(
            "Not converged after {steps} steps: it needs an ESS of at least {ess} and an R-hat of at most {rhat}. "
            "Raise max_steps, or narrow the priors.",
            **fields,
        )
    return f"{text} AIC {say.decimal(fit.aic, 1)}; BIC {say.decimal(fit.bic, 1)}." if np.isfinite(fit.aic) else text


def _parameters(say: Words, region: Region, model: str, fit: Fit | None) -> Iterator[Block]:
    every = where(region.parameters, model=model)
    rows, modes = every[~(every["share"] < 1)], every[every["share"] < 1]
    modes = modes.reshape(-1, max(len(rows), 1))
    meanings = {estimate.name: say.known(estimate.meaning) for estimate in fit.estimates} if fit else {}
    sampled = bool(np.isfinite(rows["ess"].astype(float)).any())
    headers = [say("Parameter"), say("Least squares"), say("Posterior mean"), say("Median"), say("Prior")]
    cells = [_parameter_row(say, row, meanings.get(row["parameter"], ""), sampled) for row in rows]
    if len(modes):  # in the place of one interval over them all
        headers[2:4] = [
            say("Mode {number}: {share} of the posterior", number=number, share=say.percent(mode[0]["share"]))
            for number, mode in enumerate(modes, 1)
        ]
        for line, own in zip(cells, modes.T, strict=True):
            line[2:4] = [Cell(say.number(row["q500"], 4), interval_text(say, row)) for row in own]
    yield Heading(say("Parameters"), 2, fit_tags(say, region, model))
    note = say("Underneath: the standard error, the standard deviation and the 95% interval.")
    if len(modes):
        note = say("Each mode has its median. Underneath: the standard error, and each mode's 95% interval.")
    if any(flag is False for flag in rows["informed"]):
        note += " " + say("“Not informed” means that the posterior is close to the prior: the value is an assumption.")
    yield Table([*headers, *(["ESS", "R-hat"] if sampled else [])], cells, note, wordy=(len(headers) - 1,))
    if fit and fit.fixed:
        values = "; ".join(f"{name} = {say.number(value, 4)}" for name, value in fit.fixed.items())
        yield Text(say("Fixed, not fitted: {values}.", values=values))
    names = [estimate.name for estimate in fit.estimates if estimate.prior][:_MOST_CORRELATED] if fit else []
    if fit and len(fit.correlations) >= len(names) > 1:
        yield Heading(say("Correlations of the least-squares estimates"), 2)
        lower = [[name, *map(say.decimal, fit.correlations[at][:at])] for at, name in enumerate(names)][1:]
        note = say("Near 1 or -1, the data cannot tell two parameters apart.")
        yield Table([say("Parameter"), *names[:-1]], [row + [""] * (len(names) - len(row)) for row in lower], note)


def _parameter_row(say: Words, row: Row, meaning: str, sampled: bool) -> list[str | Cell]:
    tags = [Tag(say("at a bound"), "bad")] if row["at_bound"] else []
    tags += [Tag(say("not informed"))] if row["informed"] is False else []
    error = "" if np.isnan(row["stderr"]) else f"± {say.number(row['stderr'], 2)}"
    from_draws = row["least_squares"] == row["q500"]  # a quantity that is worked out from the draws has no optimum
    return [
        Cell(row["parameter"], meaning, tags),
        MISSING if from_draws else Cell(say.number(row["least_squares"], 4), error),
        Cell(say.number(row["mean"], 4), f"± {say.number(row['sd'], 2)}"),
        Cell(say.number(row["q500"], 4), interval_text(say, row)),
        row["prior"] or MISSING,
        *([say.count(row["ess"]), say.decimal(row["rhat"], 3)] if sampled else []),
    ]


def _analysis(say: Words, analysis: Mapping[str, Any], model: Model | None) -> Iterator[Block]:
    yield Heading(say("R0 and equilibria"), 2)
    if analysis["formula"]:
        yield Html(Markup(formula_html(analysis["formula"]["text"])))
    if analysis["derived"]:
        rows = [
            [name, say.number(each["q500"]), interval_text(say, each)] for name, each in analysis["derived"].items()
        ]
        yield Table([say("Derived quantity"), say("Median"), say("95% interval")], rows)
    if model and analysis["equilibria"]:
        kinds = {"disease-free": say("Disease-free"), "endemic": say("Endemic")}
        stabilities = {
            "stable": say("stable"),
            "unstable": say("unstable"),
            "marginal": say("marginal"),
            "neutral": say("neutrally stable"),
        }
        rows = [
            [
                kinds[each["kind"]],
                stabilities[each["stability"]],
                *(say.number(each["state"].get(name)) for name in model.compartments),
                say.number(max((value["real"] for value in each["eigenvalues"]), default=None)),
            ]
            for each in analysis["equilibria"]
        ]
        headers = [say("Equilibrium"), say("Stability"), *model.compartments, say("Largest real part of an eigenvalue")]
        yield Table(headers, rows, say("At the posterior medians, in the model's own units."), wordy=(1,))
    if notes := [say.note(Note(**note)) for note in analysis["notes"]]:
        yield Bullets(notes)
