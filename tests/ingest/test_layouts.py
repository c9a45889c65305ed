"""A layout can be stated, printed and shown, and reading by it guesses nothing. The counts are made up."""

import io
import json
import random
import re
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
import yaml

import wabah
from wabah.common.errors import WabahError
from wabah.ingest.layout import Layout
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file
from wabah.workflow.planning.readings import document

MANUAL = (Path(__file__).parents[2] / "docs/reference/layouts.md").read_text("utf-8")
RECAP = """LAPORAN 2024
No,Desa,Jan,,Feb,,Jumlah
,,P,M,P,M,
1,Sukamaju,12,1,30,0,42
2,Mekar,4,0,9,1,13
,JUMLAH,16,1,39,1,55
"""


def reading(tmp_path, text, name="cases.csv", **options):
    (path := tmp_path / name).write_text(text, "utf-8")
    return read_file(path, ReadOptions(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(content := io.BytesIO())
    return content.getvalue()


def made_up_table(chance):
    """Its rows, its layout, and the true count for each region and date."""
    used = set()

    def word():
        while (new := "".join(chance.choices("zxqvjw", k=2) + chance.choices("aeiouäø", k=3)).title()) in used:
            pass
        used.add(new)
        return new

    unit, length = chance.choice([("month", 12), ("month", 7), ("week", 20), ("quarter", 4)])
    year, places, prefix, month_names = chance.randint(2010, 2022), [word() for _ in range(3)], word(), None
    labels = [chance.choice([f"{prefix} {{}}", f"{{}}. {prefix}"]).format(1)]
    labels = [labels[0].replace("1", str(number)) for number in range(1, length + 1)]
    if unit == "month" and chance.random() < 0.5:
        month_names = [word() for _ in range(12)]
        labels = month_names[:length]
    step = {"month": 1, "quarter": 3}.get(unit)
    ends = [
        date(year + number * step // 12, number * step % 12 + 1, 1) - timedelta(1)
        if step
        else date.fromisocalendar(year, number, 7)
        for number in range(1, length + 1)
    ]
    cases = {place: [chance.randint(0, 90) for _ in ends] for place in places}
    total, ill, dead, place_name, time_name = (word() for _ in range(5))
    rows = cases | {total: list(map(sum, zip(*cases.values(), strict=True)))}
    pair = chance.sample([ill, dead], 2)

    def cells(count):
        return [count if name == ill else chance.randint(0, 900) for name in pair]

    shape = chance.choice(["long", "dates across", "regions across"])
    if shape == "long":
        table = [[place_name, time_name, *pair]]
        table += [
            [place, *each[:1], *cells(each[1])] for place in rows for each in zip(labels, rows[place], strict=True)
        ]
        sources = time_name, place_name
    elif shape == "dates across":
        table = [[place_name, *(part for label in labels for part in (label, ""))], ["", *pair * length]]
        table += [[place, *(cell for count in rows[place] for cell in cells(count))] for place in rows]
        sources = "<row 3>", place_name
    else:
        table = [[time_name, *(part for place in rows for part in (place, ""))], ["", *pair * len(rows)]]
        table += [
            [label, *(cell for place in rows for cell in cells(rows[place][at]))] for at, label in enumerate(labels)
        ]
        sources = time_name, "<row 3>"
    layout = {
        "header": [3] if shape == "long" else [3, 4],
        "dates": {unit: sources[0], "year": "<cell B2>"},
        "month_names": month_names,
        "regions": sources[1],
        "counts": ill,
        "totals": total,
        "kind": "incidence",
    }
    truth = {(place, end): count for place in places for end, count in zip(ends, cases[place], strict=True)}
    return [[word()], [word(), f"{word()} {year}"], *table], layout, truth


@pytest.mark.parametrize("seed", range(40))
def test_a_table_in_made_up_words_is_read_by_its_layout_and_again_by_the_printed_one(tmp_path, seed):
    rows, layout, truth = made_up_table(random.Random(seed))
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    first = reading(tmp_path, text, layout=layout)
    table = first.table
    assert dict(zip(zip(table.region, table.date.dt.date, strict=True), table.value, strict=True)) == truth
    again = reading(tmp_path, text, layout=first.view["layout"])
    assert (again.table.equals(table), again.view["guessed"], again.accounts.unexplained) == (True, [], 0)


def test_the_manuals_example_and_keys(read):
    text, layout = re.search(r"```text\n(.*?)```\n\n```yaml\n(.*?)```", MANUAL, re.DOTALL).groups()
    result = read(text, layout=yaml.safe_load(layout))
    assert (result.regions, result.dates[0]) == ({"An Lam": [19, 55, 17], "Cao Vinh": [28, 64, 26]}, "2016-03-31")
    assert [key for key in Layout.model_fields if f"`{key}`" not in MANUAL] == []


def test_a_stated_layout_wins_and_an_option_replaces_its_key(read, tmp_path):
    (path := tmp_path / "layout.yaml").write_text("counts: M\ndates: {month: <row 2>}\nyear: 2020\n")
    deaths = read(RECAP, layout=str(path))
    assert (deaths.regions, deaths.dates[0]) == ({"Mekar": [0, 1], "Sukamaju": [1, 0]}, "2020-01-31")
    assert read(RECAP, layout=str(path), value_column="P").regions["Mekar"] == [4, 9]
    assert read("date,cases\n2024-01-01,4\n2024-01-02,2\n2023,99\n", layout={"last_row": 3}).values == [4, 2]


def test_a_printed_layout_reads_next_months_export(tmp_path):
    layout = reading(tmp_path, RECAP).view["layout"]
    longer = (
        "LAPORAN 2024\nNo,Desa,Jan,,Feb,,Mar,,Jumlah\n,,P,M,P,M,P,M,\n1,Mekar,4,0,9,1,7,0,20\n2,Baru,1,0,0,0,2,0,3\n"
    )
    assert reading(tmp_path, longer, layout=layout).table.value.tolist() == [1, 0, 2, 4, 9, 7]


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"regions": "Dusa"}, "Did you mean 'Desa'"),
        ({"dates": {"month": "<row 5>"}}, "<row 5> is not a row of the header"),
        ({"dates": {"month": "<row 2>", "year": "<cell C9>"}}, "<cell C9> is empty"),
        ({"counts": "<row 2>"}, "<row 2> has another use"),
        ({"header": [40]}, "no rows under it"),
        ({"period": "week"}, "do not fit the layout's"),
    ],
)
def test_a_layout_that_does_not_fit_says_where(tmp_path, layout, message):
    with pytest.raises(WabahError, match=message):
        reading(tmp_path, RECAP, layout=layout)


