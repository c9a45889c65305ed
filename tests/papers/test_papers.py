import re

import pandas as pd
import pytest

from wabah.papers.batanghari import published_forecast
from wabah.papers.comparison import Row
from wabah.report.papers import build
from wabah.scoring import metrics


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results") / "papers"
    build(folder)
    return folder


def test_the_page_and_its_tables(folder):
    rows = pd.concat({path.stem: pd.read_csv(path) for path in folder.glob("*.csv")})
    differing = rows[rows["verdict"] == "differs"]
    assert differing["difference"].notna().all()
    assert differing.groupby(level=0).size().to_dict() == {
        "azis-first-step": 3,
        "azis-table-3": 5,
        "ichawati-endemic": 1,
        "ichawati-reproduction": 1,
        "manaqib-disease-free": 1,
        "rafi-table-4": 3,
        "rafi-table-5": 3,
    }
    page = (folder / "index.html").read_text("utf-8")
    assert page.count('<th scope="row">') == len(rows)
    assert page.count("<img") == len(list(folder.glob("*.svg"))) > 10
    assert set(re.findall(r'(?:src|href)="(#|\w+)', page)) == {"#", "data"}


def test_the_batanghari_forecast_and_its_true_error():
    table = published_forecast()
    observed, printed = table["observed"].to_numpy(), table["printed"].to_numpy()
    assert table["date"].astype(str).tolist()[::4] == ["2022-01-31", "2022-05-31"]
    assert table["recomputed"].tolist() == pytest.approx([12.245, 10.952, 9.796, 8.763, 7.839], abs=5e-4)
    assert table["recomputed"].to_numpy() == pytest.approx(printed, abs=0.0135)
    assert abs(printed - observed).mean() == pytest.approx(1.3988)
    assert metrics.percentage_error(printed, observed).mean() == pytest.approx(17.02, abs=0.005)
    assert metrics.lewis_band(17.02) == "good"
    assert 100 * abs(printed - observed).mean() / printed.sum() == pytest.approx(2.8, abs=0.05)


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("0.62", 0.616, "agrees"),
        ("0.959", 0.95998, "cut off"),
        ("27865", 27865.6, "cut off"),
        ("0.1230", 0.12294, "differs"),
        ("0", 0.3, "differs"),
        ("", 1, "not printed"),
    ],
)
def test_verdicts(printed, computed, verdict):
    assert Row("x", printed, computed).verdict == verdict
