"""`wabah score`: a stored forecast against a newer file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wabah.cli.read import with_read_options
from wabah.common.errors import WabahError
from wabah.ingest.files.finding import data_files
from wabah.ingest.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from wabah.ingest.reader import Reading
    from wabah.report.language import Words
    from wabah.series.periods import Period


@with_read_options
def score(
    forecast: Annotated[Path, typer.Argument(help="A forecast.csv; or a folder, for all the forecasts kept in it.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The newer counts: files, a folder or a pattern.")
    ],
    read_options: ReadOptions,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="A new file, for all the scores.")] = None,
    incomplete: Annotated[
        int | None, typer.Option(min=0, help="Last periods whose reports are still coming in.")
    ] = None,
    language: Annotated[Literal["en", "id"], typer.Option(help="The language of what is printed.")] = "en",
) -> None:
    """Set a stored forecast beside what happened, and score it.

    FILE is read with the options that the forecast's own file was read with, unless you give others.

    Examples:

      wabah score dengue/forecast.csv newer.csv

      wabah score laporan kasus.xlsx --incomplete 1 --language id --out skor.csv
    """
    import pandas as pd

    from wabah.report.language import Words
    from wabah.results.earlier import load_forecasts
    from wabah.results.tables import write_csv
    from wabah.scoring.scores import summarise
    from wabah.scoring.track_record import by_model
    from wabah.series.panel import from_tidy
    from wabah.workflow.planning.readings import lines_to_check
    from wabah.workflow.planning.sources import forecast_files

    if out is not None and out.exists():
        raise WabahError(f"{out}: exists already. Give --out a new file.")
    if not (paths := forecast_files([str(forecast)])):
        raise WabahError(f"{forecast}: holds no forecast. Name a forecast.csv, or the folder that holds one.")
    stored, say = _stored_settings(forecast), Words(language)
    reading, file = _read(data_files(files), stored, read_options), files[-1]
    for line in lines_to_check(reading):
        typer.echo(line, err=True)
    panel = from_tidy(reading.table, reading.period, reading.kind)
    forecasts = load_forecasts(paths, reading.period, reading.kind)
    incomplete = stored.get("incomplete", 0) if incomplete is None else incomplete
    total = stored.get("total")
    absent = sorted((regions := set(forecasts.region) - {total}) - {series.region for series in panel})
    if absent and len(absent) == len(regions):
        raise WabahError(f"{file}: has none of the forecast's regions, such as '{absent[0]}'. Check how it is read.")
    if not (evaluations := list(by_model(forecasts, panel, 0, incomplete, total))):
        raise WabahError(
            f"{file}: has no complete count for any {reading.period} of the forecast, which runs from "
            f"{forecasts.date.min():%Y-%m-%d} to {forecasts.date.max():%Y-%m-%d}. Give a newer file."
        )
    if absent:
        typer.echo(
            f"Warning: regions of the forecast that the file lacks: {len(absent)}, such as {absent[0]!r}.", err=True
        )
    for evaluation in evaluations:
        _show(say, evaluation, reading.period, total)
    if out is not None:
        write_csv(out, pd.concat(map(summarise, evaluations)).drop_duplicates())


def _stored_settings(forecast: Path) -> dict[str, Any]:
    from wabah.results.documents import read_json
    from wabah.results.layout import Layout

    if not (path := Layout(forecast if forecast.is_dir() else forecast.parent).run).is_file():
        return {}
    run = read_json(path)
    return dict(run["config"]["datasets"][run["dataset"]])


def _read(paths: list[Path], stored: dict[str, Any], flags: ReadOptions) -> "Reading":
    from wabah.ingest.reader import read_files

    before = ReadOptions.model_validate({name: stored[name] for name in stored.keys() & ReadOptions.model_fields})
    options = ReadOptions.model_validate(before.model_dump() | flags.model_dump(exclude_defaults=True))
    try:
        return read_files(paths, options)
    except WabahError as fault:
        if options == flags:
            raise
        typer.echo(f"Warning: the forecast's own options are not used, as they gave this error: {fault}", err=True)
        return read_files(paths, flags)


def _show(say: "Words", evaluation: "pd.DataFrame", period: "Period", total: str | None) -> None:
    import rich.table
    from rich.console import Console
    from rich.text import Text

    from wabah.report.blocks import Cell
    from wabah.report.findings.rows import records
    from wabah.report.sections.trust.track_record import record_line, regions_table, targets_table
    from wabah.report.summary import printable

    def plain(cell: str | Cell) -> Text:
        if isinstance(cell, Cell):
            cell = " ".join(
                [cell.text, *(f"({each})" for each in (cell.aside, *(tag.text for tag in cell.tags)) if each)]
            )
        return Text(printable(cell))

    record = records(evaluation.rename(columns={"predicted": "q50"}))
    regions = {str(name): record[at] for name, at in evaluation.groupby("region").indices.items()}
    table = regions_table(say, regions, period, {}) if len(regions) > 1 else targets_table(say, record, period, {})
    grid = rich.table.Table(*table.headers, box=None)
    for row in table.rows:
        grid.add_row(*map(plain, row))
    checks = record[record["region"] != total] if len(regions) > 1 else record  # a total repeats its regions
    Console().print(plain(f"{evaluation.model.iloc[0]}: {record_line(say, checks, period)}"), grid)
