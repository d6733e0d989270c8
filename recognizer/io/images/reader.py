"""Reads images as users save them, into grey pixels as a viewer shows them."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps, PngImagePlugin, TiffImagePlugin, UnidentifiedImageError

from mistara.base.arrays import Grey
from mistara.base.errors import unusable
from mistara.base.files import read_bytes, read_head, stamp_of
from mistara.base.limits import LONGEST_SIDE, MOST_PAGES, MOST_PIXELS, check_count

SUFFIXES = frozenset(
    f".{name}"
    for name in "png jpg jpeg jpe jfif tif tiff jp2 j2k jpx jpf webp bmp gif pbm pgm ppm pnm avif heic heif".split()  # noqa: SIM905
)
_FORMATS = ("PNG", "JPEG", "TIFF", "JPEG2000", "WEBP", "BMP", "GIF", "PPM")
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\0\0\0\x0cjP")
_FAULTS = (OSError, SyntaxError, ValueError, TypeError, EOFError, struct.error)
_NEW_SUBFILE_TYPE, _PHOTOMETRIC, _ORIENTATION, _PLANAR = 254, 262, 274, 284

# Photoshop writes megabytes of XMP. The limit on all text of a file together still holds.
PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_MEMORY


@dataclass(frozen=True, slots=True)
class Picture:
    grey: Grey
    name: str = ""
    chroma: Grey | None = None
    """Of a colour image, at half its size: rows by columns by 2, with Cb and Cr as in JPEG."""

    @property
    def redness(self) -> Grey | None:
        return None if self.chroma is None else np.ascontiguousarray(self.chroma[..., 1])


@dataclass(frozen=True, slots=True)
class _Open:
    key: object
    image: Image.Image
    frames: list[int]
    files: ExitStack


_MANY_FRAMES = 30
_LONG_TIFF: dict[str, _Open] = {}
"""Finding a page means walking through all before it, so a long file stays open until another image is opened."""


def read_image(path: Path, page: int = 0) -> Grey:
    return decode_image(path, path, page)


def count_frames(path: Path) -> int:
    """Only a TIFF has several pages. The other frames of a JPEG or PNG are previews."""
    with _opened(path, path) as (_, frames):
        return len(frames)


def decode_image(data: bytes | Path, name: str | Path, page: int = 0) -> Grey:
    with open_image(data, name, page) as image:
        return to_grey(image)


@contextmanager
def open_image(data: bytes | Path, name: str | Path, page: int = 0) -> Iterator[Image.Image]:
    with _opened(data, name, keep=True) as (image, frames):
        if not 0 <= page < len(frames):
            raise unusable(name, f"has no page {page + 1}, only {len(frames)}")
        image.seek(frames[page])
        check_count(image.width * image.height, MOST_PIXELS, "pixels", name)
        check_count(max(image.size), LONGEST_SIDE, "pixels to a side", name)
        yield _loaded(image, data)


def is_whole_jpeg(data: bytes) -> bool:
    """Only a small copy is decoded."""
    data = data[max(data.find(b"\xff\xd8"), 0) :]
    try:
        (image := Image.open(io.BytesIO(data), formats=("JPEG",))).draft(None, (1, 1))
        return bool(_loaded(image, data))
    except (UnidentifiedImageError, Image.DecompressionBombError):
        return b"\xff\xd9" in data[-64:]  # of a kind that Pillow lacks, or cut short in its head
    except _FAULTS:
        return False


def _loaded(image: Image.Image, data: bytes | Path) -> Image.Image:
    def reopened(more: bytes = b"") -> Image.Image:
        return Image.open(io.BytesIO((read_bytes(data) if isinstance(data, Path) else data) + more))

    if getattr(image, "tag_v2", {}).get(_PLANAR) == 2 and len(image.getbands()) > 1:
        before, TiffImagePlugin.READ_LIBTIFF = TiffImagePlugin.READ_LIBTIFF, True  # Pillow's own takes planes for 8-bit
        try:
            frame, image = image.tell(), reopened()
            image.seek(frame)
        finally:
            TiffImagePlugin.READ_LIBTIFF = before
    try:
        image.load()
    except OSError:
        if image.format != "JPEG":
            raise
        # One that lacks only its end marker gives the same pixels, whatever follows its last byte.
        end = b"\xff\xd9" if image.info.get("progressive") else b""
        image, other = (reopened(filling * 32 + end) for filling in (b"\0", b"\x6b"))
        if image.tobytes() != other.tobytes():
            raise
    return image


def to_picture(image: Image.Image, name: str = "") -> Picture:
    chroma = None
    if image.mode in ("RGB", "RGBA", "CMYK", "P", "YCbCr"):
        image = _upright(image)
        chroma = np.dstack([np.asarray(band) for band in _as(image, "RGB").reduce(2).convert("YCbCr").split()[1:]])
    return Picture(to_grey(image), name, chroma)


def to_grey(image: Image.Image) -> Grey:
    """Pillow's own conversion whitens deep images and blackens transparent ones."""
    white_is_zero = getattr(image, "tag_v2", {}).get(_PHOTOMETRIC) == 0
    image = _upright(image)
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        grey = _from_deep(np.asarray(image))
        return 255 - grey if white_is_zero else grey
    if image.has_transparency_data:
        image = _as(image, "RGBA")
        image = Image.composite(image.convert("L"), Image.new("L", image.size, "white"), image)
    return np.asarray(image.getchannel("L") if image.mode == "LAB" else image.convert("L"))


