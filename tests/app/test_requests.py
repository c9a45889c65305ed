import io
import re
import zipfile
from html import unescape
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
import yaml
from tests.app.made import recap, started
from tests.projects import ROOT, wabah
from werkzeug.test import Client

from wabah.app.guards import guarded
from wabah.app.pages import create_app
from wabah.app.uploads import MOST_REQUEST_BYTES, safe_name
from wabah.ingest import limits
from wabah.results.documents import write_json

OWN = "http://127.0.0.1:8000"
CASES = (ROOT / "data/made_up/exports/cases-2024-03-04.csv").read_bytes()


class Visitor:
    """Asks as the app's own page would."""

    def __init__(self):
        self.client = Client(guarded(create_app(), "key"))

    def get(self, page=""):
        return self.client.get(f"/key/{page}", base_url=OWN)

    def post(self, page, /, **form):
        """The text of the page that follows."""
        response = self.client.post(f"/key/{page}", base_url=OWN, headers={"Origin": OWN}, data=form)
        return unescape((self.client.get(response.location, base_url=OWN) if response.location else response).text)

    def drop(self, name, content=CASES, page="", **form):
        return self.post(page, files=(io.BytesIO(content), name), **form)

    def revision(self):
        return re.search(r'name="revision" value="(\w+)"', self.get("datasets/cases/").text)[1]


