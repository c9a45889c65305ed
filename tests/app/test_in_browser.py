"""The app as an analyst uses it, in Chromium."""

import shutil
import time
import zipfile

import pandas as pd
import psutil
import pytest
import yaml
from playwright.sync_api import expect
from tests.app.made import PLACES, confirmed, opened, recap, started
from tests.projects import wabah

pytestmark = pytest.mark.slow
NAME, A_RUN = "rekap-dbd", 240_000
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture
def page(browser):
    """Fails the test if the page asks for anything beyond this machine, or its script fails."""
    context, trouble = browser.new_context(locale="en-GB"), []
    context.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url))
    context.on("weberror", lambda error: trouble.append(str(error.error)))
    context.on("dialog", lambda dialog: trouble.append(dialog.message))
    expect.set_options(timeout=30_000)
    yield context.new_page()
    context.close()
    assert trouble == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name)).click()


def kept(page):
    return page.get_by_role("row", name="Kept in the series").get_by_role("cell")


def tables(folder):
    """Apart from those that a scenario adds to."""
    paths = (folder / "results" / NAME).glob("*.csv")
    return {path.name: path.read_bytes() for path in paths if not path.name.startswith(("scenario", "trajectories"))}


def test_from_a_recap_to_a_report_a_what_if_and_the_next_export(page, tmp_path):
    folder, results = tmp_path / "my project", tmp_path / "my project" / "results" / NAME
    with opened(folder) as address:
        # 1. The reader takes the column that says cases.
        page.goto(address)
        page.get_by_label("Drop a file").set_input_files(recap(tmp_path / "Rekap DBD.xlsx", 38))
        expect(kept(page)).to_have_text(f"{(2 * confirmed(38) + 3).sum():,}")
        expect(page.get_by_role("radio", name="B5: Sukamaju (Regions)")).to_be_attached()
        expect(page.get_by_role("img", name="Mekarsari")).to_be_visible()

        # 2. The analyst wants the one beside it, and says so by keyboard.
        page.get_by_role("radio", name="A1:").first.focus()
        for key in [*["ArrowDown"] * 4, *["ArrowRight"] * 3, "Enter", "Enter"]:
            page.keyboard.press(key)
        expect(kept(page)).to_have_text(f"{confirmed(38).sum():,}")

        # 3. Meanwhile a modeller asks for quicker fits.
        config = folder / "config.yaml"
        config.write_text(config.read_text("utf-8") + "    method: laplace  # quicker\n    backtest: 2\n", "utf-8")
        press(page, "This is right")
        expect(page.get_by_label("Disease")).to_have_value("dengue")
        expect(page.get_by_label("Endemic channel")).to_be_checked()
        page.get_by_label("How many months ahead").fill("4")
        page.get_by_label("Name of the regions' total").fill("Contoh")
        press(page, "Make the forecast")
        expect(page.get_by_role("status")).to_contain_text("Step", timeout=A_RUN)
        press(page, "Cancel")
        expect(page.get_by_text("The run was cancelled.")).to_be_visible()
        press(page, "Go to the settings")
        expect(page.get_by_label("How many months ahead")).to_have_value("4")
        press(page, "Make the forecast")
        closed, page = page, page.context.new_page()
        closed.close()
        page.goto(f"{address}datasets/{NAME}/report")
        report = page.frame_locator("iframe")
        expect(report.get_by_text("Contoh, all regions together")).to_be_visible(timeout=A_RUN)
        with page.expect_download() as download:
            press(page, "Download the report and the workbook")
        with zipfile.ZipFile(download.value.path()) as packed:
            assert all(packed.read(name) == (results / name).read_bytes() for name in ("report.html", "tables.xlsx"))
        assert "# quicker" in next(folder.glob("set-aside/*/config.yaml")).read_text("utf-8")

        # 4. No fit is made again, and no result changes.
        before = {path: path.stat().st_mtime_ns for path in results.rglob("*")}
        press(page, "What if?")
        page.get_by_label("Region").select_option(PLACES[2])
        page.get_by_label("First day").fill("2024-03-10")
        page.get_by_label("Last day").fill("2024-04-30")
        page.get_by_role("slider").fill("-45")
        page.keyboard.press("ArrowRight")
        row = page.get_by_role("row", name="Transmission \N{MINUS SIGN}40%")
        expect(row).to_be_visible()
        averted = row.get_by_role("cell").nth(1).inner_text().split()[0]
        scenario = yaml.safe_load(page.locator("pre").text_content())
        assert before == {path: path.stat().st_mtime_ns for path in results.rglob("*")}

        # The project alone, with that scenario added, gives the same tables and the same answer.
        copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("results", ".snakemake"))
        document = yaml.safe_load(config.read_text("utf-8"))
        document["datasets"][NAME] |= scenario
        (copy / "config.yaml").write_text(yaml.safe_dump(document, sort_keys=False), "utf-8")
        wabah(copy, "run")
        assert len(tables(folder)) > 15 and tables(folder) == tables(copy)
        stored = pd.read_csv(copy / "results" / NAME / "scenarios.csv").set_index("region").loc[PLACES[2]]
        assert averted == f"{stored.cases_averted.max():,.0f}" != "0"

    # 5. Two months on, the same file has grown.
    with opened(folder) as address:
        page.goto(address)
        press(page, "Rekap DBD")
        for months in (39, 40):
            page.get_by_label("Drop the next export").set_input_files(recap(tmp_path / "Rekap DBD.xlsx", months))
            expect(kept(page)).to_have_text(f"{confirmed(months).sum():,}")
        press(page, "Bahasa Indonesia")
        press(page, "Laporan")
        expect(page.get_by_text("Laporan ini tidak mutakhir.")).to_be_visible()
        press(page, "Buat ulang prakiraan")
        expect(report.get_by_role("heading", name="Rekam jejak").first).to_be_visible(timeout=A_RUN)
    nowcast = pd.read_csv(results / "nowcast.csv").query("quantile == 0.5 and horizon == 0").set_index("region")
    assert nowcast.value["Contoh"] == pytest.approx(confirmed(41)[:, 39].sum(), rel=0.2)
    assert "2024-03-31" in set(pd.read_csv(results / "track_record.csv").date)


