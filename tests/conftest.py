import os

# Before NumPy loads: its threads only get in the way of tests that already run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Or else every process that a test starts would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from filelock import FileLock
from tests.projects import SMALL_CONFIG, make_project, snakemake


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A finished run of `SMALL_CONFIG`, shared by all test processes. Copy it before changing anything."""
    shared = tmp_path_factory.getbasetemp()
    folder = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "finished project"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "index.html").exists():
            snakemake(make_project(folder, SMALL_CONFIG), "--cores", "2")
    return folder
