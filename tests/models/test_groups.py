import numpy as np
import pytest
import yaml
from scipy.integrate import solve_ivp
from tests.projects import ROOT

from wabah import WabahError, analyse, load_model, simulate
from wabah.models import values
from wabah.models.groups import tables
from wabah.models.schema import Model

AGES = ROOT / "config/examples/ages.model.yaml"
SIZES = np.array([14799290, 16526302, 28961159])
CONTACTS = AGES.with_name("ages.contacts.csv").read_text("utf-8")


def ages(**changes):
    document = yaml.safe_load(AGES.read_text("utf-8"))
    return {**document, "matrices": {"M": str(AGES.with_name("ages.contacts.csv"))}, **changes}


def with_contacts(tmp_path, text):
    (tmp_path / "ages.contacts.csv").write_text(text, "utf-8")
    (tmp_path / "mine.yaml").write_bytes(AGES.read_bytes())
    return load_model(tmp_path / "mine.yaml")


def test_the_three_age_groups_give_their_known_r0_and_final_sizes():
    assert pytest.approx(1.171758, abs=1e-6) == analyse(AGES).R0
    end = simulate(AGES, initial={"I_young": 1}, until=2000, step=100).iloc[-1]
    assert end[["R_young", "R_adult", "R_old"]].to_numpy() / SIZES == pytest.approx(
        [0.3285, 0.10532, 0.06995], abs=1e-5
    )


def test_a_population_is_shared_among_the_groups_and_one_group_wins_over_all():
    start = simulate(AGES, population=1000, initial={"R_old": "0.5 * N", "R": "0.1 * N", "I": 1}, until=1).iloc[0]
    people = 1000 * SIZES / SIZES.sum()
    assert start[["S_young", "S_adult", "S_old"]].to_numpy() == pytest.approx(people * [0.9, 0.9, 0.5] - 1)


def test_a_definition_differs_by_group_through_any_argument():
    document = ages()
    document["definitions"] = document.get("definitions", {}) | {"on": "pulse(t, every, 2)"}
    document["parameters"]["every"] = {"by": "age", "values": [7, 14, 28]}
    assert load_model(document).definitions["on_old"].text == "pulse(t, every_old, 2)"


def test_a_stored_model_needs_none_of_its_files():
    model = load_model(AGES)
    assert Model.model_validate_json(model.model_dump_json()) == model == load_model(model.model_dump())


def test_sixteen_groups_follow_scipy_and_the_next_generation_matrix():
    rng = np.random.default_rng(0)
    sizes, contacts = rng.uniform(1e4, 1e5, 16), rng.uniform(0, 0.2, (16, 16)) * (rng.random((16, 16)) < 0.3)
    document = ages(groups={"age": {f"{5 * at}-{5 * at + 4}": size for at, size in enumerate(sizes)}})
    document["matrices"], document["parameters"]["s"] = {"M": contacts.tolist()}, {"by": "age", "value": 3}
    run = simulate(
        document, parameters={"beta": "0.5 * (1 - 0.5 * step(t - 20.5))"}, initial={"I": 5}, until=40, step=10
    )

    def slopes(time, y):
        s, e, i = y.reshape(3, 16)
        infections = (1.5 if time < 20.5 else 0.75) * s * (contacts @ (i / sizes))
        return np.r_[-infections, infections - e / 2, e / 2 - i / 3]

    right = solve_ivp(slopes, (0, 40), np.r_[sizes - 5, np.zeros(16), np.full(16, 5)], rtol=1e-11, atol=1e-9).y[:, -1]
    np.testing.assert_allclose(run.iloc[-1, 1:49].to_numpy(float), right, rtol=1e-6)
    generation = 4.5 * (sizes - 5)[:, None] * contacts / sizes
    analysis = analyse(document)
    assert pytest.approx(4.5 * np.abs(np.linalg.eigvals(contacts)).max()) == analysis.R0
    assert ([each.kind for each in analysis.equilibria], analysis.search) == (["disease-free"], "exact")
    assert run["R_effective"][0] == pytest.approx(np.abs(np.linalg.eigvals(generation)).max())


