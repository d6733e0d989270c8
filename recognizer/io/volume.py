"""What a writer is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mistara.recognizer.document import Line, Page, Region, box
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.words import bounds, with_words


@dataclass(frozen=True, slots=True)
class Style:
    main_text: bool = False
    """Only headings and the main text, as running paragraphs."""
    doubtful: float = 0.0
    """Words below this confidence are marked."""
    labels: bool = False
    """Plain text too gives each page's label."""


@dataclass(frozen=True, slots=True)
class Volume:
    pages: Sequence[Page]
    title: str = ""
    scans: Sequence[PageSource | None] = ()
    """For each page, where its image is."""
    style: Style = Style()

    def whole_pages(self) -> list[Page]:
        return list(map(whole_page, self.pages))


def whole_page(page: Page) -> Page:
    """With words that match their lines' text, and an outline for every region."""

    def whole(region: Region) -> Region:
        points = tuple(point for line in region.lines for point in line.outline or line.baseline)
        lines = tuple(with_words(line, page.direction) for line in region.lines)
        return replace(region, lines=lines, outline=region.outline if len(region.outline) > 2 else box(*bounds(points)))

    return replace(page, regions=tuple(map(whole, page.regions)))


def paragraphs(page: Page) -> list[tuple[Region, list[Line]]]:
    """The headings and the main text. A paragraph ends with its region, or with a line that stops well short."""
    found: list[tuple[Region, list[Line]]] = []
    for region in page.regions:
        lines = [line for line in region.lines if line.text] if region.role in ("main", "heading") else []
        widths = [bounds(line.outline)[2] - bounds(line.outline)[0] for line in lines]
        for index, line in enumerate(lines):
            if index == 0 or widths[index - 1] < 0.75 * sorted(widths)[len(widths) * 3 // 4]:
                found.append((region, []))
            found[-1][1].append(line)
    return found


def made_by(page: Page) -> str:
    origin = page.provenance
    return (
        f"Mistara {origin.version}; model {origin.model}; lm {origin.lm}; settings {origin.settings}" if origin else ""
    )
