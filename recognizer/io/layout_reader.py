"""Opens an ALTO or PAGE file."""

from dataclasses import replace
from pathlib import Path

from lxml import etree

from mistara.base.errors import unusable
from mistara.base.limits import MOST_LINES, check_count
from mistara.lm.text.order import direction_of
from mistara.recognizer.document import Line, Outline, Page, with_lines
from mistara.recognizer.io.alto.reader import read_alto
from mistara.recognizer.io.page.reader import read_page
from mistara.recognizer.io.xml import parse_xml


def read_layout(path: Path) -> Page:
    root = parse_xml(path)
    kind, node = etree.QName(root).localname, root.find(".//{*}Page")
    if kind not in ("alto", "PcGts") or node is None:
        raise unusable(path, "neither an ALTO nor a PAGE file")
    check_count(sum(1 for _ in node.iter("{*}TextLine")), 5 * MOST_LINES, "lines", path)
    try:
        page = _upright(read_alto(root, node) if kind == "alto" else read_page(root, node))
    except ValueError as error:
        raise unusable(path, str(error)) from error
    # Few tools state the direction, and some state it wrongly. The letters know.
    return replace(page, direction=direction_of([page.text])) if any(map(str.isalpha, page.text)) else page


def _upright(page: Page) -> Page:
    """Some tools draw all the baselines of a right-to-left page from the right."""
    if page.provenance or sum(line.baseline[-1][0] - line.baseline[0][0] for line in page.lines if line.baseline) >= 0:
        return page
    return with_lines(page, lambda line: replace(line, baseline=line.baseline[::-1]))


def fit_to_image(page: Page, width: int, height: int) -> Page:
    """Rescale a layout made in other units, or for another size of the same image."""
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
    return replace(page, width=width, height=height, regions=tuple(regions))
