"""The flags that `wabah analyse` and `wabah simulate` share, and what `--out` does."""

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

_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
OUT_SUFFIXES = (".csv", *_FIGURE_SUFFIXES)

ModelName = Annotated[str, typer.Argument(help="A name from `wabah models`, or the path of your own model file.")]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="Values named in the model, such as 'published'.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value, or a formula. May be repeated."),
]
Population = Annotated[float | None, typer.Option(metavar="N", help="For a model that counts people.")]
Disease = Annotated[str | None, typer.Option(metavar="NAME", help="Whose durations the model's defaults use.")]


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
    if out is not None and out.suffix.lower() in _FIGURE_SUFFIXES:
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
