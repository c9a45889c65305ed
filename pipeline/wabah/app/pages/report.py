"""Step 3: the run with its progress, then the report and its downloads."""

import io
import zipfile
from pathlib import Path

from flask import Blueprint, abort, send_file
from werkzeug import Response

from wabah.app.pages.shared import app_state, back_to, chosen_entry, note_notice, render, words
from wabah.app.project import Entry, inside, set_aside
from wabah.app.runs import Run
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.report.blocks import Notice
from wabah.report.language import Words
from wabah.report.outputs import PAGES
from wabah.results.documents import read_json
from wabah.results.layout import Layout

pages = Blueprint("report", __name__)


@pages.get("/report")
def show() -> str:
    say, entry, run = words(), chosen_entry(), app_state().run
    state = run.state if run and run.name == entry.name else None
    if run and state == "running":
        return render("running", progress=_progress(say, run))
    notices, made = [], entry.results.report.exists()
    if run and state == "failed" and not entry.is_current:
        notices.append(Notice(say("The forecast could not be made."), run.fault, "bad"))
    elif state == "cancelled" and not entry.is_current:
        notices.append(Notice(say("The run was cancelled."), say("Finished fits are kept for the next."), "plain"))
    if made and not entry.is_current:
        notices.append(Notice(say("This report is out of date."), say("The files or settings have changed since.")))
    return render("report", notices, made=made)


@pages.get("/progress")
def progress() -> dict[str, object]:
    run = app_state().run
    return _progress(words(), run) if run and app_state().is_running(chosen_entry().name) else {"running": False}


@pages.post("/run")
def run_again() -> Response:
    return start(chosen_entry())


@pages.post("/cancel")
def cancel() -> Response:
    if (run := app_state().run) and app_state().is_running(chosen_entry().name):
        run.cancel()
    return back_to("report.show")


@pages.get("/results/<path:file>")
def result(file: str) -> Response:
    path = _shared(chosen_entry().results).get(file) or abort(404)
    # From memory, as Windows would not let a run replace a file that is being sent.
    return send_file(io.BytesIO(inside(path).read_bytes()), download_name=path.name)


@pages.get("/report.zip")
def bundle() -> Response:
    entry, packed = chosen_entry(), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in (_shared(entry.results) or abort(404)).items():
            archive.writestr(name, inside(path).read_bytes())
    packed.seek(0)
    return send_file(packed, as_attachment=True, download_name=f"{entry.name}.zip")


def start(entry: Entry) -> Response:
    if app_state().is_running():
        raise WabahError(Note("Another forecast is running. Wait for it, or cancel it."))
    notices, layout, reading = [], entry.results, entry.reading
    before = read_json(layout.reading) if layout.reading.exists() and not entry.dataset.folder else None
    if before and (before["period"], before["kind"]) != (reading.period, reading.kind):
        # The earlier forecasts there could not be checked against these counts, and would stop the run.
        set_aside(layout.folder)
        note = Note("The earlier results were of another period or kind, and were moved to the folder set-aside.")
        notices.append(note_notice(words(), note))
    if not entry.is_current:
        app_state().run = Run(entry)
    return back_to("report.show", *notices)


def _shared(layout: Layout) -> dict[str, Path]:
    """All that the app will send, by name."""
    paths = [layout.report, layout.workbook, *(layout.folder / PAGES).glob("*.html"), *layout.figures.rglob("*.png")]
    return {path.relative_to(layout.folder).as_posix(): path for path in paths if path.is_file()}


def _progress(say: Words, run: Run) -> dict[str, object]:
    steps = {
        "reading": say("Reading the files"),
        "learning": say("Learning from all regions"),
        "backtesting": say("Testing the method on the past"),
        "fitting": say("Fitting the model"),
        "scoring": say("Scoring the tests"),
        "writing": say("Writing the report"),
    }
    text = steps.get(run.step, say("Starting"))
    if run.jobs:
        text = say("Step {number} of {count}: {step}", number=run.started_jobs, count=run.jobs, step=text)
    share = max(run.started_jobs - 0.5, 0) / max(run.jobs, 1)
    return {"running": True, "share": share, "text": text, "clock": "{}:{:02}".format(*divmod(int(run.seconds), 60))}
