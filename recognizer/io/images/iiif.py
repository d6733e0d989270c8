"""Reads IIIF Presentation 2 and 3 manifests, and keeps their images in the cache."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mistara.base.errors import InputError, unusable
from mistara.base.fetch import SHARED, Fetcher
from mistara.base.files import cache_folder, decode_text, digest, read_bytes, read_head, write_whole
from mistara.base.limits import MOST_PAGES, check_count
from mistara.recognizer.io.images.reader import decode_image
from mistara.recognizer.io.names import MANIFEST

MOST_MANIFEST_BYTES, MOST_IMAGE_BYTES = 50_000_000, 200_000_000
_MOST_PIXELS = 40e6  # asked of an image service
_REMOTE = "mistara:remote"  # marks a stored copy of a manifest that may name no private address


@dataclass(frozen=True, slots=True)
class Canvas:
    label: str | None
    image: str | None
    service: str | None
    private: bool
    """Whether it may be on a private address: only if the manifest is, or is a file."""

    @property
    def cached(self) -> Path:
        return cache_folder() / "iiif" / digest(f"{self.service} {self.image}".encode(errors="replace"))


def is_url(location: object) -> bool:
    return isinstance(location, str) and bool(re.match("https?://", location, re.IGNORECASE))


def is_json(path: Path) -> bool:
    """Whether a file that was given as a scan is to be opened as a manifest."""
    return path.suffix.lower() == ".json" or _head(path, 64).lstrip(b" \t\r\n\xef\xbb\xbf\xff\xfe")[:1] == b"{"


def is_manifest(path: Path) -> bool:
    """Tells a manifest from the other JSON files of a folder."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    return path.name.lower().endswith(MANIFEST) or bool(
        re.search(rb'api\\?/presentation|type"\s*:\s*"(sc:)?Manifest"', _head(path, 8192))
    )


def _head(path: Path, size: int) -> bytes:
    return read_head(path, size).replace(b"\0", b"")


def url_parts(url: str) -> list[str]:
    """As names for files. Nearly every manifest is called `manifest`, so the last is what comes before that."""
    parts = [re.sub(r"[^\w-]+", "_", part.removesuffix(".json"))[:80] for part in url.partition("?")[0].split("/")[2:]]
    return [part for part in parts if part.strip("_") and not part.lower().startswith("manifest")] or ["manifest"]


def read_manifest(location: Path | str, fetcher: Fetcher = SHARED) -> list[Canvas]:
    if isinstance(location, str):
        return canvases_of(fetch_manifest(location, fetcher), location)
    if location.is_file() and location.stat().st_size > MOST_MANIFEST_BYTES:
        raise unusable(location, f"larger than the limit of {MOST_MANIFEST_BYTES / 1e6:g} MB")
    return canvases_of(read_bytes(location), location)


def fetch_manifest(url: str, fetcher: Fetcher = SHARED, trusted: bool = True) -> bytes:
    """A copy to keep as a file. Only a `trusted` URL may itself be on a private address."""
    private = trusted and fetcher.is_private(url)
    data = fetcher.get(url, MOST_MANIFEST_BYTES, private)
    return data if private else as_remote(data, url)


def as_remote(data: bytes, location: Path | str) -> bytes:
    """A manifest that may name only public images, even as a file."""
    if not isinstance(manifest := _json(data, location), dict):
        raise unusable(location, "not a IIIF manifest with pages")
    head = {key: manifest[key] for key in ("@context", "type", "@type") if key in manifest}
    return json.dumps(head | manifest | {_REMOTE: True}, ensure_ascii=False).encode(errors="backslashreplace")


def canvases_of(data: bytes, location: Path | str) -> list[Canvas]:
    manifest = _json(data, location)
    if str(_field(manifest, "type")).endswith("Collection"):
        raise unusable(location, "a IIIF collection; give one of its manifests")
    canvases = _listed(_field(_first(_field(manifest, "sequences")), "canvases") or _field(manifest, "items"))
    if not canvases or not str(_field(manifest, "type")).endswith("Manifest"):
        raise unusable(location, "not a IIIF manifest with pages")
    check_count(len(canvases), MOST_PAGES, "pages", location)
    return [_canvas(canvas, private=_REMOTE not in manifest) for canvas in canvases]


