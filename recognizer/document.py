"""The one document type. Every reader makes it and every writer takes it.

Geometry is in the pixels of the input as a viewer shows it. Text is in logical order.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from mistara.lm.text.order import Direction

Point = tuple[int, int]
Outline = tuple[Point, ...]
Role = Literal["main", "heading", "margin", "catchword", "page-number"]
GraphicKind = Literal["ornament", "picture", "stamp", "separator", "other"]
ALIGNED = "aligned"
"""The method of a line whose text the user gave. With a `problem`, nothing may learn from it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Glyph:
    """One character, and the stretch of the line that it was read from."""

    text: str
    outline: Outline
    confidence: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Word:
    """The characters between two spaces."""

    text: str
    outline: Outline
    confidence: float | None = None
    glyphs: tuple[Glyph, ...] = ()
    red: bool = False
    edition: str | None = None
    """What a known text has in its place, where that differs: empty for a word that the scribe added."""
    running: str | None = None
    """What running text has in its place, where that differs: a hyphenated word whole, then nothing for its rest."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Alternative:
    """Another reading of a line, and its share of the probability among the readings that the search kept."""

    text: str
    probability: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    """A line of writing. One that cannot be read stays in its page, empty, with a `problem`."""

    id: str
    outline: Outline
    baseline: Outline
    """From left to right when the letters stand upright, whatever the direction of the script."""
    text: str = ""
    confidence: float | None = None
    words: tuple[Word, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    method: str | None = None
    problem: str | None = None
    warning: str | None = None
    """Why its text is not to be trusted."""
    foreign_script: str | None = None
    """The script that it seems to be in, where that is not the model's."""
    cell: tuple[int, int] | None = None
    """In a table: its row and its column, from 0, in reading order."""
    confirmed: bool = False
    """A person has checked the text, so that no reading may replace it."""

    def unread(self, problem: str) -> "Line":
        return Line(id=self.id, outline=self.outline, baseline=self.baseline, cell=self.cell, problem=problem)


@dataclass(frozen=True, slots=True, kw_only=True)
class Region:
    """A block of lines in reading order."""

    id: str
    outline: Outline
    lines: tuple[Line, ...]
    role: Role = "main"
    kind: str | None = None
    """The type that another tool's PAGE file gave it, where that is none of our roles."""

    @property
    def rows(self) -> list[str]:
        """The text of each line, with the cells of a table's row as one."""
        rows: list[str] = []
        for before, line in zip([None, *self.lines], self.lines, strict=False):
            if before and before.cell and line.cell and before.cell[0] == line.cell[0]:
                rows[-1] += ("\t" * (line.cell[1] - before.cell[1]) or " ") + line.text
            else:
                rows.append("\t" * (line.cell[1] if line.cell else 0) + line.text)
        return rows


@dataclass(frozen=True, slots=True, kw_only=True)
class Graphic:
    """A region that holds no text, and has no place in the reading order."""

    id: str
    outline: Outline
    kind: GraphicKind


@dataclass(frozen=True, slots=True, kw_only=True)
class Provenance:
    """What made a result."""

    version: str
    model: str
    lm: str
    """A file's name, "none", or "model" for the model's own."""
    settings: str
    """As JSON."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Page:
    """Regions in reading order."""

    width: int
    height: int
    regions: tuple[Region, ...] = ()
    graphics: tuple[Graphic, ...] = ()
    image: str = ""
    """The name of the image file. For a page of a PDF, TIFF or manifest, the name that `--images` gives it."""
    source: str | None = None
    number: int | None = None
    """Both for such a page: the name of its file, and its place there, from 1."""
    label: str | None = None
    """What a reader calls the page, such as `12v`."""
    direction: Direction = "rtl"
    skew: float = 0.0
    """Degrees counter-clockwise."""
    language: str | None = None
    """The name of the model's language that the page was read as."""
    provenance: Provenance | None = None
    warning: str | None = None
    """Why the whole reading is not to be trusted."""
    original: str | None = field(default=None, compare=False, repr=False)
    """What else the ALTO or PAGE file held that it came from, for writing it back in that format."""

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for region in self.regions for line in region.lines)

    @property
    def text(self) -> str:
        """A line of text for each line that has any, and for each row of a table, with tabs between its cells."""
        return "\n".join(text for region in self.regions for text in region.rows if text.strip("\t"))


def with_lines(page: Page, change: Callable[[Line], Line]) -> Page:
    """The page with each line changed, in reading order."""
    return replace(page, regions=tuple(replace(r, lines=tuple(map(change, r.lines))) for r in page.regions))


def box(left: int, top: int, right: int, bottom: int) -> Outline:
    return (left, top), (right, top), (right, bottom), (left, bottom)
