"""What the user sees while Snakemake runs."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wabah.common.errors import ERROR_PREFIX, WabahError, describe

_STEP_COMMAND = "-m wabah.workflow"
_AFTER_AN_ERROR = (
    "Exiting because",
    "At least one job",
    "Shutting down",
    "Will exit after",
    "WorkflowError:\nAt least",
)


@contextmanager
def one_line_errors() -> Iterator[None]:
    """Stop with the message alone, where Snakemake would wrap an exception in a trace."""
    try:
        yield
    except (WabahError, OSError) as error:
        print(describe(error), file=sys.stderr)
        raise SystemExit(2) from None


class OwnErrors(logging.Filter):
    """Puts a failed step's own message in the place of Snakemake's account of the failure."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), str(record.msg)
        if event == "job_error" and _STEP_COMMAND in str(getattr(record, "shellcmd", "")):
            message = _message_of(record)
            if message not in self._shown:
                self._shown.add(message)
                print(message, file=sys.stderr)
            return False
        if "CalledProcessError" in text and _STEP_COMMAND in text:
            return False
        return not (self._shown and text.startswith(_AFTER_AN_ERROR))


class Brief(logging.Filter):
    """One line for each job as it starts, and nothing else but warnings and errors."""

    def __init__(self) -> None:
        super().__init__()
        self._started = 0
        self._total: object = "?"

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "run_info":
            self._total = getattr(record, "stats", {}).get("total", "?")
        elif event == "job_info" and (message := getattr(record, "rule_msg", None)):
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
