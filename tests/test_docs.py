"""The manual's examples are run, and must print what it shows. Of a `console` block, only the flags are checked."""

import re
import shlex

import pytest
import typer.main
import yaml
from tests.following import follow, like_the_checkout
from tests.manual import PAGES, WORKED, Shown, blocks, examples, unfounded_quotes
from tests.projects import ROOT, wabah

from wabah.cli.commands import app
from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

README = PAGES[0]
TO_FOLLOW = [page for page in PAGES[1:] if page not in WORKED.values()]
EXAMPLE_CONFIGS = sorted(path for path in ROOT.glob("config/examples/*.yaml") if ".model" not in path.suffixes)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def holding(words, language, pages):
    return [
        pytest.param(text, id=f"{name_of(page)}:{number}")
        for page in pages
        for number, text in enumerate(blocks(page, language))
        if words in text
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return like_the_checkout(tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore:Region 'Boarding school'. Chance matters")  # as that page says
@pytest.mark.parametrize("page", [page for page in TO_FOLLOW if examples(page)], ids=name_of)
def test_examples_give_what_the_page_shows(folder, page):
    follow(page, folder)


def test_the_readmes_examples_are_run_on_another_page():
    assert {each.code for each in examples(README)} <= {each.code for page in TO_FOLLOW for each in examples(page)}


def test_a_file_that_a_page_shows_whole_is_that_file():
    pattern = r"This is `(config/[\w./]+)`.*?```yaml\n(.*?)```"
    shown = [each for page in PAGES for each in re.findall(pattern, page.read_text("utf-8"), re.S)]
    assert shown
    for name, text in shown:
        assert yaml.safe_load(text) == yaml.safe_load((ROOT / name).read_text("utf-8")), name


def test_prose_quotes_only_what_its_page_shows():
    assert [(name_of(page), quote) for page in PAGES for quote in unfounded_quotes(page)] == []


@pytest.mark.parametrize(
    ("shown", "printed", "stale"),
    [
        (Shown("R0 = 1.23"), "R0 = 1.2349", "R0 = 1.2351"),
        (Shown("R0 = 2"), "R0 = 2", "R0 = 2.6"),
        (Shown("slope -0.73"), "slope  -0.731", "slope 0.731"),
        (Shown("0,49990,100"), "0,49990,100", "0,49990,101"),
        (Shown("a 1\nb 2"), "a 1\nc 3\nb 2", "b 2\na 1"),
        (Shown("5 of ... 9"), "5 of those 9", "15 of those 9"),
        (Shown("about 1,000 cases", 0.1), "about 905 cases", "about 1,120 cases"),
        (Shown("f 0.019", 0.01), "f 0.020", "f 0.021"),
        (Shown("9 in 70 tests", 0.2, ("70",)), "10 in 70 tests", "9 in 71 tests"),
        (Shown("50 on 30 March 2024", 0.2), "55 on 30 March 2024", "50 on 31 March 2024"),
        (Shown("50 in Juni 2022", 0.2), "55 in Juni 2022", "50 in Juni 2023"),
        (Shown("2020-10-30 50", 0.2), "2020-10-30 55", "2020-10-31 50"),
        (Shown("90% range 3 to 50", 0.2), "90% range 2 to 55", "95% range 3 to 50"),
        (Shown("May fall by 50", 0.2), "May fall by 55", "May rise by 50"),
    ],
)
def test_a_wrong_number_or_word_is_caught(shown, printed, stale):
    assert shown.missing_from(printed) == []
    assert shown.missing_from(stale) != []


def test_a_stale_page_fails(tmp_path):
    page = tmp_path / "page.md"
    text = "```python\nprint(100)\n```\n\n<!-- within 10% -->\n```output\n{}\n```\n\nIt is <samp>105</samp>.\n"
    page.write_text(text.format(105), "utf-8")
    follow(page, tmp_path)
    assert unfounded_quotes(page) == []
    page.write_text(text.format(120), "utf-8")
    assert unfounded_quotes(page) == ["105"]
    with pytest.raises(AssertionError, match="shows\n120\nbut the product gives\n100"):
        follow(page, tmp_path)


@pytest.mark.parametrize("text", holding("wabah ", "console", PAGES))
def test_commands_that_are_not_run_have_real_flags(text):
    commands = typer.main.get_command(app).commands
    for name, *words in (shlex.split(line)[1:] for line in text.splitlines() if line.startswith("wabah ")):
        flags = {
            flag for parameter in commands[name].params for flag in (*parameter.opts, *parameter.secondary_opts)
        } | {"--configfile"}
        assert {word for word in words if word.startswith("--")} <= flags


@pytest.mark.parametrize(
    "text",
    holding("datasets:", "yaml", TO_FOLLOW)
    + [pytest.param(path.read_text("utf-8"), id=path.name) for path in EXAMPLE_CONFIGS],
)
def test_configs_are_accepted(folder, text):
    (folder / "config/config.yaml").write_text(text, "utf-8")
    config, source = load_config([], {})
    assert all(DatasetJobs(config, name, source).plan["regions"] for name in config.datasets)


@pytest.mark.slow
def test_example_configs_run(folder):
    """Together, and without the tests on past counts, which are most of the work."""
    datasets = {
        name: dataset | {"backtest": False, "holdout": 0, "method": "laplace"}
        for path in EXAMPLE_CONFIGS
        for name, dataset in yaml.safe_load(path.read_text("utf-8"))["datasets"].items()
    }
    (folder / "all.yaml").write_text(yaml.safe_dump({"datasets": datasets}), "utf-8")
    wabah(folder, "run", "--configfile", "all.yaml")
    assert {path.parent.name for path in folder.glob("results/*/report.html")} == set(datasets)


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
