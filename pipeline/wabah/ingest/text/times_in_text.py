"""The time in a heading, a title or a name, such as "jan_2023" in kasus_jan_2023, and the words around it."""

import re
from functools import lru_cache

from wabah.ingest.layout import UNITS, Unit
from wabah.ingest.text import date_labels, vocabulary
from wabah.ingest.text.date_labels import Label

_TOKEN = re.compile(r"[^\W\d_]+|\d+")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
ROMAN = re.compile("I{1,3}|I?V")
_NUMBER = re.compile(rf"(?<!\d)(?<!\d[.,])\d{{1,3}}(?![.,]?\d)|\b(?:{ROMAN.pattern})$")
_LONGEST_TIME, _LONGEST_TEXT = 8, 40  # in tokens


@lru_cache(maxsize=1 << 14)
def split(text: str) -> tuple[str, str]:
    """The longest stretch that is a time, or "", and the rest."""
    if date_labels.parse(text):
        return text, ""
    masked = re.sub(r"(?i)covid.?19|(?<![a-z])v\d\d?(?!\d)", lambda found: "z" * len(found[0]), text)
    tokens = list(_TOKEN.finditer(masked))[:_LONGEST_TEXT]
    for length in range(min(len(tokens), _LONGEST_TIME), 0, -1):
        for first, last in zip(tokens, tokens[length - 1 :], strict=False):
            label = date_labels.parse(time := masked[first.start() : last.end()])
            if label and (label.year or label.form in ("settled", "month_and_number")):
                if _opens_with_a_stray_number(time, label, following := text[first.end() :]):
                    time, rest = split(following)
                    return time.strip(), f"{text[: first.end()]} {rest}".strip()
                return time, _without(text, first.start(), last.end())
    return "", text


def _opens_with_a_stray_number(time: str, label: Label, following: str) -> bool:
    """In "RW 02 2024-03" the first number ends a name, as the time that follows it says as much without it."""
    if not re.match(r"\d\d?[ _]", time) or date_labels.first_of_range(time):
        return False
    return (later := label_in(following)) is not None and later.detail >= label.detail


def label_in(text: str) -> Label | None:
    return date_labels.parse(split(text)[0])


def _without(text: str, start: int, end: int) -> str:
    return " ".join(filter(None, (part.strip(" _.:,-()") for part in (text[:start], text[end:]))))


def unit_of(label: Label) -> Unit:
    """`day` for any small number, and `date` for a label that its column has to settle."""
    if label.form == "number" and label.number < 1000:
        return "day"
    if label.day or label.form != "settled":
        return "date"
    if label.week or not label.month:
        return "week" if label.week else "year"
    return "quarter" if label.length == 3 else "half_year" if label.length == 6 else "month"


def of_unit(texts: list[str], unit: Unit, month_names: list[str] | None = None) -> list[tuple[str, str]]:
    """Split each text, with no time for those of longer periods. If none is known, their numbers are the times."""
    if month_names:
        english = dict(zip(map(vocabulary.fold, month_names), date_labels.ENGLISH_MONTHS, strict=True))
        names = "|".join(map(re.escape, sorted(english, key=len, reverse=True)))
        pattern = re.compile(rf"(?<![^\W\d_])({names})(?![^\W\d_])")
        texts = [pattern.subn(lambda found: english[found[0]], vocabulary.fold(text))[0] or text for text in texts]
    if unit == "year":
        return [_year(text) for text in texts]
    pairs = [split(text) for text in texts]
    labels = {time: label for time, _ in pairs if (label := date_labels.parse(time))}
    units = {time: unit_of(label) for time, label in labels.items()}
    if unit in ("date", "first_day"):
        wanted = {min(units.values(), key=UNITS.index, default=unit)}
    else:
        wanted = {"week" if unit == "fortnight" else unit, "date", "day"}
    own = {time for time in units if units[time] in wanted}
    if not own and unit not in ("date", "first_day"):
        ranges = {time for time in labels if labels[time].length}
        return [("", text) if time in ranges else _number(text) for text, (time, _) in zip(texts, pairs, strict=True)]
    own |= {time for time in labels if labels[time].length}
    subtotals = date_labels.subtotals([labels[time] for time in own])
    return [(time if time in own and labels[time] not in subtotals else "", rest) for time, rest in pairs]


def _year(text: str) -> tuple[str, str]:
    time, rest = split(text)
    years = _YEAR.findall(text)
    return (years[0], rest) if len(set(years)) == 1 else (time if date_labels.is_season(time) else "", rest)


def _number(text: str) -> tuple[str, str]:
    text = _YEAR.sub("", text).strip()
    found = list(_NUMBER.finditer(text))
    return (found[0][0], _without(text, *found[0].span())) if len(found) == 1 else ("", text)
