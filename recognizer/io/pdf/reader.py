"""Draws the pages of a PDF, each at its scan's own resolution."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PIL import Image

from mistara.base.errors import unusable
from mistara.base.files import read_head
from mistara.base.limits import LONGEST_SIDE, MOST_PAGES, MOST_PIXELS, check_count

PDFIUM = threading.RLock()
"""PDFium must not be entered by two threads at once."""

_WITHOUT_SCAN = 300 / 72  # pixels for a point
_MOST_DRAWN = 100e6


def is_pdf(path: Path) -> bool:
    head = read_head(path)
    return b"%PDF-" in head and head[:2] not in (b"\xff\xd8", b"\x89P", b"II", b"MM")


def pdf_labels(path: Path) -> list[str | None]:
    """One for each page, None where the file gives it none."""
    with open_pdf(path) as document:
        check_count(len(document), MOST_PAGES, "pages", path)
        return [document.get_page_label(index) or None for index in range(len(document))]


def draw_pdf_page(path: Path, index: int) -> Image.Image:
    with open_pdf(path) as document:
        if not 0 <= index < len(document):
            raise unusable(path, f"has no page {index + 1}, only {len(document)}")
        page = document[index]
        area = max(math.prod(page.get_size()), 1)
        scale = min(
            _scan_scale(page, area, path), math.sqrt(_MOST_DRAWN / area), LONGEST_SIDE / max(*page.get_size(), 1)
        )
        # The size is rounded up, so a hair less gives exactly the scan's pixels.
        return page.render(scale * (1 - 1e-6), draw_annots=False).to_pil().convert("RGB")


def _scan_scale(page: Any, area: float, path: Path) -> float:
    """That of the finest large image. Compressed scans often lay a fine mask over a coarse background."""
    import pypdfium2

    scales = []
    for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
        check_count(math.prod(image.get_px_size()), MOST_PIXELS, "pixels in one image", path)
        covered, holder = 1.0, image
        while holder is not None:
            a, b, c, d, _, _ = holder.get_matrix().get()
            covered, holder = covered * abs(a * d - b * c), holder.container
        if covered > 0.2 * area:
            scales.append(math.sqrt(math.prod(image.get_px_size()) / covered))
    return max(scales, default=_WITHOUT_SCAN)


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
