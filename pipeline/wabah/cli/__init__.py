"""The `wabah` command."""

import atexit
import gc
import sys


def main() -> None:
    # Loading the libraries makes many objects and little garbage. At the end, none of them needs tidying away.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    if sys.argv[1:2] in (["forecast"], ["run"]):
        from wabah.workflow.execution import forking

        forking.start()  # before all else, as a small run spends a third of its time waiting for the server to load

    from wabah.cli.commands import app
    from wabah.common.errors import WabahError, describe

    try:
        app()
    except (WabahError, OSError) as error:
        print(describe(error), file=sys.stderr)
        raise SystemExit(2) from None
