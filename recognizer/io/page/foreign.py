"""Carries another tool's regions and attributes through PAGE."""

import re

from mistara.recognizer.document import Page
from mistara.recognizer.io import foreign
from mistara.recognizer.io.foreign import inherit, name_of
from mistara.recognizer.io.xml import Element, add, number, points

_METADATA = ("Creator", "Created", "LastChange", "Comments", "UserDefined", "MetadataItem")
_PAGE = (
    "AlternativeImage",
    "Border",
    "PrintSpace",
    "ReadingOrder",
    "Layers",
    "Relations",
    "TextStyle",
    "UserDefined",
    "Labels",
    "*Region",
)
_REGION = ("AlternativeImage", "Coords", "UserDefined", "Labels", "Roles", "*Region", "TextLine", "TextStyle")
_LINE = ("AlternativeImage", "Coords", "Baseline", "Word", "TextEquiv", "TextStyle", "UserDefined", "Labels")
_GROUPS = (
    "ReadingOrder",
    "Layers",
    "Layer",
    "Relations",
    "OrderedGroup",
    "UnorderedGroup",
    "OrderedGroupIndexed",
    "UnorderedGroupIndexed",
)
_OUR_ITEMS = ("version", "model", "lm", "settings", "source", "number", "label", "language", "warning")
_OURS = {
    "Page": "imageFilename imageWidth imageHeight orientation readingDirection",
    "OrderedGroup": "id",
    "RegionRefIndexed": "index regionRef",
    "TextRegion": "id type readingDirection",
    "TextLine": "id comments custom",
    "MetadataItem": "type name value",
    "Coords": "points",
    **dict.fromkeys(("PcGts", "Metadata", "Creator", "Created", "LastChange", "ReadingOrder"), ""),
}
_TAG = re.compile(r"[^\s{}]+\s*\{[^{}]*\}")


def cells_as_regions(root: Element) -> None:
    """Transkribus has an element of its own for the cells of a table. The schema has regions with a role."""
    for cell in list(root.iter("{*}TableCell")):
        cell.tag = str(cell.tag).removesuffix("TableCell") + "TextRegion"
        place = {new: cell.get(old, "0") for old, new in (("row", "rowIndex"), ("col", "columnIndex"))}
        add(add(cell, "Roles"), "TableCellRole", **place, rowSpan=cell.get("rowSpan"), colSpan=cell.get("colSpan"))
        for name in set(cell.attrib) - {"id", "custom", "comments"}:
            del cell.attrib[name]


def original_of(root: Element) -> str | None:
    """None for a file that holds only what we write."""
    for line in list(root.iter("{*}TextLine")):
        for others in line.findall("{*}UserDefined"):
            others[:] = [each for each in others if each.get("name") != "alternative"]
            if not len(others):
                line.remove(others)
        if "offset" in line.get("custom", ""):  # such tags hold for as long as the text stays
            line.set("text", " ".join((line.findtext("{*}TextEquiv/{*}Unicode") or "").split()))
        line[:] = [child for child in line if name_of(child) not in _LINE[1:5]]
    return None if _is_ours(root) else foreign.skeleton(root, "TextRegion", "id")


def _is_ours(root: Element) -> bool:
    return (root.findtext("{*}Metadata/{*}Creator") or "").startswith("Mistara") and all(
        name_of(node) in _OURS
        and set(node.attrib) <= set(_OURS[name_of(node)].split())
        and node.get("name", "model") in _OUR_ITEMS
        and not _custom(node, node.get("text", ""))
        for node in root.iter()
    )


def _custom(old: Element, text: str) -> list[str]:
    """Another tool's tags, but for those that count the characters of a text that has changed."""
    custom = re.sub(r"mistara \{[^{}]*\}", "", old.get("custom", ""))
    stale = _TAG.sub(lambda tag: "" if "offset" in tag[0] and text != old.get("text") else tag[0], custom)
    return stale.split()


