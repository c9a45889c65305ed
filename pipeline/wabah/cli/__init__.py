"""The `wabah` command. Each command imports its heavy libraries itself, so that `--help` answers at once."""

import atexit
import gc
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
from wabah.common.errors import WabahError, describe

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


def main() -> None:
    # Loading the libraries makes many objects and little garbage. At the end, none of them needs tidying away.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app()
    except (WabahError, OSError) as error:
        typer.echo(describe(error), err=True)
        raise SystemExit(2) from None
