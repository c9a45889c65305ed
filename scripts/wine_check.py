"""The checks of `make wine`, once wine.sh has put Windows' Python and wabah in the folder that this is given."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pandas as pd

ROOT, PYTHON = Path(__file__).parents[1], Path(sys.argv[1], "python")
CASES = ROOT / "data" / "made_up" / "exports" / "cases-2024-03-04.csv"
# Windows' Python cannot use the streams of a Linux terminal or file.
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}


def windows(path):
    return "Z:" + str(path).replace("/", "\\")


def python(*arguments):
    return subprocess.Popen(["wine", PYTHON / "python.exe", *arguments], **PIPES)


def forecast(command, out, *options):
    return subprocess.Popen(
        [*command, "-m", "wabah.cli", "forecast", CASES.name, "--out", out, *options], **PIPES, cwd=folder
    )


def finished(process, status=0):
    printed = process.communicate()[0]
    assert process.returncode == status and "Traceback" not in printed, printed
    return printed


def check_forecast():
    shutil.copy(CASES, folder)
    wine, options = ["wine", PYTHON / "python.exe"], ["--method", "laplace", "--backtest", "2"]
    finished(forecast(wine, "windows", *options))
    finished(forecast([sys.executable], "linux", *options))
    tables = [pd.read_csv(folder / system / "forecast.csv") for system in ("windows", "linux")]
    pd.testing.assert_frame_equal(*tables, rtol=0.02, atol=1)
    print("A forecast equals this system's.")

    holder = python(
        "-c",
        "import sys; file = open(sys.argv[1]); print(flush=True); sys.stdin.read()",
        windows(folder / "windows/tables.xlsx"),
    )
    holder.stdout.readline()
    assert "Close it" in finished(forecast(wine, "windows", *options, "--language", "en", "--horizon", "2"), 2)
    finished(holder)
    assert (folder / "windows/report.html").exists()
    print("An open workbook is named, and the report stays.")


def check_launcher():
    """This Python has neither venv nor pip, and there is no browser, so each has a stand-in."""
    stand_ins = {
        "pip": "import os, sys; sys.exit('install' in sys.argv and 'pyproject.toml' not in os.listdir(sys.argv[-1]))",
        "venv": "import shutil, sys; shutil.copytree(sys.prefix, sys.argv[-1] + '/Scripts', copy_function=shutil.copy)",
        "webbrowser": "def open(address): pass",
    }
    base = shutil.copytree(PYTHON, folder / "python", ignore=shutil.ignore_patterns("packages"))
    for name, source in stand_ins.items():
        (base / f"{name}.py").write_text(source)
    (base / "python312._pth").write_text(f".\npython312.zip\n{windows(PYTHON / 'packages')}\nimport site\n")
    download = folder / "wabah (1)"
    download.mkdir()
    for name in ("wabah.bat", "pyproject.toml"):
        shutil.copy(ROOT / name, download)
    (download / "click.bat").write_text(
        f'@set "LOCALAPPDATA={windows(folder)}"\r\n@wabah.bat "{windows(folder / "my project")}"'
    )

    def double_click():
        environment = {**os.environ, "WINEPATH": windows(base)}
        launcher, printed = (
            subprocess.Popen(["wine", "cmd", "/c", "click.bat"], **PIPES, cwd=download, env=environment),
            "",
        )
        launcher.stdin.close()
        while not (line := launcher.stdout.readline()).startswith("http://127.0.0.1:"):
            assert line, printed
            printed += line
        return printed, line.strip()

    printed, address = double_click()
    assert "Installing" in printed and double_click() == ("", address)
    print("wabah.bat installs once, and opens the app.")
    return address


def check_app(address):
    def ask(page, body=None, kind="application/x-www-form-urlencoded"):
        headers = {"Origin": address.rsplit("/", 2)[0], "Content-Type": kind}
        with build_opener(ProxyHandler({})).open(Request(address + page, body, headers)) as response:
            return response.read().decode()

    def run():
        revision = re.search(r'name="revision" value="(\w+)"', ask("datasets/cases/settings"))[1]
        ask("datasets/cases/settings", urlencode({"revision": revision, "horizon": 2, "threshold": "klb"}).encode())

    head = f'--part\r\nContent-Disposition: form-data; name="files"; filename="{CASES.name}"\r\n\r\n'
    upload = head.encode() + CASES.read_bytes() + b"\r\n--part--\r\n"
    assert "Sukamaju" in ask("", upload, "multipart/form-data; boundary=part")
    run()
    while "Step" not in json.loads(ask("datasets/cases/progress"))["text"]:
        time.sleep(0.2)
    assert "The run was cancelled." in ask("datasets/cases/cancel", b"")
    run()
    while json.loads(ask("datasets/cases/progress"))["running"]:
        time.sleep(1)
    assert "Sukamaju" in ask("datasets/cases/results/report.html")
    assert "Cases averted" in ask("datasets/cases/what-if")
    print("The app reads a file, cancels a run, makes a report and answers a what-if.")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    try:
        check_forecast()
        check_app(check_launcher())
    finally:
        subprocess.run(["wineserver", "--kill"], check=False)  # that of this script's own prefix
