"""Only a table that a result's release never wrote may be absent from it."""

import re
import shutil
from pathlib import Path

import pytest
from tests.report.made import copied

from wabah import WabahError
from wabah.results.layout import TABLES
from wabah.results.stored import load_results


def named_when_missing(results):
    """The tables that cannot be deleted unnoticed."""
    named = set()
    for path in results.layout.folder.glob("*.csv"):
        aside = path.rename(path.with_suffix(".aside"))
        try:
            load_results(path.parent)
        except WabahError as error:
            assert re.fullmatch(f"{re.escape(str(path))}: is missing or damaged.*run the workflow again.", str(error))
            named.add(path.stem)
        aside.rename(path)
    return named


@pytest.mark.parametrize(("release", "count"), [("released", 9), ("second_release", 18)])
def test_a_release_needs_the_tables_that_it_wrote_and_the_others_are_empty(tmp_path, release, count):
    folder = shutil.copytree(Path(__file__).with_name(release) / "project/results/village", tmp_path / "village")
    results, written = load_results(folder), {path.stem for path in folder.glob("*.csv")} & set(TABLES)
    assert len(written) == count and named_when_missing(results) == {"series", *written}
    assert all(getattr(results, name).empty for name in set(TABLES) - written)


@pytest.mark.slow
def test_todays_results_need_every_table_whole(project, tmp_path):
    results = copied(project, "batanghari", tmp_path)
    assert named_when_missing(results) == {"series", *TABLES}
    results.layout.table("season").write_text("")
    with pytest.raises(WabahError, match=r"season\.csv: is missing or damaged"):
        load_results(results.layout.folder)
