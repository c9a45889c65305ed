"""Make and run small projects, as a user would."""

import shutil
import sys
from pathlib import Path

import yaml
from tests.programs import ROOT, run_program

BIN = Path(sys.executable).parent

SMALL_CONFIG = yaml.safe_load((ROOT / "config" / "config.yaml").read_text("utf-8"))
SMALL_CONFIG["datasets"]["philippines_dengue"] |= {"region": ["NCR", "Region VII"], "method": "laplace", "backtest": 6}
SMALL_CONFIG["datasets"]["boarding_school"]["models"][0]["profile"] = "gamma"


def make_project(folder, config):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "Snakefile", folder)
    for name in ("data", "profiles"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    write_config(folder, config)
    return folder


def write_config(folder, config):
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config" / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")


def command(folder, program, *arguments, succeeds=True):
    done = run_program(folder, [str(BIN / program), *map(str, arguments)])
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def snakemake(folder, *arguments, succeeds=True):
    return command(folder, "snakemake", *arguments, succeeds=succeeds)


def wabah(folder, *arguments, succeeds=True):
    return command(folder, "wabah", *arguments, succeeds=succeeds)
