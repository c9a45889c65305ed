"""Run one job of the workflow: `python -m wabah.workflow JOB_FILE LOG_FILE`."""

import sys
from pathlib import Path

from wabah.workflow.execution import client, lifeline

if __name__ == "__main__":
    job_file, log = sys.argv[1:]
    lifeline.hold()
    try:
        if (status := client.run_forked(job_file, log)) is None:
            from wabah.workflow.execution.job import run_job

            status = run_job(Path(job_file), Path(log))
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)
