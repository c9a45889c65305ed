"""Implausible results are questions, each answer settles its question, and both are in the user's language."""

import gzip
import io
import pickle
from datetime import date, timedelta

import pandas as pd
import pytest

from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.reader import read_file
from wabah.report.language import Words

COUNTS = [41, 87, 30, 62, 55, 19]


def weekly(header, row):
    days = (date(2024, 1, 7) + timedelta(7 * at) for at in range(len(COUNTS)))
    return f"date,{header}\n" + "".join(
        f"{day},{row.format(n=n, few=n % 3)}\n" for day, n in zip(days, COUNTS, strict=True)
    )


QUESTIONS = {
    "could each hold the counts": weekly("suspected,probable", "{n},{few}"),
    "is 6 in every period": weekly("indicator,inc", "6,{n}"),
    "'inc' is over ten times 'dcd'": weekly("dcd,inc", "{few},{n}"),
    "'HIV kasus baru', 'Kasus TBC' could each": weekly("HIV kasus baru,Kasus TBC", "{few},{n}"),
    "day or the month first": "date,cases\n01/02/2024,4\n01/03/2024,2\n01/04/2024,3\n",
    "no year": "month,cases\nJan,4\nFeb,2\n",
    "differ in column 'flag'": "month,flag,cases\n2024-01,0,4\n2024-01,1,5\n2024-02,0,2\n2024-02,1,8\n",
    "differ in column 'series'": "start,end,series,cases\n2024-01-01,2024-01-07,0,4\n2024-01-08,2024-01-14,0,3\n"
    + "".join(f"2024-01-01,2024-01-{day},1,{day}\n" for day in (14, 21, 28)),
    "may be thousands": "date,cases\n2024-01-01,980\n2024-01-02,1.204\n2024-01-03,2.35\n2024-01-04,870\n",
    "running total or a growing": "year,district,cases\n"
    + "".join(f"{2022 + later},D{at},{at * at + 3 * later + 1}\n" for later in (0, 1) for at in range(25)),
    "may be weeks or months": f"TAHUN 2024\nDesa,{','.join(f'M{n}' for n in range(1, 13))}\nA{',3,1' * 6}\n",
    "does not say how long": "year,perioda,cases\n" + "".join(f"2024,{n},{n % 3}\n" for n in range(1, 5)),
    "start over wherever column 'program'": "2024\nmonth,desa,program,cases\n"
    + "".join(f"{month},{desa},{name},{month % 3}\n" for name in "XY" for desa in "AB" for month in range(1, 13)),
}


def question_on(tmp_path, text, **options):
    (path := tmp_path / "cases.csv").write_text(text)
    with pytest.raises(ReadError) as raised:
        read_file(path, ReadOptions(**options))
    return raised.value


@pytest.mark.parametrize("words", QUESTIONS)
def test_each_answer_settles_its_question(tmp_path, words):
    question = question_on(tmp_path, QUESTIONS[words])
    assert words in str(question) and question.choices and question.view["cells"]
    assert Words("en").fault(question) == str(question) != Words("id").fault(question)
    settled = 0
    for choice in question.choices:
        try:
            settled += bool(len(read_file(tmp_path / "cases.csv", ReadOptions().changed(choice.options)).table))
        except ReadError as other:
            assert str(other) != str(question)
    assert settled


def test_what_the_user_stated_gets_a_warning_in_place_of_a_question(read):
    result = read(weekly("dcd,inc", "{few},{n}"), value_column="dcd")
    assert (result.values, "over ten times" in result.warnings) == ([n % 3 for n in COUNTS], True)


def test_a_plain_name_is_trusted_beside_a_larger_column(read):
    assert read(weekly("cases,houses", "{few},{n}")).warnings == ""


def test_rows_that_collapse_into_one_period_are_a_question(refusal):
    text = "year,cases,x\n" + "".join(f"2024,{n},{100 + 7 * at}\n" for at, n in enumerate(COUNTS))
    assert "all 6 rows fall in one period" in refusal(text, duplicates="sum")


def test_an_error_is_translated_with_its_parts_and_the_users_text_left_alone(tmp_path):
    question = question_on(tmp_path, weekly("cases", "{n}"), value_column="case{s}x")
    assert Words("id").fault(question) == (
        "cases.csv: tidak ada kolom 'case{s}x' untuk --value-column. Apakah maksud Anda 'cases'?"
    )
    assert str(pickle.loads(pickle.dumps(question))) == str(question)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(read, refusal, version):
    table = pd.DataFrame(
        {"day": pd.date_range("2024-01-01", periods=3), "district": pd.Categorical([*"AAA"]), "cases": [4, None, 2]}
    )
    table.to_stata(content := io.BytesIO(), version=version, write_index=False, convert_dates={"day": "td"})
    assert read(content.getvalue(), blanks_are_zeros=True).regions == {"A": [4, None, 2]}
    assert "Stata file is cut off" in refusal(content.getvalue()[:300])


def test_r_and_spss_files_are_named_with_the_way_out(refusal):
    assert "write.csv(readRDS(" in refusal(gzip.compress(b"X\n\0\0\0\3\0\4\3\1"))
    assert "write.csv(get(load(" in refusal(gzip.compress(b"RDX3\nX\n\0\0\0\3"))
    assert "SPSS. Save it there as CSV, with: SAVE TRANSLATE" in refusal(b"$FL2@(#) IBM SPSS STATISTICS\0\0")
