"""Downloads over HTTP, politely and within limits. urllib3 is imported where it is used, since most runs do without."""

import ipaddress
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import unquote, urljoin

from mistara.base.errors import unusable
from mistara.base.version import VERSION

if TYPE_CHECKING:
    from urllib3 import BaseHTTPResponse

_TIMEOUT, _LONGEST_DOWNLOAD, _LONGEST_WAIT = 30, 600, 120  # seconds
_TRIES, _REDIRECTS = 4, 6
_PASSING = 408, 429, 500, 502, 503, 504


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
        from urllib3 import Retry
        from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError

        retry, redirects = Retry(_TRIES - 1, status_forcelist=_PASSING, backoff_factor=1), 0
        while True:
            addresses, wait = self._addresses(url), 0.0
            if not private and not all(map(_is_public, addresses)):
                raise unusable(url, "refused, because it leads to a private address")
            try:
                if isinstance(answer := self._request(url, addresses, most_bytes), bytes):
                    return answer
            except (OSError, HTTPError) as error:
                cause = f"the download failed: {_cause(error)}"
            else:
                if location := answer.get_redirect_location():
                    if (redirects := redirects + 1) > _REDIRECTS:
                        raise unusable(url, "too many redirects")
                    url = urljoin(url, location)
                    continue
                cause = f"the server answered {answer.status}"
                if not retry.is_retry("GET", answer.status):
                    raise unusable(url, cause)
                with suppress(InvalidHeader):
                    wait = retry.get_retry_after(answer) or 0
                if wait > _LONGEST_WAIT:
                    raise unusable(url, f"{cause}, and asks to wait {wait:.0f} seconds")
            try:
                retry = retry.increment()
            except MaxRetryError:
                raise unusable(url, f"{cause} ({_TRIES} tries)") from None
            self._sleep(max(wait, retry.get_backoff_time(), 1))

    def _addresses(self, url: str) -> list[str]:
        from urllib3.util import parse_url

        try:
            parts = parse_url(url)
            if parts.scheme not in ("http", "https") or not parts.host or parts.port == 0:
                raise unusable(url, "refused, because it is not an http or https URL")
            return self._resolver(parts.host.strip("[]"))
        except (OSError, ValueError) as error:
            raise unusable(url, "no such host or port") from error

    def _request(self, url: str, addresses: list[str], most_bytes: int) -> "bytes | BaseHTTPResponse":
        """The content, or the answer that came in its place."""
        with self._turn:
            self._sleep(max(self._last + self._interval - time.monotonic(), 0))
            began = self._last = time.monotonic()
        with _open(url, addresses) as answer:
            if not 200 <= answer.status < 300:
                return answer
            content = bytearray()
            while block := answer.read1(1 << 16):
                content += block
                if len(content) + (answer.length_remaining or 0) > most_bytes:
                    raise unusable(url, f"larger than the limit of {most_bytes / 1e6:g} MB")
                if time.monotonic() > began + _LONGEST_DOWNLOAD:
                    raise TimeoutError("timed out")
        return bytes(content)


SHARED = Fetcher()
"""One for the whole process, so that its threads keep one polite rate."""


def _is_public(address: str) -> bool:
    parsed = ipaddress.ip_address(address.partition("%")[0])
    return (getattr(parsed, "ipv4_mapped", None) or parsed).is_global


def _open(url: str, addresses: list[str]) -> "BaseHTTPResponse":
    """Connects to the addresses that were checked, so that a second answer of the name server changes nothing."""
    from urllib.request import getproxies, proxy_bypass

    import urllib3
    from urllib3.exceptions import ConnectTimeoutError
    from urllib3.util import parse_url

    parts = parse_url(url)
    headers = {"Host": str(parts.netloc), "User-Agent": f"Mistara/{VERSION}"}

    def ask(manager: urllib3.PoolManager, host: str | None) -> urllib3.BaseHTTPResponse:
        target = urllib3.util.Url(parts.scheme, None, host, parts.port, parts.path, parts.query).url
        return manager.request("GET", target, headers=headers, timeout=_TIMEOUT, retries=False, preload_content=False)

    if (proxy := getproxies().get(str(parts.scheme))) and not proxy_bypass(str(parts.netloc)):
        login = urllib3.make_headers(proxy_basic_auth=unquote(parse_url(proxy).auth or "") or None)
        return ask(
            urllib3.ProxyManager(proxy if "://" in proxy else f"http://{proxy}", proxy_headers=login), parts.host
        )
    direct = urllib3.PoolManager(server_hostname=str(parts.host).strip("[]"))
    *others, last = (f"[{address}]" if ":" in address else address for address in addresses)
    for address in others:
        with suppress(ConnectTimeoutError):  # also a refusal; the last address's error is the one reported
            return ask(direct, address)
    return ask(direct, last)


def _cause(error: BaseException) -> str:
    """The innermost error has the system's own words."""
    from urllib3.exceptions import IncompleteRead

    if isinstance(error, IncompleteRead):
        return "cut short"
    return _cause(inner) if (inner := error.__cause__) else str(error)
