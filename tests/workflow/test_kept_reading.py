import zipfile

from wabah.ingest.options import ReadOptions
from wabah.workflow.planning.readings import reading_of


def test_a_reading_that_was_kept_in_another_format_is_made_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.csv").write_text("date,cases\n2024-01-07,4\n2024-01-14,9\n2024-01-21,2\n", "utf-8")
    reading_of("town", {"cases.csv": "its hash"}, ReadOptions())
    (kept,) = filter(zipfile.is_zipfile, (tmp_path / ".snakemake").rglob("*"))
    with zipfile.ZipFile(kept, "w") as archive:
        archive.writestr("series", b"PAR1, and no Arrow stream")
    assert reading_of("town", {"cases.csv": "its hash"}, ReadOptions()).table.value.tolist() == [4, 9, 2]
