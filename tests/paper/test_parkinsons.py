import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

import mcvsim
from mcvsim.paper import parkinsons

TABLE = ",".join(["name", *parkinsons.VARIABLES, "status"]) + "\nx,1,2,3,4,1\ny,5,6,7,8.5,0\n"


def archive(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        file.writestr("parkinsons.data", text)
    return buffer.getvalue()


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A loopback server in the place of the repository, and a two-row table in the place of the data."""
    state, release = SimpleNamespace(body=archive(TABLE), requests=0), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            if state.body is None:
                release.wait(30)
                return
            self.send_response(200 if state.body else 404)
            self.end_headers()
            self.wfile.write(state.body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(parkinsons, "URL", f"http://127.0.0.1:{http.server_port}/parkinsons.zip")
        monkeypatch.setattr(parkinsons, "_CONTENT", (2, 1, 6, 8, 10, 12.5))
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield state
        release.set()
        http.shutdown()


def test_a_download_is_cached_and_a_damaged_cache_replaced(server):
    assert parkinsons.load("download").equals(parkinsons.load("download"))
    assert server.requests == 1
    Path("cache/mcvsim/parkinsons.data").write_text(TABLE[:-9])
    assert (len(parkinsons.load("download")), server.requests) == (2, 2)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (None, "timed out"),
        (b"", "404"),
        (b"<html>", "not a zip"),
        (archive(TABLE.replace("8.5", "8.6")), "not the paper's"),
    ],
    ids=["silent", "missing", "page", "altered"],
)
def test_a_bad_download_is_explained_and_not_cached(server, monkeypatch, body, message):
    server.body = body
    monkeypatch.setattr(parkinsons, "TIMEOUT", 0.2 if body is None else 30)
    with pytest.raises(mcvsim.InputError, match=message):
        parkinsons.load("download")
    assert not Path("cache").exists()


def test_a_copy_is_verified_by_content_not_by_bytes(server):
    Path("copy.csv").write_bytes(TABLE.replace(",", ";").replace("8.5", "8,500").encode("utf-16"))
    Path("copy.zip").write_bytes(archive(TABLE))
    assert parkinsons.load("copy.csv").equals(parkinsons.load("copy.zip"))
    assert server.requests == 0
