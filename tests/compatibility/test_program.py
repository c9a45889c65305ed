import runpy

import pytest
from tests.compatibility import program


@pytest.mark.slow
def test_a_program_written_for_the_release_runs_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(program.__file__, run_name="__main__")
