"""Results altered for a test, and pages read back."""

import shutil
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd

from wabah.report.findings.region import regions_of
from wabah.report.language import Words
from wabah.report.page import Article, article_html
from wabah.report.parts import region_blocks
from wabah.report.sections.modeller.fits import Detail
from wabah.results.layout import TABLES
from wabah.results.stored import load_results

HOSTILE_NAMES = ["<b>A&B</b>", "=1+1", "$x_{$", "../x", "Kab. Sukabumi / Kota", "Baden-Württemberg", "{0}", "01"]


def copied(project, dataset, folder):
    """A dataset's results, in a folder of their own with no report."""
    made = shutil.ignore_patterns("report.html", "tables.xlsx", "figures", "work", "hubverse")
    return load_results(shutil.copytree(project / "results" / dataset, folder / dataset, ignore=made))


def renamed(results, names):
    """A region for each name, in turn a copy of each real one."""
    sources = {name: results.regions[at % len(results.regions)] for at, name in enumerate(names)}
    tables = {}
    for table in {"series", *TABLES} - {"overall_scores"}:
        rows = getattr(results, table)
        parts = [rows[rows.region == source].assign(region=name) for name, source in sources.items()]
        tables[table] = pd.concat(parts, ignore_index=True)
    outcomes = {}
    for name, source in sources.items():
        for model in results.models:
            outcomes[name, model] = replace(results.outcomes[source, model], region=name)
            shutil.copy(results.layout.posterior(model, source), results.layout.posterior(model, name))
    run = {**results.run, "regions": {name: results.run["regions"][source] for name, source in sources.items()}}
    return replace(results, run=run, outcomes=outcomes, **tables)


def failed(results, region, cause):
    outcomes = {
        key: replace(each, failures={"forecast": cause}) if each.region == region else each
        for key, each in results.outcomes.items()
    }
    tables = {name: getattr(results, name) for name in set(TABLES) - {"overall_scores"}}
    return replace(results, outcomes=outcomes, **{name: rows[rows.region != region] for name, rows in tables.items()})


def unconverged(results):
    outcomes = {key: replace(each, converged=False) for key, each in results.outcomes.items()}
    tables = {name: getattr(results, name) for name in ("forecast", "outlook", "parameters", "scenarios")}
    flagged = {name: rows.assign(converged=False).astype({"converged": "boolean"}) for name, rows in tables.items()}
    return replace(results, outcomes=outcomes, **flagged)


class Page(HTMLParser):
    """`text` is what a reader sees, and `tags` holds each element's name and attributes."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._pieces = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self._pieces.append(data)

    def attribute(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]


def page_at(path):
    return Page(path.read_text("utf-8"))


def first_region(results, language="en"):
    """Parts 1 to 5, without the files and plots that take time."""
    blocks = region_blocks(Words(language), regions_of(results)[0], Detail.BRIEF, "part")
    return Page(article_html(Article(blocks)))
