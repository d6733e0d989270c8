"""Downloads over HTTP, politely and within limits."""

import http.client
import ipaddress
import socket
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

from mistara.base.errors import unusable
from mistara.base.version import VERSION

_TIMEOUT, _LONGEST_DOWNLOAD, _LONGEST_WAIT = 30, 600, 120  # seconds
_TRIES, _REDIRECTS = 4, 6
_PASSING = (408, 429, 500, 502, 503, 504)


def resolve(host: str) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


class Fetcher:
    def __init__(
        self,
        interval: float = 0.5,
        resolver: Callable[[str], list[str]] = resolve,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        """`interval` is the least time between two requests."""
        self._interval, self._resolver, self._sleep, self._last = interval, resolver, sleep, -interval
        self._turn = threading.Lock()

    def is_private(self, url: str) -> bool:
        return not all(_is_public(address) for address in self._addresses(url))

    def get(self, url: str, most_bytes: int, private: bool) -> bytes:
        """Unless `private` is allowed, neither the URL nor a redirect may lead to a private address."""
        failures = redirects = 0
        while True:
            addresses = self._addresses(url)
            if not private and not all(map(_is_public, addresses)):
                raise unusable(url, "refused, because it leads to a private address")
            try:
                return self._request(url, addresses, most_bytes)
            except urllib.error.HTTPError as error:
                error.close()
                if error.code in (301, 302, 303, 307, 308) and error.headers.get("Location"):
                    if (redirects := redirects + 1) > _REDIRECTS:
                        raise unusable(url, "too many redirects") from error
                    url = urljoin(url, error.headers["Location"])
                    continue
                cause, wait = f"the server answered {error.code}", _retry_after(error.headers.get("Retry-After"))
                if error.code not in _PASSING:
                    raise unusable(url, cause) from error
                if wait > _LONGEST_WAIT:
                    raise unusable(url, f"{cause}, and asks to wait {wait:.0f} seconds") from error
            except (OSError, http.client.HTTPException) as error:
                cause, wait = f"the download failed: {getattr(error, 'reason', error)}", 0
            if (failures := failures + 1) == _TRIES:
                raise unusable(url, f"{cause} ({_TRIES} tries)")
            self._sleep(max(wait, 2 ** (failures - 1)))

    def _addresses(self, url: str) -> list[str]:
        try:
            parts = urlsplit(url)
            if parts.scheme.lower() not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise unusable(url, "refused, because it is not an http or https URL")
            return self._resolver(parts.hostname)
        except (OSError, ValueError) as error:
            raise unusable(url, "no such host or port") from error

    def _request(self, url: str, addresses: list[str], most_bytes: int) -> bytes:
        with self._turn:
            self._sleep(max(self._last + self._interval - time.monotonic(), 0))
            began = self._last = time.monotonic()
        opener = urllib.request.OpenerDirector()  # without the handlers of redirects, files and FTP
        for handler in (
            urllib.request.ProxyHandler(),
            _Pinned(addresses),
            urllib.request.HTTPDefaultErrorHandler(),
            urllib.request.HTTPErrorProcessor(),
        ):
            opener.add_handler(handler)
        request = urllib.request.Request(
            quote(url, "%/:?#[]@!$&'()*+,;="), headers={"User-Agent": f"Mistara/{VERSION}"}
        )
        with opener.open(request, timeout=_TIMEOUT) as response:
            content = bytearray()
            while (block := response.read1(1 << 16)) and len(content) + (response.length or 0) <= most_bytes:
                content += block
                if time.monotonic() > began + _LONGEST_DOWNLOAD:
                    raise TimeoutError("timed out")
            if block or len(content) > most_bytes:
                raise unusable(url, f"larger than the limit of {most_bytes / 1e6:g} MB")
            if response.length:
                raise ConnectionError("cut short")
        return bytes(content)


class _Pinned(urllib.request.AbstractHTTPHandler):
    """Connects to the addresses that were checked, so that a second answer of the name server changes nothing."""

    http_request = https_request = urllib.request.AbstractHTTPHandler.do_request_

    def __init__(self, addresses: list[str]) -> None:
        super().__init__()
        self._addresses = addresses

    def http_open(self, request: urllib.request.Request) -> Any:
        kind = http.client.HTTPSConnection if request.type == "https" else http.client.HTTPConnection

        def connection(host: str, **options: Any) -> http.client.HTTPConnection:
            made = kind(host, **options)
            if made.host.lower() == urlsplit(request.full_url).hostname:  # or else it is the user's proxy
                made._create_connection = self._connect  # type: ignore[attr-defined]
            return made

        return self.do_open(connection, request)

    https_open = http_open

    def _connect(self, target: tuple[str, int], timeout: float, _source: object) -> socket.socket:
        for address in self._addresses[:-1]:
            try:
                return socket.create_connection((address, target[1]), timeout)
            except OSError:
                continue  # the last one's error is the one reported
        return socket.create_connection((self._addresses[-1], target[1]), timeout)


SHARED = Fetcher()
"""One for the whole process, so that its threads keep one polite rate."""


def _is_public(address: str) -> bool:
    parsed = ipaddress.ip_address(address.partition("%")[0])
    return (getattr(parsed, "ipv4_mapped", None) or parsed).is_global


def _retry_after(header: str | None) -> float:
    if header is None or header.strip().isdecimal():
        return float(header or 0)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0
