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


@pytest.mark.parametrize(("month", "typed"), [("Jan", "Jnr"), ("Feb", "Fbr"), ("Mar", "Mrat")])
def test_a_misspelt_month_is_pointed_out(read, month, typed):
    text = MONTHS.replace(month, typed)
    assert f"were left out: '{typed}'" in read(text).warnings
    assert typed not in read(text, layout={"ignore": [typed]}).warnings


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


@pytest.mark.parametrize(
    ("cases", "rain", "mark"),
    [("1.204", "3", "comma"), ("1,204", "3.5", "point"), ("1.204", "3.5", None), ("4", "3", None)],
)
def test_the_layout_has_the_decimal_mark_that_all_columns_share(tmp_path, cases, rain, mark):
    text = f"month;cases;rain\n2024-01;{cases};{rain}\n2024-02;950;7\n"
    assert files(tmp_path, {"cases.csv": text}, columns=["rain"]).view["layout"].get("decimal") == mark


def test_a_header_row_that_is_named_twice_is_one(read):
    assert sum(read(MONTHS, layout={"header": [2, 2]}).values) == 85
