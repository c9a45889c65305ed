"""Start the app on this machine, and keep it going until it is stopped."""

import logging
import os
import secrets
import signal
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from waitress.server import create_server

from wabah.app.guards import LOOPBACK, guarded
from wabah.app.pages import create_app
from wabah.app.project import check_folder
from wabah.app.uploads import MOST_REQUEST_BYTES, clear_incoming
from wabah.common.errors import WabahError
from wabah.workflow.planning.jobs import checked_folder
from wabah.workflow.planning.sources import STATE

_ADDRESS = STATE / "app-address"


def serve(folder: Path, port: int, browser: bool) -> None:
    """Port 0 is any that is free. If the folder's app is running already, this only opens its page."""
    checked_folder(folder.resolve())
    check_folder(folder)
    (folder / STATE).mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    try:
        held = FileLock(STATE / "app-lock").acquire(timeout=0)
    except Timeout:
        _announce(_ADDRESS.read_text("utf-8"), browser)
        return
    with held:
        clear_incoming()
        key = secrets.token_urlsafe(24)
        application = guarded(create_app(), key)
        try:
            server = create_server(application, host=LOOPBACK, port=port, max_request_body_size=MOST_REQUEST_BYTES)
        except OSError as error:
            raise WabahError(f"port {port} cannot be used ({error.strerror}). Leave out --port.") from None
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a request that waits its turn is no fault
        address = f"http://{LOOPBACK}:{server.effective_port}/{key}/"  # type: ignore[union-attr]
        _ADDRESS.touch(0o600)
        _ADDRESS.write_text(address, "utf-8")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        _announce(address, browser)
        print("Keep this window open while you work. Ctrl+C stops the app.")
        print("Biarkan jendela ini terbuka selama Anda bekerja. Ctrl+C menghentikan aplikasi.", flush=True)
        with suppress(KeyboardInterrupt):
            server.run()


def _announce(address: str, browser: bool) -> None:
    print(address, flush=True)
    if browser:  # apart, as some browsers return only when they are closed
        opening = threading.Thread(target=webbrowser.open, args=[address], daemon=True)
        opening.start()
        opening.join(1)
