import pytest


def file(*cells):
    return "tanggal;kasus\n" + "".join(f"2024-01-{day:02};{cell}\n" for day, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["980", "1.204", "12.045"], [980, 1204, 12045]),
        (["980", "1,204", "1,012,045"], [980, 1204, 1012045]),
        (["1 204", "1\u00a0300", "1'100"], [1204, 1300, 1100]),
        (["1.204,0", "3,5", "7"], [1204, 3.5, 7]),
        (["1.204", "3.5", "0.25"], [1.204, 3.5, 0.25]),
        (["12\u00b9", "\uff11\uff10", "3"], [12, 10, 3]),
        (["4.0", "1e3", "+2", "\u22123"], [4, 1000, 2, -3]),
        (["4", "-", "#REF!", "NA", "n/a", "<5", "", "2"], [4, None, None, None, None, None, None, 2]),
        (["12*", "nihil", "3 kasus", '="7"'], [12, 0, 3, 7]),
    ],
)
def test_spellings(read, cells, values):
    assert read(file(*cells)).values == values


@pytest.mark.parametrize("cell", ["12a", "1O", "3-4", "1.2.3", "1 2", "lihat catatan"])
def test_what_is_not_a_number_is_named_with_its_row(refusal, cell):
    assert f"row 3 has '{cell}' in column 'kasus'" in refusal(file("4", cell, "2", "6"))


def test_thousands_that_a_spreadsheet_took_for_fractions(read, refusal):
    text = file("980", "1.204", "2.35", "8.7", "640")
    assert "--decimal" in refusal(text)
    assert read(text, decimal="comma").values == [980, 1204, 2350, 8700, 640]
    assert read(text, decimal="point").values == [980, 1.204, 2.35, 8.7, 640]


def test_blanks_become_zeros_on_request_but_errors_stay_missing(read):
    text = file("4", "", "-", "#REF!", "2", "", "") + "2024-01-09;\n"
    assert read(text, blanks_are_zeros=True).values == [4, 0, 0, None, 2]


def test_absent_rows_become_zeros_on_request(read):
    text = file("4.5", "NA") + "2024-01-04;2\n"
    assert read(text, blanks_are_zeros=True).values == [4.5, None, 0, 2]


def test_further_columns_keep_the_name_given(read, refusal):
    text = "bulan;kasus;Cakupan Vaksin\nJan 2024;4;12,5%\nFeb 2024;2;\nMar 2024;3;30%\n"
    kept = read(text, columns="cakupan vaksin").table["cakupan vaksin"]
    assert kept.fillna(-1).tolist() == [12.5, -1, 30]
    assert "Did you mean 'Cakupan Vaksin'" in refusal(text, columns="cakupan vaksn")
    assert "--decimal" in refusal("bulan;kasus;x\nJan 2024;4;1.250\nFeb 2024;2;1.500\n", columns="x")


def test_a_number_with_a_decimal_comma_may_begin_like_a_date(read):
    assert read("tanggal;kasus;luas\n2024-01-01;4;19234,56\n2024-01-02;2;20001,50\n").values == [4, 2]


def test_fractions_stay_fractions_beside_shortened_thousands(read):
    text = "month,cases,coverage,doses\n2024-01,980,85,870\n2024-02,1.204,85.5,1.1\n2024-03,2.35,86.125,1.305\n"
    result = read(text, decimal="comma", columns=["coverage", "doses"])
    assert (result.values, result.column("doses")) == ([980, 1204, 2350], [870, 1100, 1305])
    assert result.column("coverage") == [85, 85.5, 86.125]


def test_whole_percentages_are_no_counts(read):
    assert "holds percentages" in read("month,cases\n2024-01,12%\n2024-02,3%\n").warnings


@pytest.mark.parametrize("cell", ["12<sup>1</sup>", "<s>8</s>12", "<del><sup>a</sup>8</del><b>12</b>", "12<sup>3"])
def test_footnote_marks_and_struck_numbers_of_a_web_page_are_no_digits(read, cell):
    assert read(f"<table><tr><th>month<th>cases<tr><td>2024-01<td>{cell}<tr><td>2024-02<td>9</table>").values == [12, 9]