def test_two_dimensions_with_travel_a_shared_compartment_and_sums():
    model = load_model(
        {
            "groups": {"place": {"town": 300, "farm": 100}, "risk": {"low": 0.75, "65+": 0.25}},
            "matrices": {
                "T": {"by": "place", "values": [[0, 2], [5, 0]]},
                "C": {"by": "risk", "values": [[1, 2], [3, 4]]},
            },
            "compartments": ["S", "I", "D"],
            "by": {"D": []},
            "infected": "I",
            "flows": {
                "infection": {"from": "S", "to": "I", "rate": "b * S * C @ I / sum(N, risk)", "new_infections": True},
                "travel": {"from": "I", "to": "I", "via": "T", "rate": "0.1 * I"},
                "death": {"from": "I", "to": "D", "rate": "d * I + sum(I) / sum(N)"},
            },
            "parameters": {"b": 0.5, "d": {"by": "risk", "values": {"65+": 0.3, "low": 0.1}}},
        }
    )
    assert values.filled(model, {"I_farm_65plus": 1}, 400)["S_farm_65plus"] == pytest.approx(24)
    state = dict(zip(model.compartments, [10, 20, 30, 40, 1, 2, 3, 4, 99], strict=True))
    rates = values.flow_rates(model, state, values.parameter_values(model))
    assert rates["infection_farm_low"] == pytest.approx(0.5 * 30 * (1 * 3 + 2 * 4) / 77)
    assert rates["death_town_65plus"] == pytest.approx(0.3 * 2 + 10 / 110)
    assert rates["travel_farm_low_to_town"] == pytest.approx(5 * 0.1 * 3)
    assert model.flows["travel_farm_low_to_town"].target == "I_town_low"


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n4,5,6\n7,8,9.5",
        "young,adult,old\n1,2,3\n4,5,6\n7,8,9.5",
        "\ufeffage;old;young;adult\nadult;6;4;5\nyoung;3;1;2\nold;9,5;7;8\n\n",
    ],
)
def test_a_matrix_is_read_with_or_without_labels_in_any_order(tmp_path, text):
    assert with_contacts(tmp_path, text).grouping.matrices["M"][1] == ((1, 2, 3), (4, 5, 6), (7, 8, 9.5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3,4", "has 2 rows, and 2 numbers in row 1, but there are 3 groups"),
        ("1,2,3,4\n" * 4, "has 4 rows"),
        ("1,2,3\n4,5\n7,8,9", "2 numbers in row 2"),
        ("", "has 0 rows"),
        (CONTACTS.replace("\nadult", "\nadults"), "no group is called 'adults'. Did you mean 'adult'"),
        (CONTACTS.replace("0.411438", "-1"), "row 'adult', column 'adult' holds '-1'"),
    ],
)
def test_a_bad_matrix_is_named_with_its_file(tmp_path, text, words):
    with pytest.raises(WabahError, match=rf"mine\.yaml: matrices\.M: ages\.contacts\.csv: .*{words}"):
        with_contacts(tmp_path, text)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"groups": {"age": ["young", "old"]}}, "groups.age: needs each group's size"),
        ({"groups": {"age": "nowhere.csv"}}, "nowhere.csv: is not a file"),
        ({"groups": {"age": dict.fromkeys(range(60), 1)}}, "over 200 compartments"),
        ({"groups": {"age": dict.fromkeys(range(60_000), 1)}}, "has 60,000 groups"),
        ({"definitions": {"lambda": "M @ (" * 25 + "I" + ")" * 25}}, "Give each inner sum or matrix product a name"),
        ({"definitions": {"lambda": "exp(" * 50 + "M" + ")" * 50}}, "M is a matrix"),
        ({"groups": {}}, "there are no groups"),
        ({"definitions": {"lambda": "beta * M * I"}}, "M is a matrix"),
        ({"definitions": {"lambda": "beta @ I"}}, "needs one matrix"),
        ({"definitions": {"lambda": "sum(I, place)"}}, "unknown dimension 'place'"),
        ({"definitions": {"lambda": "bta * I"}}, "Did you mean 'beta'"),
        ({"initial": {"I": {"values": [1, 2]}}}, "initial 'I': has 2 values for 3 groups"),
        ({"initial": {"I": {"values": {"young": 1, "adult": 2}}}}, "the group 'old' is missing"),
    ],
)
def test_other_slips(changes, words):
    with pytest.raises(WabahError, match=words):
        load_model(ages(**changes))


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("umur;penduduk\nbayi;950\ndewasa;48.300\n", {"bayi": 950, "dewasa": 48300}),
        ('code,people\n32.10,"1,204,500"\n32.2,7 300\n', {"32.10": 1204500, "32.2": 7300}),
        ("a;0,25\nb;0,750\n", {"a": 0.25, "b": 0.75}),
    ],
)
def test_sizes_are_read_as_people_write_them(tmp_path, text, sizes):
    (path := tmp_path / "sizes.csv").write_text(text)
    assert tables.by_label(tables.read_rows(path, of_people=True)) == sizes


def test_a_mark_that_may_be_either_is_refused(tmp_path):
    (path := tmp_path / "table.csv").write_text("a;950\nb;48.3\n")
    with pytest.raises(WabahError, match="may be thousands or a fraction"):
        tables.read_rows(path, of_people=True)
    path.write_text("1.204;2\n3;4.100\n")
    with pytest.raises(WabahError, match="may be thousands or a fraction"):
        tables.read_rows(path, "ab")
    path.write_text("1.204,2\n3,4.100\n")
    assert tables.matrix(tables.read_rows(path, "ab"), "ab") == ((1.204, 2), (3, 4.1))
