"""`wabah app`, `wabah init` and `wabah run`."""

import re
import shutil
from pathlib import Path
from typing import Annotated

import typer

from wabah.common.errors import WabahError

_STARTER_FILES = ("Snakefile", "config", "data", "profiles")


def serve(
    folder: Annotated[
        Path | None,
        typer.Argument(help="A project, or a new folder. By default wabah-forecasts, unless config.yaml is here."),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Any free one by default.", show_default=False)] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page, as well as printing its address.")] = True,
) -> None:
    """Go from a spreadsheet to a report in your browser. The data stay on this computer.

    Example:

      wabah app
    """
    from wabah.app import server

    server.serve(folder or Path("." if Path("config.yaml").is_file() else "wabah-forecasts"), port, browser)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Make a project with a config and three example datasets.

    Example:

      wabah init demo && cd demo && wabah run
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise WabahError(f"{folder}: already has files in it. Name a new or empty folder.")
    package = Path(__file__).parents[1]
    # A wheel carries the checkout's files; an editable install finds them where they are.
    source = package / "starter" if (package / "starter").is_dir() else package.parents[1]
    for name in _STARTER_FILES:
        for path in [source / name, *(source / name).rglob("*")]:
            if path.is_file():
                copy = folder / path.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)  # not its permissions, as the install may be read-only
    # The manual is not copied, so links to it would lead nowhere.
    keys = folder / "config" / "README.md"
    keys.write_text(re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", keys.read_text("utf-8")), "utf-8")
    typer.echo(f"Made {folder}. Go there, and start `wabah run`; config/config.yaml says what it does.")


def run(context: typer.Context) -> None:
    """Run everything in this folder's config. Any option of Snakemake's may follow.

    Examples:

      wabah run

      wabah run --cores 2 --config language=id

      wabah run --configfile config/examples/scenarios.yaml

      wabah run papers

      wabah run --dry-run
    """
    from wabah.workflow.execution.launch import launch

    if not launch(context.args):
        raise typer.Exit(1)
