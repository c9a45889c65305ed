import math

import pytest

from wabah import WabahError
from wabah.models.expression import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("lambda * E + I - N", 2 * 3 + 5 - 7),
        ("-E^2 + 2**-1", -8.5),
        ("1e-3 * max(E, I) / min(E, I)", 5e-3 / 3),
        ("exp(log(E)) * sqrt(I)", 3 * math.sqrt(5)),
    ],
)
def test_arithmetic(text, value):
    assert parse(text).evaluate({"lambda": 2, "E": 3, "I": 5, "N": 7}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["", "1j", "a[0]", "a // b", "a, b", "exp(a, b)", "(" * 300 + "a" + ")" * 300, "-" * 900 + "a"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(WabahError):
        parse(text)


def test_only_a_plain_sum_has_summands():
    assert parse("S + (I + R)").summands == {"S", "I", "R"}
    assert not parse("S + 2 * I").summands
