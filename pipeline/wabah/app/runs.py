"""A run of the workflow for one dataset, as `wabah run` in a process of its own."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from typing import Literal

from wabah.app.project import Entry
from wabah.common import atomic
from wabah.common.errors import ERROR_PREFIX
from wabah.workflow.execution import lifeline
from wabah.workflow.planning.sources import STATE

_CHOSEN = STATE / "app-dataset.yaml"
_JOB_STARTS = re.compile(r"\[(\d+)/(\d+)\] (.*)")
_LINES_OF_A_FAULT = 12


class Run:
    """It goes on when the page is closed, and ends with the app. `step` is the first word of the latest job's line."""

    def __init__(self, entry: Entry) -> None:
        self.name, self.started_jobs, self.jobs, self.step = entry.name, 0, 0, ""
        self._began, self._cancelled = time.monotonic(), False
        self._lines: list[str] = []
        # Only this dataset, so that an open question about another does not stop it.
        atomic.write_text(_CHOSEN, json.dumps({"datasets": {entry.name: {}}}, ensure_ascii=False))
        targets = entry.jobs.outputs()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wabah.cli", "run", "--configfile", _CHOSEN, "--cores", "all", *targets],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, lifeline.OWNER: str(os.getpid()), "PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    @property
    def state(self) -> Literal["running", "done", "cancelled", "failed"]:
        if self._listener.is_alive():
            return "running"
        return "done" if self._process.returncode == 0 else "cancelled" if self._cancelled else "failed"

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def fault(self) -> str:
        own = [line.removeprefix(ERROR_PREFIX) for line in self._lines if line.startswith(ERROR_PREFIX)]
        return " ".join(own or self._lines[-_LINES_OF_A_FAULT:])

    def cancel(self) -> None:
        self._cancelled = True
        self._process.terminate()
        self._listener.join(10)

    def _listen(self) -> None:
        """The stream closes once the run's jobs have ended too."""
        assert self._process.stderr is not None
        with self._process:
            for line in map(str.strip, self._process.stderr):
                if found := _JOB_STARTS.match(line):
                    self.started_jobs, self.jobs = int(found[1]), int(found[2])
                    self.step = found[3].removeprefix(f"{self.name}: ").partition(" ")[0]
                else:
                    self._lines.append(line)
