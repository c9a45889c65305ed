import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
import yaml
from tests.analysis.zoo import specimen
from tests.projects import ROOT

from wabah import load_model
from wabah.models.loader import locate, shipped
from wabah.report.drawings.diagram import diagram_svg
from wabah.report.drawings.equations import equations_html, formula_html, symbol

SVG = "{http://www.w3.org/2000/svg}"


def plain(markup):
    return re.sub(r"<[^>]*>", "", markup).replace("&minus;", "-")


def extents(svg):
    """Of each box and each rate, at a narrow estimate of a letter's width."""
    for box in svg.iter(f"{SVG}rect"):
        x, y, width, height = (float(box.get(key)) for key in ("x", "y", "width", "height"))
        yield x, y, x + width, y + height
    for text in svg.iter(f"{SVG}text"):
        if anchor := text.get("text-anchor"):
            width = 6 * len("".join("".join(text.itertext()).split()))
            x, y = float(text.get("x")) - width * {"start": 0, "middle": 0.5, "end": 1}[anchor], float(text.get("y"))
            yield x, y - 11, x + width, y + 3


@pytest.mark.parametrize("name", [*shipped(), "vector_host", "two_strains", "counted_deaths", "cholera", "sis"])
def test_every_flow_has_an_arrow_and_nothing_overlaps(tmp_path, name):
    model = load_model(name) if name in shipped() else specimen(tmp_path, name)
    svg = ElementTree.fromstring(diagram_svg(model))
    arrows = [path for path in svg.iter(f"{SVG}path") if path.get("transform")]
    assert len(arrows) == len({(flow.source, flow.target) for flow in model.flows.values()})
    shapes = list(extents(svg))
    assert len(shapes) == len(arrows) + len(model.compartments)
    left, top, width, height = map(float, svg.get("viewBox").split())
    assert all(a >= left and b >= top and c <= left + width and d <= top + height for a, b, c, d in shapes)
    for one, other in combinations(shapes, 2):
        assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]


def test_a_users_text_stays_text(tmp_path):
    text = locate("sir").read_text("utf-8").replace("name: sir", "name: <b>A&B</b>").replace(": recovery,", ": <i>&,")
    text = text.replace("recovery: {", "<i>&: {").replace("gamma * I", "gamma * I" + " * 1" * 30)
    (tmp_path / "mine.yaml").write_text(text, "utf-8")
    shown = "".join(ElementTree.fromstring(diagram_svg(load_model(tmp_path / "mine.yaml"))).itertext())
    assert "<b>A&B</b>" in shown
    assert "<i>&" in shown


def test_equations_carry_each_flow_with_its_sign():
    beta, gamma = "\N{GREEK SMALL LETTER BETA}", "\N{GREEK SMALL LETTER GAMMA}"
    lines = [plain(line) for line in equations_html(load_model("sir")).split("</p>")[:-1]]
    assert lines == [f"dSdt=-{beta}SIN", f"dIdt={beta}SIN-{gamma}I", f"dRdt={gamma}I", "N=S+I+R"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [("a - (b - c)", "a-(b-c)"), ("(a + b) * c", "(a+b)c"), ("(a * b) ** c", "(ab)c"), ("sqrt(a + b)", "(a+b)1/2")],
)
def test_brackets_survive(text, shown):
    assert plain(formula_html(text)) == f"R0={shown}"


def test_symbols():
    assert symbol("lambda_v") == ("\N{GREEK SMALL LETTER LAMDA}", "v")
    assert [symbol(name) for name in ("S1", "Sm", "rate", "x_")] == [("S", "1"), ("S", "m"), ("rate", ""), ("x_", "")]


def test_groups_are_drawn_once_with_an_index():
    model = load_model(ROOT / "config/examples/ages.model.yaml")
    svg = ElementTree.fromstring(diagram_svg(model))
    assert len(list(svg.iter(f"{SVG}rect"))) == 4
    assert "age = {young, adult, old}" in "".join(svg.itertext())
    lines = [plain(line) for line in equations_html(model).split("</p>")]
    force, beta = "\N{GREEK SMALL LETTER LAMDA}i", "\N{GREEK SMALL LETTER BETA}"
    assert (lines[0], lines[4]) == (f"dSidt=-{force}Si", f"{force}={beta}si&sum;jMijIjNj")


def test_travel_is_a_sum_over_where_from_and_where_to():
    document = yaml.safe_load(locate("sir").read_text("utf-8"))
    document |= {"groups": {"place": {"<a>": 1, "b": 2}}, "matrices": {"T": [[0, 1], [2, 0]]}}
    document["flows"]["travel"] = {"from": "R", "to": "R", "via": "T", "rate": "R"}
    markup = equations_html(load_model(document))
    assert plain(markup.split("</p>")[2]).endswith("+&sum;jTjiRj-&sum;jTijRi")
    assert "&lt;a&gt;" in markup
    assert "<a>" in "".join(ElementTree.fromstring(diagram_svg(load_model(document))).itertext())
