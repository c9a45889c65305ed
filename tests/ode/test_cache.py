import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import sys
from wabah.models.loader import load_model
from wabah.ode.simulator import Simulator
run = Simulator(load_model("sir")).run({"beta": 0.0, "gamma": 0.2}, {"S": 9.0, "I": 1.0}, [5.0])
print(round(run["I"][0, 0], 4), "compiled" if "sympy" in sys.modules else "cached")
"""


def start(cache):
    environment = {**os.environ, "WABAH_CACHE": str(cache)}
    return subprocess.Popen([sys.executable, "-c", SCRIPT], env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    return process.communicate()[0].strip()


def test_jobs_that_start_at_once_compile_once_and_damage_is_mended(tmp_path):
    together = [start(tmp_path) for _ in range(3)]
    assert sorted(map(output, together)) == ["0.3679 cached", "0.3679 cached", "0.3679 compiled"]

    (compiled,) = tmp_path.rglob("*.nbc")
    compiled.write_bytes(compiled.read_bytes()[:100])
    assert output(start(tmp_path)) == "0.3679 compiled"


def test_works_where_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert output(start(tmp_path / "file" / "cache")) == "0.3679 compiled"
