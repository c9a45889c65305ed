"""What all pages use."""

import secrets
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from flask import current_app, g, redirect, render_template, request, url_for
from markupsafe import Markup
from werkzeug import Response

from wabah import __version__
from wabah.app.project import Entry, load_document
from wabah.app.runs import Run
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest import limits
from wabah.report.blocks import Block, Notice
from wabah.report.language import Words
from wabah.report.page import Article, article_html

LANGUAGES = {"en": "English", "id": "Bahasa Indonesia"}


@dataclass
class AppState:
    """All that the app holds in memory: the latest run, and notices on their way to the next page."""

    run: Run | None = None
    notices: dict[str, Sequence[Notice]] = field(default_factory=dict)
    turn: threading.Lock = field(default_factory=threading.Lock)

    def is_running(self, name: str | None = None) -> bool:
        return self.run is not None and self.run.state == "running" and name in (None, self.run.name)


def app_state() -> AppState:
    found: AppState = current_app.extensions["state"]
    return found


def chosen_entry() -> Entry:
    entry: Entry = g.entry
    return entry


def words() -> Words:
    """In the project's language, or until it has one, the browser's."""
    with suppress(WabahError):
        document = load_document()
        if (language := document.get("language", "en" if document["datasets"] else None)) in LANGUAGES:
            return Words(language)
    return Words(request.accept_languages.best_match(LANGUAGES, "en"))


def html(blocks: Iterable[Block]) -> Markup:
    return article_html(Article(list(blocks)))


def render(page: str, notices: Sequence[Notice] = (), **values: Any) -> str:
    return render_template(
        f"{page}.html.jinja",
        say=words(),
        entry=g.get("entry"),
        notices=html([*app_state().notices.pop(request.args.get("said", ""), ()), *notices]),
        languages=LANGUAGES,
        most_bytes=limits.MAX_BYTES,
        version=__version__,
        **values,
    )


def back_to(endpoint: str, *notices: Notice, **values: Any) -> Response:
    """After a form, so that reloading the page does not send it again."""
    if notices:
        values["said"] = secrets.token_hex(4)
        app_state().notices[values["said"]] = notices
    return redirect(url_for(endpoint, **values), 303)


def note_notice(say: Words, note: Note) -> Notice:
    return Notice("", say.note(note), "warning" if note.warning else "plain")


def fault_notice(say: Words, error: WabahError | OSError) -> Notice:
    if isinstance(error, WabahError):
        return Notice("", say.fault(error), "bad")
    text = say(
        "{file} could not be read or written ({cause}). Close it if it is open, and check the free space.",
        file=error.filename or say("A file"),
        cause=error.strerror,
    )
    return Notice("", text, "bad")
