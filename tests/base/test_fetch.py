"""Where a request goes. The tests of IIIF have retries, redirects and limits."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mistara.base.fetch import Fetcher


@pytest.fixture
def port(monkeypatch):
    """Of a server that answers with what it was asked."""

    class Echo(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(f"{self.headers['Host']} {self.path}".encode())

    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Echo) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server.server_port
        server.shutdown()


def test_a_request_goes_to_the_address_that_was_checked(port):
    answer = Fetcher(0, lambda _: ["127.0.0.1"]).get(f"http://library.invalid:{port}/ك 1?a=%20", 99, True)
    assert answer.decode() == f"library.invalid:{port} /%D9%83%201?a=%20"


def test_the_users_proxy_is_used(port, monkeypatch):
    monkeypatch.setenv("no_proxy", "other.invalid")
    monkeypatch.setenv("http_proxy", f"127.0.0.1:{port}")
    answer = Fetcher(0, lambda _: ["127.0.0.1"]).get(f"http://library.invalid:{port}/a", 99, True)
    assert answer.decode() == f"library.invalid:{port} http://library.invalid:{port}/a"
