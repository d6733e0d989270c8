"""Draws the pages of a PDF, each at the resolution of its writing."""

import math
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from PIL import Image

from mistara.base.errors import unusable
from mistara.base.files import read_head
from mistara.base.limits import LONGEST_SIDE, MOST_PAGES, MOST_PIXELS, check_count
from mistara.recognizer.io.images.reader import is_whole_jpeg

PDFIUM = threading.RLock()
"""PDFium must not be entered by two threads at once."""

_FOR_TYPE, _FOR_PATCHES = 300 / 72, 600 / 72  # pixels for a point
_COARSE = 1500  # pixels to the longer side
_MOST_DRAWN = 100e6


def is_pdf(path: Path) -> bool:
    head = read_head(path)
    return b"%PDF-" in head and head[:2] not in (b"\xff\xd8", b"\x89P", b"II", b"MM")


def pdf_labels(path: Path) -> list[str | None]:
    """One for each page, None where the file gives it none."""
    with open_pdf(path) as document:
        check_count(len(document), MOST_PAGES, "pages", path)
        return [document.get_page_label(index) or None for index in range(len(document))]


def read_pdf_text(path: Path) -> str:
    """A form feed parts the pages."""
    with open_pdf(path) as document:
        return "\f".join(page.get_textpage().get_text_bounded().replace("\r\n", "\n") for page in document)


def draw_pdf_page(path: Path, index: int) -> Image.Image:
    with open_pdf(path) as document:
        if not 0 <= index < len(document):
            raise unusable(path, f"has no page {index + 1}, only {len(document)}")
        page = document[index]
        area = max(math.prod(page.get_size()), 1)
        scale = min(_scale(page, area, path), math.sqrt(_MOST_DRAWN / area), LONGEST_SIDE / max(*page.get_size(), 1))
        # The size is rounded up, so a hair less gives exactly the scan's pixels.
        return page.render(scale * (1 - 1e-6), draw_annots=False).to_pil().convert("RGB")


def _scale(page: Any, area: float, path: Path) -> float:
    """Compressed scans lay the writing, as a mask or in many patches, over a coarse background.

    So it is the finest at which images cover some of the page. If that is coarse, small patches and type count too.
    """
    from pypdfium2 import raw

    images, marks = [], 0
    for part in page.get_objects():
        if part.type == raw.FPDF_PAGEOBJ_IMAGE:
            width, height = _checked_size(part, path)
            matrix, holder = part.get_matrix(), part
            while (holder := holder.container) is not None:
                matrix = matrix.multiply(holder.get_matrix())
            a, b, c, d, _, _ = matrix.get()
            if covered := abs(a * d - b * c):
                images.append((max(width / math.hypot(a, b), height / math.hypot(c, d)), covered / area))
        elif part.type == raw.FPDF_PAGEOBJ_TEXT:
            marks += raw.FPDFTextObj_GetTextRenderMode(part) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
        else:
            marks += part.type == raw.FPDF_PAGEOBJ_PATH
    images.sort(reverse=True)
    shares = list(zip(images, accumulate(share for _, share in images), strict=True))
    most, some, any_ = (
        next((scale for (scale, _), share in shares if share > least), 0.0) for least in (0.2, 0.02, 0.001)
    )
    scale = max(most, min(some, _FOR_PATCHES))
    if scale * max(page.get_size()) >= _COARSE:
        return scale
    return max(scale, min(any_, _FOR_PATCHES), _FOR_TYPE if marks or not scale else 0)


def _checked_size(image: Any, path: Path) -> tuple[int, int]:
    """PDFium draws what it can of a damaged image, and says nothing. Fax and JBIG2 codes are not checked."""
    width, height = image.get_px_size()
    check_count(width * height, MOST_PIXELS, "pixels in one image", path)
    coding, whole = image.get_filters(skip_simple=True), True
    if coding == ["DCTDecode"]:
        whole = is_whole_jpeg(bytes(image.get_data(decode_simple=True)))
    elif coding == ["JPXDecode"]:  # its data begins with the one marker, and ends with the other
        whole = b"\xff\xd9" in bytes(image.get_data(decode_simple=True)).partition(b"\xff\x93")[2]
    elif image.get_filters() == ["FlateDecode"]:
        try:
            size = len(zlib.decompressobj().decompress(image.get_data(), (8 * width + 1) * height))
        except zlib.error:
            size = 0
        rows = (-(-width * bits // 8) for bits in (1, 2, 4, 8, 16, 24, 32, 48, 64))  # each may have a byte before it
        whole = any(0 <= size - height * row <= height + row for row in rows)
        whole = whole or 8 * size >= width * height * max(image.get_metadata().bits_per_pixel, 1)
    if not whole:
        raise unusable(path, "an image on the page is cut short or damaged")
    return width, height


@contextmanager
def open_pdf(path: Path) -> Iterator[Any]:
    import pypdfium2

    with PDFIUM:
        try:
            document = pypdfium2.PdfDocument(path)
            try:
                yield document
            finally:
                document.close()
        except pypdfium2.PdfiumError as error:
            locked = "password" in str(error).lower()
            raise unusable(
                path,
                "the PDF is encrypted; save it without its password" if locked else "the PDF is cut short or damaged",
            ) from error
