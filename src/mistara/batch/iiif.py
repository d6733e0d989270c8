"""Reads IIIF Presentation 2 and 3 manifests, and keeps their images in the cache."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mistara.base.errors import InputError, unusable
from mistara.base.files import cache_folder, decode_text, read_bytes, write_whole
from mistara.batch.fetch import Fetcher
from mistara.batch.outputs import digest
from mistara.recognizer.formats.images import decode_image

MOST_MANIFEST_BYTES, MOST_IMAGE_BYTES = 50_000_000, 200_000_000
_MOST_PIXELS = 40e6  # asked of an image service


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


def read_manifest(location: Path | str, fetcher: Fetcher) -> list[Canvas]:
    private = isinstance(location, Path) or fetcher.is_private(location)
    data = read_bytes(location) if isinstance(location, Path) else fetcher.get(location, MOST_MANIFEST_BYTES, private)
    manifest = _json(data, location)
    if str(_field(manifest, "type")).endswith("Collection"):
        raise unusable(location, "a IIIF collection; give one of its manifests")
    canvases = _listed(_field(_first(_field(manifest, "sequences")), "canvases") or _field(manifest, "items"))
    if not canvases or not str(_field(manifest, "type")).endswith("Manifest"):
        raise unusable(location, "not a IIIF manifest with pages")
    return [_canvas(canvas, private) for canvas in canvases]


def download(canvas: Canvas, fetcher: Fetcher) -> None:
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
        raise unusable(location, "not valid JSON, so not IIIF") from error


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
    return None if value is None else str(value)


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
        return next((value for value in values if isinstance(value, int) and value > 0), math.inf)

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
