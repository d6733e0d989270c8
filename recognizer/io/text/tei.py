"""Writes TEI P5, with a facsimile zone for each line."""

import re
from urllib.parse import quote

from lxml import etree

from mistara.base.version import VERSION
from mistara.lm.text.editorial import MARKED, kind_of
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.volume import Volume, made_by, paragraphs
from mistara.recognizer.io.xml import Element, add, xml_text

_NAMESPACE = "http://www.tei-c.org/ns/1.0"
_ID = "{http://www.w3.org/XML/1998/namespace}id"
_BLOCKS = {
    "main": ("p", {}),
    "heading": ("ab", {"type": "heading"}),
    "margin": ("note", {"place": "margin"}),
    "catchword": ("fw", {"type": "catch"}),
    "page-number": ("fw", {"type": "pageNum"}),
}


def write_tei(volume: Volume) -> bytes:
    root = etree.Element(f"{{{_NAMESPACE}}}TEI", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    _add_header(add(root, "teiHeader"), volume)
    facsimile, body = add(root, "facsimile"), add(add(root, "text"), "body")
    for number, page in enumerate(volume.pages, 1):
        zones = _add_surface(facsimile, page, f"p{number}")
        add(body, "pb", n=page.label, facs=f"#p{number}").tail = "\n"
        blocks = (
            paragraphs(page) if volume.style.main_text else [(region, list(region.lines)) for region in page.regions]
        )
        for region, lines in blocks:
            tag, attributes = _BLOCKS[region.role]
            block = add(body, tag, **attributes, style=f"direction: {page.direction}")
            block.tail = "\n"
            for line in lines:
                _add_text(block, add(block, "lb", facs=f"#{zones[id(line)]}"), line)
    if body.find("{*}p") is None:
        add(body, "p")  # a body must have one
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")


def _add_header(header: Element, volume: Volume) -> None:
    description = add(header, "fileDesc")
    add(add(description, "titleStmt"), "title", volume.title)
    add(add(description, "publicationStmt"), "p", "Unpublished transcription.")
    add(add(description, "sourceDesc"), "p", ", ".join(dict.fromkeys(p.source or p.image for p in volume.pages)))
    application = add(add(add(header, "encodingDesc"), "appInfo"), "application", ident="mistara", version=VERSION)
    add(application, "label", "Mistara")
    for origin in dict.fromkeys(filter(None, map(made_by, volume.pages))):
        add(application, "p", origin)
    header.tail = "\n"


def _add_surface(facsimile: Element, page: Page, name: str) -> dict[int, str]:
    surface = add(facsimile, "surface", **{_ID: name}, n=page.label, ulx=0, uly=0, lrx=page.width, lry=page.height)
    add(surface, "graphic", url=quote(xml_text(page.image)))
    zones = {id(line): f"{name}l{number}" for number, line in enumerate(page.lines, 1)}
    for line in page.lines:
        points = " ".join(f"{x},{y}" for x, y in line.outline) if len(line.outline) > 2 else None
        add(surface, "zone", **{_ID: zones[id(line)]}, type="line", points=points).tail = "\n"
    return zones


def _add_text(block: Element, last: Element, line: Line) -> None:
    for index, part in enumerate(re.split(f"({MARKED.pattern})", line.text + "\n")):
        if index % 2 == 0:
            last.tail = xml_text(part)
        elif kind_of(part) == "illegible":
            last = add(block, "gap", reason="illegible")
        else:
            last = add(block, "supplied" if kind_of(part) == "supplied" else "del", part[1:-1])
