"""The manual's examples, and whether the product prints what they show.

An example is a block of `sh` or `python`. Up to the next example, its `output` blocks show what it prints, and its
block quotes what its report says. `...` stands for anything. A number must hold to the digits shown, unless the line
before the block or quote is a comment such as

    <!-- within 15%; exact 70 -->

Its numbers are then sampled, and may be off by 15% plus one in the last digit, which must allow for any seed. Dates,
the level of a range and the numbers after `exact` still may not. Prose repeats a number as `<samp>686</samp>`.
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from tests.projects import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("[!.]*/README.md"))]
WORKED = {name: ROOT / f"docs/modellers/{name}.md" for name in ("tutorial", "choice", "chance")}

_PART = re.compile(
    r"^(?:<!-- within (?P<percent>\d+)%(?:; exact (?P<exact>[^\n]+))? -->\n)?"
    r"(?:```(?P<language>\w+)\n(?P<text>.*?)^```|(?P<quote>(?:>[^\n]*\n)+))",
    re.S | re.M,
)
_DATE_OR_LEVEL = r"\d{4}-\d\d-\d\d|(?:\d\d? )?[A-Z][a-z]+ (?:19|20)\d\d\b|\d\d% range|rentang \d\d%"
_NUMBER = r"(?<![\w.])[-+]?\d+{}(?:\.\d+)?(?:e[-+]\d+)?(?!\.?\d)"
_ROUND_OFF = 1e-6  # of a solver, from one processor to another


@dataclass(frozen=True)
class Shown:
    text: str
    within: float | None = None
    exact: tuple[str, ...] = ()

    def missing_from(self, printed):
        """The lines that do not come in the printed text, in their order."""
        printed, place, missing = " ".join(printed.split()), 0, []
        for line in self.text.splitlines():
            end = place
            for part in line.split("..."):
                end = None if end is None else self._end_of(" ".join(part.split()), printed, end)
            if end is None:
                missing.append(line)
            else:
                place = end
        return missing

    def _end_of(self, part, printed, start):
        number = _NUMBER.format(r"(?:,\d{3})*" if " " in part else "")  # in a row of CSV, a comma parts two numbers
        pattern, numbers = "", []
        for fixed, shown, other in re.findall(f"({_DATE_OR_LEVEL})|({number})|(.)", part):
            pattern += f"({number})" if shown else (r"(?<!\d)" if fixed else "") + re.escape(fixed or other)
            numbers += [shown] if shown else []
        for found in re.compile(f"(?=({pattern}))").finditer(printed, start):
            if all(map(self._agrees, numbers, found.groups()[1:])):
                return found.end(1)
        return None

    def _agrees(self, shown, printed):
        value, actual = (Decimal(each.replace(",", "")) for each in (shown, printed))
        last_digit = 10.0 ** value.as_tuple().exponent
        share, digits = (_ROUND_OFF, 0.5) if self.within is None or shown in self.exact else (self.within, 1.001)
        return abs(float(actual - value)) <= share * abs(float(value)) + digits * last_digit


@dataclass
class Example:
    page: Path
    language: str
    code: str
    output: list[Shown] = field(default_factory=list)
    report: list[Shown] = field(default_factory=list)

    def faults(self, printed, report):
        return [
            "\n".join([f"{self.page.name} shows", *missing, "but the product gives", actual])
            for actual, all_shown in ((printed, self.output), (report, self.report))
            for shown in all_shown
            if (missing := shown.missing_from(actual))
        ]


def blocks(page, language):
    return [each["text"] for each in _PART.finditer(page.read_text("utf-8")) if each["language"] == language]


def examples(page):
    found = []
    for part in _PART.finditer(page.read_text("utf-8")):
        tolerance = (int(part["percent"]) / 100, tuple((part["exact"] or "").split())) if part["percent"] else ()
        if part["language"] in ("sh", "python"):
            found.append(Example(page, part["language"], part["text"]))
        elif part["language"] == "output":
            found[-1].output.append(Shown(part["text"], *tolerance))
        elif part["quote"]:
            found[-1].report.append(Shown(re.sub(r"^>|\|(-+\|)*", " ", part["quote"], flags=re.M), *tolerance))
    return found


def unfounded_quotes(page):
    """What the prose marks as `<samp>`, but no output or report on the page shows."""
    shown = " ".join(each.text for example in examples(page) for each in (*example.output, *example.report))
    quoted = re.findall(r"<samp>(.*?)</samp>", page.read_text("utf-8"), re.S)
    return [each for each in quoted if Shown(each).missing_from(shown)]
