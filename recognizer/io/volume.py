"""What a writer is given."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from mistara.recognizer.document import Line, Page, Region, box
from mistara.recognizer.io.layout_reader import fit_to_image, is_in_pixels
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
    unread: Sequence[PageSource] = ()
    """Pages that could not be read. A PDF keeps them as they are."""

    def whole_pages(self) -> Iterator[Page]:
        """In the pixels of their scans, with words that match their lines' text, and an outline for every region."""
        for page, scan in zip_longest(self.pages, self.scans):
            if scan and not is_in_pixels(page):
                page = fit_to_image(page, *scan.picture().grey.shape[::-1])
            yield replace(page, regions=tuple(_whole(region, page) for region in page.regions))


def _whole(region: Region, page: Page) -> Region:
    points = tuple(point for line in region.lines for point in line.outline or line.baseline)
    lines = tuple(with_words(line, page.direction) for line in region.lines)
    return replace(region, lines=lines, outline=region.outline if len(region.outline) > 2 else box(*bounds(points)))


def paragraphs(page: Page) -> list[tuple[Region, list[Line]]]:
    """The headings and the main text. A paragraph ends with its region, or with a line that stops well short."""
    found: list[tuple[Region, list[Line]]] = []
    for region in page.regions:
        lines = [line for line in region.lines if line.text] if region.role in ("main", "heading") else []
        widths = [bounds(line.outline)[2] - bounds(line.outline)[0] for line in lines]
        for index, line in enumerate(lines):
            if index == 0 or (not line.cell and widths[index - 1] < 0.75 * sorted(widths)[len(widths) * 3 // 4]):
                found.append((region, []))
            found[-1][1].append(line)
    return found


def rows_of(lines: Sequence[Line]) -> list[list[list[Line]]]:
    """For a table, the lines of each cell of each row. Rows and columns that have none are left out."""
    cells = defaultdict[tuple[int, int], list[Line]](list)
    for line in lines:
        if line.cell is None:
            return []
        cells[line.cell].append(line)
    rows, columns = (sorted({cell[axis] for cell in cells}) for axis in (0, 1))
    return [[cells[row, column] for column in columns] for row in rows]


def running(line: Line) -> Line:
    """As it stands in running text, where a hyphenated word is whole."""
    if line.text.split() != [word.text for word in line.words]:
        return line
    words = tuple(replace(word, text=word.running or word.text) for word in line.words if word.running != "")
    return replace(line, words=words, text=" ".join(word.text for word in words))


def made_by(page: Page) -> str:
    origin = page.provenance
    return (
        f"Mistara {origin.version}; model {origin.model}; lm {origin.lm}; settings {origin.settings}" if origin else ""
    )
