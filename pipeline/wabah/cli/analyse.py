"""`wabah analyse`."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wabah.cli import model_flags
from wabah.common import atomic
from wabah.common.errors import WabahError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wabah.models.schema import Model

_RANGE = "NAME[=LOW:HIGH[:POINTS]]"


def analyse(
    model: model_flags.ModelName,
    preset: model_flags.Preset = None,
    changes: model_flags.Changes = None,
    population: model_flags.Population = None,
    disease: model_flags.Disease = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="RANGE", help=f"R0 over {_RANGE}, as CSV. Twice for a grid.")
    ] = None,
    bifurcation: Annotated[
        str | None, typer.Option(metavar="RANGE", help=f"The equilibria over {_RANGE}, as CSV.")
    ] = None,
    prcc: Annotated[
        bool, typer.Option("--prcc", help="Global sensitivity of R0, the peak and the total, as CSV.")
    ] = False,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=LOW:HIGH]", help="For --prcc, in place of the priors. May be repeated."),
    ] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="For --prcc: the size of the Latin hypercube.")] = 1000,
    until: Annotated[float | None, typer.Option(metavar="TIME", help="For --prcc: the end of each run.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For --prcc: the seed of the samples.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save that table as .csv, .png, .svg or .pdf.")
    ] = None,
    diagram: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the compartment diagram as .svg.")] = None,
) -> None:
    """Work out a model's R0, equilibria, stability, sensitivities and thresholds.

    Examples:

      wabah analyse sveiaqr_mask --preset published --diagram model.svg

      wabah analyse my.model.yaml --set beta=0.4 --json

      wabah analyse seir_mask_reinfection --preset published --sweep u --sweep beta=0:0.1 --out sweep.png

      wabah analyse sir_vaccination --preset published --set tau=1 --bifurcation beta=0:2 --out branches.png

      wabah analyse seirs --prcc --vary beta=0.2:0.6 --vary gamma --vary sigma --out prcc.png
    """
    from wabah.analysis import summary
    from wabah.analysis.text import as_text

    model_flags.check_suffix(out, "--out", model_flags.OUT_SUFFIXES)
    model_flags.check_suffix(diagram, "--diagram", (".svg",))
    asked = [
        name for name, given in {"sweep": sweep, "bifurcation": bifurcation, "prcc": prcc or vary}.items() if given
    ]
    if len(asked) > 1:
        raise WabahError(f"--{asked[0]} and --{asked[1]} each make a table. Ask for one at a time.")
    if out and not asked:
        raise WabahError("--out saves a --sweep, a --bifurcation or a --prcc. Add one, or redirect the output with >.")
    ranges = dict(map(_range, sweep or vary or ([bifurcation] if bifurcation else [])))
    parameters = model_flags.assignments(changes, "--set")
    analysis = summary.analyse(model, preset=preset, parameters=parameters, population=population, disease=disease)
    record = analysis.to_dict()
    if diagram:
        from wabah.report.drawings.diagram import diagram_svg

        atomic.write_text(diagram, diagram_svg(analysis.model))
    for kind in asked:
        if kind == "prcc":
            ends = {name: (values[0], values[-1]) if values else None for name, values in ranges.items()}
            table = analysis.prcc(ends, samples=samples, until=until, seed=seed)
            if failed := samples - table["samples"].min():
                typer.echo(f"{failed} samples are left out, as an output was undefined in them.", err=True)
        elif kind == "sweep":
            table = analysis.sweep(ranges)
        else:
            table = analysis.bifurcation(*ranges.popitem())
            typer.echo("The search for equilibria along the range was numerical, so it may have missed one.", err=True)
        if out or not as_json:
            model_flags.deliver(table, partial(_figure, kind, analysis.model, table), out)
        record[kind] = json.loads(table.to_json(orient="records", double_precision=15))
    if as_json:
        typer.echo(json.dumps(record, indent=2, allow_nan=False))
    elif out or not asked:
        typer.echo(as_text(analysis))


def _figure(kind: str, model: "Model", table: "pd.DataFrame") -> "Figure":
    from wabah.report.drawings.model_figures import bifurcation_figure, prcc_figure, sweep_figure

    return {"sweep": sweep_figure, "bifurcation": bifurcation_figure, "prcc": prcc_figure}[kind](model, table)


def _range(text: str) -> tuple[str, list[float] | None]:
    import numpy as np

    from wabah.analysis.sensitivity.sweeps import MOST_SWEPT, POINTS

    name, given, values = text.partition("=")
    if not given:
        return name, None
    try:
        low, high, *rest = values.split(":")
        (points,) = map(int, rest or [str(POINTS)])
        if -np.inf < float(low) < float(high) < np.inf and 2 <= points <= MOST_SWEPT:
            return name, np.linspace(float(low), float(high), points).tolist()
    except ValueError:
        pass
    raise WabahError(f"'{text}' is not a range. Write {_RANGE}, such as beta=0:1:21, with 2 to {MOST_SWEPT:,} points.")
