"""Opens an ALTO or PAGE file."""

import io
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from lxml import etree

from mistara.base.errors import InputError, unusable
from mistara.base.files import read_head
from mistara.base.limits import MOST_LINES, MOST_PAGES, check_count
from mistara.lm.text.order import direction_of
from mistara.recognizer.document import Line, Outline, Page, with_lines
from mistara.recognizer.io.alto.foreign import unit_of
from mistara.recognizer.io.alto.reader import read_alto
from mistara.recognizer.io.page.reader import read_page
from mistara.recognizer.io.xml import Element, name_of, parse_xml

LAYOUT_ROOTS = ("alto", "PcGts")
_MOST_TWISTS, _MOST_CORNERS = 20, 500


def read_layouts(path: Path) -> list[Page]:
    """PAGE holds one page, and ALTO any number."""
    return layouts_of(parse_xml(path), path)


def layouts_of(root: Element, path: Path) -> list[Page]:
    kind, nodes = name_of(root), root.findall(".//{*}Page")
    if kind not in LAYOUT_ROOTS or not nodes:
        raise unusable(path, "neither an ALTO nor a PAGE file")
    check_count(len(nodes), MOST_PAGES, "pages", path)
    for node in nodes:
        check_count(sum(1 for _ in node.iter("{*}TextLine")), 5 * MOST_LINES, "lines", path)
    ours = "Mistara" in (root.findtext(".//{*}Creator") or root.findtext(".//*[@ID='mistara']//{*}softwareName") or "")
    drawn = not ours and (root.find(".//{*}Baseline") is not None or root.find(".//*[@BASELINE]") is not None)
    try:
        pages = read_alto(root, nodes) if kind == "alto" else [read_page(root, nodes[0])]
    except ValueError as error:
        raise unusable(path, str(error)) from error
    # Few tools state the direction, and some state it wrongly. The letters know.
    return [
        replace(page, direction=direction_of([page.text])) if any(map(str.isalpha, page.text)) else page
        for page in (map(_upright, pages) if drawn else pages)
    ]


def read_layout(path: Path, number: int | None = None) -> Page:
    """`number` chooses among the pages of a file that has several."""
    pages = read_layouts(path)
    if page := next((each for each in pages if len(pages) == 1 or each.number == number), None):
        return page
    raise unusable(path, f"holds {len(pages)} pages, and " + (f"none is page {number}" if number else "its scan one"))


def peek_layout(path: Path) -> tuple[str, str] | None:
    """From the head of a file, its root's name and the image that it names. None for XML of another kind."""
    kind = image = ""
    with suppress(InputError, etree.XMLSyntaxError):  # which reading it reports
        head = io.BytesIO(read_head(path, 200_000) if path.suffix.lower() == ".xml" else b"<other/>")
        for event, node in etree.iterparse(head, ("start", "end"), resolve_entities=False):
            if (kind := kind or name_of(node)) not in LAYOUT_ROOTS:
                return None
            if name_of(node) == "Page":
                return kind, node.get("imageFilename", image)
            image = (node.text or "").strip() if (event, name_of(node)) == ("end", "fileName") else image
    return kind, image


def _upright(page: Page) -> Page:
    """Some tools draw all the baselines of a right-to-left page from the right."""
    if sum(line.baseline[-1][0] - line.baseline[0][0] for line in page.lines if line.baseline) >= 0:
        return page
    return with_lines(page, lambda line: replace(line, baseline=line.baseline[::-1]))


def is_in_pixels(page: Page) -> bool:
    """False until a layout in other units, or of no stated size, has been fitted to its image."""
    return bool(page.width and page.height) and unit_of(page) == "pixel"


def fit_to_image(page: Page, width: int, height: int) -> Page:
    """Rescale a layout made in other units or for another size of the image, and untwist its outlines."""
    if not page.width * page.height and (unit := unit_of(page)) != "pixel":
        raise InputError(f"its layout has no WIDTH and HEIGHT, so the unit {unit} cannot be converted")
    page = with_lines(page, lambda line: replace(line, outline=_untwisted(line.outline)))
    if (page.width, page.height) == (width, height) or not (page.width and page.height):
        return replace(page, width=width, height=height)

    def scaled(points: Outline) -> Outline:
        return tuple((round(x * width / page.width), round(y * height / page.height)) for x, y in points)

    def scaled_line(line: Line) -> Line:
        words = tuple(replace(word, outline=scaled(word.outline), glyphs=()) for word in line.words)
        return replace(line, outline=scaled(line.outline), baseline=scaled(line.baseline), words=words)

    regions = (
        replace(
            region,
            outline=scaled(region.outline),
            lines=tuple(scaled_line(line) for line in region.lines),
        )
        for region in page.regions
    )
    graphics = tuple(replace(graphic, outline=scaled(graphic.outline)) for graphic in page.graphics)
    return replace(page, width=width, height=height, regions=tuple(regions), graphics=graphics)


def _untwisted(outline: Outline) -> Outline:
    """Where two edges cross, as in a bow tie, the points between them are put in reverse order."""
    for _ in range(_MOST_TWISTS if 3 < len(outline) <= _MOST_CORNERS else 0):
        x, y = np.array(outline, np.float64).T
        dx, dy = np.roll(x, -1) - x, np.roll(y, -1) - y
        sides = np.sign(dx[:, None] * (y - y[:, None]) - dy[:, None] * (x - x[:, None]))  # of each point from each edge
        parted = sides * np.roll(sides, -1, axis=1) < 0
        if not len(crossings := np.argwhere(parted & parted.T)):
            break
        first, last = crossings[0] + 1
        outline = outline[:first] + outline[first:last][::-1] + outline[last:]
    return outline
