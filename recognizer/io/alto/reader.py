"""Reads ALTO 2 to 4. Its units need no care here, since a layout is fitted to its image by the page's size."""

import copy
import math
from dataclasses import replace
from itertools import pairwise

from mistara.lm.text.order import direction_of
from mistara.recognizer.document import Glyph, GraphicKind, Line, Outline, Page, Region, Role, Word, box
from mistara.recognizer.io import foreign
from mistara.recognizer.io.alto.foreign import ordered_blocks, original_of
from mistara.recognizer.io.roles import graphic_kind, role_of, typed
from mistara.recognizer.io.words import bounds, turned_baseline, with_words
from mistara.recognizer.io.xml import Element, fraction, name_of, number, points

_TRUE = ("true", "1")


def read_alto(root: Element, sheets: list[Element]) -> list[Page]:
    """It uses `root` up."""
    for sheet in sheets:
        sheet.getparent().remove(sheet)  # type: ignore[union-attr]
    places = [number(sheet, "PHYSICAL_IMG_NR") for sheet in sheets]
    places = places if len(set(places) - {0}) == len(sheets) else list(range(1, len(sheets) + 1))
    pages = []
    for sheet, place in zip(sheets, places, strict=True):
        alone = copy.deepcopy(root)
        next(alone.iter("{*}Layout"), alone).append(sheet)
        pages.append(_page(alone, sheet, place if len(sheets) > 1 else None))
    return pages


def _page(root: Element, sheet: Element, place: int | None) -> Page:
    foreign.give_ids(sheet, "TextBlock", "ID")
    kinds = ("{*}LayoutTag", "{*}StructureTag", "{*}OtherTag")
    tags = (tag for tag in root.iter(*kinds) if tag.get("TYPE", "").lower() not in ("language", "split"))
    labels = {tag.get("ID", ""): tag.get("LABEL", "") for tag in tags}
    drawn = ((node, _kind(node)) for node in sheet.iter("{*}Illustration", "{*}GraphicalElement"))
    return Page(
        width=number(sheet, "WIDTH"),
        height=number(sheet, "HEIGHT"),
        regions=tuple(_region(block, lines, labels) for block, lines in ordered_blocks(root, sheet)),
        graphics=foreign.graphics(sheet, "ID", drawn, _outline),
        image=(root.findtext(".//{*}sourceImageInformation/{*}fileName") or "").strip(),
        number=place,
        label=sheet.get("PRINTED_IMG_NR"),
        direction="ltr" if sheet.find(".//*[@BASEDIRECTION='ltr']") is not None else "rtl",
        original=original_of(root),
    )


def _kind(graphic: Element) -> GraphicKind:
    return graphic_kind(graphic.get("TYPE"), "picture" if name_of(graphic) == "Illustration" else "separator")


def _region(block: Element, nodes: list[Element], labels: dict[str, str]) -> Region:
    """A block has the type, the rotation and the status of what holds it, unless it states its own."""
    holders = [block, *block.iterancestors()]
    degrees = next((fraction(each.get("ROTATION"), -360, 360) for each in holders if each.get("ROTATION")), 0) or 0
    checked = any(each.get("CS") in _TRUE for each in holders)
    strings = [_words(node) for node in nodes]
    for node, (words, rest) in zip(nodes, pairwise([*strings, []]), strict=True):
        _join_hyphenated(words, rest, "".join(mark.get("CONTENT", "") for mark in node.iter("{*}HYP")))
    lines = tuple(_line(node, words, degrees, checked) for node, words in zip(nodes, strings, strict=True))
    otherwise: Role = "main"
    if margin := next((part for part in map(name_of, holders) if part.endswith("Margin")), None):
        text = "".join(filter(str.isalnum, "".join(line.text for line in lines)))
        otherwise = "page-number" if text.isdecimal() and margin[0] in "TB" else "margin"
    kinds = [labels[tag] for each in holders for tag in each.get("TAGREFS", "").split() if tag in labels]
    role, kind = typed(kinds + [name for each in holders if role_of(name := each.get("TYPE", ""))], otherwise)
    region = Region(id=block.get("ID", ""), role=role, kind=kind, outline=_outline(block), lines=lines)
    foreign.remember(block, region)
    return region


