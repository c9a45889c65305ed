"""The manual's examples are run, and must print what it shows. Of a `console` block, only the flags are checked."""

import re
import shlex

import matplotlib.pyplot as plt
import pytest
import typer.main
import yaml
from tests.manual import PAGES, blocks, not_printed
from tests.projects import ROOT, make_project, wabah
from typer.testing import CliRunner

from wabah.cli import app
from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

EXAMPLE_CONFIGS = sorted(path for path in ROOT.glob("config/examples/*.yaml") if ".model" not in path.suffixes)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(language, holding=""):
    """One that stands on two pages is run once, for the output that the last of them shows."""
    found = {
        text: pytest.param(page, text, shown, id=f"{name_of(page)}:{number}")
        for page in PAGES
        for number, (text, shown) in enumerate(blocks(page, language))
        if holding in text
    }
    return list(found.values())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    make_project(tmp_path, yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8")))
    (tmp_path / "config/examples").mkdir()
    for path in ROOT.glob("config/examples/*"):
        (tmp_path / path.relative_to(ROOT)).write_bytes(path.read_bytes())
    monkeypatch.chdir(tmp_path)
    return tmp_path


def printed_by(folder, words):
    """Only a workflow needs a process of its own. Sampling is skipped, except in the README's command."""
    if words[0] not in ("forecast", "run"):
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.output
    if words[0] == "forecast" and "my-report" not in words:
        words = [*words, "--method", "laplace"]
    done = wabah(folder, *words)
    return done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("page", "text", "shown"), examples("sh"))
def test_commands_write_what_they_name_and_print_what_is_shown(folder, page, text, shown):
    printed = ""
    for line in text.splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "wabah"
        printed += (output := printed_by(folder, words))
        assert (folder / words[words.index("--out") + 1]).exists() if "--out" in words else output
    assert not_printed(shown, printed) == []


@pytest.mark.parametrize(("page", "text", "shown"), examples("console", "wabah "))
def test_commands_that_are_not_run_have_real_flags(page, text, shown):
    commands = typer.main.get_command(app).commands
    for name, *words in (shlex.split(line)[1:] for line in text.splitlines() if line.startswith("wabah ")):
        flags = {
            flag for parameter in commands[name].params for flag in (*parameter.opts, *parameter.secondary_opts)
        } | {"--configfile"}
        assert {word for word in words if word.startswith("--")} <= flags


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore:Region 'Boarding school'. Chance matters")  # as that page says
@pytest.mark.parametrize(("page", "text", "shown"), examples("python"))
def test_python_examples_print_what_is_shown(folder, capsys, page, text, shown):
    for model, _ in blocks(page, "yaml"):
        if named := re.match(r"name: (\w+)", model):
            (folder / f"{named[1]}.model.yaml").write_text(model, "utf-8")
    exec(text, {})
    plt.close("all")
    assert not_printed(shown, capsys.readouterr().out) == []


@pytest.mark.parametrize(("page", "text", "shown"), examples("yaml", "datasets:"))
def test_configs_are_accepted(folder, page, text, shown):
    (folder / "config/config.yaml").write_text(text, "utf-8")
    config, source = load_config([], {})
    assert all(DatasetJobs(config, name, source).plan["regions"] for name in config.datasets)


@pytest.mark.slow
@pytest.mark.parametrize("path", EXAMPLE_CONFIGS, ids=lambda path: path.name)
def test_example_configs_run(folder, path):
    assert "report.html" in wabah(folder, "run", "--configfile", path).stdout


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [name_of(page) for page in PAGES[1:] if f"({name_of(page)})" not in readme] == []
