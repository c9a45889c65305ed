"""The `wabah` command. Each command imports its heavy libraries itself, so that `--help` answers at once."""

import typer

from wabah.cli.read import read
from wabah.errors import WabahError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(read)


@app.callback()
def about() -> None:
    """Forecast an outbreak from a file of case counts."""


def main() -> None:
    try:
        app()
    except WabahError as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