def test_the_view_marks_the_cells_and_any_cell_names_its_like(tmp_path):
    view = reading(tmp_path, RECAP).view
    assert [
        view["marks"][row][column] for row, column in [(0, 0), (1, 2), (2, 2), (3, 1), (3, 2), (3, 3), (3, 6), (5, 2)]
    ] == [*("dates", "dates", "header", "regions", "counts", "", "totals", "totals")]
    clicked = ReadOptions(value_column="P").changed({"layout": {"counts": [view["sources"][4][5]]}})
    assert read_file(tmp_path / "cases.csv", clicked).table.value.tolist() == [0, 1, 1, 0]


def test_no_patient_is_stored_with_the_results(tmp_path):
    text = "name,onset\nAni,2024-01-01\nBudi,2024-01-03\n"
    stored = json.dumps(document(reading(tmp_path, text, kind="linelist")))
    assert "onset" in stored and "Ani" not in stored
    stored = json.dumps(document(reading(tmp_path, "name,date,n\nAni,2024-01-01,17\nBudi,2024-01-02,1\n")))
    assert '"17"' in stored and "Ani" not in stored


def test_a_sheet_for_each_month_and_the_layout_takes_in_the_next(tmp_path):
    months = {
        name: f"TAHUN 2024\nDesa,Kasus\nA,{n}\nB,{2 * n + 1}\n" for name, n in [("Jan", 4), ("Feb", 9), ("Mar", 2)]
    }
    empty = "TAHUN 2024\nDesa,Kasus\nA,\nB,\n"
    (path := tmp_path / "a.xlsx").write_bytes(workbook(Petunjuk="Isi setiap bulan", Jan=months["Jan"], Feb=empty))
    layout = read_file(path, ReadOptions()).view["layout"]
    path.write_bytes(workbook(Petunjuk="Isi setiap bulan", **months, Apr=empty))
    assert wabah.read(path, layout=layout).value.tolist() == [4, 9, 2, 9, 19, 5]


