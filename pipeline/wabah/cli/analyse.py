"""`wabah analyse`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wabah import atomic
from wabah.cli import simulate as shared
from wabah.errors import WabahError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANGE = "NAME[=LOW:HIGH[:POINTS]]"


def analyse(
    model: shared.ModelName,
    preset: shared.Preset = None,
    changes: shared.Changes = None,
    population: shared.Population = None,
    disease: shared.Disease = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="RANGE", help=f"R0 over {_RANGE}, as CSV. Twice for a grid.")
    ] = None,
    bifurcation: Annotated[
        str | None, typer.Option(metavar="RANGE", help=f"The equilibria over {_RANGE}, as CSV.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the sweep or bifurcation as .csv, .png, .svg or .pdf.")
    ] = None,
    diagram: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the compartment diagram as .svg.")] = None,
) -> None:
    """Work out a model's R0, equilibria, stability, sensitivities and thresholds.

    Examples:

      wabah analyse sveiaqr_mask --preset published --diagram model.svg

      wabah analyse my.model.yaml --set beta=0.4 --json

      wabah analyse seir_mask_reinfection --preset published --sweep u --sweep beta=0:0.1 --out sweep.png

      wabah analyse sir_vaccination --preset published --set tau=1 --bifurcation beta=0:2 --out branches.png
    """
    from wabah.analysis import summary
    from wabah.analysis.text import as_text

    shared.check_suffix(out, "--out", (".csv", *shared.FIGURE_SUFFIXES))
    shared.check_suffix(diagram, "--diagram", (".svg",))
    if sweep and bifurcation:
        raise WabahError("--sweep and --bifurcation each make a table. Ask for one at a time.")
    if out and not (sweep or bifurcation):
        raise WabahError("--out saves a --sweep or a --bifurcation. Add one, or redirect the output with >.")
    ranges = dict(map(_range, sweep or ([bifurcation] if bifurcation else [])))
    parameters = shared.assignments(changes, "--set")
    analysis = summary.analyse(model, preset=preset, parameters=parameters, population=population, disease=disease)
    record = analysis.to_dict()
    if diagram:
        from wabah.report.diagram import diagram_svg

        atomic.write_text(diagram, diagram_svg(analysis.model))
    if ranges:
        table = analysis.sweep(ranges) if sweep else analysis.bifurcation(*ranges.popitem())
        if bifurcation:
            typer.echo("The search for equilibria along the range was numerical, so it may have missed one.", err=True)

        def draw() -> "Figure":
            from wabah.report.model_figures import bifurcation_figure, sweep_figure

            return (sweep_figure if sweep else bifurcation_figure)(analysis.model, table)

        if out or not as_json:
            shared.deliver(table, draw, out)
        record["sweep" if sweep else "bifurcation"] = json.loads(table.to_json(orient="records", double_precision=15))
    if as_json:
        typer.echo(json.dumps(record, indent=2, allow_nan=False))
    elif out or not (sweep or bifurcation):
        typer.echo(as_text(analysis))


def _range(text: str) -> tuple[str, list[float] | None]:
    import numpy as np

    from wabah.analysis.sweeps import MOST_SWEPT, POINTS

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
