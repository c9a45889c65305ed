import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from babel import Locale
from typer.testing import CliRunner

from wabah.cli.read import read
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels

ROOT = Path(__file__).parents[2]
DENGUE = ROOT / "data" / "philippines_dengue.csv"


def run(*arguments):
    app = typer.Typer()
    app.command()(read)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_series_goes_to_stdout_and_the_notes_to_stderr():
    done = run(DENGUE, "--region", "region i", "--population", "Region I=5000000", "--period", "year")
    assert done.stdout.splitlines()[0] == "region,date,value,population"
    assert [line.split(",")[1] for line in done.stdout.splitlines()[1:]] == [f"{y}-12-31" for y in range(2016, 2021)]
    assert "Counts: 'Dengue_Cases'." in done.stderr


def test_the_accounts_are_shown_and_columns_of_counts_are_kept(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("month,cases,deaths\n2024-01,1200,1\n2024-02,30,4\nTotal,1230,5\n")
    done = run(path, "--count-columns", "deaths=cumulative", "--utc-offset", "0")
    assert done.stderr.endswith("  2,460  Total in the file\n- 1,230  Rows of totals\n= 1,230  Kept in the series\n")
    assert done.stdout == "region,date,value,deaths\nall,2024-01-31,1200,\nall,2024-02-29,30,3\n"


@pytest.mark.parametrize(
    ("flag", "value"), [("--population", "24.977"), ("--where", "dengue"), ("--year", "24"), ("--encoding", "utf-9")]
)
def test_a_bad_value_names_its_flag(flag, value):
    assert str(run(DENGUE, flag, value).exception).startswith(f"{flag}: ")


def test_options_accept_what_yaml_makes_of_them():
    options = ReadOptions(region=3204, where={"tahun": 2024}, sheet=2023, population={3204: 900})
    assert (options.region, options.where, options.sheet) == (["3204"], {"tahun": "2024"}, "2023")
    assert options.population == {"3204": 900}


def test_the_flags_load_no_heavy_library():
    code = "import sys, wabah.cli.read; sys.exit(bool({'numpy', 'pandas', 'pyarrow'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_plain_csv_file_loads_nothing_that_only_other_files_need():
    others = {"python_calamine", "charset_normalizer", "html.parser", "pyarrow.parquet", "wabah.ingest.files.joining"}
    code = f"import sys, wabah; wabah.read(sys.argv[1]); print(*{others} & set(sys.modules), end='')"
    assert subprocess.run([sys.executable, "-c", code, DENGUE], check=True, capture_output=True).stdout == b""


def test_the_manuals_examples_give_what_it_shows(tmp_path):
    blocks = re.findall(r"```text\n(.*?)```", (ROOT / "docs/analysts/your-data.md").read_text("utf-8"), re.DOTALL)
    (path := tmp_path / "cases.csv").write_text(blocks[0])
    assert (run(path).stderr, run(path).stdout) == (blocks[1], blocks[2])
    path.write_text(blocks[3])
    assert run(path, "--kind", "cumulative", "--count-columns", "deaths").stdout == blocks[4]


def test_every_option_is_documented():
    manual = (ROOT / "docs/reference/reader.md").read_text(encoding="utf-8")
    assert [name for name in ReadOptions.model_fields if f"`--{name.replace('_', '-')}" not in manual] == []


@pytest.mark.parametrize("language", ["en", "id", "ms", "de", "es", "fr", "pt"])
def test_month_names_agree_with_the_locale_data(language):
    for width in ("wide", "abbreviated") if language in ("en", "id") else ("wide",):
        for number, name in Locale(language).months["format"][width].items():
            assert date_labels.parse(f"{name} 2024").month == number


def test_the_sheet_is_shown_and_the_printed_layout_reads_it_again(tmp_path):
    manual = (ROOT / "docs/analysts/your-data.md").read_text("utf-8")
    (path := tmp_path / "dbd.csv").write_text(re.search(r"```text\n(.*?)```", manual, re.DOTALL)[1])
    done = run(path, "--show", "--print-layout")
    assert re.search(r"```console\n(   A.*?)```", manual, re.DOTALL)[1] in done.stderr
    (layout := tmp_path / "dbd.yaml").write_text(done.stdout)
    assert run(path, "--layout", layout).stdout == run(path).stdout


def test_a_question_comes_in_the_language_after_the_layout_so_far(tmp_path):
    (path := tmp_path / "a.csv").write_text("bulan,kasus\nJan,4\nFeb,2\n")
    done = run(path, "--print-layout", "--language", "id")
    assert "counts: [kasus]" in done.stdout and "tanggal tidak memuat tahun" in str(done.exception)
