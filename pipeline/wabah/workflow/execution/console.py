"""What the user sees while Snakemake runs.

Both filters go by the events and fields of Snakemake's logger interface, never by its wording. They are not a logger
plugin, as a Snakefile cannot switch one on, and plain `snakemake` should give one-line errors too.
"""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

from wabah.common.errors import ERROR_PREFIX, WabahError, describe

_STEP_COMMAND = "-m wabah.workflow"


@contextmanager
def one_line_errors(language: str = "en") -> Iterator[None]:
    """Stop with the message alone, where Snakemake would wrap an exception in a trace."""
    try:
        yield
    except (WabahError, OSError) as error:
        if isinstance(error, WabahError) and language != "en":
            from wabah.report.language import Words

            error = WabahError(Words(language).fault(error))
        print(describe(error), file=sys.stderr)
        raise SystemExit(2) from None


class OwnErrors(logging.Filter):
    """Puts a failed step's own message in the place of Snakemake's account of the failure."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()
        self._steps_started: set[bool] = set()  # for each job, whether it is one of wabah's

    def filter(self, record: logging.LogRecord) -> bool:
        event, exception = getattr(record, "event", None), getattr(record, "exception", None)
        is_step = _STEP_COMMAND in str(getattr(record, "shellcmd", ""))
        if event == LogEvent.JOB_INFO:
            self._steps_started.add(is_step)
        if event == LogEvent.JOB_ERROR and is_step:
            message = _message_of(record)
            if message not in self._shown:
                self._shown.add(message)
                print(message, file=sys.stderr)
            return False
        # This says which command failed. It does not name its job, so it stays once a user's own rule has started.
        if exception == "RuleException" and self._steps_started == {True}:
            return False
        # What follows says only that the run has failed.
        return not (self._shown and (event is None or exception == "WorkflowError"))


class Brief(logging.Filter):
    """One line for each job as it starts, and nothing else but warnings and errors."""

    def __init__(self) -> None:
        super().__init__()
        self._started = 0
        self._total: object = "?"

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.RUN_INFO:
            self._total = getattr(record, "stats", {}).get("total", "?")
        elif event == LogEvent.JOB_INFO and (message := getattr(record, "rule_msg", None)):
            self._started += 1
            print(f"[{self._started}/{self._total}] {message}", file=sys.stderr)
        return record.levelno >= logging.ERROR


def _message_of(record: logging.LogRecord) -> str:
    logs = getattr(record, "log", [])
    with suppress(OSError, IndexError):
        if (line := Path(logs[0]).read_text("utf-8").partition("\n")[0]).startswith(ERROR_PREFIX):
            return line
    step = getattr(record, "rule_name", "")
    cluster_log = f" The cluster's log is {logs[-1]}." if len(logs) > 1 else ""
    return f"{ERROR_PREFIX}the {step} step was stopped, or ran out of memory, time or disk. Run it again.{cluster_log}"
