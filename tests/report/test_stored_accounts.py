"""The accounts in a results folder and its report."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from tests.report.made import Page, copied

from wabah.report.language import Words
from wabah.report.page import Article, article_html
from wabah.report.sections.provenance import provenance
from wabah.results.stored import load_results
from wabah.series.panel import SPAN

DENGUE = Path(__file__).parents[2] / "data" / "philippines_dengue.csv"
pytestmark = pytest.mark.slow


@pytest.fixture
def results(project, tmp_path):
    return copied(project, "philippines_dengue", tmp_path)


def text_of(results, language="en"):
    return Page(article_html(Article(list(provenance(Words(language), results))))).text


def test_the_accounts_are_stored_and_reported(results):
    cases = pd.read_csv(DENGUE).groupby("Region")["Dengue_Cases"].sum()
    total, kept = cases.sum(), cases[results.regions].sum()
    stored = json.loads(results.layout.reading.read_text("utf-8"))["accounts"]
    assert (stored["source"], stored["kept"], stored["exclusions"][0]["amount"]) == (total, kept, total - kept)
    left_out = f"Regions left out by --region \N{MINUS SIGN}{total - kept:,}"
    assert f"Total in the file {total:,} {left_out} Kept in the series {kept:,}" in text_of(results)
    assert "Wilayah yang disisihkan oleh --region" in text_of(results, "id")


def test_results_from_before_the_accounts_still_open(results):
    stored = json.loads(results.layout.reading.read_text("utf-8"))
    del stored["accounts"]
    results.layout.reading.write_text(json.dumps(stored))
    text = text_of(load_results(results.layout.folder))
    assert "Counts: 'Dengue_Cases'." in text and "Total in the file" not in text


def test_periods_that_a_later_count_covers_are_not_missing(results):
    series = results.series.assign(**{SPAN: 1.0})
    series.loc[[3, 4, 9], "value"], series.loc[5, SPAN] = float("nan"), 3
    assert "not taken as zero: 1." in text_of(replace(results, series=series))
