import pytest
from tests.compatibility import program
from tests.programs import run_program


@pytest.mark.slow
def test_a_program_written_for_the_release_runs_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program.main(run_program)
