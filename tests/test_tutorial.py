"""The tutorial is run from top to bottom. Its blocks need each other, so they are marked `py` and `yml`, which the
test of the manual's other examples leaves alone.
"""

import re

import matplotlib.pyplot as plt
import pytest
from tests import manual
from tests.projects import ROOT
from typer.testing import CliRunner

from wabah.cli import app
from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

PATH = ROOT / "docs/modellers/tutorial.md"
PAGE = PATH.read_text("utf-8")


def blocks(language):
    return [text for text, _ in manual.blocks(PATH, language)]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning", "ignore:.*scenarios use the calibrated model alone")
def test_the_tutorial_runs_and_finds_the_truth(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "outbreak.model.yaml").write_text(blocks("yaml")[0], "utf-8")
    assert CliRunner().invoke(app, re.findall(r"`wabah (analyse .*?)`", PAGE)[0].split()).exit_code == 0
    made = {}
    exec("\n".join(blocks("py")), made)
    plt.close("all")
    assert manual.not_printed("".join(blocks("output")), capsys.readouterr().out) == []

    alone, both = (made[name].summary().set_index("parameter") for name in ("cases_only", "both"))
    assert made["both"].converged
    assert (alone.informed["f"], both.informed["f"]) == (False, True)
    for name, truth in (("R0", 1.4), ("f", 0.02)):
        assert both.q025[name] < truth < both.q975[name]
    assert (made["scores"].query("model == 'outbreak'").relative_wis < 1).tolist() == [True, True]
    stated = float(re.findall(r"averts about (\d+)%", PAGE)[0])
    assert made["outcomes"].percent_averted[1] == pytest.approx(stated, abs=3)
    assert [name for name in re.findall(r"\(../images/tutorial/(.*?)\)", PAGE) if not (tmp_path / name).exists()] == []

    (tmp_path / "config.yaml").write_text(blocks("yml")[0], "utf-8")
    config, source = load_config([], {})
    assert DatasetJobs(config, "outbreak", source).plan["origins"]
