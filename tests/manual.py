"""The manual's pages, and the code blocks in them."""

import re

from tests.projects import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("[!.]*/README.md"))]


def blocks(page, language):
    """Each block of this language, with the `output` block that comes next, if one does."""
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    return [
        (text, following if next_language == "output" else "")
        for (own, text), (next_language, following) in zip(found, [*found[1:], ("", "")], strict=False)
        if own == language
    ]


def not_printed(shown, printed):
    """The lines that the manual shows but the program did not print. `...` stands for anything.

    Only the words are compared, since the numbers of a fit differ from one processor to another.
    """

    def words(text):
        return " ".join(re.sub(r"[-+]?\d+([.,]\d+)*(e[-+]\d+)?", "0", text).split())

    printed = words(printed)
    return [line for line in shown.splitlines() if not all(words(part) in printed for part in line.split("..."))]
