"""Who may reach the app. The data are health data, and any web page can make a browser call this machine."""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

LOOPBACK = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; "
        "frame-src 'self'; frame-ancestors 'self'; form-action 'self'; base-uri 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = (
    b"Open the whole address that wabah app printed. It is new each time that the app starts.\n"
    b"Buka alamat lengkap yang ditampilkan oleh wabah app. Alamat itu baru setiap kali aplikasi dijalankan.\n"
)


def guarded(application: WSGIApplication, key: str) -> WSGIApplication:
    """The key opens every path. A cookie would also go to every other program on this machine's ports."""

    def admit(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given, _, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        if not (_is_from_own_page(environ) and secrets.compare_digest(given.encode(), key.encode())):
            start_response("403 Forbidden", [("Content-Type", "text/plain"), *HEADERS.items()])
            return [_REFUSAL]
        return application({**environ, "SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}, start_response)

    return admit


def _is_from_own_page(environ: WSGIEnvironment) -> bool:
    """Another site can point its own name at this machine, which Host shows, or post a form here, which Origin does."""
    host, port = environ.get("HTTP_HOST"), environ["SERVER_PORT"]
    own = f"http://{host}"
    # Browsers name no origin when they follow a link.
    origin = environ.get("HTTP_ORIGIN", own if environ["REQUEST_METHOD"] in ("GET", "HEAD") else None)
    return host in (f"{LOOPBACK}:{port}", f"localhost:{port}") and origin == own
