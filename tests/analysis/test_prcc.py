import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import lambertw
from tests.projects import ROOT

from wabah import WabahError, analyse

RANGES = {"beta": (0.4, 0.9), "gamma": (0.1, 0.25)}


@pytest.fixture(scope="module")
def sir():
    return analyse("sir", population=1e4)


def test_the_samples_fill_each_stratum_and_match_the_closed_forms(sir):
    table = sir.sample(RANGES, samples=200)
    assert sorted(((table["beta"] - 0.4) / 0.5 * 200).astype(int)) == list(range(200))
    r0 = (table["beta"] / table["gamma"]).to_numpy()
    np.testing.assert_allclose(table["R0"], r0)
    np.testing.assert_allclose(table["peak"], 1e4 * (1 - (1 + np.log(0.9999 * r0)) / r0), rtol=3e-4)
    np.testing.assert_allclose(table["total"], 9999 + 1e4 * lambertw(-0.9999 * r0 * np.exp(-r0)).real / r0, rtol=1e-4)


def test_prcc_agrees_with_the_inverse_of_the_rank_correlations():
    analysis = analyse("seirs")
    ranges = {"beta": None, "sigma": (0.2, 0.5), "gamma": "normal(0.2, 0.03)", "omega": None}
    table, found = analysis.sample(ranges, samples=300), analysis.prcc(ranges, samples=300).set_index("output")
    for output in ("R0", "peak", "total"):
        precision = np.linalg.inv(stats.spearmanr(table[[*ranges, output]]).statistic)
        expected = -precision[-1, :-1] / np.sqrt(np.diag(precision)[:-1] * precision[-1, -1])
        np.testing.assert_allclose(found.prcc[output], expected, atol=1e-3)
    assert stats.kstest(table["beta"], stats.lognorm(0.7, scale=0.3).cdf).statistic <= 1 / 300
    ranks = table.rank()
    others = np.column_stack([np.ones(300), ranks[["beta", "gamma", "omega"]]])
    left = [ranks[name] - others @ np.linalg.lstsq(others, ranks[name])[0] for name in ("sigma", "peak")]
    interval = stats.pearsonr(*left).confidence_interval()
    assert found.loc["peak"].iloc[1][["low", "high"]].tolist() == pytest.approx(list(interval), abs=2e-3)
    assert ((found.p_value < 0.05) == (found.low * found.high > 0)).all()


def test_what_varies_when_no_range_is_given(sir):
    assert list(sir.sample(samples=20))[:-3] == ["beta", "gamma"]
    assert list(analyse("sir", parameters={"beta": 0.5}).sample(samples=20))[:-3] == ["gamma"]
    published = analyse("sir_vaccination", preset="published").sample(samples=200)
    assert published["alpha"].agg(["min", "max"]).tolist() == pytest.approx([0.495, 0.825], rel=0.01)
    grouped = analyse(ROOT / "config/examples/ages.model.yaml").sample({"s": None}, samples=20)
    assert list(grouped)[:-3] == ["s_young", "s_adult", "s_old"]


def test_an_output_that_one_parameter_decides_leaves_nothing_to_the_others():
    found = analyse("seir").prcc({"beta": None, "sigma": None}, samples=50)
    assert found.prcc[:2].tolist() == pytest.approx([1, 0])
    pd.testing.assert_frame_equal(found, analyse("seir").prcc({"beta": None, "sigma": None}, samples=50))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ranges": {"bta": None}}, "Did you mean 'beta'"),
        ({"ranges": {"beta": (-1, 1)}}, "beta: the range is empty or out of bounds"),
        ({"ranges": {"beta": 1}}, "a low and a high end"),
        ({"samples": 5}, "Ask for 12 to"),
        ({"until": 0}, "positive time"),
        ({"until": 1e12}, "positive time of at most"),
    ],
)
def test_bad_options(sir, options, words):
    with pytest.raises(WabahError, match=words):
        sir.prcc(**options)
