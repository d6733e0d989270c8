"""Reads the text of hOCR, and writes hOCR 1.2."""

from pathlib import Path

from lxml import etree

from mistara.base.errors import unusable
from mistara.base.files import read_text
from mistara.base.version import VERSION
from mistara.recognizer.document import Line, Outline
from mistara.recognizer.io.volume import Volume, made_by
from mistara.recognizer.io.words import bounds, size_of
from mistara.recognizer.io.xml import Element, add, new_root

_NAMESPACE = "http://www.w3.org/1999/xhtml"
_LINES = ("ocr_line", "ocr_header", "ocr_caption", "ocr_textfloat")


def read_hocr(path: Path) -> str:
    """A form feed parts the pages."""
    root = etree.HTML(read_text(path).encode() or b"<html/>", etree.HTMLParser(encoding="utf-8"))
    if not (pages := [] if root is None else root.findall(".//*[@class='ocr_page']")):
        raise unusable(path, "not an hOCR file")
    lines = ([node for node in page.iter("span") if node.get("class") in _LINES] for page in pages)
    return "\f".join("\n".join(" ".join("".join(map(str, n.itertext())).split()) for n in some) for some in lines)


def write_hocr(volume: Volume) -> bytes:
    root = new_root(_NAMESPACE, "html")
    head, body = add(root, "head"), add(root, "body", "")
    add(head, "meta", charset="utf-8")
    add(head, "title", volume.title)
    add(head, "meta", name="ocr-system", content=f"Mistara {VERSION}")
    add(
        head,
        "meta",
        name="ocr-capabilities",
        content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_dir ocrp_wconf",
    )
    for origin in dict.fromkeys(filter(None, map(made_by, volume.pages))):
        add(head, "meta", name="generator", content=origin)
    for number, page in enumerate(volume.whole_pages(), 1):
        title = f"image {_quoted(page.image)}; {_bbox(((0, 0), size_of(page)))}; ppageno {number - 1}"
        sheet = _part(
            body, "div", "ocr_page", f"p{number}", title + (f"; lpageno {_quoted(page.label)}" if page.label else "")
        )
        sheet.set("dir", page.direction)
        for region in page.regions:
            area = _part(sheet, "div", "ocr_carea", f"p{number}-{region.id}", _bbox(region.outline))
            paragraph = _part(area, "p", "ocr_par", f"p{number}-{region.id}-par", _bbox(region.outline))
            for line in region.lines:
                _add_line(paragraph, line, f"p{number}-{line.id}")
    return etree.tostring(root, encoding="UTF-8", doctype="<!DOCTYPE html>", xml_declaration=False)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', "'").replace(";", ",") + '"'  # hOCR has no escapes


def _bbox(outline: Outline) -> str:
    return "bbox {} {} {} {}".format(*bounds(outline))


def _part(parent: Element, tag: str, kind: str, name: str, title: str, text: str = "") -> Element:
    """Never without text, since a browser would not close `<span/>`."""
    node = add(parent, tag, text, **{"class": kind}, id=name, title=title)
    node.tail = " " if kind == "ocrx_word" else "\n"
    return node


def _add_line(paragraph: Element, line: Line, name: str) -> None:
    title = _bbox(line.outline)
    if len(line.baseline) > 1 and line.baseline[-1][0] > line.baseline[0][0]:
        (x0, y0), (x1, y1), (left, _, _, bottom) = line.baseline[0], line.baseline[-1], bounds(line.outline)
        slope = (y1 - y0) / (x1 - x0)
        title += f"; baseline {slope:.4f} {round(y0 + slope * (left - x0) - bottom)}"
    node = _part(paragraph, "span", "ocr_line", name, title)
    for number, word in enumerate(line.words, 1):
        confidence = "" if word.confidence is None else f"; x_wconf {round(100 * word.confidence)}"
        _part(node, "span", "ocrx_word", f"{name}w{number}", _bbox(word.outline) + confidence, word.text)
