"""The commands. Each imports its heavy libraries itself, so that `--help` answers at once."""

from typing import Annotated

import typer

from wabah import __version__
from wabah.cli.analyse import analyse
from wabah.cli.forecast import forecast
from wabah.cli.models import models
from wabah.cli.project import init, run, serve
from wabah.cli.read import read
from wabah.cli.score import score
from wabah.cli.simulate import simulate

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("app")(serve)
app.command()(forecast)
app.command()(score)
app.command()(read)
app.command()(models)
app.command()(analyse)
app.command()(simulate)
app.command()(init)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(run)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"wabah {__version__}")
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Fit epidemic models to case counts, forecast with them, and see how far to trust the forecast.

    Examples:

      wabah app

      wabah forecast cases.xlsx --out report

      wabah init demo && cd demo && wabah run
    """
