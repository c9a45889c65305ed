"""Blocks as one HTML file that needs no script and no network."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import jinja2
from markupsafe import Markup, escape

from wabah import __version__
from wabah.report.blocks import Block, Cell, Table
from wabah.report.charts.chart import legend_of
from wabah.report.charts.inline import plot_svg, room_for_labels, swatch_svg
from wabah.report.language import Words
from wabah.report.style import PAGE_CSS, TEMPLATES

_LETTERS_ON_PHONE = 42
_BACKTICKED = re.compile(r"(?<!\w)`([^`]+)`(?!\w)")  # within a word it is an apostrophe, as in Ma`rang


@dataclass(frozen=True)
class Article:
    """A stretch of a page. One that is `apart` shows alone, and only once a link has led to it."""

    blocks: Sequence[Block]
    title: str = ""
    anchor: str = ""
    apart: bool = False


def article_html(article: Article) -> Markup:
    return Markup(_environment().get_template("article.html.jinja").render(article=article))


def page_html(say: Words, title: str, kicker: str, subtitle: str, articles: Iterable[Markup]) -> str:
    return (
        _environment()
        .get_template("page.html.jinja")
        .render(
            language=say.language,
            css=Markup(PAGE_CSS + (TEMPLATES / "report.css").read_text("utf-8")),
            title=title,
            kicker=kicker,
            subtitle=subtitle,
            articles=articles,
            footer=say("Made with wabah {version}.", version=__version__),
        )
    )


def compile_templates() -> None:
    """Now, rather than when each is first used."""
    for name in _environment().list_templates(["jinja"]):
        _environment().get_template(name)


def _with_code(text: str) -> str:
    """Notes set a key or a command in backticks, as they are also printed."""
    return Markup(_BACKTICKED.sub(r"<code>\1</code>", str(escape(text)))) if "`" in text else text


def _too_wide_for_phone(table: Table) -> bool:
    """Numbers and tags do not wrap, and other text wraps between words."""
    total = 0
    for at, header in enumerate(table.headers):
        cells = [row[at] for row in table.rows]
        texts = [text for cell in cells for text in ((cell.text, cell.aside) if isinstance(cell, Cell) else (cell,))]
        wrapping = [header, *texts] if at in (0, *table.wordy) else [header]
        pieces = [*(word for text in wrapping for word in text.split()), *(texts if len(wrapping) == 1 else [])]
        pieces += [tag.text for cell in cells if isinstance(cell, Cell) for tag in cell.tags]
        total += 1 + max(map(len, pieces), default=0)
    return total > _LETTERS_ON_PHONE


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {each.__name__: each for each in (plot_svg, swatch_svg, room_for_labels, legend_of)}
    environment.filters |= {"kind": lambda block: type(block).__name__, "base64": lambda data: b64encode(data).decode()}
    environment.filters["with_code"] = _with_code
    environment.tests |= {"cell": lambda value: isinstance(value, Cell), "too_wide_for_phone": _too_wide_for_phone}
    return environment
