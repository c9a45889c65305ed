import gzip
import hashlib
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from wabah.common.errors import WabahError
from wabah.ingest import download, limits

CONTENT = b"date,cases\n2024-01-01,4\n2024-01-02,2\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def serve(monkeypatch):
    """Start a loopback server with these answers in turn: a status, "half", "silence", or an encoding and a body."""
    monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    answers, finished = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = answers.pop(0)
            if answer == "silence":
                finished.wait()
                return
            if isinstance(answer, tuple):
                self.send_response(200)
                self.send_header("Content-Encoding", answer[0])
                self.end_headers()
                self.wfile.write(answer[1])
                return
            self.send_response(200 if answer == "half" else answer)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(CONTENT[:10] if answer == "half" else CONTENT)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def serve(*planned):
            answers.extend(planned)
            return f"http://127.0.0.1:{server.server_port}/my cases.csv?token=hidden"

        yield serve
        finished.set()
        server.shutdown()


def test_passing_faults_are_tried_again(serve, tmp_path):
    download.fetch(serve(503, "half", 200), SHA256.upper(), tmp_path / "data")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]


@pytest.mark.parametrize(
    ("answers", "sha256", "cause"),
    [([404], SHA256, "answered 404"), ([200], "0" * 64, f"has sha256 {SHA256}"), (["half"] * 3, SHA256, "3 tries")],
)
def test_a_failure_leaves_the_old_file(serve, tmp_path, answers, sha256, cause):
    (tmp_path / "data").write_bytes(b"old")
    with pytest.raises(WabahError, match=cause) as raised:
        download.fetch(serve(*answers), sha256, tmp_path / "data")
    assert "hidden" not in str(raised.value)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


PACKED = gzip.compress(CONTENT)


@pytest.mark.parametrize(
    ("encoding", "sent", "kept"),
    [
        ("gzip", PACKED, CONTENT),
        ("X-Gzip", gzip.compress(CONTENT[:9]) + gzip.compress(CONTENT[9:]), CONTENT),
        ("deflate", zlib.compress(CONTENT), CONTENT),
        ("gzip", gzip.compress(CONTENT * 300_000), CONTENT * 300_000),
        ("gzip", PACKED, PACKED),
    ],
    ids=["gzip", "two streams", "deflate", "large", "published packed"],
)
def test_a_download_that_is_packed_for_the_journey_has_the_hash_of_the_file(serve, tmp_path, encoding, sent, kept):
    download.fetch(serve((encoding, sent)), hashlib.sha256(kept).hexdigest(), tmp_path / "data")
    assert (tmp_path / "data").read_bytes() == kept


def test_a_packed_download_is_tried_again_if_cut_and_limited_once_unpacked(serve, tmp_path, monkeypatch):
    download.fetch(serve(("gzip", PACKED[:-9]), ("gzip", PACKED[::-1]), ("gzip", PACKED)), SHA256, tmp_path / "data")
    assert (tmp_path / "data").read_bytes() == CONTENT
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(WabahError, match="over the limit"):
        download.fetch(serve(("gzip", gzip.compress(CONTENT * 100))), SHA256, tmp_path / "data")


def test_a_silent_server_is_given_up_on(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.1)
    with pytest.raises(WabahError, match="timed out"):
        download.fetch(serve(*["silence"] * 3), SHA256, tmp_path / "data")


def test_the_size_limit_holds(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20)
    with pytest.raises(WabahError, match="over the limit"):
        download.fetch(serve(200), SHA256, tmp_path / "data")


def test_only_web_addresses_are_fetched(tmp_path):
    (tmp_path / "local.csv").write_bytes(CONTENT)
    with pytest.raises(WabahError, match="must start with http"):
        download.fetch((tmp_path / "local.csv").as_uri(), SHA256, tmp_path / "data")