def test_a_sheet_for_each_month_with_a_row_for_each_day(read):
    result = read(workbook(Januari_2024="Tgl,Kasus\n30,4\n31,2\n", Februari_2024="Tgl,Kasus\n1,7\n2,3\n"))
    assert (result.values, result.dates[2]) == ([4, 2, 7, 3], "2024-02-01")


def test_a_summary_sheet_with_a_year_in_its_title_is_no_rival(read):
    content = workbook(Rekap="TAHUN 2024\nDesa,Kasus\nA,6\n", Data="bulan,kasus\nJan 2024,4\nFeb 2024,2\n")
    assert read(content).values == [4, 2]


def test_a_sheet_for_each_region(read):
    content = workbook(Bogor="bulan,kasus\nJan 2024,4\nFeb 2024,2\n", Depok="bulan,kasus\nJan 2024,1\nFeb 2024,7\n")
    assert read(content, region_column="<sheet name>").regions == {"Bogor": [4, 2], "Depok": [1, 7]}


@pytest.mark.parametrize(
    ("names", "dates"),
    [
        (["dbd_2022.csv", "dbd_2023.csv"], ["2022-12-31", "2023-12-31"]),
        (["2022/dbd.csv", "2023/dbd.csv"], ["2022-12-31", "2023-12-31"]),
        (["2025-01-06/dbd 2022.csv", "2025-01-13/dbd 2023.csv"], ["2022-12-31", "2023-12-31"]),
        (["covid19 Des 2023.csv", "covid19 Jan 2024.csv"], ["2023-12-31", "2024-01-31"]),
        (["laporan-2024-01.csv", "laporan-2024-02.csv"], ["2024-01-31", "2024-02-29"]),
        (["RW 02 2024-03.csv", "RW 02 2024-04.csv"], ["2024-03-31", "2024-04-30"]),
        (["Depok 1 2024-W05.csv", "Depok 1 minggu ke-6 2024.csv"], ["2024-02-04", "2024-02-11"]),
        (["rekap_v2_2022.csv", "rekap_v3_2023.csv"], ["2022-12-31", "2023-12-31"]),
        (["rekap 14 Maret 2024.csv", "rekap 15_03_2024.csv"], ["2024-03-14", "2024-03-15"]),
        (["TW I 2024.csv", "TW II 2024.csv"], ["2024-03-31", "2024-06-30"]),
        (["SKDR Minggu 5 2024.csv", "SKDR Minggu 6 2024.csv"], ["2024-02-04", "2024-02-11"]),
        (["2024-03-04.csv", "2024-03-05.csv"], ["2024-03-04", "2024-03-05"]),
    ],
)
def test_a_file_for_each_period(tmp_path, names, dates):
    for name, count in zip(names, (7, 3), strict=True):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"No,Desa,Kasus,Meninggal\n1,A,{count},0\n2,B,5,1\n")
    table = wabah.read(tmp_path, region="A")
    assert (table.value.tolist(), table.date.astype(str).tolist()) == ([7, 3], dates)


def test_a_block_for_each_month_under_a_stacked_header(read):
    block = "BULAN {} 2024\nNo,Desa,Kasus DBD,\n,,P,M\n1,A,{},0\n2,B,5,1\n\n"
    result = read(block.format("JANUARI", 7) + block.format("FEBRUARI", 3))
    assert (result.regions, result.dates[1]) == ({"A": [7, 3], "B": [5, 5]}, "2024-02-29")


def test_a_form_with_its_month_in_a_cell_and_numbered_remarks(read):
    text = "TAHUN 2021\n,Bulan,:,Januari\n\nNo,Kabupaten,,JUMLAH KASUS,\n,,,P,M\n1,Medan,,31,0\n2,Karo,,3,1\n"
    result = read(text + "Jumlah,,,34,1\n\nKeterangan\n1.,P,Jumlah Penderita\n2.,M,Jumlah Kematian\n")
    assert (result.regions, result.dates[0]) == ({"Karo": [3], "Medan": [31]}, "2021-01-31")


def test_pairs_under_numbered_months_in_an_unknown_language(read):
    header = "Tỉnh," + ",".join(f"Tháng {month}," for month in range(1, 13)) + "\n," + ",".join(["C,M"] * 12)
    result = read(header + "\nAn Lam," + ",".join(f"{month % 2},{20 + month % 5}" for month in range(12)), year=2016)
    assert (result.values[:3], result.period, "far larger" in result.warnings) == ([20, 21, 22], "month", True)


