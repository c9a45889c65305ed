"""The manual's examples are run as written. Blocks marked `console` install or start things, and are left out."""

import re
import shlex

import pytest
import yaml
from tests.projects import ROOT, command, make_project

from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("*/README.md")])
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
EXAMPLE_CONFIGS = sorted(path for path in ROOT.glob("config/examples/*.yaml") if ".model" not in path.suffixes)


def blocks(language):
    return [
        pytest.param(text, id=f"{page.relative_to(ROOT).as_posix()}:{number}")
        for page in PAGES
        for number, text in enumerate(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M))
    ]


@pytest.fixture
def folder(tmp_path):
    make_project(tmp_path, yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8")))
    (tmp_path / "config/examples").mkdir()
    for path in ROOT.glob("config/examples/*"):
        (tmp_path / path.relative_to(ROOT)).write_bytes(path.read_bytes())
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("text", blocks("sh"))
def test_commands_run_and_write_what_they_name(folder, text):
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        done = command(folder, *words)
        assert (folder / words[words.index("--out") + 1]).exists() if "--out" in words else done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("text", blocks("python"))
def test_python_examples_run(folder, text):
    assert "Warning" not in command(folder, "python", "-c", text).stderr


@pytest.mark.parametrize("text", [block for block in blocks("yaml") if "datasets:" in block.values[0]])
def test_configs_are_accepted(folder, text, monkeypatch):
    monkeypatch.chdir(folder)
    (folder / "config/config.yaml").write_text(text, "utf-8")
    config, source = load_config([], {})
    assert all(DatasetJobs(config, name, source).plan["regions"] for name in config.datasets)


@pytest.mark.slow
@pytest.mark.parametrize("path", EXAMPLE_CONFIGS, ids=lambda path: path.name)
def test_example_configs_run(folder, path):
    assert "report.html" in command(folder, "wabah", "run", "--configfile", path).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
