"""wabah's fork server, having loaded what a run's own leaves to each job: SymPy and the compiled loops."""

import gc
import importlib
import os
import socket
import sys

if __name__ == "__main__":
    gc.disable()
    from tests.simulated import tidy

    import wabah
    from wabah.workflow.execution.server import serve

    importlib.import_module("wabah.analysis.fitted")
    for model in (None, "sir"):
        wabah.forecast(tidy([5, 8, 7, 12, 15, 14], population=1000), horizon=1, model=model, method="laplace")
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