def test_months_or_quarters_as_the_region_has_them(read):
    header = ["country", "year", *(f"m_{n:02}" for n in range(1, 13)), *(f"q_{n}" for n in range(1, 5))]
    text = f"{','.join(header)}\nA,2021,{'3,1,' * 6},,,\nB,2021,{',' * 12}5,8,2,6\n"
    assert (read(text, region="A").period, read(text, region="B").values) == ("month", [5, 8, 2, 6])


def test_one_word_is_no_column_of_months(read):
    assert read("Year,In / Out,Cases\n2016,Out,7\n2017,Out,3\n", date_column="Year").period == "year"


def test_unnamed_numbers_beside_a_year_are_its_periods(read, refusal):
    text = "anio,semanas,casos\n" + "".join(f"2025,{week},{week % 4}\n" for week in range(1, 15))
    assert read(text, weeks="mmwr", duplicates="sum").dates[:2] == ["2025-01-04", "2025-01-11"]
    assert "does not say how long" in refusal(text)


def test_the_ill_of_both_sexes_are_added_and_the_dead_are_not(read):
    text = "2024\nKec,Jan,,,,Feb,,,\n,L,,P,,L,,P,\n,P,M,P,M,P,M,P,M\nA,5,0,4,1,7,0,3,0\n"
    assert read(text).values == [9, 10]
    assert read("Kec,Kasus 2021,Kasus 2022,Meninggal 2023\nA,5,9,1\n").values == [5, 9]


def test_weeks_under_their_months(read, refusal):
    text = "TAHUN 2024\nDesa,Januari,,,,Februari,,,\n,{}\nA,1,5,2,7,3,4,2,2\n"
    assert read(text.format("1,2,3,4,5,6,7,8")).dates[4] == "2024-02-04"
    for weeks in ("1,2,3,4", "M1,M2,M3,M4", "I,II,III,IV"):
        assert "weeks within each month" in refusal(text.format(f"{weeks},{weeks}"))
        assert read(text.format(f"{weeks},{weeks}"), period="month", duplicates="sum").values == [15, 11]


def test_merged_regions_in_a_wide_table_and_remarks_beside_regions(read):
    assert read("2024\nKec,JK,Jan,Feb\nX,L,1,5\n,P,7,3\nY,L,2,2\n,P,1,0\n").regions == {"X": [8, 8], "Y": [3, 2]}
    text = "No,Tanggal,Bogor,Depok,Ket\n1,2024-01-01,1,2,\n2,2024-01-02,4,0,libur\n3,2024-01-03,2,2,\n"
    assert read(text).regions == {"Bogor": [1, 4, 2], "Depok": [2, 0, 2]}


def test_a_title_that_was_not_updated_is_pointed_out(tmp_path):
    found = reading(tmp_path, "BULAN JANUARI 2024\nDesa,Kasus\nA,4\nB,7\n", "Februari 2024.csv")
    assert str(found.table.date[0].date()) == "2024-02-29"
    assert any(note.warning and "name different periods" in str(note) for note in found.notes)


def test_a_title_gives_no_year_to_months_that_have_two_digits_of_their_own(read):
    result = read("LAPORAN 2024\nBulan,Kasus\nNov-21,4\nDec-21,7\nJan-22,3\nFeb-22,1\n")
    assert (result.dates[0], result.warnings) == ("2021-11-30", "")


def test_a_number_before_the_year_in_a_name_is_pointed_out(tmp_path):
    text, name = "Desa,Kasus\nA,4\nB,7\n", "Depok 1 2024.csv"
    assert any(note.warning and "'1 2024' in <file name>" in str(note) for note in reading(tmp_path, text, name).notes)
    assert reading(tmp_path, text, name, layout={"dates": {"year": "<file name>"}}).period == "year"


def test_day_numbers_that_run_past_a_month_are_not_those_of_the_titles_month(read, refusal):
    result = read("Januari 2024\nHari,Kasus\n" + "".join(f"{day},{day % 3}\n" for day in range(1, 41)))
    assert (len(result.values), result.dates[-1]) == (40, "2024-02-09")
    assert "row 5 has '44'" in refusal("Maret 2024\nTgl,Kasus\n2,4\n3,1\n44,2\n5,3\n")
