"""The papers' values, each recomputed outside this project from the papers' equations."""

import numpy as np
import pytest

from wabah import analyse, simulate


def published(model, **changes):
    return analyse(model, preset="published", parameters=changes)


def states(analysis):
    return [(each.kind, each.stable, list(each.state.values())) for each in analysis.equilibria]


def near(expected, tolerance=1e-8):
    return pytest.approx(expected, abs=tolerance)


def test_azis_has_only_the_disease_free_point():
    analysis = published("sir_vaccination")
    assert near(0.8492647059, 1e-10) == analysis.R0
    assert analysis.formula.text == "beta*(1 - delta*gamma)/(alpha + mu)"
    assert states(analysis) == [("disease-free", True, near([1, 0, 0]))]
    assert analysis.equilibria[0].eigenvalues == near([-0.02, -0.02, 0.5775 - 0.68])


def test_azis_has_a_backward_bifurcation():
    analysis = published("sir_vaccination", tau=1)
    assert near(0.8492647059, 1e-10) == analysis.R0
    assert states(analysis) == [
        ("disease-free", True, near([1, 0, 0])),
        ("endemic", False, near([0.72654508, 0.01303470, 0.26042022])),
        ("endemic", True, near([0.11282068, 0.27233326, 0.61484605])),
    ]
    assert any("backward bifurcation" in str(note) for note in analysis.notes)


def test_azis_monthly_steps():
    steps = simulate("sir_vaccination", preset="published", until=29, discrete=True)
    assert steps.loc[1, ["S", "I", "R"]].tolist() == near([0.98239101, 0.00731749, 0.0102915])
    assert (24977 * steps["I"][25:]).tolist() == near([12.245, 10.952, 9.796, 8.763, 7.839], 5e-4)


@pytest.mark.parametrize(
    ("u", "r0", "endemic"),
    [
        (0.85, 0.39866692, []),
        (0.75, 0.65593316, []),
        (0.65, 0.91319940, []),
        (0.55, 1.17046564, [0.12293613]),
        (0.40, 1.55636501, [0.30180390]),
        (0.20, 2.07089749, [0.43661549]),
    ],
)
def test_ichawati(u, r0, endemic):
    analysis = published("seir_mask_reinfection", u=u)
    assert near(r0) == analysis.R0
    assert [each.state["I"] for each in analysis.equilibria[1:]] == near(endemic)
    assert analysis.equilibria[-1].stable
    assert (analysis.thresholds["u"].value, analysis.thresholds["u"].controlled) == (near(0.61626040), "above")


@pytest.mark.parametrize(
    ("rho", "mu1", "mu2", "r0", "papers_quantity", "state"),
    [
        (0.9, 0.6, 0.4, 0.13633503, 0.95673663, [0.04074074, 0.05925926, 0, 0]),
        (0.9, 0.4, 0.6, 0.20243686, 0.96004786, [0.06049383, 0.03950617, 0, 0]),
        (0.9, 0.5, 0.5, 0.16938594, 0.95997636, [0.05061728, 0.04938272, 0, 0]),
        (0.1, 0.6, 0.4, 1.22701525, 1.01137182, [0.29882813, 0.43465909, 0.00979487, 0.01741310]),
        (0.1, 0.4, 0.6, 1.82193174, 1.04117283, [0.29882813, 0.19515306, 0.02388346, 0.04245948]),
        (0.1, 0.5, 0.5, 1.52447349, 1.02527207, [0.29882813, 0.29153963, 0.01821366, 0.03237984]),
    ],
)
def test_rafi(rho, mu1, mu2, r0, papers_quantity, state):
    analysis = published("seir_mask_vaccination", rho=rho, mu1=mu1, mu2=mu2)
    assert near(r0) == analysis.R0
    assert analysis.derived == {"paper_threshold": near(papers_quantity)}
    assert [sizes[:4] for _, stable, sizes in states(analysis) if stable] == [near(state)]


@pytest.mark.parametrize(("nu", "size"), [(0.38, 27865.634), (0.5, 21178.390), (0.7, 15127.750), (1, 10589.598)])
def test_pusawidjayanti_disease_free(nu, size):
    (only,) = published("seaiqr", nu=nu).equilibria
    assert (only.state["S"], only.stable) == (near(size, 1e-3), True)


def test_pusawidjayanti_reproduction():
    assert pytest.approx(8.2235795e-12, rel=1e-8, abs=0) == published("seaiqr").R0
    analysis = published("seaiqr", alpha=5, nu=1e-5)
    assert near(2.32535171) == analysis.R0
    endemic = [89996992.4, 21470.3031, 8801.15203, 22700.6799, 57211.4107, 174239763]
    assert states(analysis)[1:] == [("endemic", True, pytest.approx(endemic, rel=1e-8))]


@pytest.fixture(scope="module")
def manaqib():
    return published("sveiaqr_mask")


def test_manaqib_disease_free(manaqib):
    assert near(0.70682732) == manaqib.R0
    assert states(manaqib) == [("disease-free", True, near([0.25860994, 0.36953076, 0.0553833, *[0] * 6, 0.316476]))]


def test_manaqib_endemic():
    analysis = published("sveiaqr_mask", beta_i=0.4, alpha1=0.15, alpha2=0.85)
    printed = [0.2794188389, 0.04718463754, 0.02867538272, 0.02881780516, 0.02931591051]
    printed += [0.004645944613, 0.01329269082, 0.001983278914, 0.03399075882, 0.5326747522]
    assert near(1.92326554) == analysis.R0
    assert states(analysis)[1:] == [("endemic", True, near(printed))]


def test_manaqib_table_4(manaqib):
    grid = manaqib.sweep({"alpha1": [0, 1, 1, 0.15, 0.9], "alpha2": [0, 1, 0, 0.85, 0.1]})
    printed = [1.511788771, 0.8010993784, 0.1701863507, 1.310548408, 0.3043465927]
    assert np.diag(grid["R0"].to_numpy().reshape(5, 5)) == near(printed)


def test_manaqib_table_5(manaqib):
    printed = [1.122491704, 0.4346146753, 0.2708344306, 0.1974157000, 0.1557456099, 0.1288915518]
    assert manaqib.sweep({"rho": np.linspace(0, 0.1, 6)})["R0"].tolist() == near(printed)


def test_manaqib_table_6(manaqib):
    printed = {
        "beta_a": 0.5428104680,
        "alpha1": -0.5320421745,
        "beta_i": 0.4547213333,
        "theta": -0.4272504996,
        "alpha2": 0.4045302123,
        "rho": -0.3693910976,
        "tau": -0.3550224068,
        "mu": 0.2213470644,
        "p": 0.2131174651,
        "sigma": 0.05992949450,
        "omega": 0.002468198436,
        "epsilon": -0.002100594393,
        "gamma": 0,
    }
    assert manaqib.sensitivity == near(printed)
    assert list(manaqib.sensitivity) == list(printed)
