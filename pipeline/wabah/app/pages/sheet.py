"""Step 1: the sheet as it was read, the reader's questions, corrections, and next week's file."""

import datetime
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, request
from werkzeug import Response

from wabah.app import uploads
from wabah.app.corrections import ANSWERS, corrected, with_options
from wabah.app.pages.shared import back_to, chosen_entry, html, note_notice, render, words
from wabah.app.preview import account_blocks, series_blocks, without_flags
from wabah.app.project import Entry, set_aside
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.layout import column_letters
from wabah.ingest.questions import ReadError
from wabah.ingest.reader import Reading
from wabah.series.periods import MEAN_DAYS

pages = Blueprint("sheet", __name__)
_OPTIONS = ("sheet", "kind", "period", "year", "exported")


@pages.get("/")
def show() -> str:
    say, entry = words(), chosen_entry()
    outcome = _outcome(entry) if entry.files else None
    shown: dict[str, Any] = {"question": "", "choices": [], "series": "", "accounts": ""}
    if isinstance(outcome, Reading):
        shown |= {"series": html(series_blocks(say, outcome)), "accounts": html(account_blocks(say, outcome))}
    elif outcome is not None:
        shown |= {
            "question": without_flags(say.fault(outcome)),
            "choices": [say.note(each.label) for each in outcome.choices],
        }
    files = [(path, uploads.export_day(entry, path), path.is_relative_to(entry.uploads)) for path in entry.files]
    return render(
        "sheet",
        view=outcome and outcome.view,
        files=files,
        periods=[(period, say.period(period).capitalize()) for period in MEAN_DAYS],
        corrected=bool(entry.settings.keys() & ANSWERS),
        column_name=column_letters,
        **shown,
    )


@pages.post("/files")
def add() -> Response:
    say, entry = words(), chosen_entry()
    with uploads.received(dropped()) as paths:
        notes = [uploads.store(entry, path) for path in paths]
    changes: dict[str, Any] = {"exported": None}  # that was the day of the file before
    if entry.uploads not in map(Path, entry.places):  # a dataset that the app did not make
        changes["path"] = [*entry.places, entry.uploads.as_posix()]
    entry.changed(changes).save()
    return back_to("sheet.show", *(note_notice(say, note) for note in notes if note))


@pages.post("/file")
def change_file() -> Response:
    entry = chosen_entry()
    own = {path.as_posix(): path for path in entry.files if path.is_relative_to(entry.uploads)}
    path = own.get(request.form["file"]) or abort(400)
    if "remove" in request.form:
        return _remove(entry, path)
    uploads.set_export_day(entry, path, request.form.get("day", type=datetime.date.fromisoformat) or abort(400))
    return back_to("sheet.show")


@pages.post("/answer")
def answer() -> Response:
    outcome = _outcome(chosen_entry())
    choices = dict(enumerate(outcome.choices if isinstance(outcome, ReadError) else ()))
    return _stated((choices.get(request.form.get("choice", -1, int)) or abort(400)).options)


@pages.post("/cell")
def correct() -> Response:
    view = _outcome(chosen_entry()).view or abort(400)
    cells = {f"{row},{column}": (row, column) for row, each in enumerate(view["cells"]) for column in range(len(each))}
    if (cell := cells.get(request.form.get("cell", ""))) is None:
        raise WabahError(Note("Choose a cell first, and then say what it holds."))
    corrected(chosen_entry(), view, *cell, request.form["role"]).save()
    return back_to("sheet.show")


@pages.post("/options")
def set_options() -> Response:
    if "undo" in request.form:
        return _stated(dict.fromkeys(ANSWERS))
    changes = {key: request.form[key] or None for key in _OPTIONS if key in request.form}
    return _stated({**changes, "blanks_are_zeros": "blanks_are_zeros" in request.form})


def dropped() -> list[uploads.Upload]:
    """The page's script adds each file's clock time, in milliseconds."""
    files = [file for file in request.files.getlist("files") if file.filename]
    if not files:
        raise WabahError(Note("Choose a file first."))
    times = dict(enumerate(request.form.getlist("modified", int)))
    return [
        uploads.Upload(
            file.filename or "", file.stream, min(times[at] / 1000, time.time()) if times.get(at, 0) > 0 else None
        )
        for at, file in enumerate(files)
    ]


def _remove(entry: Entry, path: Path) -> Response:
    """The config never names an empty folder, unless there are results to come back to."""
    set_aside(path)
    notice = note_notice(words(), Note("{file} was moved to the folder set-aside.", {"file": path.name}))
    if not entry.uploaded():
        if others := [place for place in entry.places if Path(place) != entry.uploads]:
            entry.changed({"path": others}).save()
        elif not entry.results.report.exists():
            entry.forget()
            return back_to("home.show", notice)
    return back_to("sheet.show", notice)


def _stated(changes: Mapping[str, Any]) -> Response:
    with_options(chosen_entry(), changes).save()
    return back_to("sheet.show")


def _outcome(entry: Entry) -> Reading | ReadError:
    try:
        return entry.reading
    except ReadError as error:
        return error