def graft(root: Element, page: Page) -> None:
    """Put into our tree for a page all else that its original had."""
    if (old := foreign.reopened(page.original, root)) is None:
        return
    (metadata, sheet), before = root, next(old.iter("{*}Page"))
    _rescale(before, page)
    inherit(root, old, ("Metadata", "Page"), ("Metadata", "Page"))
    for notes in old.iterfind("{*}Metadata"):
        notes[:] = [note for note in notes if note.get("name") not in _OUR_ITEMS]
        inherit(metadata, notes, _METADATA, _METADATA[:3])
    blocks, order = list(sheet.iterfind("{*}TextRegion")), sheet.find("{*}ReadingOrder")
    regions, lines = ({node.get("id"): node for node in before.iter(f"{{*}}Text{kind}")} for kind in ("Region", "Line"))
    moved = [[line.get("id") for line in block.iterfind("{*}TextLine")] for block in (*blocks, *regions.values())]
    for block, names in zip(blocks, moved, strict=False):
        for index, line in enumerate(block.iterfind("{*}TextLine")):
            if (former := lines.get(line.get("id"))) is not None:
                _inherit_line(line, former, None if names in moved[len(blocks) :] else index)
        if (former := regions.get(block.get("id"))) is not None:
            if block.get("type") == "paragraph" and former.get("type") is None:
                del block.attrib["type"]
            inherit(block, former, _REGION, ("Coords", "TextLine"))
    sheet[:] = []
    inherit(sheet, before, _PAGE)
    foreign.swap_blocks(sheet, regions, ((block.get("id"), block) for block in blocks))
    foreign.without_loose_ends(sheet, "id", "regionRef", _GROUPS)
    for relation in [each for each in sheet.iter("{*}Relation") if len(each.findall("*[@regionRef]")) < 2]:
        relation.getparent().remove(relation)  # type: ignore[union-attr]
    foreign.without_loose_ends(sheet, "id", "regionRef", _GROUPS)
    theirs = sheet.find("{*}ReadingOrder")
    if order is not None and (theirs is None or ordered_ids(sheet) != [region.id for region in page.regions]):
        foreign.arrange(sheet, [order, *(child for child in sheet if child is not theirs)], _PAGE)


def ordered_ids(sheet: Element) -> list[str]:
    """Of the text regions: those of the reading order, and then the rest."""
    names = [region.get("id", f"r{place}") for place, region in enumerate(sheet.iter("{*}TextRegion"), 1)]
    known = set(names)
    listed = (member.get("regionRef", "") for member in _in_order(sheet.find("{*}ReadingOrder")))
    return list(dict.fromkeys([*(name for name in listed if name in known), *names]))


def _in_order(group: Element | None) -> list[Element]:
    """The members of a group of the reading order, and of the groups within it."""
    members = sorted(() if group is None else group.iterchildren("{*}*"), key=lambda member: number(member, "index"))
    return [each for member in members for each in (member, *_in_order(member))]


def _inherit_line(line: Element, former: Element, index: int | None) -> None:
    """`index` is its place, if its region's lines have changed."""
    custom = " ".join(_custom(former, line.findtext("{*}TextEquiv/{*}Unicode") or ""))
    if index is not None:
        custom = re.sub(r"(readingOrder\s*\{\s*index:)\d+", rf"\g<1>{index}", custom)
        former.attrib.update({"index": str(index)} if "index" in former.attrib else {})
    if custom:
        line.set("custom", f"{custom} {line.get('custom', '')}".strip())
    if (others := line.find("{*}UserDefined")) is not None:
        for theirs in former.findall("{*}UserDefined"):
            others.extend(list(theirs))
            former.remove(theirs)
    inherit(line, former, _LINE, ("custom", "text"))


def _rescale(sheet: Element, page: Page) -> None:
    """To the page's pixels, and to the whole, positive numbers that the schema wants."""
    width, height = number(sheet, "imageWidth") or page.width, number(sheet, "imageHeight") or page.height
    across, down = page.width / max(width, 1), page.height / max(height, 1)
    for node in sheet.iterfind(".//*[@points]"):
        try:
            outline = [(max(round(x * across), 0), max(round(y * down), 0)) for x, y in points(node, "points")]
        except ValueError:
            outline = []  # of a region that nothing here depends on
        node.set("points", " ".join(f"{x},{y}" for x, y in (outline if len(outline) > 1 else [(0, 0)] * 2)))
    for name in ("imageXResolution", "imageYResolution") if (width, height) != (page.width, page.height) else ():
        sheet.attrib.pop(name, "")
