"""A page of any input: an image, or one page of a TIFF, a PDF or a manifest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image

from mistara.recognizer.document import Page
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.images import reader as images
from mistara.recognizer.io.names import page_tag, split_name
from mistara.recognizer.io.pdf.reader import draw_pdf_page, is_pdf, pdf_labels

SUFFIXES = images.SUFFIXES | {".pdf"}


@dataclass(frozen=True, slots=True)
class PageSource:
    path: Path
    """The file that holds its pixels."""
    index: int = 0
    """Its place in that file."""
    source: str | None = None
    number: int | None = None
    """Both unless it is a plain image: the name of the input, and the page's place there, from 1."""
    label: str | None = None
    tag: str = ""
    """What the page adds to the names of its outputs."""
    canvas: iiif.Canvas | None = None
    """Of a manifest. Its image is downloaded to `path` when it is first needed."""

    @property
    def image_name(self) -> str:
        return f"{Path(self.source).stem}{self.tag}.png" if self.source else self.path.name

    @contextmanager
    def opened(self) -> Iterator[Image.Image]:
        if self.canvas:
            iiif.download(self.canvas)
        if is_pdf(self.path):
            yield draw_pdf_page(self.path, self.index)
        else:
            with images.open_image(self.path, self.path, self.index) as image:
                yield image

    def picture(self) -> images.Picture:
        with self.opened() as image:
            return images.to_picture(image, self.image_name)

    def named(self, page: Page) -> Page:
        return replace(
            page, image=self.image_name, source=self.source, number=self.number, label=self.label or page.label
        )


def page_sources_of(path: Path) -> list[PageSource]:
    if iiif.is_json(path):
        return manifest_page_sources(iiif.read_manifest(path), split_name(path)[0].name)
    if is_pdf(path):
        labels = pdf_labels(path)
    elif (count := images.count_frames(path)) > 1:
        labels = [None for _ in range(count)]
    else:
        return [PageSource(path)]
    return [PageSource(path, i, path.name, i + 1, label, page_tag(i, len(labels))) for i, label in enumerate(labels)]


def manifest_page_sources(canvases: list[iiif.Canvas], name: str) -> list[PageSource]:
    return [
        PageSource(canvas.cached, 0, f"{name}.json", index + 1, canvas.label, page_tag(index, len(canvases)), canvas)
        for index, canvas in enumerate(canvases)
    ]
