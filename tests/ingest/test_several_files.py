"""A folder as an office keeps it."""

import io
import os

import numpy as np
import pandas as pd
import pytest

import wabah
from wabah.common.errors import WabahError
from wabah.series.panel import from_tidy

SUPERSEDED = "Versions superseded by a later export"
COUNTS = [12, 7, 15, 9, 20, 11, 14, 8, 17, 10]


def weekly(values, first="2024-01-07", region=None, form="%Y-%m-%d"):
    days = pd.date_range(first, periods=len(values), freq="7D").strftime(form)
    head, place = ("tanggal,kecamatan,kasus\n", f"{region},") if region else ("tanggal,kasus\n", "")
    return head + "".join(f"{day},{place}{value}\n" for day, value in zip(days, values, strict=True))


def cases(*days):
    return "id,onset\n" + "".join(f"{at},2024-01-{day:02}\n" for at, day in enumerate(days))


@pytest.fixture
def read(tmp_path):
    def read(files, path="", **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        table = wabah.read(tmp_path / path, **options)
        accounts = table.attrs["accounts"]
        assert accounts["source"] == accounts["kept"] + sum(accounts["exclusions"].values())
        return table

    return read


def newest(table):
    return {series.region: series.values.tolist() for series in from_tidy(table, table.attrs["period"])}


def published(table):
    return sorted(set(table.as_of.dt.strftime("%Y-%m-%d")))


def said(table):
    return "\n".join(table.attrs["notes"])


EXPORTS = [weekly([*COUNTS[:7], 3]), weekly([*COUNTS[:8], 6]), weekly([*COUNTS[:9], 4])]


@pytest.mark.parametrize(
    "names",
    [
        ["kasus_2024-02-26.csv", "kasus_2024-03-04.csv", "kasus_2024-03-11.csv"],
        ["20240226_0930.csv", "20240304T101500.csv", "20240311.csv"],
        ["DBD 26-02-2024.csv", "DBD 04-03-2024.csv", "DBD 11-03-2024 (1).csv"],
        ["02-26-2024.csv", "03-04-2024.csv", "03-11-2024.csv"],
        ["rekap 26 Februari 2024.csv", "rekap 4 Maret.csv", "rekap Mar 11, 2024 final.csv"],
        ["2024-02-26/kasus.csv", "2024-03-04/kasus.csv", "2024-03-11/kasus.csv"],
        ["sikda 2024-02-26.csv", "dinkes 2024-03-04.csv", "sikda 2024-03-11.csv"],
    ],
)
def test_dated_exports_are_versions(read, names):
    table = read(dict(zip(names, EXPORTS, strict=True)))
    assert newest(table) == {"all": [*COUNTS[:9], 4]}
    assert published(table) == ["2024-02-26", "2024-03-04", "2024-03-11"]
    (series,) = from_tidy(table)
    assert series.known_at(series.dates[8], np.datetime64("2024-03-04")).values.tolist() == [*COUNTS[:8], 6]
    assert table.attrs["accounts"]["exclusions"] == {SUPERSEDED: sum(COUNTS[:7]) + 3 + sum(COUNTS[:8]) + 6}
    assert len(table) == 12


def test_a_week_in_the_name_stands_for_its_last_day(read):
    table = read({f"minggu ke-{week}.csv": text for week, text in zip((8, 9, 10), EXPORTS, strict=True)})
    assert published(table) == ["2024-02-25", "2024-03-03", "2024-03-10"]


def test_the_day_may_be_in_a_title_or_a_column(read):
    stamped = pd.read_csv(io.StringIO(EXPORTS[1])).assign(extracted="2024-03-04").to_csv(index=False)
    table = read({"export.csv": f"Data per 26 Februari 2024\n\n{EXPORTS[0]}", "export (1).csv": stamped})
    assert published(table) == ["2024-02-26", "2024-03-04"]
    assert newest(table) == {"all": [*COUNTS[:8], 6]}


def test_undated_exports_are_a_question_whatever_their_clocks_say(read, tmp_path):
    files = {"export.csv": EXPORTS[0], "export (1).csv": EXPORTS[1]}
    for options in ({}, {"duplicates": "sum"}):
        with pytest.raises(WabahError, match=r"different counts for 2024-02-25.*day in its name"):
            read(files, **options)
    os.utime(tmp_path / "export.csv", (0, 0))
    chosen = wabah.read([tmp_path / name for name in files], duplicates="last")
    assert newest(chosen) == {"all": [*COUNTS[:8], 6]}
    assert "as_of" not in chosen


def test_a_form_for_the_whole_year_publishes_nothing_ahead(read):
    table = read({"2024-02-26.csv": weekly([*COUNTS[:8], 0, 0, ""]), "2024-03-04.csv": weekly([*COUNTS[:9], 0, ""])})
    assert newest(table) == {"all": COUNTS[:9]}
    assert (table.date < table.as_of).all()


def test_exports_of_the_last_weeks_go_on_from_an_undated_archive(read):
    files = {
        "arsip.csv": weekly(COUNTS[:5]),
        "2024-03-04.csv": weekly([11, 14, 8, 5], "2024-02-11"),
        "2024-03-11.csv": weekly([14, 8, 17, 2], "2024-02-18"),
    }
    table = read(files)
    assert newest(table) == {"all": [*COUNTS[:9], 2]}
    assert published(table) == ["2024-03-04", "2024-03-11"]


def test_exports_of_running_totals_are_versions_of_new_cases(read):
    files = {"2024-01-29.csv": weekly([0, 5, 9, 10]), "2024-02-05.csv": weekly([0, 5, 9, 15, 17])}
    assert read(files, kind="cumulative").value.tolist() == [0, 5, 4, 1, 6, 2]


def test_years_are_joined_even_when_the_new_one_has_one_doubtful_row(read):
    form = "%d/%m/%Y"
    table = read({"2023.csv": weekly(COUNTS, "2023-10-29", form=form), "2024.csv": weekly([5], form=form)})
    assert newest(table) == {"all": [*COUNTS, 5]}
    assert "as_of" not in table


def test_a_year_may_be_in_the_name_alone(read):
    text = "bulan,kasus\n" + "".join(f"{month},{20 - month % 5}\n" for month in range(1, 13))
    table = read({"dbd_2022.csv": text, "dbd_2023.csv": text})
    assert table.date.tolist() == pd.date_range("2022-01-31", periods=24, freq="ME").tolist()


def test_places_come_from_a_column_or_from_the_names(read):
    files = {
        "kasus_dbd_Kota Baru_2023.csv": weekly([4, 2, 6], "2023-12-17"),
        "kasus_dbd_Kota Baru_2024.csv": weekly([3, 1]),
        "Depok.csv": weekly([9, 7]),
        "a.csv": weekly([1], region="Kab. Bogor"),
        "b.csv": weekly([2], "2024-01-14", region="KAB BOGOR"),
    }
    assert newest(read(files)) == {"Depok": [9, 7], "Kab. Bogor": [1, 2], "Kota Baru": [4, 2, 6, 3, 1]}
    chosen = read(files, region=["depok", "bogor"])
    assert newest(chosen) == {"Depok": [9, 7], "Kab. Bogor": [1, 2]}
    assert chosen.attrs["accounts"]["exclusions"] == {"Regions left out by --region": 16}
    with pytest.raises(WabahError, match="no region 'Depk'"):
        read(files, region="Depk")


def test_each_place_has_its_own_exports(read):
    files = {
        "utara_2024-02-26.csv": EXPORTS[0],
        "utara_2024-03-04.csv": EXPORTS[1],
        "selatan_2024-02-27.csv": weekly([5, 1, 4, 2, 6, 3, 2, 0]),
        "selatan_2024-03-05.csv": weekly([5, 1, 4, 2, 6, 3, 2, 4, 1]),
    }
    assert newest(read(files)) == {"selatan": [5, 1, 4, 2, 6, 3, 2, 4, 1], "utara": [*COUNTS[:8], 6]}


def test_a_copy_is_counted_once(read):
    table = read({"kasus.csv": EXPORTS[0], "kasus - Copy.csv": EXPORTS[0]})
    assert newest(table) == {"all": [*COUNTS[:7], 3]}


def test_a_week_that_two_years_share_is_added_up_on_request(read):
    files = {"2023.csv": weekly([4, 2, 6], "2023-12-24"), "2024.csv": weekly([3, 1, 5])}
    with pytest.raises(WabahError, match="--duplicates sum"):
        read(files)
    assert newest(read(files, duplicates="sum")) == {"all": [4, 2, 9, 1, 5]}


def test_a_count_that_a_later_export_lacks_is_pointed_out(read):
    table = read({"2024-02-26.csv": EXPORTS[0], "2024-03-04.csv": EXPORTS[1].replace("2024-01-21,15\n", "")})
    assert "no longer has, kept from an earlier export: 1, such as 2024-01-21" in said(table)


def test_exports_of_a_line_list_follow_its_corrections(read):
    days = [2, 2, 3, 5, 5, 5, 6, 8, 8, 9, 9, 10, 10, 10, 11, 11, 12, 12, 12, 13]
    files = {"2024-01-14.csv": cases(1, 4, *days), "2024-01-21.csv": cases(*days, 11, 13, 14, 15)}
    table = read(files, kind="linelist")
    assert newest(table) == newest(read({}, "2024-01-21.csv", kind="linelist"))
    assert table[table.date == "2024-01-04"].value.tolist() == [1, 0]


def test_batches_of_a_line_list_are_not_taken_for_its_versions(read):
    files = {"2024-01-07.csv": cases(1, 2, 2, 3, 5, 6), "2024-01-14.csv": cases(5, 5, 6, 6, 8, 9)}
    with pytest.raises(WabahError, match="do not look like exports of one table"):
        read(files, kind="linelist")
    assert newest(read(files, kind="linelist", duplicates="sum")) == {"all": [1, 2, 1, 0, 3, 3, 0, 1, 1, 0, 0, 0, 0]}


def test_line_lists_by_year_of_report_are_added_up(read):
    files = {
        "2023.csv": "onset,reported\n2023-12-28,2023-12-29\n2023-12-30,2023-12-31\n",
        "2024.csv": "onset,reported\n2023-12-30,2024-01-02\n2024-01-01,2024-01-03\n",
    }
    table = read(files, kind="linelist")
    assert newest(table) == {"all": [1, 0, 2, 0, 1, 0]}
    assert table[table.date == "2023-12-30"].value.tolist() == [1, 2]


def test_a_year_s_first_report_keeps_the_versions_of_the_year_before(read):
    files = {
        "2023.csv": "onset,reported\n2023-12-28,2023-12-29\n2023-12-30,2023-12-31\n",
        "2024.csv": "onset,reported\n2023-12-30,2024-01-02\n",
    }
    assert read(files, kind="linelist").value.tolist() == [1, 0, 1, 2, 0, 0]


def test_whole_line_lists_that_are_stamped_with_their_day_are_not_added_up(read):
    def stamped(text, day):
        return pd.read_csv(io.StringIO(text)).assign(reported=day).to_csv(index=False)

    files = {"1.csv": stamped(cases(1, 2, 2), "2024-01-03"), "2.csv": stamped(cases(1, 2, 2, 2, 4), "2024-01-05")}
    assert newest(read(files, kind="linelist")) == {"all": [1, 3, 0, 1]}


def test_sparse_batches_of_a_line_list_do_not_agree_by_chance(read):
    files = {"2024-01-20.csv": cases(*range(1, 20)), "2024-01-27.csv": cases(4, 9, 13, 17, 22, 25)}
    with pytest.raises(WabahError, match="cover the same dates"):
        read(files, kind="linelist")


def test_a_missing_year_of_a_line_list_is_pointed_out(read):
    files = {"2022.csv": cases(1, 2, 4).replace("2024", "2022"), "2024.csv": cases(1, 2, 4)}
    assert "No file or sheet covers 2022-01-04 to 2024-01-01" in said(read(files, kind="linelist"))


@pytest.mark.parametrize("path", ["data [1]", "data [1]/*", "data [1]/**/*.csv"])
def test_only_data_are_read(read, path):
    litter = ["~$2024.csv", ".~lock.2024.csv#", "Thumbs.db", "README.txt", "surat.pdf", "out/.wabah", "out/series.csv"]
    litter += ["results/.logs/index.log", "results/index.html", "other/reading.json", "other/forecast.csv"]
    files = {"old/2023.csv": weekly([4, 2, 6], "2023-12-17"), "2024.csv": weekly([3, 1])} | dict.fromkeys(litter, "?")
    assert newest(read({f"data [1]/{name}": text for name, text in files.items()}, path)) == {"all": [4, 2, 6, 3, 1]}


def test_a_file_that_exists_is_no_pattern(read):
    assert newest(read({"a[1].csv": weekly([3, 1]), "a1.csv": weekly([8, 9])}, "a[1].csv")) == {"all": [3, 1]}


@pytest.mark.parametrize(
    ("files", "path", "message"),
    [
        ({}, "", "holds no data file"),
        ({"a.csv": EXPORTS[0]}, "*.xlsx", "no data file fits"),
        ({"a.csv": EXPORTS[0], "catatan.txt": "rapat hari Senin"}, "", "catatan.txt: .* move it away"),
        ({"a.csv": EXPORTS[0], "b.csv": weekly([1, "x2", 3, 4, 2])}, "", "b.csv: row 3"),
        ({"2024-01-01.csv": EXPORTS[0], "2024-03-04.csv": EXPORTS[1]}, "", "dated 2024-01-01, but has a count"),
        ({"2024-03-04.csv": EXPORTS[0], "2024-03-04 rev.csv": EXPORTS[1]}, "", "Both are dated 2024-03-04"),
        ({"dbd 2024-03-04.csv": EXPORTS[0], "diare 2024-03-05.csv": weekly(COUNTS[1:9])}, "", "do not look like"),
        ({"2023.csv": weekly([4, 2, 6], "2023-12-16"), "2024.csv": EXPORTS[0]}, "", "end on other days"),
        ({"2023.csv": "bulan,kasus\n2023-10,4\n2023-11,2\n", "2024.csv": EXPORTS[0]}, "", "by month, but"),
        ({"2023.csv": weekly([4, 6], "2023-12-24").replace("kasus", "kumulatif"), "b.csv": EXPORTS[0]}, "", "kind"),
        ({"kasus.csv": EXPORTS[0], "b.csv": weekly([1, 2], region="Bogor")}, "", "kasus.csv: names no region"),
        ({".wabah": "", "series.csv": EXPORTS[0]}, "", "a folder of results"),
    ],
)
def test_files_that_do_not_fit_together_are_named(read, files, path, message):
    with pytest.raises(WabahError, match=message):
        read(files, path)