def _outline(node: Element) -> Outline:
    if outline := points(node.find("{*}Shape/{*}Polygon"), "POINTS"):
        return outline
    left, top, width, height = (number(node, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    for shape in node.iterfind("{*}Shape/*[@HPOS]") if not (width and height) else ():  # a circle or an ellipse
        a, b = (number(shape, name) / 2 or number(shape, "RADIUS") for name in ("HLENGTH", "VLENGTH"))
        x, y, angles = number(shape, "HPOS"), number(shape, "VPOS"), (step * math.pi / 8 for step in range(16))
        return tuple((round(x + a * math.cos(angle)), round(y + b * math.sin(angle))) for angle in angles)
    return box(left, top, left + width, top + height) if width and height else ()


def _words(line: Element) -> list[Word]:
    """In a line that marks its spaces, strings without one between them are one word."""
    words, spaced = list[Word](), line.find("{*}SP") is not None
    for node in line.iterfind("{*}String"):
        texts, outline = node.get("CONTENT", "").split(), _outline(node)
        glyphs = tuple(
            Glyph(text=each.get("CONTENT", ""), outline=_outline(each), confidence=fraction(each.get("GC")))
            for each in node.iterfind("{*}Glyph")
        )
        new = [Word(text=text, outline=()) for text in texts]
        if len(texts) == 1 and outline:
            new = [Word(text=texts[0], outline=outline, confidence=fraction(node.get("WC")), glyphs=glyphs)]
        if new and node.get("SUBS_TYPE") == "HypPart1":
            new[-1] = replace(new[-1], running=node.get("SUBS_CONTENT") or None)
        if new and node.get("SUBS_TYPE") == "HypPart2":
            new[0] = replace(new[0], running="")
        before = node.getprevious()
        if spaced and words and len(new) == 1 and before is not None and name_of(before) == "String":
            first = words.pop()
            both = box(*bounds(first.outline + outline)) if first.outline and outline else ()
            new = [replace(first, text=first.text + texts[0], outline=both, glyphs=first.glyphs + glyphs)]
        words += new
    return words


def _join_hyphenated(words: list[Word], rest: list[Word], hyphen: str) -> None:
    """The last word gets its hyphen, and stands in running text for itself and the first word of the `rest`."""
    if not words or not (hyphen or words[-1].running):
        return
    last = words[-1]
    whole, joined = last.running, last.text.rstrip("-\xad¬־") + rest[0].text if rest else ""
    if rest:
        whole, rest[0] = whole if whole and whole not in joined else joined, replace(rest[0], running="")
    words[-1] = replace(last, text=last.text + "".join(hyphen.split()), running=whole)


def _line(node: Element, words: list[Word], degrees: float, checked: bool) -> Line:
    outline, strings = _outline(node), node.findall("{*}String")
    baseline = points(node, "BASELINE") or turned_baseline(outline, degrees)
    if not baseline and outline and bounds(outline)[1] <= (y := number(node, "BASELINE") or -1) <= bounds(outline)[3]:
        baseline = (bounds(outline)[0], y), (bounds(outline)[2], y)  # up to ALTO 4.1 it was a height
    checked = checked or (bool(strings) and all(each.get("CS") in _TRUE for each in strings))
    line = Line(
        id=node.get("ID", ""),
        outline=outline,
        baseline=baseline,
        text=" ".join(word.text for word in words),
        words=tuple(word for word in words if word.outline),
        confirmed=node.get("CS") in _TRUE if "CS" in node.attrib else checked,
    )
    if any(word.running is not None and not word.outline for word in words):
        boxed = zip(with_words(line, direction_of([line.text])).words, words, strict=True)
        line = replace(line, words=tuple(replace(each, running=word.running) for each, word in boxed))
    foreign.remember(node, line)
    return line
