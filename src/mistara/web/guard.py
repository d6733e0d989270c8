"""Lets in only the user's own browser."""

import secrets
from collections.abc import Awaitable, Callable
from urllib.parse import quote, unquote, urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_COOKIE = "mistara-token"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

Handler = Callable[[Request], Awaitable[Response]]


def guard(token: str | None) -> Callable[[Request, Handler], Awaitable[Response]]:
    """Without a token, a foreign Host is a rebound name. With or without, a foreign Origin is another site's script."""

    def is_token(given: str) -> bool:
        return secrets.compare_digest(given.encode(), (token or "").encode())

    async def check(request: Request, handle: Handler) -> Response:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if (origin is not None and origin.partition("://")[2] != host) or not (token or _is_loopback(host)):
            return JSONResponse({"detail": "this server answers only its own page"}, 403)
        if token and request.url.path == "/" and is_token(request.query_params.get("token", "")):
            welcome = RedirectResponse("/", 303)  # so that the token leaves the address bar
            welcome.set_cookie(_COOKIE, quote(token), httponly=True, samesite="lax")
            return welcome
        offered = request.headers.get("authorization", "").removeprefix("Bearer ") or unquote(
            request.cookies.get(_COOKIE, "")
        )
        if token and not is_token(offered):
            return JSONResponse({"detail": "open /?token=YOUR-TOKEN first"}, 401)
        response = await handle(request)
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-cache")
        return response

    return check


def _is_loopback(host: str) -> bool:
    try:
        return urlsplit(f"//{host}").hostname in LOOPBACK
    except ValueError:
        return False
