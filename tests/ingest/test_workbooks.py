"""What a workbook holds beside its values: errors, merges, and the day from which it counts."""

import io
import re
import zipfile
from datetime import date

import pandas as pd
import pytest
import xlsxwriter
import xlwt

DAYS = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05"]
SERIALS_1904 = [(date.fromisoformat(day) - date(1904, 1, 1)).days for day in DAYS]


def xlsx(dates, from_1904=False):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["date", *dates])
        sheet.write_column(0, 1, ["cases", 4, None, None, None, 2])
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
        sheet.write_formula(4, 1, "=NA()", None, "#N/A")
    return file.getvalue()


def xls(dates, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("data")
    for row, day in enumerate(["date", *dates]):
        sheet.write(row, 0, day)
    for row, cell in [(0, "cases"), (1, 4), (4, xlwt.Formula("NA()")), (5, 2)]:
        sheet.write(row, 1, cell)
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save(file := io.BytesIO())
    # xlwt gives every formula the result of an empty text.
    return file.getvalue().replace(bytes.fromhex("030000000000ffff"), bytes.fromhex("02002a000000ffff"))


def ods(dates, from_1904=False):
    pd.DataFrame({"date": dates, "cases": [4, 77, None, 77, 2]}).to_excel(
        file := io.BytesIO(), engine="odf", index=False
    )
    error = (
        b'<table:table-cell xmlns:calcext="urn:calcext" table:formula="of:=1/0" office:value-type="string" '
        b'office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    settings = (
        b'<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    )
    with zipfile.ZipFile(file) as plain, zipfile.ZipFile(changed := io.BytesIO(), "w") as copy:
        for name in plain.namelist():
            part = re.sub(rb'<table:table-cell[^>]*value="77(\.0)?".*?</table:table-cell>', error, plain.read(name))
            copy.writestr(name, part.replace(b"<office:spreadsheet>", b"<office:spreadsheet>" + settings * from_1904))
    return changed.getvalue()


@pytest.mark.parametrize("workbook", [xlsx, xls, ods])
def test_error_cells_stay_missing_when_blanks_are_zeros(read, workbook):
    assert read(workbook(DAYS), blanks_are_zeros=True).values == [4, None, 0, None, 2]


@pytest.mark.parametrize("workbook", [xlsx, xls, ods])
def test_day_numbers_count_from_the_workbooks_own_first_day(read, workbook):
    assert read(workbook(SERIALS_1904, from_1904=True)).dates == DAYS
    assert read(workbook(SERIALS_1904)).dates[0] == "2019-12-31"


def test_an_error_beside_a_blank_part_is_not_zero(read):
    text = "date,sex,cases\n2024-01-01,m,\n2024-01-01,f,#REF!\n2024-01-02,m,\n2024-01-02,f,\n2024-01-03,m,1\n"
    assert read(text, blanks_are_zeros=True).values == [None, 0, 1]


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("zeros", [False, True])
def test_a_count_in_a_merged_cell_covers_its_periods(read, across, zeros):
    rows = [["Desa" if across else "date", "Barat", "Timur"], *([day, 4, at % 2] for at, day in enumerate(DAYS))]
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_column(1, at, row) if across else sheet.write_row(at + 1, 0, row)
        sheet.merge_range(0, 0, 0, 2, "LAPORAN KASUS")
        sheet.merge_range(*((2, 2, 2, 4) if across else (3, 1, 5, 1)), 9, book.add_format())
    result = read(file.getvalue(), blanks_are_zeros=zeros)
    assert result.regions == {"Barat": [4, None, None, 9, 4], "Timur": [0, 1, 0, 1, 0]}
    assert result.spans[:5] == [1, None, None, 3, 1]


def by_year(sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        for year, text in sheets.items():
            sheet = book.add_worksheet(str(year))
            for at, row in enumerate(text.split(";")):
                sheet.write_row(at, 0, row.split(","))
    return file.getvalue()


LAST_YEAR = {2023: "month,cases;2023-11,5;2023-12,3"}


def test_sheets_for_years_must_count_the_same_thing(read, refusal):
    assert "another kind of count" in refusal(by_year(LAST_YEAR | {2024: "month,cumulative;2024-01,4;2024-02,9"}))
    assert "'admissions' in 2024" in read(by_year(LAST_YEAR | {2024: "month,admissions;2024-01,4;2024-02,2"})).warnings
    assert "--sheet" in refusal(by_year(LAST_YEAR | {2024: "district,month,cases;A,2024-01,4;A,2024-02,2"}))


def test_sheets_for_years_may_spell_a_region_differently(read):
    sheets = {2023: "kab,bulan,kasus;Kab. Bogor,2023-12,3", 2024: "kab,bulan,kasus;KAB BOGOR,2024-01,4"}
    assert read(by_year(sheets)).regions == {"Kab. Bogor": [3, 4]}


def test_versions_in_only_some_sheets_give_their_newest_counts(read):
    revised = "month,as_of,cases;2024-01,2024-03-02,6;2024-01,2024-02-02,4;2024-02,2024-03-02,2"
    result = read(by_year(LAST_YEAR | {2024: revised}))
    assert (result.values, "as '2023' has none" in result.warnings) == ([5, 3, 6, 2], True)


def test_a_year_with_no_sheet_does_not_pass_for_one_without_cases(read):
    content = by_year(LAST_YEAR | {2025: "month,cases;2025-01,4;2025-02,2"})
    assert "No file or sheet covers 2023-" in read(content, blanks_are_zeros=True).warnings
    assert "covers" not in read(content).warnings


def test_a_year_s_sheet_that_does_not_suit_the_options_is_named(read):
    content = by_year(LAST_YEAR | {2024: "month,kasus;2024-01,4;2024-02,2", "Notes": "Made by hand"})
    assert read(content, value_column="cases").warnings.startswith("Not read: '2024'.")
