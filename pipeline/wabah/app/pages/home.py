"""The first page: drop in a file, or go back to a dataset."""

from pathlib import Path

from flask import Blueprint, Response, abort, redirect, request
from werkzeug import Response as Redirect

from wabah.app import uploads
from wabah.app.pages.shared import LANGUAGES, back_to, note_notice, render, words
from wabah.app.pages.sheet import dropped
from wabah.app.project import Entry, load_document, new_entry, save_document
from wabah.ingest.files.export_days import without_dates
from wabah.report.style import PAGE_CSS, TEMPLATES

pages = Blueprint("home", __name__)


@pages.get("/")
def show() -> str:
    entries = [Entry(*each) for each in load_document()["datasets"].items()]
    return render("home", entries=entries, folder=Path.cwd())


@pages.post("/")
def add() -> Redirect:
    say = words()
    with uploads.received(dropped()) as paths:
        entry = new_entry(" ".join(without_dates(paths[0].stem).replace("_", " ").split()).strip("- ") or paths[0].stem)
        notes = [uploads.store(entry, path) for path in paths]
    save_document({**load_document(), "language": say.language})
    entry.save()
    return back_to("sheet.show", *(note_notice(say, note) for note in notes if note), name=entry.name)


@pages.post("/language")
def language() -> Redirect:
    """The report's too."""
    chosen, page = request.form["language"], request.form["page"]
    if chosen not in LANGUAGES or not page.startswith("/"):
        abort(400)
    save_document({**load_document(), "language": chosen})
    return redirect(request.script_root + page, 303)


@pages.get("/report.css")
def style() -> Response:
    return Response(PAGE_CSS + (TEMPLATES / "report.css").read_text("utf-8"), mimetype="text/css")
