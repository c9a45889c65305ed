"""The pages, in the user's order: `home`, `sheet`, `settings`, `report` and `what_if`. They work as plain forms."""

from typing import Any

from flask import Flask, Response, abort, g, request
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from wabah.app.guards import HEADERS
from wabah.app.pages import home, report, settings, sheet, what_if
from wabah.app.pages.shared import AppState, app_state, back_to, fault_notice, render, words
from wabah.app.project import Entry, load_document
from wabah.app.uploads import MOST_REQUEST_BYTES
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.report.blocks import Notice

_MOST_FILES = 5000


def create_app() -> Flask:
    app = Flask("wabah.app")
    app.config |= {"MAX_CONTENT_LENGTH": MOST_REQUEST_BYTES, "MAX_FORM_PARTS": 2 * _MOST_FILES}
    app.jinja_options = {"autoescape": True, "undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals["zip"] = zip
    app.extensions["state"] = AppState()
    app.register_blueprint(home.pages)
    for step in (sheet, settings, report, what_if):
        app.register_blueprint(step.pages, url_prefix="/datasets/<name>")
    app.before_request(_begin)
    app.teardown_request(_end)
    app.url_defaults(_stay_with_dataset)
    app.after_request(_with_headers)
    for kind in (WabahError, OSError):
        app.register_error_handler(kind, _refused)
    app.register_error_handler(HTTPException, _failed)
    return app


def _begin() -> None:
    """One request at a time, so that two tabs never change the config at once."""
    g.turn = app_state().turn.acquire()
    if (name := (request.view_args or {}).pop("name", None)) is None:
        return
    g.entry = Entry(name, load_document()["datasets"].get(name) or abort(404))
    if request.method != "POST" or request.endpoint == "report.cancel":
        return
    if app_state().is_running(name):
        raise WabahError(Note("A forecast is running, so nothing was changed. Wait for it, or cancel it."))
    # A new file is welcome whatever has happened since.
    if request.endpoint != "sheet.add" and request.form.get("revision") != g.entry.revision:
        raise WabahError(Note("This was changed in another tab, so nothing was done. Check it, and try again."))


def _end(_: BaseException | None) -> None:
    if g.pop("turn", False):
        app_state().turn.release()


def _stay_with_dataset(endpoint: str, values: dict[str, Any]) -> None:
    if "entry" in g and not endpoint.startswith(("home.", "static")):
        values.setdefault("name", g.entry.name)


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response


def _refused(error: WabahError | OSError) -> Any:
    if request.method == "POST":
        return back_to(f"{request.blueprint}.show", fault_notice(words(), error))
    g.pop("entry", None)
    return render("fault", notices=[fault_notice(words(), error)]), 409


def _failed(error: HTTPException) -> Any:
    say = words()
    texts = {
        404: say("There is no such page."),
        413: say("That is more than wabah can read. Export only the regions, years and columns that you need."),
        500: say("wabah hit a fault of its own, and nothing is lost. Please report it, with the text in its window."),
    }
    g.pop("entry", None)
    text = texts.get(error.code or 0, say("That could not be done. Go back, and try again."))
    return render("fault", notices=[Notice("", text, "bad")]), error.code