def displayable(image: Image.Image) -> Image.Image:
    """As a viewer shows it, in 1-bit, grey or RGB."""
    if image.mode in ("RGB", "RGBA", "CMYK", "P", "YCbCr"):
        colour = ImageOps.exif_transpose(image).convert("RGBA")
        return Image.alpha_composite(Image.new("RGBA", colour.size, "white"), colour).convert("RGB")
    return ImageOps.exif_transpose(image) if image.mode == "1" else Image.fromarray(to_grey(image))


def encode_png(pixels: Grey) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()


def _upright(image: Image.Image) -> Image.Image:
    """Pillow would copy one that is upright already, and a large scan takes hundreds of megabytes."""
    return ImageOps.exif_transpose(image) if image.getexif().get(_ORIENTATION, 1) != 1 else image


def _as(image: Image.Image, mode: str) -> Image.Image:
    return image if image.mode == mode else image.convert(mode)


def _from_deep(values: Grey) -> Grey:
    """Scanners put 10, 12 or 14 bits in a 16-bit file, so the depth comes from the values."""
    numbers = np.fmax(values, 0, dtype=np.float32)  # which also takes 0 for what is not a number
    peak = min(float(numbers.max()), float(np.finfo(np.float32).max))
    white = next((top for top in (1, 255, 1023, 4095, 16383, 65535) if peak <= top), peak)
    numbers *= 255 / white
    return numbers.clip(0, 255, out=numbers).round(out=numbers).astype(np.uint8)


def _page_frames(image: Image.Image, name: str | Path) -> list[int]:
    if image.format != "TIFF":
        return [0]
    frames = []
    with suppress(EOFError):
        for frame in count():
            image.seek(frame)
            if not getattr(image, "tag_v2", {}).get(_NEW_SUBFILE_TYPE, 0) & 1:  # bit 0 marks a reduced copy
                frames.append(frame)
            if len(frames) > MOST_PAGES or frame > 10 * MOST_PAGES:
                raise unusable(name, f"has more than the limit of {MOST_PAGES:,} pages")
    return frames or [0]


@contextmanager
def _opened(data: bytes | Path, name: str | Path, keep: bool = False) -> Iterator[tuple[Image.Image, list[int]]]:
    """The image, and those of its frames that are pages."""
    head = read_head(data) if isinstance(data, Path) else data[:16]
    if not head:
        raise unusable(name, "the file is empty")
    formats = _FORMATS if head[4:8] != b"ftyp" else ("AVIF",) if head[8:11] == b"avi" else _heif(name)
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("ignore")  # odd metadata and large scans are no news to the user
            key = (data, stamp_of(data)) if isinstance(data, Path) else None
            held = _LONG_TIFF.pop("last", None)  # which no other thread can then use
            if held and held.key == key:
                stack.push(held.files.pop_all())
            else:
                if held:
                    held.files.close()
                file: Any = stack.enter_context(data.open("rb") if isinstance(data, Path) else io.BytesIO(data))
                image = stack.enter_context(Image.open(file, formats=formats))
                held = _Open(key, image, _page_frames(image, name), stack)
            yield held.image, held.frames
            if keep and key and len(held.frames) > _MANY_FRAMES:
                _LONG_TIFF["last"] = replace(held, files=stack.pop_all())
    except Image.DecompressionBombError as error:
        raise unusable(name, f"has more than the limit of {MOST_PIXELS:,} pixels; scale it down") from error
    except _FAULTS as error:
        if isinstance(error, UnidentifiedImageError) and not head.startswith(_SIGNATURES):
            raise unusable(name, "not a PNG, JPEG, TIFF, PDF or other image that Mistara reads") from error
        if isinstance(error, UnidentifiedImageError) and head[:2] in (b"II", b"MM"):
            raise unusable(name, "the image is cut short or damaged, or a rare kind of TIFF; save it as PNG") from error
        raise unusable(name, "the image is cut short or damaged") from error


def _heif(name: str | Path) -> tuple[str, ...]:
    try:
        import pillow_heif
    except ImportError as error:
        raise unusable(name, 'HEIC needs an extra; in Mistara\'s folder, run: pip install ".[heic]"') from error
    pillow_heif.register_heif_opener()
    return ("HEIF",)
