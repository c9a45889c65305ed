"""The tutorial is run from top to bottom. Its blocks need each other, so they are marked `py` and `yml`, which the
test of the manual's other examples leaves alone.
"""

import re

import matplotlib.pyplot as plt
import pytest
from tests.projects import ROOT, wabah

from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

PAGE = (ROOT / "docs/modellers/tutorial.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.S | re.M)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_tutorial_runs_and_finds_the_truth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "outbreak.model.yaml").write_text(blocks("yaml")[0], "utf-8")
    wabah(tmp_path, *re.findall(r"`wabah (analyse .*?)`", PAGE)[0].split())
    made = {}
    exec("\n".join(blocks("py")), made)
    plt.close("all")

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
