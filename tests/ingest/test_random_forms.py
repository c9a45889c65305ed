"""A known series, written in a random mix of forms, comes back whole or raises the right question."""

import csv
import gzip
import io
import json
import os
import random
import zipfile
from datetime import date, timedelta
from itertools import accumulate, chain

import pytest
import xlsxwriter

from wabah.common.errors import WabahError
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file

BATCHES = int(os.environ.get("WABAH_RANDOM_BATCHES", "5"))
MONTHS = [
    names.split()
    for names in (
        "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember",
        "Jan Peb Mar Apr Mei Jun Jul Agt Sept Okt Nop Des",
        "January February March April May June July August September October November December",
        "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC",
    )
]
REGIONS = [["Aceh", "Bali", "DKI Jakarta"], ["Kab. Bogor", "Kota Bogor", "Côte d'Or, Est"], ["Desa A", "Desa B"]]
COARSER = {"day": "week", "week": "month", "fortnight": "quarter", "month": "quarter", "quarter": "year"}
DAY_FORMS = {
    "iso": lambda day, _: day.isoformat(),
    "timestamp": lambda day, _: f"{day}T08:30:00Z",
    "dmy": lambda day, _: f"{day:%d/%m/%Y}",
    "dmy, short": lambda day, _: f"{day.day}-{day.month}-{day:%y}",
    "mdy": lambda day, _: f"{day.month}/{day.day}/{day.year}",
    "named": lambda day, names: f"{day.day} {names[day.month - 1]} {day.year}",
    "named, no year": lambda day, names: f"{day.day}-{names[day.month - 1]}",
    "serial": lambda day, _: str((day - date(1899, 12, 30)).days),
    "epoch": lambda day, _: str((day - date(1970, 1, 1)).days * 86_400_000),
    "compact": lambda day, _: f"{day:%Y%m%d}",
}
FORMS = {
    "day": DAY_FORMS,
    "week": DAY_FORMS | {"iso week": lambda day, _: f"{day:%G-W%V}", "dhis2": lambda day, _: f"{day:%GW}{day:%V}"},
    "month": {
        "iso": lambda day, _: f"{day:%Y-%m}",
        "dhis2": lambda day, _: f"{day:%Y%m}",
        "dmy": lambda day, _: f"{day:01/%m/%Y}",
        "mdy": lambda day, _: f"{day:%m/01/%Y}",
        "last day": lambda day, _: day.isoformat(),
        "named": lambda day, names: f"{names[day.month - 1]} {day.year}",
        "named, short": lambda day, names: f"{names[day.month - 1]}-{day:%y}",
        "named, no year": lambda day, names: names[day.month - 1],
    },
    "fortnight": {
        "iso": DAY_FORMS["iso"],
        "named": DAY_FORMS["named"],
        "range": lambda day, _: f"{day - timedelta(13)} to {day}",
    },
    "quarter": {
        "pandas": lambda day, _: f"{day.year}Q{day.month // 3}",
        "roman": lambda day, _: f"Triwulan {['I', 'II', 'III', 'IV'][day.month // 3 - 1]} {day.year}",
        "months": lambda day, names: f"{names[day.month - 3]}-{names[day.month - 1]} {day.year}",
        "first day": lambda day, _: f"{day.year}-{day.month - 2:02}-01",
        "last day": lambda day, _: day.isoformat(),
        "short, no year": lambda day, _: f"TW {day.month // 3}",
    },
    "year": {"plain": lambda day, _: str(day.year)},
}


def calendar(chance, period):
    start, count = date(2014, 1, 1) + timedelta(chance.randrange(3000)), chance.randint(5, 30)
    if period == "day":
        return [start + timedelta(step) for step in range(count)]
    if period == "week":
        return [start + timedelta(6 - start.weekday() + 7 * step) for step in range(count)]
    if period == "fortnight":
        return [start + timedelta(14 * step) for step in range(count)]
    if period == "quarter":
        quarters = (divmod(start.year * 4 - 16 + start.month + step, 4) for step in range(count))
        return [date(year, 3 * quarter + 1, 1) - timedelta(1) for year, quarter in quarters]
    if period == "year":
        return [date(start.year - count + step, 12, 31) for step in range(count)]
    months = (divmod(start.year * 12 + start.month + step, 12) for step in range(count))
    return [date(year, month + 1, 1) - timedelta(1) for year, month in months]


