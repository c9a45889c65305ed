"""`wabah forecast`: no config."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wabah.cli.read import Files, with_read_options
from wabah.common.errors import WabahError, suggest
from wabah.ingest.options import ReadOptions
from wabah.workflow.execution.launch import launch

_MARKER = ".wabah"


@with_read_options
def forecast(
    files: Files,
    read_options: ReadOptions,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder, or one that this command made.")],
    disease: Annotated[str | None, typer.Option(help="covid-19, influenza, dengue, measles, ...")] = None,
    unit: Annotated[
        str | None, typer.Option(help='What the report calls the values, if not cases: "%", "per 100,000", ...')
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option(help="A model's name or file, in place of the default. May be repeated.")
    ] = None,
    drift: Annotated[
        bool | None,
        typer.Option(
            help="--drift fits the named models with drifting transmission; --no-drift projects them as constant."
        ),
    ] = None,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Run the named models with whole people, for a small outbreak.")
    ] = False,
    streams: Annotated[
        list[str] | None,
        typer.Option(
            "--stream",
            "--streams",
            metavar="NAME=COLUMN",
            help="Also fit a stream of the named models, such as deaths, to a column. May be repeated.",
        ),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day on which the named models start, like 2024-01-31.")
    ] = None,
    predictors: Annotated[
        list[str] | None,
        typer.Option(
            "--predictor", "--predictors", metavar="COLUMN", help="A column that may lead the counts. May be repeated."
        ),
    ] = None,
    holdout: Annotated[int | None, typer.Option(help="Last periods to keep out of a second fit, and score.")] = None,
    horizon: Annotated[int | None, typer.Option(help="Periods to forecast.")] = None,
    backtest: Annotated[int | None, typer.Option(help="Past origins to forecast from; 0 for none.")] = None,
    incomplete: Annotated[int, typer.Option(help="Last periods whose reports are still coming in.")] = 0,
    threshold: Annotated[
        str | None,
        typer.Option(metavar="RULE", help="Warn of outbreaks: endemic, klb (Indonesia's rule), or a number of cases."),
    ] = None,
    total: Annotated[str | None, typer.Option(metavar="NAME", help="Also forecast the sum of the regions.")] = None,
    earlier: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", help="Earlier forecasts to check: a file, or a folder such as DIR. May be repeated."
        ),
    ] = None,
    method: Annotated[Literal["emcee", "laplace"], typer.Option(help="laplace is faster, and approximate.")] = "emcee",
    language: Annotated[Literal["en", "id"], typer.Option(help="The report's language.")] = "en",
    seed: Annotated[int, typer.Option(help="The same seed gives the same results.")] = 1,
    cores: Annotated[int | None, typer.Option(min=1, help="How many to use; all by default.")] = None,
) -> None:
    """Forecast the cases in a file, or in several, score the method on its past, and write a report.

    DIR also gets the config.yaml that `wabah run` there repeats it from.

    Examples:

      wabah forecast data/philippines_dengue.csv --region "Region I" --disease dengue --out dengue

      wabah forecast kasus.xlsx --period week --population 250000 --language id --out laporan

      wabah forecast cases.csv --model seir --model mine.yaml --holdout 4 --out compared

      wabah forecast this-week.csv --out weekly --earlier weekly

      wabah forecast exports --threshold endemic --total Lampung --out weekly
    """
    import yaml

    from wabah.common import atomic, yamlfile
    from wabah.config.schema import Dataset
    from wabah.ingest.files.finding import common_folder, data_files, expanded
    from wabah.ingest.reader import read_files
    from wabah.results.earlier import load_forecasts
    from wabah.results.layout import Layout
    from wabah.workflow import folders
    from wabah.workflow.planning import readings
    from wabah.workflow.planning.checking import checked_plan
    from wabah.workflow.planning.jobs import checked_folder, checked_hashes, last_checkable
    from wabah.workflow.planning.sources import STATE, files_of, forecast_files, read_options_of

    _check_folder(out)
    paths = data_files(files)
    places = [_absolute(expanded(place)) for place in files]
    folder = checked_folder(out.resolve())
    given: dict[str, Any] = {
        "title": files[0].stem if paths == [expanded(files[0])] else common_folder(paths).name or None,
        "path": places[0] if len(places) == 1 else places,
        "folder": ".",
        **read_options.model_dump(mode="json", exclude_defaults=True),
        "disease": disease,
        "unit": unit,
        "models": _entries(model or [], drift, stochastic, streams or [], start) or None,
        "method": method,
        "horizon": horizon,
        "holdout": holdout,
        "backtest": backtest,
        "incomplete": incomplete or None,
        "predictors": predictors,
        "threshold": threshold,
        "total": total,
        "earlier": [str(path.resolve()) for path in earlier or []] or None,
    }
    dataset = {key: value for key, value in given.items() if value is not None}
    # Checked before DIR is touched, so that a slip leaves an earlier result there whole.
    checked = yamlfile.validate(Dataset, dataset, "")
    dataset |= {"threshold": checked.threshold[""]} if checked.threshold else {}
    options = read_options_of(checked)
    hashes = checked_hashes(files_of(checked), Layout(out))
    reading = read_files([Path(path) for path in hashes], options)
    checked_plan(checked, reading)
    load_forecasts(forecast_files(checked.earlier, Layout(out), last_checkable(reading)), reading.period, reading.kind)
    config = {"format_version": 1, "seed": seed, "language": language, "datasets": {"cases": dataset}}
    if not (out / _MARKER).exists():
        atomic.write_text(out / _MARKER, "wabah forecast made this folder, and may overwrite what is in it.\n")
    with folders.claimed(Layout(out)):
        atomic.write_text(out / "config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
        readings.keep(reading, "cases", hashes, options, out / STATE)
        if not launch(["--directory", folder, "--workflow-profile", "none", "--cores", str(cores or "all")]):
            raise typer.Exit(1)


def _absolute(place: Path) -> str:
    """A link keeps its own name, which may hold the day of the export."""
    return str(place.resolve() if place.is_dir() else place.parent.resolve() / place.name)


def _entries(
    models: list[str], drift: bool | None, stochastic: bool, streams: list[str], start: str | None
) -> list[Any]:
    """The config's `models`. A stream goes to the models that have it, so that one without can be compared."""
    from wabah.config.schema import ModelEntry
    from wabah.forecasting.variants import DEFAULT
    from wabah.models.loader import shipped
    from wabah.workflow.planning.sources import declaration

    names = [str(Path(name).resolve()) if name not in shipped() and Path(name).is_file() else name for name in models]
    declared = {name: model.observe.streams for name in names if (model := declaration(ModelEntry(model=name)))}
    flags = {"--drift": drift, "--no-drift": drift is False, "--stream": streams, "--start": start}
    flags |= {"--stochastic": stochastic}
    if not declared and (flag := next((flag for flag, given in flags.items() if given), None)):
        raise WabahError(f"{flag} is for a named model, not for the default forecaster. Add --model, or drop it.")
    known = [stream for each in declared.values() for stream in each]
    columns: dict[str, str] = {}
    for tie in streams:
        stream, _, column = (part.strip() for part in tie.partition("="))
        if not stream or not column:
            raise WabahError(f"--stream: write '{tie}' as NAME=COLUMN, like deaths=meninggal.")
        if stream not in known:
            raise WabahError(f"--stream: no named model has a stream '{stream}'. {suggest(stream, known)}")
        if columns.setdefault(stream, column) != column:
            raise WabahError(f"--stream: give one column for '{stream}'.")

    def entry(name: str) -> Any:
        own = {stream: column for stream, column in columns.items() if stream in declared[name]}
        keys = {"drift": drift, "stochastic": stochastic or None, "streams": own or None, "start": start}
        given = {key: value for key, value in keys.items() if value is not None}
        return {"model": name, **given} if given else name

    return [name if name == DEFAULT else entry(name) for name in names]


def _check_folder(out: Path) -> None:
    from wabah.common.atomic import PARTIAL_SUFFIX

    if not out.exists() or (out / _MARKER).is_file():
        return
    if not out.is_dir() or any(path.suffix != PARTIAL_SUFFIX for path in out.iterdir()):
        raise WabahError(
            f"{out}: was not made by wabah forecast, which will not overwrite it. Give --out a new folder."
        )
