"""Reads the text of DOCX, and writes it."""

import io
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from mistara.base.errors import unusable
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.volume import Style, Volume, made_by, paragraphs, rows_of, running
from mistara.recognizer.io.xml import Element, name_of, parse_xml, xml_text

_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_SIGNS = {"br": "\v", "cr": "\v", "tab": " ", "noBreakHyphen": "-", "pageBreakBefore": "\f"}


def read_docx(data: bytes, path: Path, most: int) -> str:
    """The body with its tables and text boxes, as if tracked changes were accepted. Notes and headers are left out.

    A line feed ends a paragraph, a vertical tab a line, and a form feed a page. Past `most` bytes it is a MemoryError.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            body = next((each for each in archive.infolist() if each.filename.startswith("word/document")), None)
            if body is None:
                raise unusable(path, "a ZIP archive but no DOCX file; unpack it, or save it as DOCX or plain text")
            if body.file_size > most:
                raise MemoryError
            return "".join(_text(parse_xml(path, archive.read(body))))
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
        raise unusable(path, "the DOCX file is cut short or damaged") from error


def _text(node: Element) -> Iterator[str]:
    name = name_of(node)
    if node.get(f"{_WORD}val") not in ("0", "false"):
        yield node.text or "" if name == "t" else "\f" if node.get(f"{_WORD}type") == "page" else _SIGNS.get(name, "")
    for member in node:
        if name_of(member) not in ("", "Fallback", "moveFrom", "del", "tabs", "pPrChange"):
            yield from _text(member)
    yield "\n" if name == "p" else ""


def write_docx(volume: Volume) -> bytes:
    import docx

    document = docx.Document()
    properties, origin = document.core_properties, xml_text(next(filter(None, map(made_by, volume.pages)), ""))
    properties.title, properties.author = xml_text(volume.title)[:255], "Mistara"
    properties.comments = origin[:255]  # the most that this field takes; a document variable has it all
    variables = _element("docVars")
    variables.append(_element("docVar", name="mistara", val=origin))
    document.settings.element.find(f"{_WORD}compat").addnext(variables)
    for number, page in enumerate(volume.whole_pages()):
        if page.label or len(volume.pages) > 1:
            caption = document.add_paragraph(xml_text(f"[{page.label or page.number or number + 1}]"), "Caption")
            caption.paragraph_format.page_break_before = (number > 0 and not volume.style.main_text) or None
        _add_page(document, page, volume.style)
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _element(tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement

    return OxmlElement(f"w:{tag}", {_WORD + name: value for name, value in attributes.items()})


def _add_page(document: Any, page: Page, style: Style) -> None:
    from docx.enum.table import WD_TABLE_DIRECTION

    rtl = page.direction == "rtl"
    for _, lines in paragraphs(page) if style.main_text else [(region, list(region.lines)) for region in page.regions]:
        if rows := rows_of(lines):
            table = document.add_table(len(rows), len(rows[0]), "Table Grid")
            table.table_direction = WD_TABLE_DIRECTION.RTL if rtl else WD_TABLE_DIRECTION.LTR
            for row, cells in zip(table.rows, rows, strict=True):
                for place, cell in zip(row.cells, cells, strict=True):
                    _fill(place.paragraphs[0], cell, rtl, style.doubtful)
        else:
            for some in [list(map(running, lines))] if style.main_text else [[line] for line in lines]:
                _fill(document.add_paragraph(), some, rtl, style.doubtful)


def _fill(paragraph: Any, lines: Sequence[Line], rtl: bool, doubtful: float) -> None:
    from docx.enum.text import WD_COLOR_INDEX

    if rtl:
        paragraph.paragraph_format.element.get_or_add_pPr().append(_element("bidi"))
    parts: list[tuple[str, bool, bool]] = []
    for line in lines:
        for word in line.words:
            unsure = not line.confirmed and word.confidence is not None and word.confidence < doubtful
            latin = any(unicodedata.bidirectional(character) == "L" for character in word.text)
            gap = (" ", False, latin and bool(parts) and parts[-1][2])
            parts += [gap, (word.text, unsure, latin)] if parts else [(word.text, unsure, latin)]
    for (unsure, latin), run_parts in groupby(parts, key=lambda part: part[1:]):
        run = paragraph.add_run(xml_text("".join(part[0] for part in run_parts)))
        run.font.rtl = (rtl and not latin) or None
        run.font.highlight_color = WD_COLOR_INDEX.YELLOW if unsure else None