class Case:
    """A series, a file that holds it, and the answers to the questions that the file may rightly raise."""

    def __init__(self, seed):
        chance = self.chance = random.Random(seed)
        self.period = chance.choice(["day", "day", "week", "week", "fortnight", "month", "month", "quarter", "year"])
        self.days = calendar(chance, self.period)
        self.regions = chance.choice([*REGIONS, ["all"]])
        self.shape = chance.choice(["long", "dates across", "regions across" if len(self.regions) > 1 else "long"])
        self.form = chance.choice(list(FORMS[self.period]))
        self.cumulative = self.shape == "long" and chance.random() < 0.25
        self.thousands = chance.choice(["", ".", ","])
        scale = chance.choice([9, 400, 30_000])
        # Every third count is a peak, so that no series looks like a running total by chance.
        self.truth = {
            region: [chance.randint(0, scale) + scale * 2 * (at % 3 == 1) for at in range(len(self.days))]
            for region in self.regions
        }
        self.written = {name: list(accumulate(row) if self.cumulative else row) for name, row in self.truth.items()}
        for region in self.regions:
            if self.cumulative:
                self.truth[region][0] = None if self.truth[region][0] else 0
            elif chance.random() < 0.3:
                self.truth[region][2] = self.written[region][2] = None
        self.answers = {"year": self.days[0].year} if "no year" in self.form else {}
        if self.form[:3] in ("dmy", "mdy") and (self.period == "month" or all(day.day <= 12 for day in self.days)):
            self.answers["date_order"] = self.form[:3]
        self.totals_written = 0
        self.content = self.saved(self.decorated(self.laid_out()))

    def number(self, count):
        if count is None:
            return self.chance.choice(["", "-", "NA", "#REF!"])
        return f"{count:,}".replace(",", self.thousands)

    def laid_out(self):
        pick = self.chance.choice
        names = pick(MONTHS)
        labels = [FORMS[self.period][self.form](day, names) for day in self.days]
        time = pick({"month": ["Bulan", "period"], "year": ["Tahun", "year"]}.get(self.period, ["date", "Tanggal"]))
        place = pick(["Kabupaten", "region", "nama_wilayah", "Location"])
        steps = list(range(len(labels)))[:: pick([1, 1, -1])]
        if self.shape == "dates across":
            rows = [[name, *(self.number(row[at]) for at in steps)] for name, row in self.written.items()]
            return [[place, *(labels[at] for at in steps)], *rows]
        if self.shape == "regions across":
            rows = [[labels[at], *(self.number(row[at]) for row in self.written.values())] for at in steps]
            return [[time, *self.regions], *rows]
        count = pick(
            ["kasus kumulatif", "cum_cases"] if self.cumulative else ["Kasus", "New cases", "JUMLAH PENDERITA"]
        )
        cells = [(at, name) for at in steps for name in self.regions]
        if pick([True, False]):
            cells.sort(key=lambda cell: cell[1])
        elif "no year" not in self.form and pick([True, False]):
            self.chance.shuffle(cells)
        columns = [
            [time, *(labels[at] for at, _ in cells)],
            [count, *(self.number(self.written[name][at]) for at, name in cells)],
            *([[place, *(name for _, name in cells)]] * (len(self.regions) > 1)),
            *([["Meninggal", *(str(at % 3) for at, _ in cells)]] * pick([0, 1])),
            *([["No", *(str(row + 1) for row in range(len(cells)))]] * pick([0, 1])),
        ]
        self.chance.shuffle(columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def decorated(self, rows):
        self.container = self.chance.choice(["text", "text", "text", "xlsx", "json"])
        if self.container == "json":
            return rows
        habits = {habit for habit in range(6) if self.chance.random() < 0.3}
        if 0 in habits and self.shape != "long":
            self.totals_written += 99 * (len(rows) - 1)
            rows = [[*rows[0], "Total"], *([*row, "99"] for row in rows[1:])]
        if 1 in habits and self.shape != "long" and len(self.regions) > 1:
            self.totals_written += 99 * (len(rows[0]) - 1)
            rows = [*rows, ["JUMLAH", *["99"] * (len(rows[0]) - 1)]]
        if 2 in habits:
            rows = [[f" {cell} " for cell in row] for row in rows]
        if 3 in habits:
            rows.insert(self.chance.randint(1, len(rows)), [])
        if 4 in habits:
            rows = [["LAPORAN KASUS"], ["Dinas Kesehatan"], *[[]] * self.chance.randint(0, 1), *rows]
        return [*rows, [], ["Sumber: laporan rutin, diolah"]] if 5 in habits else rows

    def saved(self, rows):
        pick, file = self.chance.choice, io.BytesIO()
        if self.container == "json":
            header, *body = rows
            if len(set(header)) < len(header):
                return json.dumps({"columns": header, "data": body}).encode()
            file.write(
                json.dumps({"result": {"records": [dict(zip(header, row, strict=True)) for row in body]}}).encode()
            )
        elif self.container == "xlsx":
            with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
                sheet, top, left = book.add_worksheet(), pick([0, 2]), pick([0, 1])
                for at, row in enumerate(rows):
                    sheet.write_row(top + at, left, [int(cell) if cell.isdecimal() else cell for cell in row])
        else:
            text = io.StringIO()
            quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
            csv.writer(
                text, delimiter=pick(",;\t|"), lineterminator=pick(["\n", "\r\n", "\r"]), quoting=quoting
            ).writerows(rows)
            file.write(text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        packing, content = pick(["none", "none", "gz", "zip"]), file.getvalue()
        if packing == "zip":
            with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
                archive.writestr("cases", content)
        return gzip.compress(content) if packing == "gz" else file.getvalue()


def read_with_answers(path, answers, **given):
    while True:
        try:
            return read_file(path, ReadOptions(**given))
        except WabahError as question:
            asked = [name for name in answers.keys() - given if f"--{name.replace('_', '-')}" in str(question)]
            assert asked, str(question)
            given[asked[0]] = answers[asked[0]]


@pytest.mark.parametrize("batch", range(BATCHES))
def test_any_mix_of_forms_gives_the_series_back(tmp_path, batch):
    for seed in range(30 * batch, 30 * batch + 30):
        case = Case(seed)
        path = tmp_path / f"seed-{seed}"
        path.write_bytes(case.content)
        reading = read_with_answers(path, case.answers)
        found = {
            (region, day.date()): None if value != value else value
            for region, day, value in reading.table.itertuples(index=False)
        }
        expected = {
            (region, day): value
            for region, values in case.truth.items()
            for day, value in zip(case.days, values, strict=True)
        }
        assert (reading.period, found) == (case.period, expected), f"seed {seed}"


@pytest.mark.parametrize("batch", range(BATCHES, BATCHES * 3 // 2))
def test_the_accounts_balance_on_any_mix_of_forms(tmp_path, batch):
    for seed in range(30 * batch, 30 * batch + 30):
        case = Case(seed)
        path = tmp_path / f"seed-{seed}"
        path.write_bytes(case.content)
        options = {"blanks_are_zeros": case.chance.random() < 0.2 and case.period not in ("fortnight", "quarter")}
        if len(case.regions) > 1 and case.chance.random() < 0.5:
            options["region"] = case.regions[-1]
        if len(case.days) > 22 and case.period in COARSER:
            options["period"] = COARSER[case.period]
        reading = read_with_answers(path, case.answers, **options)
        accounts = reading.accounts
        written = sum(filter(None, chain(*case.written.values())))
        assert accounts.source == written + case.totals_written, f"seed {seed}"
        assert accounts.kept == reading.table["value"].sum(), f"seed {seed}"
        assert accounts.kept + sum(each.amount for each in accounts.exclusions) == accounts.source, f"seed {seed}"
