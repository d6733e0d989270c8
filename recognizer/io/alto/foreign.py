"""Carries another tool's blocks, words, styles, tags and attributes through ALTO."""

import contextlib
import re
from collections.abc import Iterator

from mistara.recognizer.document import Line, Page
from mistara.recognizer.io import foreign
from mistara.recognizer.io.foreign import Blocks, inherit
from mistara.recognizer.io.xml import Element, add, name_of, number, points

_ALTO = ("Description", "Styles", "Tags", "ReadingOrder", "Layout")
_DESCRIPTION = ("MeasurementUnit", "sourceImageInformation", "OCRProcessing", "Processing")
_PAGE = ("TopMargin", "LeftMargin", "RightMargin", "BottomMargin", "PrintSpace")
_AS_READ = {"TopMargin": -1, "LeftMargin": 1, "RightMargin": 1, "BottomMargin": 2}
_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")


def ordered_blocks(root: Element, sheet: Element) -> Blocks:
    """By the reading order, then by `IDNEXT`, and then as they stand, with the margins round the print space."""
    by_id = {node.get("ID"): node for node in sheet.iterfind(".//*[@ID]")}
    following = {node: by_id[name] for node in by_id.values() if (name := node.get("IDNEXT", "")) in by_id}
    later = set(following.values())

    def place(node: Element) -> int:
        return _AS_READ.get(name_of(node), 0)

    def chained(holder: Element) -> Iterator[Element]:
        node: Element | None
        for node in (child for child in sorted(holder, key=place) if child not in later):
            while node is not None:
                yield from [node] if name_of(node) == "TextBlock" else chained(node)
                node = following.pop(node, None)

    def members(group: Element) -> list[Element]:
        inner = [each for member in group for each in members(member)]
        return inner + [by_id[name] for name in group.get("REF", "").split() if name in by_id]

    listed = [each for order in root.iterfind("{*}ReadingOrder") for each in members(order)]
    return foreign.in_order(sheet, "TextBlock", listed or chained(sheet), place)


def original_of(root: Element) -> str:
    for line in list(root.iter("{*}TextLine")):
        ours = foreign.has_our_words(line, "ID", line.iterfind("{*}String"))
        line[:] = [] if ours else [child for child in line if name_of(child) != "Shape"]
    return foreign.skeleton(root)


def unit_of(page: Page) -> str:
    """That of its original, until the page has been fitted to an image."""
    unit = re.search(r"<MeasurementUnit>\s*(mm10|inch1200)", page.original or "")
    width = unit and re.search(r'<Page [^>]*\bWIDTH="([\d.]+)"', page.original or "")
    return unit[1] if unit and page.width == (round(float(width[1])) if width else 0) else "pixel"


def graft(root: Element, page: Page) -> None:
    """Put into our tree for a page all else that its original had."""
    if (old := foreign.reopened(page.original, root)) is None:
        return
    sheet, before = next(root.iter("{*}Page")), next(old.iter("{*}Page"))
    _rescale(before, page)
    for description in old.iterfind("{*}Description"):
        description[:] = [step for step in description if step.get("ID") != "mistara"]
        root[0][1].extend(description.findall("{*}sourceImageInformation/{*}fileIdentifier"))
        root[0][1].extend(description.findall("{*}sourceImageInformation/{*}documentIdentifier"))
        inherit(root[0], description, _DESCRIPTION, _DESCRIPTION[:2])
    blocks, space = list(sheet.iter("{*}TextBlock")), sheet[0]
    regions, lines = ({node.get("ID"): node for node in before.iter(f"{{*}}Text{kind}")} for kind in ("Block", "Line"))
    for block, region in zip(blocks, page.regions, strict=True):
        if (former := regions.get(region.id)) is not None:
            if foreign.is_unchanged(former, region):
                del block.attrib["TAGREFS"]
            inherit(block, former, ())
        for line, part in zip(block.iterfind("{*}TextLine"), region.lines, strict=True):
            if (former := lines.get(part.id)) is not None:
                _inherit_line(line, former, part)
    space[:] = []
    sheet[:] = [] if before.find("{*}PrintSpace") is not None else [space]
    sheet.attrib.update({name: value for name in ("ID", "PHYSICAL_IMG_NR") if (value := before.get(name))})
    inherit(sheet, before, _PAGE)
    inherit(root[-1], next(old.iter("{*}Layout"), old), ())
    foreign.swap_blocks(sheet[-1], regions, ((block.get("ID"), block) for block in blocks))
    ids = {node.get("ID") for node in sheet.iter()}
    for node in sheet.iter("{*}TextBlock", "{*}ComposedBlock", "{*}Illustration", "{*}GraphicalElement"):
        if node.get("IDNEXT", "") not in ids:
            node.attrib.pop("IDNEXT", "")
        if node.get("CS") in ("true", "1") and any(line.get("CS") != "true" for line in node.iter("{*}TextLine")):
            del node.attrib["CS"]
    _inherit_tags_and_order(root, old, page)


def _inherit_line(line: Element, former: Element, part: Line) -> None:
    """Its strings, spaces and hyphen stay while its reading does."""
    if foreign.is_unchanged(former, part) and former.find("{*}String") is not None:
        line[:] = [*line.findall("{*}Shape"), *former]
    inherit(line, former, (), ("CS", "BASELINE"))


def _inherit_tags_and_order(root: Element, old: Element, page: Page) -> None:
    ours, order = root.findall("{*}Tags/*"), root.find("{*}ReadingOrder")
    root[:] = [child for child in root if name_of(child) not in ("Tags", "ReadingOrder")]
    inherit(root, old, _ALTO, ("Description", "Layout"))
    for tag in root.iterfind("{*}Tags/*"):
        tag.set("LABEL", tag.get("LABEL", ""))  # eScriptorium may leave it out, which the schema forbids
    used = {name for node in root.iter() for name in node.get("TAGREFS", "").split()}
    if ours := [tag for tag in ours if tag.get("ID") in used - {each.get("ID") for each in root.iter()}]:
        (tags if (tags := root.find("{*}Tags")) is not None else add(root, "Tags")).extend(ours)
    foreign.without_loose_ends(root, "ID", "REF", ("ReadingOrder", "OrderedGroup", "UnorderedGroup"))
    theirs, found = root.find("{*}ReadingOrder"), ordered_blocks(root, next(root.iter("{*}Page")))
    if order is not None and (theirs is None or not foreign.is_order_of(found, "ID", page.regions)):
        root[:] = [order, *(child for child in root if child is not theirs)]
    foreign.arrange(root, root, _ALTO)


def _rescale(sheet: Element, page: Page) -> None:
    """To the page's size."""
    width, height = number(sheet, "WIDTH") or page.width, number(sheet, "HEIGHT") or page.height
    if (width, height) == (page.width, page.height) or not (width and height):
        return
    across, down = page.width / width, page.height / height
    for node in sheet.iterdescendants():
        with contextlib.suppress(ValueError):  # of a block that nothing here depends on
            for name in {*_BOX, "HLENGTH", "VLENGTH", "RADIUS"}.intersection(map(str, node.attrib)):
                factor = down if name[0] == "V" or name == "HEIGHT" else across
                node.set(name, str(round(number(node, name) * factor)))
            if outline := points(node, "POINTS"):
                node.set("POINTS", " ".join(f"{round(x * across)} {round(y * down)}" for x, y in outline))
