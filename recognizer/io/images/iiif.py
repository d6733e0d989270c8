"""Reads IIIF Presentation 2 and 3 manifests, and keeps their images in the cache."""

import io
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

from mistara.base.errors import InputError, unusable
from mistara.base.fetch import SHARED, Fetcher
from mistara.base.files import cache_folder, digest, read_bytes, read_head, write_whole
from mistara.base.limits import MOST_PAGES, check_count
from mistara.recognizer.io.images.reader import displayable, open_image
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
    region: str = "full"
    rotation: str = "0"
    """Both as the Image API writes them, for a canvas that shows a part of its image, or shows it turned."""

    @property
    def cached(self) -> Path:
        view = "" if (self.region, self.rotation) == ("full", "0") else f" {self.region} {self.rotation}"
        return cache_folder() / "iiif" / digest(f"{self.service} {self.image}{view}".encode(errors="replace"))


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
            url, full = _largest(route, canvas.private, fetcher) if route is canvas.service else (route, None)
            content = fetcher.get(url, MOST_IMAGE_BYTES, canvas.private)
            with open_image(content, url) as image:  # an error page must not stay in the cache
                write_whole(canvas.cached, _viewed(image, canvas, url, full) or content)
            return
        except InputError as error:
            failure = error
    raise failure


def _viewed(image: Image.Image, canvas: Canvas, url: str, full: tuple[float, float] | None) -> bytes | None:
    """The part that the canvas shows, if that is not the whole. It is cut here, since not every service can.

    Its pixels are those of the `full` size, which may be larger than what the service gave.
    """
    if (canvas.region, canvas.rotation) == ("full", "0"):
        return None
    image, (width, height) = displayable(image), image.size
    try:
        if canvas.region not in ("full", "square"):
            x, y, w, h = map(float, canvas.region.removeprefix("pct:").split(","))
            across, down = (100, 100) if canvas.region.startswith("pct:") else full or image.size
            corners = x / across * width, y / down * height, (x + w) / across * width, (y + h) / down * height
            left, top, right, bottom = (
                round(min(max(at, 0), most)) for at, most in zip(corners, 2 * image.size, strict=True)
            )
            image = image.crop((left, top, right, bottom))
        image = ImageOps.mirror(image) if canvas.rotation.startswith("!") else image
        turned = image.rotate(-float(canvas.rotation.lstrip("!")), Image.Resampling.BICUBIC, True, fillcolor="white")
        turned.save(buffer := io.BytesIO(), "PNG", compress_level=3)
    except (ValueError, OverflowError, SystemError) as error:
        raise unusable(url, f"has no part {canvas.region} turned by {canvas.rotation}") from error
    return buffer.getvalue()


def _json(data: bytes, location: Path | str) -> Any:
    try:
        return json.loads(data)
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
    """Of several images, it is the first that covers the whole canvas, and not a detail that is laid over it."""
    pages = _listed(_field(canvas, "items"))
    annotations = _listed(_field(canvas, "images")) + [
        each for page in pages for each in _listed(_field(page, "items"))
    ]
    paintings = [each for each in annotations if "painting" in str(_field(each, "motivation") or "painting")]
    painting = min(
        paintings, key=lambda each: "xywh=" in str(_field(each, "target") or _field(each, "on")), default=None
    )
    body = _first(_field(painting, "resource") or _field(painting, "body"))
    if str(_field(body, "type")).endswith("Choice"):
        choices = [_field(body, "default"), *_listed(_field(body, "items") or _field(body, "item"))]
        body = next((each for each in choices if each not in (None, "rdf:nil")), None)
    selector, body = _first(_field(body, "selector")), _field(body, "source") or _field(body, "full") or body
    services = [body] if "ImageService" in str(_field(body, "type")) else _listed(_field(body, "service"))
    image, service = _id(body), _id(next(filter(_serves_images, services), None))
    part = re.search(
        r"xywh=(?:pixel:)?(percent:)?([\d.,]+)", f"{_field(selector, 'value')} #{(image or '').partition('#')[2]}"
    )
    region = _field(selector, "region") or (f"{'pct:' if part[1] else ''}{part[2]}" if part else "full")
    rotation, label = _field(selector, "rotation") or 0, _label(_field(canvas, "label"))
    return Canvas(label, image and image.partition("#")[0], service, private, str(region), str(rotation))


def _id(node: Any) -> str | None:
    return found if isinstance(found := _field(node, "id") or node, str) else None


def _serves_images(service: Any) -> bool:
    """Others are for logging in, searching, or the physical size."""
    kind = f"{_field(service, 'type')} {_field(service, 'context')} {_field(service, 'profile')}".lower()
    return not re.search("auth|search|physdim", kind)


def _largest(service: str, private: bool, fetcher: Fetcher) -> tuple[str, tuple[float, float] | None]:
    """The URL of the largest whole image that the service's limits allow, and the full size if that is stated."""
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
        if scale < 1 and ("level0" not in str(profiles) or re.search(r"sizeByW\b", str(info))):
            size = f"{max(int(width * scale), 1)},"
        elif scale < 1 and (fitting := [each for each in sizes if each[0] <= width * scale]):
            size = f"{max(fitting)[0]},{max(fitting)[1] if version_3 else ''}"
    quality = "native" if "1.1" in context or "image/1" in context else "default"
    return f"{base}/full/{size}/0/{quality}.jpg", (width, height) if math.isfinite(width * height) else None
