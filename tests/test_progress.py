import logging
import sys

import numpy as np
import pytest
from tests.simulated import sir_counts

import wabah
from wabah.common import progress


def test_a_line_names_all_that_is_under_way(monkeypatch, capsys):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    with progress.shown():
        for _ in progress.counted(["holdout"], str):
            for _ in progress.counted(["Aceh", "Bali\x1b[2J"], str):
                logging.getLogger("wabah.anything").info("step %d", 5)
        logging.getLogger("wabah.anything").info("done")
    lines = [line.partition(" s: ")[2] for line in capsys.readouterr().err.splitlines()]
    assert lines[-3:] == ["holdout, Bali [2J (2 of 2)", "holdout, Bali [2J (2 of 2), step 5", "done"]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_fit_tells_of_its_sampling_where_someone_is_watching(monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    wabah.fit(sir_counts(np.random.default_rng(0), weeks=12).assign(region="Aceh"), "sir")
    assert ("Aceh, sampling" in capsys.readouterr().err) == terminal


def test_quick_work_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", np.inf)
    with progress.shown():
        assert list(progress.counted("ab", str)) == ["a", "b"]
    assert not capsys.readouterr().err
