import gc
import os
import shutil

# Before NumPy loads: its threads only get in the way of tests that already run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Or else every process that a test starts would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from filelock import FileLock
from tests.projects import SMALL_CONFIG, make_project, snakemake

gc.set_threshold(100_000)  # the libraries make many objects and little garbage

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a module's fixture go to one process, so that it is made once."""
    for item in items:
        scopes = {each.scope for definitions in item._fixtureinfo.name2fixturedefs.values() for each in definitions}
        if "module" in scopes and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A finished run of `SMALL_CONFIG`, shared by all test processes. Copy it before changing anything."""
    shared = tmp_path_factory.getbasetemp()
    folder = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "finished project"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "index.html").exists():
            snakemake(make_project(folder, SMALL_CONFIG), "--cores", "2")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        assert not os.environ.get("CI"), "CI needs Chromium on PATH"
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield launched
        launched.close()
