"""Reads the text of TEI, and writes TEI P5 with a facsimile zone for each line."""

import re
from collections.abc import Iterator
from urllib.parse import quote

from lxml import etree

from mistara.base.version import VERSION
from mistara.lm.text.editorial import MARKED, kind_of
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.volume import Volume, made_by, paragraphs, rows_of
from mistara.recognizer.io.words import size_of
from mistara.recognizer.io.xml import Element, add, name_of, new_root, xml_text

ROOTS = ("TEI", "TEI.2", "teiCorpus")
_ID = "{http://www.w3.org/XML/1998/namespace}id"
_GLUE = "\x01"  # which XML cannot hold
_BLOCKS = {"p", "ab", "l", "lg", "head", "div", "item", "cell", "line", "sp", "trailer", "text", "note", "fw"}
_BREAKS = {"lb": "\v", "pb": "\f", "cb": " ", "gap": " ", "space": " ", "caesura": " "}
_NOT_THE_TEXT = {"", "teiHeader", "facsimile", "standOff", "rdg", "rdgGrp", "figDesc", "desc"}
_ASIDES = {"note", "fw", "del"}
_THE_EDITORS = {"corr", "reg", "expan"}
_ELEMENTS = {
    "main": ("p", {}),
    "heading": ("ab", {"type": "heading"}),
    "margin": ("note", {"place": "margin"}),
    "catchword": ("fw", {"type": "catch"}),
    "page-number": ("fw", {"type": "pageNum"}),
}


def read_tei(root: Element, asides: bool) -> str:
    """What stands in the source: of a choice the scribe's form, and of an apparatus the lemma.

    A line feed parts paragraphs, a vertical tab lines, and a form feed pages. `asides` are notes and deletions.
    """
    left_out = _NOT_THE_TEXT if asides else _NOT_THE_TEXT | _ASIDES

    def parts(node: Element) -> Iterator[str]:
        name = name_of(node)
        edge = "\n" if name in _BLOCKS else ""
        yield _GLUE if name in _BREAKS and node.get("break") == "no" else _BREAKS.get(name, edge)
        if name in ("choice", "app", "subst"):  # white space between their members is layout
            wanted = [member for member in node if name_of(member) not in _NOT_THE_TEXT | _ASIDES]
            for member in sorted(wanted or node.findall("{*}rdg"), key=lambda each: name_of(each) in _THE_EDITORS)[:1]:
                yield from parts(member)
            return
        yield (node.text or "").replace("\n", " ")
        for member in node:
            yield from () if name_of(member) in left_out else parts(member)
            yield (member.tail or "").replace("\n", " ")
        yield edge

    return re.sub(rf"(?<!\s)\s*{_GLUE}\s*", "", "".join(parts(root)))


def write_tei(volume: Volume) -> bytes:
    root = new_root("http://www.tei-c.org/ns/1.0", "TEI")
    _add_header(add(root, "teiHeader"), volume)
    facsimile, body = add(root, "facsimile"), add(add(root, "text"), "body")
    for number, page in enumerate(volume.whole_pages(), 1):
        zones = _add_surface(facsimile, page, f"p{number}")
        add(body, "pb", n=page.label, facs=f"#p{number}").tail = "\n"
        for region, lines in paragraphs(page) if volume.style.main_text else [(r, list(r.lines)) for r in page.regions]:
            rows = rows_of(lines)
            tag, attributes = ("table", {}) if rows else _ELEMENTS[region.role]
            block = add(body, tag, **attributes, style=f"direction: {page.direction}")
            block.tail = "\n"
            for cells in rows:
                row = add(block, "row")
                for cell in cells:
                    _add_lines(add(row, "cell"), cell, zones)
            _add_lines(block, [] if rows else lines, zones)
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
    width, height = size_of(page)
    surface = add(facsimile, "surface", **{_ID: name}, n=page.label, ulx=0, uly=0, lrx=width, lry=height)
    add(surface, "graphic", url=quote(xml_text(page.image)))
    zones = {id(line): f"{name}l{number}" for number, line in enumerate(page.lines, 1)}
    for line in page.lines:
        points = " ".join(f"{x},{y}" for x, y in line.outline) if len(line.outline) > 2 else None
        add(surface, "zone", **{_ID: zones[id(line)]}, type="line", points=points).tail = "\n"
    return zones


def _add_lines(block: Element, lines: list[Line], zones: dict[int, str]) -> None:
    for line in lines:
        goes_on = bool(line.words) and line.words[0].running == ""
        last = add(block, "lb", facs=f"#{zones[id(line)]}", **{"break": "no" if goes_on else None})
        for index, part in enumerate(re.split(f"({MARKED.pattern})", line.text + "\n")):
            if index % 2 == 0:
                last.tail = xml_text(part)
            elif kind_of(part) == "illegible":
                last = add(block, "gap", reason="illegible")
            else:
                last = add(block, "supplied" if kind_of(part) == "supplied" else "del", part[1:-1])