@pytest.fixture
def visitor(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    return Visitor()


def stored():
    paths = [path for path in Path().rglob("*") if path.is_file()]
    return {
        path.as_posix(): path.read_bytes()
        for path in paths
        if path.parts[0] != ".snakemake" or "incoming" in path.parts
    }


def settings():
    return yaml.safe_load(Path("config.yaml").read_text("utf-8"))["datasets"]["cases"]


@pytest.mark.parametrize("path", ["/", "/kez/", "/keyy/", "/ké/", "/static/app.js", "/datasets/cases/", "/?key=key"])
def test_nothing_answers_without_the_key(visitor, path):
    assert visitor.client.get(path, base_url=OWN).status_code == 403
    assert visitor.get().status_code == 200


@pytest.mark.parametrize(
    ("method", "headers"),
    [
        ("GET", {"Host": "elsewhere.example:8000"}),
        ("GET", {"Origin": "http://elsewhere.example"}),
        ("POST", {"Host": "elsewhere.example:8000", "Origin": "http://elsewhere.example:8000"}),
        ("POST", {"Origin": "http://127.0.0.1:8001"}),
        ("POST", {"Origin": "null"}),
        ("POST", {}),
    ],
)
def test_another_site_is_refused_even_with_the_key(visitor, method, headers):
    form = {"files": (io.BytesIO(CASES), "cases.csv")}
    assert visitor.client.open("/key/", base_url=OWN, method=method, headers=headers, data=form).status_code == 403
    assert stored() == {}


def test_it_serves_nothing_outside_its_folder(visitor, tmp_path):
    (tmp_path / "private.csv").write_bytes(CASES.replace(b"Sukamaju", b"Private"))
    assert "Sukamaju" in visitor.drop("cases.csv")
    Path("results/cases").mkdir(parents=True)
    Path("results/cases/report.html").symlink_to(tmp_path / "private.csv")
    pages = [f"datasets/cases/results/{name}" for name in ("report.html", "../../../private.csv", "../../config.yaml")]
    for page in [*pages, "datasets/cases/report.zip", "static/../project.py", "datasets/../"]:
        assert visitor.get(page).status_code in (404, 409)
    Path("config.yaml").write_text("datasets: {cases: {path: ../private.csv}}")
    assert "outside the project" in (text := visitor.get("datasets/cases/").text) and "Private" not in text


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../up.csv", "up.csv"),
        ("C:\\Users\\a\\DBD 2024.xlsx", "DBD 2024.xlsx"),
        ("<b>*?.csv", "_b___.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("..", "cases"),
        ("é" * 300 + ".csv", "é" * 40 + ".csv"),
    ],
)
def test_a_file_name_is_only_a_name(name, safe):
    assert safe_name(name) == safe


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("cases.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("long.csv", CASES * 9, "over the limit"),
        ("packed.zip", zipped(CASES * 9), "over the limit"),
        ("broken.xlsx", zipped(CASES)[:100], "broken.xlsx"),
        ("empty.csv", b"", "empty.csv"),
        ("letter.pdf", b"%PDF-1.7", "is not a table"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_bad_or_oversized_file_is_not_stored_and_loses_nothing(visitor, monkeypatch, name, content, words):
    visitor.drop("cases.csv")
    before = stored()
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * len(CASES))
    for page in ("", "datasets/cases/files"):
        assert words in visitor.drop(name, content, page)
        assert stored() == before


def test_no_file_is_overwritten_or_deleted(visitor):
    later, corrected = CASES + b"2024-03-10,Sukamaju,9\n", CASES + b"2024-03-10,Sukamaju,19\n"
    visitor.drop("cases.csv", modified=1709553600_000)
    assert "here already" in visitor.drop("cases.csv", page="datasets/cases/files")
    assert "export of 11 Mar 2024" in visitor.drop(
        "cases (1).csv", later, "datasets/cases/files", modified=1710158400_000
    )
    assert "replaces" in visitor.drop("cases (1).csv", corrected, "datasets/cases/files", modified=1710158400_000)
    visitor.post("datasets/cases/file", file="data/cases/2024-03-04/cases.csv", remove="", revision=visitor.revision())
    assert {name: content for name, content in stored().items() if name.startswith("data")} == {
        "data/cases/2024-03-11/cases (1).csv": corrected
    }
    assert {path.read_bytes() for path in Path("set-aside").glob("*/*")} == {CASES, later}


def test_a_file_dropped_by_mistake_leaves_no_dataset_behind(visitor):
    visitor.drop("cases.csv")
    assert "set-aside" in visitor.post(
        "datasets/cases/file", file="data/cases/cases.csv", remove="", revision=visitor.revision()
    )
    assert visitor.get("datasets/cases/").status_code == 404


@pytest.mark.parametrize(
    ("cell", "role", "stated"),
    [
        ("1,1", "regions", {"regions": "Puskesmas"}),
        ("2,2", "month", {"dates": {"year": "<row 2>", "month": "<row 3>"}}),
        ("3,3", "counts", {"counts": ["Lab"]}),
        ("4,3", "more counts", {"counts": ["Kasus", "Lab"]}),
        ("4,1", "totals", {"totals": ["JUMLAH", "Sukamaju"]}),
        ("0,0", "header", {"header": [1, 2, 3, 4]}),
    ],
)
def test_a_click_states_one_part_of_the_layout_and_can_be_undone(visitor, tmp_path, cell, role, stated):
    visitor.drop("cases.xlsx", recap(tmp_path / "recap.xlsx", 14).read_bytes())
    visitor.post("datasets/cases/cell", cell=cell, role=role, revision=visitor.revision())
    assert settings()["layout"] == stated
    visitor.post("datasets/cases/options", undo="", revision=visitor.revision())
    assert "layout" not in settings()


def test_results_by_week_are_set_aside_before_a_run_by_fortnight(visitor, monkeypatch):
    monkeypatch.setattr("wabah.app.pages.report.Run", lambda entry: None)
    visitor.drop("cases.csv")
    write_json(Path("results/cases/reading.json"), {"period": "week", "kind": "incidence"})
    assert "set-aside" not in visitor.post("datasets/cases/run", revision=visitor.revision())
    visitor.post("datasets/cases/options", period="fortnight", revision=visitor.revision())
    assert "set-aside" in visitor.post("datasets/cases/run", revision=visitor.revision())
    assert list(Path().glob("set-aside/*/cases/reading.json"))


def test_a_page_left_open_in_a_second_tab_undoes_nothing(visitor):
    visitor.drop("cases.csv")
    both_tabs = visitor.revision()
    visitor.post("datasets/cases/options", period="fortnight", revision=both_tabs)
    assert "changed in another tab" in visitor.post("datasets/cases/options", undo="", revision=both_tabs)
    assert settings()["period"] == "fortnight"


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"total": "Sukamaju"}, "sudah menjadi nama wilayah"),
        ({"total": "Semua", "unit": "%"}, "tidak dapat dijumlahkan"),
        ({"threshold": "number"}, "Isi jumlah kasus"),
        ({"incomplete": 99}, "terlalu pendek"),
    ],
)
def test_settings_that_cannot_run_are_explained_in_the_pages_language_and_not_saved(visitor, form, words):
    visitor.drop("cases.csv")
    visitor.post("language", language="id", page="/")
    before = settings()
    assert words in visitor.post("datasets/cases/settings", **{"threshold": "", **form}, revision=visitor.revision())
    assert settings() == before


@pytest.mark.slow
def test_the_server_listens_on_loopback_alone_once_a_folder_and_refuses_too_much_unread(tmp_path):
    with started(tmp_path) as (app, address):
        url = urlsplit(address)
        listening = [each.laddr for each in app.net_connections() if each.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", url.port)] and len(url.path) > 30
        connection = HTTPConnection(url.hostname, url.port)
        connection.request("POST", url.path, headers={"Content-Length": str(MOST_REQUEST_BYTES + 1)})
        assert connection.getresponse().status == 413
        connection.close()
        assert wabah(tmp_path, "app", ".", "--no-browser").stdout.strip() == address
    assert app.returncode == 0


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "letter.txt").touch()
    assert "has other files" in wabah(tmp_path, "app", ".", "--no-browser", succeeds=False).stderr
    assert len(list(tmp_path.iterdir())) == 1