def test_a_question_is_answered_with_a_button_in_indonesian_and_a_killed_app_loses_nothing(page, tmp_path):
    hostile = "<img src=x onerror=alert(1)>"
    rows = [f"2024-01-{day:02},{hostile},{count}" for day in range(1, 13) for count in (day % 4 + 1, day % 3 + 7)]
    with started(tmp_path) as (app, address):
        page.goto(address)
        press(page, "Bahasa Indonesia")
        expect(page.get_by_text("Seret berkas")).to_be_visible()
        page.evaluate(DROP, ["a&lt;b 'kasus'.csv", "\n".join(["tanggal,wilayah,kasus", *rows])])
        expect(page.locator(".question")).to_contain_text("a&lt;b 'kasus'.csv")
        assert not {"the", "and", "--duplicates"} & set(page.locator(".question").inner_text().split())
        page.locator(".question").get_by_role("button").first.click()
        expect(page.get_by_text(f"Wilayah (1): {hostile}.")).to_be_visible()
        press(page, "Sudah benar")
        press(page, "Buat prakiraan")
        expect(page.get_by_role("status")).to_contain_text("Langkah", timeout=A_RUN)
        family = app.children(recursive=True)
        app.kill()
        expect(page.get_by_text("Aplikasi sudah berhenti")).to_be_visible()
    deadline = time.monotonic() + 30
    while any(is_alive(each) for each in family):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    with opened(tmp_path) as address:
        page.goto(address)
        press(page, "kasus")
        expect(page.get_by_text(f"Wilayah (1): {hostile}.")).to_be_visible()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
