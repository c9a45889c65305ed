"""The page that links all datasets."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from wabah.common import atomic
from wabah.report.blocks import Block, Bullets, Cell, Heading, Links, Notice, Text
from wabah.report.findings.names import title_of
from wabah.report.findings.standings import pooled_evidence
from wabah.report.language import Words
from wabah.report.page import Article, article_html, page_html
from wabah.report.summary import forecast_lines, score_line, trouble_lines
from wabah.results.stored import Results, load_results


def write_index(path: Path, folders: list[Path], language: str) -> None:
    say = Words(language)
    blocks = [block for folder in folders for block in _entry(say, load_results(folder), path.parent)]
    atomic.write_text(path, page_html(say, say("Forecast reports"), "wabah", "", [article_html(Article(blocks))]))


def _entry(say: Words, results: Results, here: Path) -> Iterator[Block]:
    evidence, score = pooled_evidence(results), score_line(say, results)
    yield Heading(title_of(results), 0, link=_link(results.layout.report, here))
    yield Bullets(list(forecast_lines(say, results)))
    yield Text(score) if evidence.proven else Notice("", score)
    yield from (Notice("", line, "bad") for line in trouble_lines(say, results))
    report = Cell(say("Open the report"), link=_link(results.layout.report, here))
    yield Links([report, Cell(say("Tables (xlsx)"), link=_link(results.layout.workbook, here))])


def _link(path: Path, here: Path) -> str:
    try:
        return quote(Path(os.path.relpath(path, here)).as_posix())
    except ValueError:  # on another Windows drive
        return path.resolve().as_uri()