def download(canvas: Canvas, fetcher: Fetcher = SHARED) -> None:
    """The service gives the largest size. Where it fails, the image that the canvas names will do."""
    if canvas.cached.exists():
        return
    failure = InputError("the canvas has no image")
    for route in filter(None, (canvas.service, canvas.image)):
        try:
            url = _largest(route, canvas.private, fetcher) if route is canvas.service else route
            content = fetcher.get(url, MOST_IMAGE_BYTES, canvas.private)
            decode_image(content, url)  # an error page must not stay in the cache
            write_whole(canvas.cached, content)
            return
        except InputError as error:
            failure = error
    raise failure


def _json(data: bytes, location: Path | str) -> Any:
    try:
        return json.loads(decode_text(data, Path(location)))
    except (ValueError, RecursionError) as error:
        raise unusable(location, f"not valid JSON, so not IIIF: {error}") from error


def _field(node: Any, name: str) -> Any:
    return node.get(name, node.get(f"@{name}")) if isinstance(node, dict) else None


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _first(value: Any) -> Any:
    return next(iter(_listed(value)), None)


def _label(value: Any) -> str | None:
    """A string, a list, `@value` with a language, or a map of languages."""
    while isinstance(value, list | dict):
        value = _first(value if isinstance(value, list) else value.get("@value", list(value.values())))
    return None if value is None else " ".join(re.sub("[\x00-\x1f]", " ", str(value)).split())


def _canvas(canvas: Any, private: bool) -> Canvas:
    painting = _first(_field(canvas, "images")) or _first(_field(_first(_field(canvas, "items")), "items"))
    body = _first(_field(painting, "resource") or _field(painting, "body"))
    if str(_field(body, "type")).endswith("Choice"):
        body = _field(body, "default") or _first(_field(body, "items") or _field(body, "item"))
    body = _field(body, "source") or _field(body, "full") or body
    services = (each for each in _listed(_field(body, "service")) if "auth" not in str(_field(each, "profile")))
    image, service = body if isinstance(body, str) else _field(body, "id"), _field(next(services, None), "id")
    image, service = (url if isinstance(url, str) else None for url in (image, service))
    return Canvas(_label(_field(canvas, "label")), image, service, private)


def _largest(service: str, private: bool, fetcher: Fetcher) -> str:
    """The URL of the largest whole image that the service's limits allow."""
    base = service.removesuffix("/info.json").rstrip("/")
    info = _json(fetcher.get(f"{base}/info.json", 1_000_000, private), base)
    context, profiles = str(_field(info, "context")), _listed(_field(info, "profile"))

    def number(name: str, within: Any = None) -> float:
        values = (_field(node, name) for node in ([within] if within else [info, *profiles]))
        return next((value for value in values if isinstance(value, int) and 0 < value < 1e15), math.inf)

    width, height, version_3 = number("width"), number("height"), "image/3" in context
    size = "max" if version_3 else "full"
    if math.isfinite(width * height):
        tallest = number("maxHeight") if math.isfinite(number("maxHeight")) else number("maxWidth")
        scale = min(
            number("maxWidth") / width,
            tallest / height,
            math.sqrt(min(number("maxArea"), _MOST_PIXELS) / width / height),
        )
        sizes = [(number("width", each), number("height", each)) for each in _listed(_field(info, "sizes"))]
        if scale < 1 and "level0" not in str(profiles):
            size = f"{max(int(width * scale), 1)},"
        elif scale < 1 and (fitting := [each for each in sizes if each[0] <= width * scale]):
            size = f"{max(fitting)[0]},{max(fitting)[1] if version_3 else ''}"
    return f"{base}/full/{size}/0/{'native' if '1.1' in context or 'image/1' in context else 'default'}.jpg"
