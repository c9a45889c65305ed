"""`wabah simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wabah.cli import model_flags

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def simulate(
    model: model_flags.ModelName,
    preset: model_flags.Preset = None,
    changes: model_flags.Changes = None,
    initial: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A compartment at the start. May be repeated.")
    ] = None,
    population: model_flags.Population = None,
    disease: model_flags.Disease = None,
    until: Annotated[float | None, typer.Option(metavar="TIME", help="The end, in the model's time unit.")] = None,
    step: Annotated[float, typer.Option(metavar="TIME", help="The time between rows.")] = 1,
    discrete: Annotated[bool, typer.Option("--discrete", help="Take one Euler step a row.")] = False,
    stochastic: Annotated[bool, typer.Option("--stochastic", help="Move whole people, at random.")] = False,
    runs: Annotated[int, typer.Option(metavar="N", help="How many stochastic runs to give.")] = 1,
    size: Annotated[float | None, typer.Option(metavar="CASES", help="Give the chance of passing this size.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed gives other stochastic runs.")] = 0,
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

      wabah simulate seir --stochastic --population 800 --initial I=2 --runs 30 --size 50 --out runs.png
    """
    from wabah.analysis import simulation
    from wabah.models.loader import load_model

    model_flags.check_suffix(out, "--out", model_flags.OUT_SUFFIXES)
    declared = load_model(model)
    table = simulation.simulate(
        declared,
        preset=preset,
        parameters=model_flags.assignments(changes, "--set"),
        initial=model_flags.assignments(initial, "--initial"),
        population=population,
        disease=disease,
        until=until,
        step=step,
        discrete=discrete,
        stochastic=stochastic,
        runs=runs,
        size=size,
        seed=seed,
    )

    def draw() -> "Figure":
        from wabah.report.drawings.model_figures import trajectory_figure

        return trajectory_figure(declared, table)

    model_flags.deliver(table, draw, out)
    if stochastic:
        message = (
            "In {runs:,} runs, {passes_size:.1%} pass {size:,.0f} cases and {dies_out:.1%} die out before that. "
            "At the end, no one is infected in {over:.1%}."
        )
        typer.echo(message.format_map(table.attrs["chances"]), err=True)
