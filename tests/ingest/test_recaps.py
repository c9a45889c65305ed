"""Recaps as offices type them. Where the accounts would balance over a misreading, there is a warning or a question."""

import io

import openpyxl
import pytest

from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.reader import read_files

MONTHS = "DBD 2023\nKecamatan,Jan,Feb,Mar\nA,10,12,8\nB,20,15,20\n"


def under_months(*labels, row):
    months = "".join(month + "," * len(labels) for month in ("Jan", "Feb"))[:-1]
    return f"DBD 2023\nKecamatan,{months}\n,{','.join(labels * 2)}\nA,{row}\nB,{row}\n"


def month_sheets(*names):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cases in zip(names, (9, 4, 7, 5), strict=False):
        sheet = book.create_sheet(name)
        for row in (["Puskesmas", "Penderita"], ["A", cases], ["B", 2 * cases]):
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def files(tmp_path, texts, **options):
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return read_files([tmp_path / name for name in texts], ReadOptions(**options))


def test_beside_men_and_deaths_p_is_the_women(read):
    assert read(under_months("L", "P", "M", row="10,8,1,7,9,0")).regions["A"] == [18, 16]


@pytest.mark.parametrize(("labels", "row"), [(("P", "†"), "30,1,20,0"), (("<15", ">=15"), "1,30,0,20")])
def test_a_pair_that_may_be_misread_is_a_question(refusal, labels, row):
    assert "--value-column" in refusal(under_months(*labels, row=row))


@pytest.mark.parametrize(
    ("header", "typed"),
    [
        ("Jnr,Feb,Mar", "Jnr"),
        ("Mar,Apr,Me", "Me"),
        ("Kasus Mar,Kasus Apr,Kasus Me", "Kasus Me"),
        ("Mar 2023,Apr 2023,Me 2023", "Me 2023"),
    ],
)
def test_a_misspelt_month_at_either_end_is_pointed_out(read, header, typed):
    text = MONTHS.replace("Jan,Feb,Mar", header)
    assert f"were left out: '{typed}'" in read(text).warnings
    assert typed not in read(text, layout={"ignore": [typed]}).warnings


@pytest.mark.parametrize("header", ["Apr,Me,Jun", "Okt,No,Des", "Apr,,Jun", "Apr-23,Me-23,Jun-23", "W1,Ww,W3"])
def test_a_column_in_a_missing_periods_place_is_a_question(read, refusal, header):
    text, typed = MONTHS.replace("Jan,Feb,Mar", header), header.split(",")[1] or "column 3"
    assert f"where '{typed}' stands" in refusal(text)
    assert read(text, layout={"ignore": [typed]}).regions["A"] == [10, None, 8]


def test_a_misspelt_month_among_the_rows_is_named_without_the_title(refusal):
    assert "row 4 has 'Me' in column 'Bulan', which" in refusal("DBD 2023\nBulan,Kasus\nApr,9\nMe,4\nJun,7\n")


def test_the_layout_can_name_the_odd_month_and_a_sum_is_none(read):
    names = ["Jan", "Feb", "Mar", "Apr", "Me", "Jun", "Jul", "Ags", "Sep", "Okt", "Nov", "Des"]
    assert read(MONTHS.replace("Jan,Feb,Mar", "Apr,Me,Jun"), layout={"month_names": names}).regions["A"] == [10, 12, 8]
    assert "left out" not in read("DBD 2023\nKecamatan,Jan,Feb,Setahun\nA,10,2,12\nB,5,1,6\n").warnings


BLOCK = "{}\nNo,Desa,Kasus\n1,A,{}\n2,B,5\n\n"
TWO_BLOCKS = BLOCK.format("BULAN MARET 2024", 7) + BLOCK.format("BULAN APRIL 2024", 3)
MERGED = "Bulan,Desa,Kasus\nJan 2024,A,7\n,B,5\nFeb 2024,A,3\n,B,5\n"


@pytest.mark.parametrize(
    ("table", "closing", "row"),
    [
        (TWO_BLOCKS, BLOCK.format("REKAPITULASI", 10), 13),
        (TWO_BLOCKS, "No,Desa,Kasus\n1,C,4\n", 12),
        (MERGED, ",,\n,C,11\n", 7),
        (MERGED, "Jumlah,A,10\n,B,10\n", 7),
        (MERGED, ",Jumlah,20\n,C,4\n", 7),
    ],
)
def test_a_closing_block_with_no_period_is_pointed_out(read, table, closing, row):
    assert f"rows from {row} on stand apart" in read(table + closing, duplicates="sum").warnings
    ended = read(table + closing, layout={"last_row": table.count("\n")})
    assert (ended.regions, ended.warnings) == ({"A": [7, 3], "B": [5, 5]}, "")


def test_blocks_within_every_period_are_no_closing_block(read):
    months = "".join(f"{month} 2024,A,{cases}\n,,\n,B,5\n" for month, cases in [("Jan", 7), ("Feb", 3)])
    assert read("Bulan,Desa,Kasus\n" + months).warnings == ""


@pytest.mark.parametrize("header", ["DD,DBD,DSS", "Jumlah DD,Jumlah DBD,Jumlah DSS", "Kusta,Diare,Disentri"])
def test_counts_beside_the_one_that_is_known_are_pointed_out(read, header):
    text, (first, known, last) = f"Bulan,{header}\nJan 2024,30,12,1\nFeb 2024,22,9,0\n", header.split(",")
    assert f"Only '{known}' was counted, though '{first}', '{last}' may" in read(text).warnings
    added = read(text, layout={"counts": [first, known, last]})
    assert (added.values, added.warnings) == ([43, 31], "")


