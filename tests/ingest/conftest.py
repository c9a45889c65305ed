import math

import pytest

from wabah.common.errors import WabahError
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file
from wabah.ingest.tidy import tidy_csv
from wabah.series import panel as series

PARTS_OF_A_LAYOUT = {"layout", "sheet", "where", "kind", "year", "date_order", "weeks", "decimal"} | {
    f"{role}_column" for role in ("date", "value", "region", "population", "as_of")
}


class Result:
    """A reading, in the forms that are easiest to compare."""

    def __init__(self, reading):
        self.table, self.kind, self.period = reading.table, reading.kind, reading.period
        self.notes = "\n".join(map(str, reading.notes))
        self.warnings = "\n".join(str(note) for note in reading.notes if note.warning)
        self.dates = list(self.table["date"].dt.strftime("%Y-%m-%d"))
        self.values = self.column("value")
        self.source = reading.accounts.source
        self.left_out = {str(each.reason): each.amount for each in reading.accounts.exclusions}
        self.spans = self.column("periods_covered") if "periods_covered" in self.table else None
        self.regions = {}
        for region, value in zip(self.table["region"], self.values, strict=True):
            self.regions.setdefault(region, []).append(value)

    def column(self, name):
        return [None if math.isnan(value) else value for value in self.table[name]]


def remembered(read):
    """Tests often ask one reading for several things."""
    results = {}

    def once(content, **options):
        if (key := (content, repr(options))) not in results:
            results[key] = read(content, **options)
        return results[key]

    return once


@pytest.fixture(scope="session")
def read_back():
    """The tidy series that have come again from their CSV or by some layout. Many files give the same one."""
    return set()


@pytest.fixture
def read(tmp_path, read_back):
    """Read text or bytes. The series must suit the later stages, and come again by its layout and from its CSV."""

    @remembered
    def read(content, **options):
        path = tmp_path / "cases"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = read_file(path, ReadOptions(**options))
        assert reading.accounts.unexplained == 0
        assert series.from_tidy(reading.table, reading.period)
        text = tidy_csv(reading.table)
        own = {key: value for key, value in options.items() if key not in PARTS_OF_A_LAYOUT}
        if (printed := repr((text, reading.view["layout"], own))) not in read_back:
            again = read_file(path, ReadOptions(**own, layout=reading.view["layout"]))
            assert (tidy_csv(again.table), again.view["guessed"]) == (text, [])
            read_back.add(printed)
        if (text, reading.period) not in read_back:
            path.write_bytes(text.encode())
            assert tidy_csv(read_file(path, ReadOptions(period=reading.period)).table) == text
            read_back.add((text, reading.period))
        return Result(reading)

    return read


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, **options):
        path = tmp_path / "cases"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.raises(WabahError) as raised:
            read_file(path, ReadOptions(**options))
        assert str(raised.value).startswith("cases: ")
        return str(raised.value)

    return refusal
