"""Writes PAGE 2019."""

from dataclasses import asdict
from datetime import UTC, datetime

from lxml import etree

from mistara.base.version import VERSION
from mistara.recognizer.document import ALIGNED, Glyph, Line, Outline, Page, Role, Word
from mistara.recognizer.io.page.foreign import graft
from mistara.recognizer.io.xml import Element, add, serialise

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
PAGE_ROLES: dict[Role, str] = {
    "main": "paragraph",
    "heading": "heading",
    "margin": "marginalia",
    "catchword": "catch-word",
    "page-number": "page-number",
}
CONFIRMED = "mistara {confirmed:true;}"
LAID = "mistara {aligned:true;}"
_DIRECTIONS = {"rtl": "right-to-left", "ltr": "left-to-right"}


def write_page_xml(page: Page) -> bytes:
    root = etree.Element(f"{{{_NAMESPACE}}}PcGts", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    metadata, now = add(root, "Metadata"), datetime.now(UTC).isoformat(timespec="seconds")
    for name, text in (("Creator", f"Mistara {VERSION}"), ("Created", now), ("LastChange", now)):
        add(metadata, name, text)
    for name, value in asdict(page.provenance).items() if page.provenance else ():
        add(metadata, "MetadataItem", type="processingStep", name=name, value=value)
    for name in ("source", "number", "label", "language", "warning"):
        if value := getattr(page, name):
            add(metadata, "MetadataItem", type="other", name=name, value=value)
    direction = _DIRECTIONS[page.direction]
    sheet = add(root, "Page", imageFilename=page.image, imageWidth=page.width, imageHeight=page.height)
    sheet.attrib.update({"orientation": str(page.skew), "readingDirection": direction})
    if page.regions:
        order = add(add(sheet, "ReadingOrder"), "OrderedGroup", id="reading-order")
        for index, region in enumerate(page.regions):
            add(order, "RegionRefIndexed", index=index, regionRef=region.id)
    for region in page.regions:
        block = add(
            sheet, "TextRegion", id=region.id, type=region.kind or PAGE_ROLES[region.role], readingDirection=direction
        )
        add(block, "Coords", points=_points(region.outline))
        for line in region.lines:
            _add_line(block, line)
    graft(root, page)
    return serialise(root)


def _points(outline: Outline) -> str:
    return " ".join(f"{max(x, 0)},{max(y, 0)}" for x, y in (outline if len(outline) > 1 else ((0, 0), (0, 0))))


def _add_text(node: Element, part: Line | Word | Glyph) -> None:
    add(add(node, "TextEquiv", conf=part.confidence), "Unicode", part.text)


def _add_line(block: Element, line: Line) -> None:
    custom = CONFIRMED if line.confirmed else LAID if line.method == ALIGNED else None
    node = add(block, "TextLine", id=line.id, comments=line.problem, custom=custom)
    add(node, "Coords", points=_points(line.outline))
    if len(line.baseline) > 1:
        add(node, "Baseline", points=_points(line.baseline))
    for number, word in enumerate(line.words, 1):
        word_node = add(node, "Word", id=f"{line.id}w{number}")
        add(word_node, "Coords", points=_points(word.outline))
        for place, glyph in enumerate(word.glyphs, 1):
            glyph_node = add(word_node, "Glyph", id=f"{line.id}w{number}g{place}")
            add(glyph_node, "Coords", points=_points(glyph.outline))
            _add_text(glyph_node, glyph)
        _add_text(word_node, word)
        if word.red:
            add(word_node, "TextStyle", textColour="red")
    if line.text or line.method or line.confirmed:
        _add_text(node, line)
    if line.alternatives:
        others = add(node, "UserDefined")
        for other in line.alternatives:
            add(others, "UserAttribute", name="alternative", value=other.text, description=other.probability)
