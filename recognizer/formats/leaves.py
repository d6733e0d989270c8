"""A page of any input: an image, or one page of a TIFF, a PDF or a manifest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image

from mistara.recognizer.document import Page
from mistara.recognizer.formats import images
from mistara.recognizer.formats.pdf_reader import draw_pdf_page, is_pdf, pdf_labels

SUFFIXES = images.SUFFIXES | {".pdf"}


@dataclass(frozen=True, slots=True)
class Leaf:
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

    @property
    def image_name(self) -> str:
        return f"{Path(self.source).stem}{self.tag}.png" if self.source else self.path.name

    @contextmanager
    def opened(self) -> Iterator[Image.Image]:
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


def page_tag(index: int, count: int) -> str:
    return f"-{index + 1:04}" if count > 1 else ""


def leaves_of(path: Path) -> list[Leaf]:
    if is_pdf(path):
        labels = pdf_labels(path)
    elif (count := images.count_frames(path)) > 1:
        labels = [None for _ in range(count)]
    else:
        return [Leaf(path)]
    return [Leaf(path, i, path.name, i + 1, label, page_tag(i, len(labels))) for i, label in enumerate(labels)]


def find_leaf(page: Page, name: str, folders: list[Path]) -> Leaf | None:
    """The scan of a stored page whose file is called `name` without its ending.

    Other tools write stale or foreign paths, so an image of the file's own name comes before the one that it names.
    """
    named = page.image.replace("\\", "/").rpartition("/")[2]
    volume, _, number = name.rpartition("-")
    choices = [(page.source, (page.number or 1) - 1)] if page.source else []
    choices += [(name + ending, 0) for ending in _ENDINGS] + [(named, 0)]
    if len(number) >= 4 and number.isdecimal():
        choices += [(volume + ending, int(number) - 1) for ending in _ENDINGS]
    for folder in folders:
        for file, index in choices:
            if file and (path := folder / Path(file).name).suffix.lower() in SUFFIXES and path.is_file():
                return Leaf(path, index)
    return None


_ENDINGS = [*sorted(SUFFIXES), *sorted(map(str.upper, SUFFIXES))]
