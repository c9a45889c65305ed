"""Fetch a dataset that the config gives by URL, and keep it only if it is the promised one."""

import hashlib
import time
import zlib
from collections.abc import Iterator
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import Request, urlopen

from wabah.common import atomic
from wabah.ingest import limits
from wabah.ingest.questions import ReadError

SILENCE_SECONDS = 30.0
ATTEMPT_SECONDS = 1800.0
PAUSES_SECONDS = (1.0, 4.0, 10.0)
_PACKED = {"gzip", "x-gzip", "deflate"}
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_PASSING_REFUSALS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class _PassingError(Exception):
    """The network or the server failed in a way that may not happen again."""


def fetch(url: str, sha256: str, destination: Path) -> None:
    """Write `url` to `destination`, whole or not at all."""
    shown = _shown(url)
    pauses = list(PAUSES_SECONDS)
    while True:
        try:
            _save(url, sha256, destination)
            return
        except ReadError as fault:
            raise fault.at(shown) from None
        except _PassingError as fault:
            if not pauses:
                raise ReadError(
                    "no download in {tries} tries ({fault}). Check the connection, or save the file yourself and "
                    "give its path.",
                    tries=len(PAUSES_SECONDS) + 1,
                    fault=fault,
                ) from None
            time.sleep(pauses.pop(0))


def _shown(url: str) -> str:
    """The address for messages, without a query, which may hold a token."""
    try:
        parts = urlsplit(url)
    except ValueError as error:
        raise ReadError(
            "The url cannot be understood ({error}). Copy it again from the browser.", error=error
        ) from None
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ReadError("The url must start with http:// or https://. For a file on this computer, give its path.")
    if parts.username:
        raise ReadError(
            "The url for {hostname} holds a login. Save the file yourself and give its path.", hostname=parts.hostname
        )
    return f"{parts.scheme}://{parts.netloc}{parts.path}"


def _save(url: str, sha256: str, destination: Path) -> None:
    """A server may pack a file for the journey, or say the same of a file that was published packed."""
    wanted = sha256.strip().lower()
    with atomic.replacing(destination) as scratch:
        encodings: list[str] = []
        digest = _written(_blocks(url, encodings), scratch)
        if digest != wanted and _PACKED.intersection(encodings):
            digest = _written(_unpacked(scratch.read_bytes()), scratch)
        if digest != wanted:
            raise ReadError(
                "the download has sha256 {digest}, not {sha}. If the publisher has updated the file, put the "
                "new sha256 in the config.",
                digest=digest,
                sha=sha256,
            )


def _written(blocks: Iterator[bytes], path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for block in blocks:
            digest.update(block)
            file.write(block)
    return digest.hexdigest()


def _unpacked(packed: bytes) -> Iterator[bytes]:
    size = 0
    while packed:  # gzip allows one stream after another
        stream = zlib.decompressobj(_GZIP_OR_ZLIB)
        while not stream.eof:
            try:
                block = stream.decompress(packed, 1 << 22)
            except zlib.error:
                raise _PassingError("damaged on the way") from None
            packed = stream.unused_data if stream.eof else stream.unconsumed_tail
            if not (block or packed or stream.eof):
                raise _PassingError("cut short")
            size += len(block)
            limits.check_bytes(size)
            yield block


def _blocks(url: str, encodings: list[str]) -> Iterator[bytes]:
    """The bytes as they are sent. How they are packed is put in `encodings`."""
    deadline = time.monotonic() + ATTEMPT_SECONDS
    request = Request(quote(url, safe="%/:=&?~#+!$,;'@()*[]"), headers={"User-Agent": "wabah"})
    try:
        with urlopen(request, timeout=SILENCE_SECONDS) as response:
            encodings += response.headers.get("Content-Encoding", "").lower().replace(",", " ").split()
            promised, received = response.length or 0, 0
            while max(promised, received) <= limits.MAX_BYTES and (block := response.read1(1 << 20)):
                if time.monotonic() > deadline:
                    raise _PassingError("too slow")
                received += len(block)
                yield block
    except HTTPError as error:
        error.close()
        if error.code >= HTTPStatus.INTERNAL_SERVER_ERROR or error.code in _PASSING_REFUSALS:
            raise _PassingError(f"{error.code} {error.reason}") from None
        raise ReadError(
            "the server answered {code} {cause}. Check the url.", code=error.code, cause=error.reason
        ) from None
    except (InvalidURL, UnicodeError):
        raise ReadError("not a valid address. Copy it again from the browser.") from None
    except (OSError, HTTPException) as error:
        raise _PassingError(str(getattr(error, "reason", error))) from None
    limits.check_bytes(max(promised, received))
    if received < promised:
        raise _PassingError("cut short")
