"""Opens our own PAGE and JSON several times as fast as their readers, without the outlines of letters.

Those are most of a file, and searching has no use for them. Anything unusual goes to the full reader.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from lxml import etree

from mistara.base.errors import SettingsError
from mistara.base.files import read_bytes
from mistara.base.settings import build
from mistara.recognizer.document import Glyph, Page, Word, with_lines
from mistara.recognizer.io.json_result import FORMAT, FORMAT_VERSION, read_json
from mistara.recognizer.io.layout_reader import read_layouts
from mistara.recognizer.io.page.reader import read_page
from mistara.recognizer.io.xml import Element, parse_xml

_UNUSUAL = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, SettingsError)


def skim_layouts(path: Path) -> list[Page]:
    root = parse_xml(path)
    if (root.findtext("{*}Metadata/{*}Creator") or "").startswith("Mistara"):
        try:
            words = [tuple(map(_page_word, line.iterchildren("{*}Word"))) for line in root.iter("{*}TextLine")]
            by_id = dict(zip((line.attrib["id"] for line in root.iter("{*}TextLine")), words, strict=True))
            etree.strip_elements(root, "{*}Word")
            page = read_page(root, root.findall("{*}Page")[0])
            if len(by_id) == len(words) and all(line.text or not by_id[line.id] for line in page.lines):
                return [with_lines(page, lambda line: replace(line, words=by_id[line.id]))]
        except _UNUSUAL:
            pass
    return read_layouts(path)


def skim_json(path: Path) -> list[Page]:
    try:
        result = json.loads(read_bytes(path))
        if (result["format"], result["format_version"]) == (FORMAT, FORMAT_VERSION):
            return [_json_page(page) for page in result["pages"]]
    except _UNUSUAL:
        pass
    return read_json(path)


def _page_word(node: Element) -> Word:
    *glyphs, own = node.iter("{*}TextEquiv")
    if own.getparent() is not node or own.get("index"):
        raise ValueError("not a word as we write it")
    numbers = [int(number) for number in str(node[0].attrib["points"]).replace(",", " ").split()]
    return Word(
        text=own[0].text or "",
        outline=tuple(zip(numbers[::2], numbers[1::2], strict=True)),
        confidence=_share(own.get("conf")),
        glyphs=tuple(
            Glyph(text=each[0].text or "", outline=(), confidence=_share(each.get("conf"))) for each in glyphs
        ),
    )


def _json_page(table: Any) -> Page:
    words = iter([line.pop("words", ()) for region in table["regions"] for line in region["lines"]])
    return with_lines(build(Page, table, ""), lambda line: replace(line, words=tuple(map(_json_word, next(words)))))


def _json_word(word: Any) -> Word:
    return Word(
        text=str(word["text"]),
        outline=tuple((int(x), int(y)) for x, y in word["outline"]),
        confidence=_share(word["confidence"]),
        glyphs=tuple(
            Glyph(text=str(g["text"]), outline=(), confidence=_share(g["confidence"])) for g in word["glyphs"]
        ),
    )


def _share(value: str | float | None) -> float | None:
    return share if value is not None and 0 <= (share := float(value)) <= 1 else None
