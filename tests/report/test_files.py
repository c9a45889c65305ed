import shutil
from dataclasses import replace
from urllib.parse import unquote

import openpyxl
import pytest
from tests.report.made import HOSTILE_NAMES, copied, failed, page_at, renamed

from wabah.common.filenames import file_stem
from wabah.report import build
from wabah.report.blocks import Bullets, Cell, Notice, Text
from wabah.report.build import write_report
from wabah.report.index import write_index
from wabah.report.language import Words
from wabah.report.page import Article, article_html
from wabah.report.workbook import write_workbook

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def hostile(project, tmp_path_factory):
    results = renamed(
        copied(project, "philippines_dengue", tmp_path_factory.mktemp("hostile")), [*HOSTILE_NAMES, "Empty"]
    )
    # With no threshold, growth alone orders the regions.
    results = replace(results, outlook=results.outlook.assign(threshold=float("nan")))
    results = failed(results, "Empty", "it has <no> counts.")
    write_report(results, "en")
    return results


def broken_links(path):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = path.parent / unquote(file) if file else path
        return target.is_file() and (not anchor or f'id="{anchor}"' in target.read_text("utf-8"))

    return [link for link in page_at(path).attribute("href") if link != "data:," and not leads_somewhere(link)]


def sheet_rows(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_names_stay_text_in_the_page(hostile):
    page = page_at(hostile.layout.report)
    assert all(name in page.text for name in HOSTILE_NAMES)
    assert "<b>A&B</b>" not in hostile.layout.report.read_text("utf-8")


@pytest.mark.parametrize("block", [Text, lambda text: Notice("", text), lambda text: Bullets([text, Cell(text)])])
def test_backticks_mark_code_and_nothing_else_is_markup(block):
    html = article_html(Article([block("Set `<b>: true` in Ma`rang and Ta`a <i>.")]))
    assert "Set <code>&lt;b&gt;: true</code> in Ma`rang and Ta`a &lt;i&gt;." in html and "`&lt;" not in html


def test_names_stay_text_in_the_workbook(hostile):
    for sheet in openpyxl.load_workbook(hostile.layout.workbook):
        assert all(cell.data_type != "f" for row in sheet for cell in row)
    assert {row["Region"] for row in sheet_rows(hostile.layout.workbook, "Forecast")} == set(HOSTILE_NAMES)


def test_each_region_has_its_figure_inside_the_folder(hostile):
    found = {
        path.relative_to(hostile.layout.figures).as_posix()
        for path in hostile.layout.folder.parent.rglob("forecast.png")
    }
    assert found == {f"{file_stem(name)}/forecast.png" for name in HOSTILE_NAMES}


def test_every_link_leads_somewhere_and_no_id_repeats(hostile):
    ids = page_at(hostile.layout.report).attribute("id")
    assert broken_links(hostile.layout.report) == []
    assert len(ids) == len(set(ids))


def test_a_failed_region_is_named_first_with_its_cause(hostile):
    text = page_at(hostile.layout.report).text
    assert text.index("No forecast for Empty.") < text.index("It has <no> counts.") < text.index("fastest growth first")


def test_the_overview_is_sorted_by_growth(hostile):
    last = hostile.forecast.query("horizon == 3 and quantile == 0.5").set_index("region").value
    growth = (last.round() + 1) / (hostile.outlook.groupby("region").latest.first() + 1)
    table = page_at(hostile.layout.report).text.partition("fastest growth first")[2]
    in_order = growth[sorted(growth.index, key=lambda name: table.index(f" {name} "))]
    assert in_order.is_monotonic_decreasing and in_order.nunique() > 1


def test_the_workbook_holds_the_forecast_and_the_scores(project, tmp_path):
    results = copied(project, "batanghari", tmp_path)
    write_workbook(Words("id"), results)
    forecast, scores = (sheet_rows(results.layout.workbook, name) for name in ("Prakiraan", "Skor"))
    assert [row["Prakiraan"] for row in forecast] == results.forecast.query("quantile == 0.5").value.tolist()
    assert forecast[0]["Hari terakhir periode"].isoformat().startswith("2022-06-30")
    assert [row["WIS"] for row in scores] == pytest.approx(results.scores.wis.tolist())


def test_the_same_results_give_the_same_bytes(project, tmp_path):
    results, original = copied(project, "boarding_school", tmp_path), project / "results" / "boarding_school"
    write_report(results, "en")
    made = [results.layout.report, results.layout.workbook, *results.layout.figures.iterdir()]
    assert {path.name for path in made} >= {"forecast.png", "forecast.svg", "backtest.png", "corner-sir.png"}
    differing = [
        path.name
        for path in made
        if path.read_bytes() != (original / path.relative_to(results.layout.folder)).read_bytes()
    ]
    assert differing == []


def test_many_regions_get_pages_which_go_when_the_regions_do(project, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "MOST_IN_FULL", 1)
    monkeypatch.setattr(build, "MOST_IN_ONE_FILE", 2)
    results = copied(project, "philippines_dengue", tmp_path)
    layout, pages = results.layout, results.layout.folder / "regions"
    write_report(renamed(results, ["a", "b", "../c"]), "en")
    assert len(list(pages.iterdir())) == 3
    assert [broken_links(path) for path in (layout.report, *pages.iterdir())] == [[]] * 4

    (layout.figures / "mine.png").write_bytes(b"a user's own")
    write_report(renamed(results, ["d", "e"]), "en")
    assert not pages.exists()
    assert {path.name for path in layout.figures.iterdir() if path.is_dir()} == {"d", "e"}
    assert (layout.figures / "mine.png").exists()


def test_the_index_links_each_report_wherever_it_lies(project, tmp_path):
    folder = shutil.copytree(project / "results" / "batanghari", tmp_path / "else where #1" / "batanghari")
    write_index(tmp_path / "results" / "index.html", [folder], "id")
    page = page_at(tmp_path / "results" / "index.html")
    assert "data hanya 5 bulan" in page.text
    assert len(page.attribute("href")) > 1 and broken_links(tmp_path / "results" / "index.html") == []
