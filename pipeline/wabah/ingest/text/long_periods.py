"""Numbered fortnights, quarters and half years, such as 2024BiW3, Triwulan II 2024 and 2024-S1."""

import re
from typing import NamedTuple

from wabah.ingest.text import vocabulary

_ORDINALS = {
    word: number
    for number, words in enumerate(("i first pertama", "ii second kedua", "iii third ketiga", "iv fourth keempat"), 1)
    for word in words.split()
}
_NOISE = vocabulary.YEAR | {"st", "nd", "rd", "ke", "of"}
_MONTHS_IN = dict.fromkeys(vocabulary.QUARTER, 3) | dict.fromkeys(vocabulary.HALF_YEAR, 6)
_MONTHS_BESIDE_A_YEAR = {"t": 3, "s": 6, "h": 6}


class Numbered(NamedTuple):
    """`year` is as written, or empty. `months` is the period's length, or 0 for a fortnight."""

    year: str
    number: int
    months: int


def parse(folded: str) -> Numbered | None:
    tokens = [token for token in re.findall(r"[^\W\d_]+|[0-9]+", folded) if token not in _NOISE]
    words = [token for token in tokens if not token.isdecimal() and token not in _ORDINALS]
    if len(words) != 1:
        return None
    unit = words[0]
    is_fortnight = unit in vocabulary.FORTNIGHT
    rest = [str(_ORDINALS.get(token, token)) for token in tokens if token != unit]
    years = [token for token in rest if len(token) == 4 or (len(token) == 2 and len(rest) > 1 and not is_fortnight)]
    numbers = [int(token) for token in rest if token not in years]
    if len(years) > 1 or len(numbers) != 1:
        return None
    year = "".join(years)
    months = _MONTHS_IN.get(unit) or _MONTHS_BESIDE_A_YEAR.get(unit, 0) * (len(year) == 4)
    runs_on = is_fortnight or (months and len(unit) > 3 and not year)  # numbered from the first year on
    is_real = 0 < numbers[0] < 1000 if runs_on else 0 < numbers[0] * months <= 12
    return Numbered(year, numbers[0], months) if is_real else None
