"""`wabah read`, and the flags that it shares with `wabah forecast`."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic import ValidationError

from wabah.cli.sheet import layout_text, marked_sheet
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.files.finding import data_files
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="CSV, text, Excel, ODS, Parquet, Stata or JSON; also in gz or zip. Or several, a folder or a pattern.",
    ),
]
_REPEATABLE = {
    "region": "NAME",
    "where": "COLUMN=VALUE",
    "population": "[REGION=]N",
    "rename": "OLD=NEW",
    "columns": "COLUMN",
    "count_columns": "COLUMN[=KIND]",
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one flag for each field of ReadOptions, in place of its `read_options` parameter."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "read_options"]
    parameters = [*own, *map(_flag, ReadOptions.model_fields)]

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        flags = {name: given.pop(name) for name in ReadOptions.model_fields}
        try:
            command(**given, read_options=_options(flags))
        except WabahError as fault:
            if given.get("language", "en") == "en":
                raise
            from wabah.report.language import Words

            raise WabahError(Words(given["language"]).fault(fault)) from None

    vars(with_flags)["__signature__"] = signature.replace(parameters=parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _flag(name: str) -> inspect.Parameter:
    field = ReadOptions.model_fields[name]
    choices = [part for part in get_args(field.annotation) if get_origin(part) is Literal]
    kind: Any
    metavar = None
    if name in _REPEATABLE:
        kind, metavar = list[str] | None, _REPEATABLE[name]
    elif field.annotation is bool:
        kind = bool
    elif choices:
        kind = choices[0] | None
    else:
        kind, metavar = str | None, {"layout": "FILE", "exported": "DATE"}.get(name, name.rpartition("_")[2].upper())
    option = typer.Option(
        _flag_name(name),
        help=f"{field.description}{' May be repeated.' if name in _REPEATABLE else ''}",
        metavar=metavar,
        show_default=False,
        rich_help_panel="Reading the file",
    )
    default = False if kind is bool else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def _flag_name(field: str) -> str:
    return "--" + field.replace("_", "-")


def _options(flags: dict[str, Any]) -> ReadOptions:
    given = {name: value for name, value in flags.items() if value not in (None, False, [], ())}
    if "population" in given:
        given["population"] = _population(given["population"])
    try:
        return ReadOptions(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise WabahError(f"{_flag_name(str(fault['loc'][0]))}: {cause[0].lower()}{cause[1:]}.") from None


def _population(entries: list[str]) -> float | dict[str, float]:
    by_region = {}
    for entry in entries:
        region, _, number = entry.rpartition("=")
        # Digits only: 24.977 would be 25 people to Python and twenty-five thousand to an Indonesian.
        if not number.strip().isdecimal() or not int(number):
            raise WabahError(f"--population: write '{number}' as a whole number above 0, in digits only, like 24977.")
        by_region[region.strip()] = float(number)
    if "" in by_region and len(entries) > 1:
        raise WabahError("--population: give one number, or REGION=NUMBER for each region.")
    return by_region.get("", by_region)


@with_read_options
def read(
    files: Files,
    read_options: ReadOptions,
    print_layout: Annotated[
        bool, typer.Option("--print-layout", help="Print the layout in place of the series, to edit for --layout.")
    ] = False,
    show: Annotated[
        bool, typer.Option("--show", help="Show the top of the sheet, with the cells used marked.")
    ] = False,
    language: Annotated[Literal["en", "id"], typer.Option(help="The language of notes and questions.")] = "en",
) -> None:
    """Show how a file is read: the tidy series on stdout, and what was done on stderr.

    Examples:

      wabah read data/philippines_dengue.csv --region "Region I"

      wabah read daily.xlsx --sheet 2024 --value-column "Kasus baru" --period week

      wabah read patients.csv --kind linelist --date-column onset --where status=confirmed

      wabah read "exports/cases-*.csv"

      wabah read rekap.xlsx --show --print-layout > rekap.yaml
    """
    from wabah.ingest.reader import read_files
    from wabah.ingest.tidy import tidy_csv

    worded = _wording(language)

    def print_view(view: dict[str, Any] | None) -> None:
        if view and show:
            typer.echo(marked_sheet(view, worded), err=True)
        if view and print_layout:
            _print(layout_text(view, worded))

    try:
        reading = read_files(data_files(files), read_options)
    except ReadError as fault:
        print_view(fault.view)
        raise
    print_view(reading.view)
    for note in reading.notes:
        typer.echo(worded(Note("Warning: {note}", {"note": note}) if note.warning else note), err=True)
    typer.echo(f"\n{reading.accounts.text(worded)}", err=True)
    if not print_layout:
        _print(tidy_csv(reading.table))


def _wording(language: str) -> Callable[[Note], str]:
    if language == "en":
        return str
    from wabah.report.language import Words

    return Words(language).note


def _print(text: str) -> None:
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
