"""Writes DOCX."""

import io
import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from mistara.recognizer.document import Line
from mistara.recognizer.io.volume import Volume, made_by, paragraphs
from mistara.recognizer.io.xml import xml_text


def write_docx(volume: Volume) -> bytes:
    import docx

    document, pages = docx.Document(), volume.whole_pages()
    properties = document.core_properties
    properties.title, properties.author = xml_text(volume.title)[:255], "Mistara"
    origin = next(filter(None, map(made_by, pages)), "")
    properties.comments = xml_text(origin)[:255]  # the most that this field takes; a document variable has it all
    _add_variable(document.settings.element, "mistara", xml_text(origin))
    for number, page in enumerate(pages):
        blocks = [lines for _, lines in paragraphs(page)] if volume.style.main_text else [[line] for line in page.lines]
        start = len(document.paragraphs) if number and not volume.style.main_text else None
        if page.label or len(pages) > 1:
            document.add_paragraph(xml_text(f"[{page.label or page.number or number + 1}]"), "Caption")
        for lines in blocks:
            _fill(document.add_paragraph(), lines, page.direction == "rtl", volume.style.doubtful)
        if start is not None:
            document.paragraphs[start].paragraph_format.page_break_before = True
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _add_variable(settings: Any, name: str, value: str) -> None:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    variables = OxmlElement("w:docVars")
    variables.append(OxmlElement("w:docVar", {qn("w:name"): name, qn("w:val"): value}))
    settings.find(qn("w:compat")).addnext(variables)


def _fill(paragraph: Any, lines: Sequence[Line], rtl: bool, doubtful: float) -> None:
    from docx.enum.text import WD_COLOR_INDEX
    from docx.oxml import OxmlElement

    if rtl:
        paragraph._p.get_or_add_pPr().append(OxmlElement("w:bidi"))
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
