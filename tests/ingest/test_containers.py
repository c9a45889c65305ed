import bz2
import gzip
import io
import json
import random
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt

from wabah.common.errors import WabahError
from wabah.ingest import limits
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file

ROWS = [
    ["date", "region", "cases"],
    *([date(2024, 1, day), "Cañete", count] for day, count in [(1, 4), (2, 9), (3, 2)]),
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
RECORDS = [{"date": str(day), "cases": count} for day, _, count in ROWS[1:]]
EXPECTED = {"Cañete": [4, 9, 2]}


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="General" if column else "dd/mm/yyyy"))
    return saved(book.save)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


CONTAINERS = {
    "utf-8 with a mark": lambda: TEXT.encode("utf-8-sig"),
    "utf-16": lambda: TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": lambda: TEXT.encode("utf-16-be"),
    "cp1252": lambda: TEXT.encode("cp1252"),
    "old Mac line ends": lambda: TEXT.replace("\n", "\r"),
    "doubled line ends": lambda: TEXT.replace("\n", "\r\r\n"),
    "declared separator": lambda: "sep=;\r\n" + TEXT.replace(",", ";"),
    "pipes": lambda: TEXT.replace(",", " | "),
    "spaces": lambda: TEXT.replace(",", "   "),
    "each line quoted": lambda: "".join(f'"{line}"\n' for line in TEXT.splitlines()),
    "padded quotes": lambda: TEXT.replace(",Cañete", ', "Cañete"'),
    "xlsx": lambda: xlsx(notes=[["Read me"]], data=ROWS, empty=[]),
    "xls": xls,
    "ods": lambda: saved(lambda file: FRAME.to_excel(file, engine="odf", index=False)),
    "html": lambda: FRAME.to_html(),
    "parquet": lambda: FRAME.astype({"date": "datetime64[ns]", "region": "category"}).to_parquet(),
    "gz": lambda: gzip.compress(TEXT.encode()),
    "bz2": lambda: bz2.compress(TEXT.encode()),
    "zip": lambda: zipped({"README.txt": "About", "data/a.csv": TEXT, "__MACOSX/._a.csv": b"\0\5", "a.pdf": "%PDF"}),
    "xlsx in zip": lambda: zipped({"a.xlsx": xlsx(data=ROWS)}),
    "json lines": lambda: FRAME.astype({"date": str}).to_json(orient="records", lines=True),
    **{
        f"json {orient}": lambda orient=orient: FRAME.astype({"date": str}).to_json(orient=orient)
        for orient in ("records", "columns", "split", "index", "table")
    },
    "json under parents": lambda: json.dumps({"data": [{"province": "Cañete", "cases": 15, "days": RECORDS}]}),
    "json by region": lambda: json.dumps({"Cañete": RECORDS}),
    "json by date": lambda: json.dumps(
        [{"country": "Cañete", "timeline": {"cases": {"1/30/24": 4, "1/31/24": 9, "2/1/24": 2}}}]
    ),
    "json in a fence": lambda: f"```json\n{json.dumps({'Cañete': RECORDS})}\n```\n",
    "json under a comment": lambda: "// exported\n" + json.dumps({"Cañete": RECORDS}),
    "json features": lambda: json.dumps({"features": [{"attributes": {"name_prov": "Cañete", **r}} for r in RECORDS]}),
    "dhis2": lambda: json.dumps(
        {
            "headers": [{"name": name} for name in ("dx", "pe", "ou", "value")],
            "metaData": {"items": {"u1": {"name": "Cañete"}, "d1": {"name": "Dengue"}}},
            "rows": [["d1", period, "u1", count] for period, count in [("2024W2", 9), ("2024W1", 4), ("2024W3", 2)]],
        }
    ),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_containers_are_known_by_their_content(read, container):
    assert read(CONTAINERS[container]()).regions == EXPECTED


def test_an_encoding_can_be_given(read, refusal):
    content = TEXT.replace("Cañete", "Łódź").encode("cp1250")
    assert "--encoding" in read(content).warnings
    assert list(read(content, encoding="windows-1250").regions) == ["Łódź"]
    assert "not valid utf-8" in refusal(content, encoding="utf8")


def test_a_stray_byte_does_not_spoil_utf8(read):
    assert read(TEXT.encode() + b"Source: \x93weekly report\x94\n").regions == EXPECTED


def test_two_sheets_of_counts_are_a_question(read, refusal):
    content = xlsx(Dengue=ROWS, Malaria=ROWS[:3])
    assert "'Dengue', 'Malaria' could each be the table. Choose with --sheet" in refusal(content)
    assert read(content, sheet="malaria").values == read(content, sheet=2).values == [4, 9]
    assert "Did you mean 'Dengue'" in refusal(content, sheet="Denge")


def test_a_sheet_for_each_year_is_joined(read):
    header = ["Bulan", "Kasus"]
    content = xlsx(**{"DBD 2024": [header, ["Jan", 3], ["Feb", 1]], "DBD 2023": [header, ["Nov", 4], ["Des", 9]]})
    result = read(content)
    assert (result.dates[0], result.values) == ("2023-11-30", [4, 9, 3, 1])


def test_a_stored_fraction_is_not_thousands(read):
    assert read(FRAME.assign(cases=[1.204, 2.125, 1.375]).to_parquet()).values == [1.204, 2.125, 1.375]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b",,\n,,\n", "is empty"),
        (random.Random(1).randbytes(2000), "binary data"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"date,cases\n", "header but no rows"),
        (b"Laporan\n\nTahun,Jan,Feb,Mar\n", "header but no rows"),
        (b"Desa,Jan,Feb,Mar\n", "header but no rows"),
        (b"Laporan\n\ndate,cases\n,\n", "header but no rows"),
        (b"village,cases\nA,4\nB,2\n", "holds dates"),
        (b"No,village,cases\n1,A,4\n2,B,2\n3,C,5\n", "holds dates"),
        (b"date,village\n2024-01-01,A\n2024-01-02,B\n", "no column holds case counts"),
        (b"date,cases\n2024-01-01,\n2024-01-02,\n", "holds no counts"),
        (TEXT[:-6].encode(), "cut off in row 4"),
        (b'date,region,cases\n2024-01-01,"A",4\n2024-01-02,"A', "row 3 opens a quotation mark"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (gzip.compress(TEXT.encode())[:-12], "cut off"),
        (json.dumps(RECORDS)[:-20].encode(), "cut off"),
        (json.dumps(RECORDS)[:-1].encode() + b",]", "not valid JSON"),
        (b'{"error": "not allowed"}', "no list of records"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_say_why(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("container", ["xlsx", "xls", "ods", "parquet", "zip"])
def test_half_a_file_is_refused(refusal, container):
    content = CONTAINERS[container]()
    assert "cut off" in refusal(content[: len(content) // 4])


def test_a_missing_file(tmp_path):
    with pytest.raises(WabahError, match="no such file"):
        read_file(tmp_path / "absent.csv", ReadOptions())


def test_size_limits_hold_when_unpacked_too(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    large = TEXT.encode() * 1000
    assert "is over the limit of 0.01 MB" in refusal(large)
    assert "or unpacks to more" in refusal(gzip.compress(large))
    assert "or unpacks to more" in refusal(zipped({"a.csv": large}))


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused_before_loading(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    assert "cells, over the limit" in refusal(saved(book.save))
