import pytest
from tests.compatibility import program as first
from tests.compatibility.second_release import program as second
from tests.programs import run_program


@pytest.mark.slow
@pytest.mark.parametrize("program", [first, second], ids=["first", "second"])
def test_a_program_written_for_a_release_runs_unchanged(tmp_path, monkeypatch, program):
    monkeypatch.chdir(tmp_path)
    program.main(run_program)
