"""Takes the text out of DOCX, TEI, ALTO and PAGE files."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from mistara.base.errors import unusable
from mistara.recognizer.io.alto.reader import read_alto
from mistara.recognizer.io.page.reader import read_page
from mistara.recognizer.io.xml import Element

_BREAK, _GLUE = "\x01", "\x02"  # XML can hold neither
_TEI_BLOCKS = {"p", "ab", "l", "lg", "head", "div", "item", "cell", "line", "sp", "trailer", "text"}
_TEI_GAPS = {"lb", "pb", "cb", "gap", "space", "caesura"}
_NOT_THE_TEXT = {"teiHeader", "facsimile", "standOff", "note", "fw", "del", "rdg", "rdgGrp", "figDesc", "desc"}
_THE_EDITORS = {"corr", "reg", "expan"}
_WORD_SIGNS = {"p": _BREAK, "br": " ", "cr": " ", "tab": " ", "noBreakHyphen": "-"}


def xml_paragraphs(data: bytes, path: Path) -> list[str] | None:
    """None for XML of another kind. In ALTO and PAGE, each line is a paragraph."""
    root = _parse(data, path)
    if (kind := _name(root)) in ("TEI", "TEI.2", "teiCorpus"):
        first, *glued = "".join(_tei_text(root)).split(_GLUE)
        parts = [first.rstrip(), *(part.strip() for part in glued)]
        return "".join(parts).split(_BREAK)
    if kind not in ("alto", "PcGts"):
        return None
    read = read_alto if kind == "alto" else read_page
    try:
        lines = [line.text for page in root.iter("{*}Page") for line in read(root, page).lines]
    except ValueError as error:
        raise unusable(path, str(error)) from error
    if any(lines):
        return lines
    regions = (region.findtext("{*}TextEquiv/{*}Unicode") or "" for region in root.iter("{*}TextRegion"))
    return [line for text in regions for line in text.split("\n")]


def _tei_text(node: Element) -> Iterator[str]:
    """What stands in the source: of a choice the scribe's form, and of an apparatus the lemma."""
    name = _name(node)
    edge = _BREAK if name in _TEI_BLOCKS else ""
    yield (_GLUE if node.get("break") == "no" else " ") if name in _TEI_GAPS else edge
    members = list(node)
    if name in ("choice", "app", "subst"):  # white space between their members is layout
        wanted = [member for member in members if _name(member) not in ("", *_NOT_THE_TEXT)]
        wanted = sorted(wanted or node.findall("{*}rdg"), key=lambda member: _name(member) in _THE_EDITORS)
        for member in wanted[:1]:
            yield from _tei_text(member)
        return
    yield node.text or ""
    for member in members:
        if _name(member) not in ("", *_NOT_THE_TEXT):
            yield from _tei_text(member)
        yield member.tail or ""
    yield edge


def docx_paragraphs(data: bytes, path: Path, most: int) -> list[str]:
    """The body with its tables and text boxes, as if tracked changes were accepted. Notes and headers are left out."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            body = next((each for each in archive.infolist() if each.filename.startswith("word/document")), None)
            if body is None:
                raise unusable(path, "a ZIP archive but no DOCX file; unpack it, or save it as DOCX or plain text")
            if body.file_size > most:
                raise MemoryError
            root = _parse(archive.read(body), path)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
        raise unusable(path, "the DOCX file is cut short or damaged") from error
    return "".join(_docx_text(root)).split(_BREAK)


def _docx_text(node: Element) -> Iterator[str]:
    name = _name(node)
    yield node.text or "" if name == "t" else _WORD_SIGNS.get(name, "")
    for member in node:
        if _name(member) not in ("", "Fallback", "moveFrom", "del", "pPr"):
            yield from _docx_text(member)
    yield _BREAK if name == "p" else ""


def _name(node: Element) -> str:
    """Empty for what is no element."""
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def _parse(data: bytes, path: Path) -> Element:
    """No entity and no outside file is resolved."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, collect_ids=False)
    try:
        return etree.fromstring(data.lstrip(b" \t\r\n") if b"\0" not in data[:4] else data, parser)
    except etree.XMLSyntaxError as error:
        raise unusable(path, f"not well-formed XML: {error.msg}") from error
