"""The source's total is what was kept plus each exclusion. Every amount here is worked out apart from the reader."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

import wabah
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file


def messy_table(chance):
    """Its rows, the options that they need, and the amount that each reason leaves out."""
    habits = {
        name
        for name in ("disease", "deaths", "ages", "national", "versions", "repeat", "lost")
        if chance.random() < 0.5
    }
    monday, days = date(2024, 1, 1), chance.randint(15, 25)
    weekly = chance.random() < 0.5
    rows, left_out = [], Counter()
    for day in range(days):
        when = monday + timedelta(day)
        for place in ("Aceh", "Bali", *["Total"] * ("national" in habits)):
            young, old = chance.randint(0, 40), chance.randint(0, 40) + 90 * (day % 3 == 1)
            row = [when, when + timedelta(9), place, "dengue", "cases", "all ages", young + old]
            extra = [
                ("disease", {3: "malaria", 6: old}, "Rows left out by --where on 'disease'"),
                ("deaths", {4: "deaths", 6: young}, "Rows with other labels than 'cases' in 'indicator'"),
                ("ages", {5: "0-14", 6: young}, "Parts in 'age' that have a row for their whole"),
                ("ages", {5: "15+", 6: old}, "Parts in 'age' that have a row for their whole"),
                ("versions", {1: when, 6: young}, "Earlier versions of revised counts"),
                ("repeat", {}, "Rows that repeat a region and date"),
                ("lost", {0: "NA"}, "Rows with no date"),
                ("lost", {2: "NA"}, "Rows with no region"),
            ]
            rows.append(row)
            if place == "Total":
                left_out["Totals of the other regions: 'Total'"] += row[6]
                continue
            if weekly and day >= days // 7 * 7:
                left_out["Incomplete periods at the ends"] += row[6]
            for habit, changes, reason in extra:
                if habit in habits and (habit != "lost" or day == 3):
                    rows.append([changes.get(at, cell) for at, cell in enumerate(row)])
                    left_out[reason] += rows[-1][6]
    chance.shuffle(rows)
    return rows, {"where": "disease=dengue", "period": "week" if weekly else None}, +left_out


@pytest.mark.parametrize("seed", range(16))
def test_each_exclusion_has_its_own_name_and_amount(read, seed):
    rows, options, left_out = messy_table(random.Random(seed))
    text = "date,as_of,province,disease,indicator,age,n\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    result = read(text, **options)
    assert (result.source, result.left_out) == (sum(row[6] for row in rows), left_out)


@pytest.mark.parametrize(
    ("text", "options", "source", "left_out"),
    [
        (
            "date,cumulative\n2024-01-01,5\n2024-01-02,9\n2024-01-03,20\n",
            {},
            34,
            {"Earlier running": 14, "Cases up to": 5},
        ),
        (
            "month,cumulative\n2023-11,50\n2023-12,60\n2024-01,4\n2024-02,9\n",
            {},
            123,
            {"Earlier running": 54, "Cases up to": 50},
        ),
        (
            "month,active\n2024-01,5\n2024-02,9\n2024-03,2\n2024-04,7\n",
            {"period": "quarter"},
            23,
            {"Numbers ill": 14, "Incomplete": 7},
        ),
        (
            "quarter,cases\n"
            + "".join(f"{2022 + q // 4}Q{q % 4 + 1},{n}\n" for q, n in enumerate([5, "", 1, 2, 9, 3, 8, 1])),
            {"period": "year"},
            29,
            {"Periods of which": 8},
        ),
        ("date,L,P\n2024-01-01,4,1\n2024-01-02,3,NA\n2024-01-03,1,1\n", {}, 10, {"Counts of one part": 3}),
        ("date;L;P\n2024-01-01;4,5;1\n2024-01-02;1;1\n", {"decimal": "comma"}, 7.5, {}),
        ("date,cases\n2024-01-01,4\n2024-01-02,2\n2024-01-02,5\n", {"duplicates": "last"}, 11, {"Rows that repeat": 2}),
        (
            "Desa,Jan,Feb,Mar,TW I,Jumlah\nA,1,5,2,8,8\nB,4,1,2,7,7\n",
            {"year": 2024, "region": "A"},
            45,
            {"Columns of totals": 30, "Regions left": 7},
        ),
        ("bulan,kasus\nJan 2024,4\nFeb 2024,1\nMar 2024,2\nTriwulan I 2024,7\n", {}, 14, {"Rows for longer": 7}),
        (
            "date,Davao,Cebu,Iloilo,Mati\n2024-01-01,4,1,2,9\n2024-01-02,2,5,0,8\n",
            {},
            31,
            {"Columns not taken for regions: 'Mati'": 17},
        ),
        (
            "onset,sex\n2024-01-01,f\n2024-01-03,f\n2024-01-02,m\n,f\n",
            {"kind": "linelist", "where": "sex=f"},
            4,
            {"Rows left out by": 1, "Rows with no date": 1},
        ),
    ],
)
def test_other_exclusions(read, text, options, source, left_out):
    result = read(text, **options)
    assert (result.source, list(result.left_out.values())) == (source, list(left_out.values()))
    assert all(name.startswith(start) for name, start in zip(result.left_out, left_out, strict=True))


def test_a_count_that_is_dropped_without_an_entry_is_noticed(tmp_path, monkeypatch):
    path = tmp_path / "cases.csv"
    path.write_text("month,cases\n2024-01,4\n2024-02,2\nTotal,6\n")
    assert wabah.read(path).attrs["accounts"] == {"source": 12, "kept": 6, "exclusions": {"Rows of totals": 6}}
    monkeypatch.setattr(Ledger, "keep_rows", lambda _, table, wanted, reason: table.keep(wanted))
    reading = read_file(path, ReadOptions())
    assert reading.accounts.unexplained == 6
    assert any(note.warning and "do not add up: 6" in str(note) for note in reading.notes)
