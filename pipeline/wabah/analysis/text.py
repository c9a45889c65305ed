"""An analysis as plain text, for a terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from wabah.analysis.equilibria.search import Equilibrium
from wabah.analysis.equilibria.stability import sign_changes
from wabah.analysis.summary import Analysis

_WIDTH = 100
_VERDICTS = {
    "stable": "stable",
    "neutral": "neutrally stable (infection dies out)",
    "marginal": "marginal (the eigenvalues cannot decide)",
    "unstable": "unstable",
}


def as_text(analysis: Analysis) -> str:
    model = analysis.model
    endemic = sum(each.kind == "endemic" for each in analysis.equilibria)
    search = "solved exactly, so there are no others" if analysis.search == "exact" else "found numerically"
    sections = [
        [f"{model.name}{f': {model.title}' if model.title else ''} (in {model.units}, rates per {model.time_unit})"],
        list(_reproduction(analysis)),
        list(_parameters(analysis)),
        *([] if analysis.search == "none" else [[f"Endemic equilibria: {endemic or 'none'} ({search})"]]),
        *(list(_equilibrium(each)) for each in analysis.equilibria),
        *([_wrapped(f"{'Warning' if note.warning else 'Note'}: {note}", "")] for note in analysis.notes),
    ]
    return "\n\n".join("\n".join(section) for section in sections)


def _reproduction(analysis: Analysis) -> Iterator[str]:
    yield f"R0 = {_number(analysis.R0, 8)}"
    if analysis.formula:
        yield _wrapped(f"= {analysis.formula.text}", "   ")
    for name, value in analysis.derived.items():
        yield f"{name} = {_number(value, 8)}"


def _parameters(analysis: Analysis) -> Iterator[str]:
    rows = [["Parameter", "Value", "Sensitivity", "R0 is under 1", "Meaning"]]
    throughout = "at any value" if analysis.R0 < 1 else "at no value" if analysis.R0 >= 1 else ""
    for name, index in analysis.sensitivity.items():
        threshold = analysis.thresholds[name]
        control = f"{threshold.controlled} {_number(threshold.value)}" if threshold else throughout
        percent = f"{index:+.4f}" if math.isfinite(index) else "undefined"
        rows.append(
            [name, _number(analysis.parameters[name]), percent, control, analysis.model.parameters[name].meaning]
        )
    yield from _table(rows, "")
    yield "Sensitivity is the percent change in R0 for 1% more of the parameter."


def _equilibrium(equilibrium: Equilibrium) -> Iterator[str]:
    yield f"{equilibrium.kind.capitalize()} equilibrium: {_VERDICTS[equilibrium.stability]}"
    yield _wrapped(", ".join(f"{name}={_number(size, 8)}" for name, size in equilibrium.state.items()), "  ")
    if not equilibrium.eigenvalues:
        return
    listed = (f"{z.real:.6g}{z.imag:+.6g}i" if z.imag else f"{z.real:.6g}" for z in equilibrium.eigenvalues)
    yield _wrapped(f"Eigenvalues: {', '.join(listed)}", "  ")
    table, degree = equilibrium.routh_hurwitz, len(equilibrium.eigenvalues)
    if not table:
        return
    terms = [f"{each:+.6g}*x^{degree - place}" for place, each in enumerate(equilibrium.characteristic_polynomial)]
    yield _wrapped(f"Characteristic polynomial: {' '.join([f'x^{degree}', *terms[1:]]).removesuffix('*x^0')}", "  ")
    yield f"  Routh-Hurwitz table (sign changes in the first column: {sign_changes(table)})"
    yield from _table([[f"x^{degree - place}", *map(_number, row)] for place, row in enumerate(table)], "    ")


def _number(value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "undefined"


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table(rows: Sequence[Sequence[str]], indent: str) -> Iterator[str]:
    widths = [max(len(row[column]) for row in rows if column < len(row)) for column in range(len(rows[0]))]
    for row in rows:
        yield (indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False))).rstrip()
