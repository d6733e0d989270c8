"""Writes PAGE 2019, or 2013 for a page that came as that."""

from dataclasses import asdict
from datetime import UTC, datetime

from mistara.base.version import VERSION
from mistara.recognizer.document import ALIGNED, Glyph, Line, Outline, Page, Region, Word
from mistara.recognizer.io.page import custom
from mistara.recognizer.io.page.foreign import graft
from mistara.recognizer.io.page.graphics import ELEMENTS
from mistara.recognizer.io.page.tables import unfold_tables
from mistara.recognizer.io.page.versions import downgraded, page_root
from mistara.recognizer.io.roles import PAGE_TYPES
from mistara.recognizer.io.words import size_of
from mistara.recognizer.io.xml import Element, add, serialise

CONFIRMED = custom.tag("mistara", confirmed="true")
_DIRECTIONS = {"rtl": "right-to-left", "ltr": "left-to-right"}
_OTHER_TYPES = (
    "caption header footer drop-capital credit floating signature-mark footnote footnote-continued endnote TOC-entry"
    " list-label other"
)


def write_page_xml(page: Page) -> bytes:
    root = page_root("2019")
    metadata, now = add(root, "Metadata"), datetime.now(UTC).isoformat(timespec="seconds")
    for name, text in (("Creator", f"Mistara {VERSION}"), ("Created", now), ("LastChange", now)):
        add(metadata, name, text)
    for name, value in asdict(page.provenance).items() if page.provenance else ():
        add(metadata, "MetadataItem", type="processingStep", name=name, value=value)
    notes = {name: getattr(page, name) for name in ("source", "number", "label", "language", "warning")}
    for name, value in (notes | {"size": not (page.width and page.height) and "unknown"}).items():
        if value:
            add(metadata, "MetadataItem", type="other", name=name, value=value)
    direction, (width, height) = _DIRECTIONS[page.direction], size_of(page)
    sheet = add(root, "Page", imageFilename=page.image, imageWidth=width, imageHeight=height)
    sheet.attrib.update({"orientation": str(page.skew), "readingDirection": direction})
    if page.regions:
        order = add(add(sheet, "ReadingOrder"), "OrderedGroup", id="reading-order")
        for index, region in enumerate(page.regions):
            add(order, "RegionRefIndexed", index=index, regionRef=region.id)
    for region in page.regions:
        _add_region(sheet, region, direction)
    for graphic in page.graphics:
        name, kind = ELEMENTS[graphic.kind]
        add(add(sheet, name, id=graphic.id, type=kind), "Coords", points=_points(graphic.outline))
    if graft(root, page) == "2013":
        return serialise(downgraded(root))
    unfold_tables(root)
    return serialise(root)


def _add_region(sheet: Element, region: Region, direction: str) -> None:
    """Transkribus and eScriptorium take a region's type from `custom`, and dinglehopper its text from the region."""
    kind = region.kind if region.kind in _OTHER_TYPES.split() else PAGE_TYPES[region.role]
    structure = custom.tag("structure", type=region.kind or kind)
    block = add(sheet, "TextRegion", id=region.id, type=kind, readingDirection=direction, custom=structure)
    add(block, "Coords", points=_points(region.outline))
    texts = [line for line in region.lines if line.text]
    placed = any(line.outline or line.baseline or line.confirmed for line in texts)
    for line in region.lines:
        if placed or not line.text:
            _add_line(block, line)
    if texts:
        add(add(block, "TextEquiv"), "Unicode", "\n".join(line.text for line in region.lines if placed or line.text))


def _points(outline: Outline) -> str:
    return " ".join(f"{max(x, 0)},{max(y, 0)}" for x, y in (outline if len(outline) > 1 else ((0, 0), (0, 0))))


def _add_text(node: Element, part: Line | Word | Glyph) -> None:
    add(add(node, "TextEquiv", conf=part.confidence), "Unicode", part.text)


def _notes(**values: object) -> str | None:
    return " ".join(custom.tag("mistara", **{key: value}) for key, value in values.items() if value is not None) or None


def _add_line(block: Element, line: Line) -> None:
    aligned, warning = line.method == ALIGNED and not line.confirmed, None if line.confirmed else line.warning
    notes = _notes(
        confirmed="true" if line.confirmed else None,
        aligned="true" if aligned else None,
        problem=line.problem or ("" if aligned else None),
        warning=warning,
        **dict(zip(("row", "column"), line.cell or (), strict=False)),
    )
    node = add(block, "TextLine", id=line.id, comments=line.problem or warning, custom=notes)
    add(node, "Coords", points=_points(line.outline))
    if len(line.baseline) > 1:
        add(node, "Baseline", points=_points(line.baseline))
    for number, word in enumerate(line.words, 1):
        word_node = add(
            node, "Word", id=f"{line.id}w{number}", custom=_notes(edition=word.edition, running=word.running)
        )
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
