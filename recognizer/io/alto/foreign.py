"""Carries another tool's blocks, styles, tags and attributes through ALTO."""

import contextlib

from mistara.recognizer.document import Page
from mistara.recognizer.io import foreign
from mistara.recognizer.io.foreign import inherit, name_of
from mistara.recognizer.io.xml import Element, add, number, points

_ALTO = ("Description", "Styles", "Tags", "ReadingOrder", "Layout")
_DESCRIPTION = ("MeasurementUnit", "sourceImageInformation", "OCRProcessing", "Processing")
_PAGE = ("TopMargin", "LeftMargin", "RightMargin", "BottomMargin", "PrintSpace")
_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")


def original_of(root: Element) -> str | None:
    for line in list(root.iter("{*}TextLine")):
        line[:] = []
    return foreign.skeleton(root, "TextBlock", "ID")


def graft(root: Element, page: Page) -> None:
    """Put into our tree for a page all else that its original had."""
    if (old := foreign.reopened(page.original, root)) is None:
        return
    sheet, before = next(root.iter("{*}Page")), next(old.iter("{*}Page"))
    _rescale(before, page)
    for description in old.iterfind("{*}Description"):
        description[:] = [step for step in description if step.get("ID") != "mistara"]
        inherit(root[0], description, _DESCRIPTION, _DESCRIPTION[:2])
    blocks, space = list(sheet.iter("{*}TextBlock")), sheet[0]
    regions, lines = ({node.get("ID"): node for node in before.iter(f"{{*}}Text{kind}")} for kind in ("Block", "Line"))
    for block in blocks:
        for line in block.iterfind("{*}TextLine"):
            if (former := lines.get(line.get("ID"))) is not None:
                inherit(line, former, (), ("CS", "BASELINE"))
        if (former := regions.get(block.get("ID"))) is not None:
            if block.get("TAGREFS") == "role-main" or "TAGREFS" in former.attrib:
                del block.attrib["TAGREFS"]
            inherit(block, former, ())
    space[:] = []
    sheet[:] = [] if before.find("{*}PrintSpace") is not None else [space]
    sheet.attrib.update({name: value for name in ("ID", "PHYSICAL_IMG_NR") if (value := before.get(name))})
    inherit(sheet, before, _PAGE)
    foreign.swap_blocks(sheet[-1], regions, ((block.get("ID"), block) for block in blocks))
    _inherit_tags_and_order(root, old, page)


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
    theirs, wanted = root.find("{*}ReadingOrder"), [region.id for region in page.regions]
    if order is not None and (theirs is None or ordered_ids(root, root) != wanted):
        root[:] = [order, *(child for child in root if child is not theirs)]
    foreign.arrange(root, root, _ALTO)


def ordered_ids(root: Element, sheet: Element) -> list[str]:
    """Of the text blocks: those of the reading order, and then the rest."""
    names = [block.get("ID", f"r{place}") for place, block in enumerate(sheet.iter("{*}TextBlock"), 1)]
    known, listed = set(names), (reference.get("REF", "") for reference in root.iter("{*}ElementRef"))
    return list(dict.fromkeys([*(name for name in listed if name in known), *names]))


def _rescale(sheet: Element, page: Page) -> None:
    """To the page's pixels."""
    width, height = number(sheet, "WIDTH") or page.width, number(sheet, "HEIGHT") or page.height
    if (width, height) == (page.width, page.height) or not (width and height):
        return
    across, down = page.width / width, page.height / height
    for node in sheet.iterdescendants():
        with contextlib.suppress(ValueError):  # of a block that nothing here depends on
            for name in {*_BOX, "HLENGTH", "VLENGTH", "RADIUS"}.intersection(map(str, node.attrib)):
                node.set(
                    name, str(round(number(node, name) * (down if name[0] == "V" or name == "HEIGHT" else across)))
                )
            if outline := points(node, "POINTS"):
                node.set("POINTS", " ".join(f"{round(x * across)} {round(y * down)}" for x, y in outline))
