"""Reads the text of DOCX, TEI, hOCR and PDF for searching: all of it, line by line, with a form feed between pages."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from mistara.base.errors import unusable
from mistara.base.files import read_text
from mistara.recognizer.io.pdf.reader import open_pdf
from mistara.recognizer.io.xml import Element, parse_xml

_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_TEI_BLOCKS = {"p", "ab", "l", "head", "fw", "note", "item", "cell", "div"}


def read_docx(path: Path) -> str:
    """The body, as it stands with all tracked changes accepted."""
    try:
        with zipfile.ZipFile(path) as archive:
            root = etree.fromstring(archive.read("word/document.xml"), etree.XMLParser(resolve_entities=False))
    except OSError as error:
        raise unusable(path, error) from error
    except (zipfile.BadZipFile, KeyError, zlib.error, etree.XMLSyntaxError) as error:
        raise unusable(path, "not a DOCX file, or a damaged one") from error
    signs = {f"{_WORD}{name}": sign for name, sign in {"p": "\n", "br": "\n", "tab": " "}.items()}
    parts = [""]
    for node in root.iter():
        if node.tag == f"{_WORD}pageBreakBefore" or (node.tag == f"{_WORD}br" and node.get(f"{_WORD}type") == "page"):
            parts.append("\f")
        else:
            parts.append((node.text or "") if node.tag == f"{_WORD}t" else signs.get(node.tag, ""))
    return "".join(parts).removeprefix("\n")


def read_tei(path: Path) -> str:
    root = parse_xml(path)
    if etree.QName(root).localname not in ("TEI", "TEI.2") or (text := root.find("{*}text")) is None:
        raise unusable(path, "not a TEI file")

    def parts(node: Element) -> Iterator[str]:
        name = etree.QName(node).localname if isinstance(node.tag, str) else None
        if name:
            if node.get("break") != "no":
                yield "\f" if name == "pb" else "\n" if name == "lb" or name in _TEI_BLOCKS else ""
            yield re.sub(r"\s+", " ", node.text or "")
            for child in node:
                yield from parts(child)
            yield " " if name in _TEI_BLOCKS else ""
        yield re.sub(r"\s+", " ", node.tail or "")

    return re.sub(r"\n\s*?\n", "\n", "".join(parts(text))).strip()


def read_hocr(path: Path) -> str:
    root = etree.HTML(read_text(path).encode() or b"<html/>", etree.HTMLParser(encoding="utf-8"))
    pages = [] if root is None else root.findall(".//*[@class='ocr_page']")
    if not pages:
        raise unusable(path, "not an hOCR file")
    lines = ([node for node in page.iter("span") if node.get("class") == "ocr_line"] for page in pages)
    return "\f".join("\n".join(" ".join("".join(map(str, n.itertext())).split()) for n in some) for some in lines)


def read_pdf_text(path: Path) -> str:
    with open_pdf(path) as document:
        return "\f".join(page.get_textpage().get_text_bounded().replace("\r\n", "\n") for page in document)
