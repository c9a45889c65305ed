"""Follow a page of the manual from top to bottom, as its reader would."""

import contextlib
import html
import io
import re
import shlex
import shutil

import matplotlib.pyplot as plt
from tests.manual import examples
from tests.projects import ROOT, make_project, wabah
from typer.testing import CliRunner

from wabah.cli.commands import app


def like_the_checkout(folder):
    shutil.copytree(ROOT / "config", make_project(folder, {}) / "config", dirs_exist_ok=True)
    return folder


def follow(page, folder):
    """Fails unless the examples give what the page shows. Returns the variables that its Python made."""
    saved = re.findall(r"Save\s[^.`]*as\s`([\w.]+\.yaml)`.*?```yaml\n(.*?)```", page.read_text("utf-8"), re.S)
    for name, text in saved:
        (folder / name).write_text(text, "utf-8")
    variables, faults = {}, []
    with contextlib.chdir(folder):
        for example in examples(page):
            if example.language == "python":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(example.code, variables)
                plt.close("all")
                faults += example.faults(printed.getvalue(), "")
            else:
                printed = "".join(_command(folder, line) for line in example.code.splitlines())
                faults += example.faults(printed, _newest_report(folder) if example.report else "")
    pictures = re.findall(rf"\(../images/{page.stem}/(.*?)\)", page.read_text("utf-8"))
    faults += [f"No example draws {name}" for name in pictures if not (folder / name).exists()]
    assert not faults, "\n\n".join(faults)
    return variables


def _command(folder, line):
    program, *words = shlex.split(line, comments=True)
    assert program == "wabah"
    if words[0] in ("forecast", "run"):  # only a workflow needs a process of its own
        done = wabah(folder, *words)
        printed = done.stdout + done.stderr
    else:
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        printed = done.output
    assert (folder / words[words.index("--out") + 1]).exists() if "--out" in words else printed
    return printed


def _newest_report(folder):
    """Its words, without its charts."""
    page = max(folder.glob("**/report.html"), key=lambda path: path.stat().st_mtime).read_text("utf-8")
    page = re.sub(r"<(style|script|svg)\b.*?</\1>|</?(a|b|em|strong)\b[^>]*>", "", " ".join(page.split()))
    return html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"</(p|tr|h\d|li|div)>", "\n", page)))