def test_counts_under_each_month_are_pointed_out_and_rates_or_deaths_are_not(read):
    assert "though 'DD', 'DSS' may" in read(under_months("DD", "DBD", "DSS", row="30,12,1,22,9,0")).warnings
    assert read("Bulan,DBD,ABJ,CH,Mati\nJan 2024,12,91.5,200,1\nFeb 2024,9,88.2,140,0\n").warnings == ""


def test_rows_under_the_total_are_pointed_out(read):
    text = MONTHS + "Jumlah,30,27,28\nTahun 2022,40,31,22\n"
    assert "read as regions: 'Tahun 2022'" in read(text).warnings
    assert list(read(text, layout={"last_row": 5}).regions) == ["A", "B"]
    assert "under the total" not in read(MONTHS + "Total,90,87,88\nUganda,60,60,60\n").warnings


def test_a_likely_sum_of_few_periods_is_pointed_out(read):
    assert "must not be added to them: 'Kota'" in read(MONTHS + "Kota,30,27,28\n").warnings


def test_the_years_of_a_second_header_are_no_counts(read, refusal):
    text = "Kecamatan,2018,2019,2020\nA,10,12,8\nB,5,9,6\n\nKecamatan,2021,2022,2023\nC,20,25,15\n"
    assert "row 5 begins a second table" in refusal(text)
    assert sum(read(text, layout={"last_row": 4}).values) == 50


def test_a_misspelt_sheet_is_pointed_out_and_a_summary_is_not(read):
    assert "no period: 'Mrat'." in read(month_sheets("Jan", "Feb", "Mrat", "Rekap"), year=2023).warnings


def test_januarys_sheet_is_not_put_before_decembers(read, refusal):
    assert "'Jan' follows 'Des'" in refusal(month_sheets("Nov", "Des", "Jan"), year=2022)
    assert read(month_sheets("Nov 2022", "Des 2022", "Jan 2023")).regions["A"] == [9, 4, 7]
    assert read(month_sheets("Mar", "Jan", "Feb"), year=2022).regions["A"] == [4, 7, 9]


def test_a_missing_months_sheet_does_not_pass_for_zeros(read):
    assert "No file or sheet" in read(month_sheets("Jan", "Feb", "Apr"), year=2023, blanks_are_zeros=True).warnings


def test_a_file_of_deaths_among_those_of_cases_is_pointed_out(tmp_path):
    reading = files(tmp_path, {"kasus.csv": MONTHS, "kematian.csv": MONTHS.replace("2023", "2024")})
    assert any("count different things" in str(note) for note in reading.notes)


def test_a_renaming_with_unlike_names_and_revised_counts_is_a_question(tmp_path):
    old = "date,district,cases\n2024-01-07,Belu,3\n2024-01-14,Belu,2\n2024-01-07,B,20\n2024-01-14,B,10\n"
    exports = {"k-2024-01-15.csv": old, "k-2024-01-22.csv": old.replace("Belu,2", "Belu,5").replace("Belu", "Atambua")}
    with pytest.raises(ReadError, match='--rename "Belu=Atambua"'):
        files(tmp_path, exports)
    assert files(tmp_path, exports, rename={"Belu": "Atambua"}).accounts.kept == 38


def months_of(names, months):
    rows = (f"2024-{month:02},{name},{month * (3 + at) % 7 + 9}\n" for month in months for at, name in enumerate(names))
    return "".join(rows)


def test_a_name_that_ends_where_another_begins_is_a_question_between_files_and_a_warning_in_one(tmp_path, read):
    header, old, new = "bulan,kab,kasus\n", months_of(["A", "Belu"], [1, 2, 3]), months_of(["A", "Atambua"], [4, 5])
    exports = {"k1.csv": header + old, "k2.csv": header + new}
    with pytest.raises(ReadError, match='--rename "Belu=Atambua"'):
        files(tmp_path, exports)
    assert files(tmp_path, exports, rename={"Belu": "Atambua"}).table.groupby("region").size().tolist() == [5, 5]
    assert files(tmp_path, exports, rename={"Belu": "Belu"}).table.region.nunique() == 3
    assert '--rename "Belu=Atambua"' in read(header + old + new).warnings


def test_regions_that_come_and_go_are_no_renaming(read):
    rows = months_of("AB", [1, 2]) + months_of("C", [3, 4]) + months_of("DEF", [2]) + months_of("GHI", [4])
    assert "--rename" not in read("bulan,kab,kasus\n" + rows).warnings


@pytest.mark.parametrize(
    ("cases", "rain", "mark"),
    [("1.204", "3", "comma"), ("1,204", "3.5", "point"), ("1.204", "3.5", None), ("4", "3", None)],
)
def test_the_layout_has_the_decimal_mark_that_all_columns_share(tmp_path, cases, rain, mark):
    text = f"month;cases;rain\n2024-01;{cases};{rain}\n2024-02;950;7\n"
    assert files(tmp_path, {"cases.csv": text}, columns=["rain"]).view["layout"].get("decimal") == mark


def test_a_header_row_that_is_named_twice_is_one(read):
    assert sum(read(MONTHS, layout={"header": [2, 2]}).values) == 85
