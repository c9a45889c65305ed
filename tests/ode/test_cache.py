import os
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from wabah.models.loader import load_model
from wabah.ode import cache

# A kernel that compiles at once, from a generator slow enough for two jobs to meet.
SCRIPT = """
import sys, time, types
from wabah.models.loader import load_model
from wabah.ode import cache, simulator

def kernel_source(model):
    time.sleep(1)
    print("compiled", end=" ")
    return "import numba\\n@numba.njit('f8(f8)', cache=True)\\ndef integrate(x): return 2 * x"

sys.modules["wabah.ode.codegen"] = types.SimpleNamespace(kernel_source=kernel_source, events_source=None)
print(cache.kernel(load_model("sir")).integrate(4), *{"sympy"} & set(sys.modules))
"""


def start(folder):
    environment = {**os.environ, "WABAH_CACHE": str(folder)}
    return subprocess.Popen([sys.executable, "-c", SCRIPT], env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    return process.communicate()[0].strip()


@pytest.mark.slow
def test_jobs_that_start_at_once_compile_once_and_damage_is_mended(tmp_path):
    together = [start(tmp_path) for _ in range(2)]
    assert sorted(map(output, together)) == ["8.0", "compiled 8.0"]

    (compiled,) = tmp_path.rglob("*.nbc")
    compiled.write_bytes(compiled.read_bytes()[:100])
    assert output(start(tmp_path)) == "compiled 8.0"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a kernel as a new process would, and gives its file. It has nothing to compile."""
    monkeypatch.setenv("WABAH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("wabah.ode.codegen.kernel_source", lambda _: "integrate = None")
    monkeypatch.setattr(cache, "_PATIENCE", 0.01)
    monkeypatch.setattr(cache, "generator_digest", lambda: b"a name of its own")

    def loaded():
        monkeypatch.setattr(cache, "_loaded", {})
        return Path(cache.kernel(load_model("sir")).__file__)

    return loaded


def test_a_lock_that_is_never_freed_holds_nobody_up(tmp_path, load):
    shared = load()
    assert shared.is_relative_to(tmp_path)
    with FileLock(shared.parent.with_suffix(".lock")):
        assert load() == shared
        (shared.parent / "finished").unlink()
        assert not load().is_relative_to(tmp_path)
    assert load() == shared


def test_works_where_the_cache_cannot_be_written(tmp_path, load):
    (tmp_path / "cache").touch()
    assert load().read_text() == "integrate = None"
