"""`wabah simulate`, and the flags that it shares with `wabah analyse`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wabah.common import atomic
from wabah.common.errors import WabahError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

ModelName = Annotated[str, typer.Argument(help="A name from `wabah models`, or the path of your own model file.")]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="Values named in the model, such as 'published'.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value, or a formula. May be repeated."),
]
Population = Annotated[float | None, typer.Option(metavar="N", help="For a model that counts people.")]
Disease = Annotated[str | None, typer.Option(metavar="NAME", help="Whose durations the model's defaults use.")]


def simulate(
    model: ModelName,
    preset: Preset = None,
    changes: Changes = None,
    initial: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A compartment at the start. May be repeated.")
    ] = None,
    population: Population = None,
    disease: Disease = None,
    until: Annotated[float | None, typer.Option(metavar="TIME", help="The end, in the model's time unit.")] = None,
    step: Annotated[float, typer.Option(metavar="TIME", help="The time between rows.")] = 1,
    discrete: Annotated[bool, typer.Option("--discrete", help="Take one Euler step a row.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv table, or a .png, .svg or .pdf figure.")
    ] = None,
) -> None:
    """Run a model forward in time: CSV on stdout, or a figure.

    Examples:

      wabah simulate seir --set beta=0.5 --initial I=10 --population 50000 --until 120

      wabah simulate seir --set "beta=0.5*(1-0.6*step(t-40))" --out lockdown.png

      wabah simulate sveiaqr_mask --preset published --until 400 --out run.png

      wabah simulate sir_vaccination --preset published --discrete
    """
    from wabah.analysis import simulation
    from wabah.models.loader import load_model

    check_suffix(out, "--out", (".csv", *FIGURE_SUFFIXES))
    declared = load_model(model)
    table = simulation.simulate(
        declared,
        preset=preset,
        parameters=assignments(changes, "--set"),
        initial=assignments(initial, "--initial"),
        population=population,
        disease=disease,
        until=until,
        step=step,
        discrete=discrete,
    )

    def draw() -> "Figure":
        from wabah.report.drawings.model_figures import trajectory_figure

        return trajectory_figure(declared, table)

    deliver(table, draw, out)


def assignments(entries: list[str] | None, flag: str) -> dict[str, str]:
    found = {}
    for entry in entries or []:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not (name and value):
            raise WabahError(f"{flag} {entry}: write it as NAME=VALUE, with no spaces.")
        if "," in value and "(" not in value:
            raise WabahError(f"{flag} {entry}: write decimals with a point, and repeat {flag} for each name.")
        found[name] = value
    return found


def check_suffix(path: Path | None, flag: str, suffixes: tuple[str, ...]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise WabahError(f"{flag} {path}: end the name in {' or '.join(suffixes)}.")


def deliver(table: "pd.DataFrame", draw: "Callable[[], Figure]", out: Path | None) -> None:
    """The table on stdout or in a CSV file, or else its figure."""
    if out is not None and out.suffix.lower() in FIGURE_SUFFIXES:
        from wabah.report.drawings.figure_style import figure_style
        from wabah.report.drawings.model_figures import save

        with figure_style():
            save(draw(), out)
        return
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.12g")
    if out is not None:
        atomic.write_text(out, text)
    else:
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
