"""Carries another tool's regions, words and attributes through PAGE."""

import math
import re

from lxml import etree

from mistara.recognizer.document import Line, Page, Region
from mistara.recognizer.io import foreign
from mistara.recognizer.io.foreign import Blocks, inherit
from mistara.recognizer.io.page import custom
from mistara.recognizer.io.page.versions import is_2013
from mistara.recognizer.io.xml import Element, name_of, number, points

# Children in the schema's order, with those that Transkribus adds to 2013.
_METADATA = "Creator Created LastChange Comments TranskribusMetadata UserDefined MetadataItem".split()  # noqa: SIM905
_PAGE = "AlternativeImage Border PrintSpace ReadingOrder Layers Relations TextStyle UserDefined Labels *Region".split()  # noqa: SIM905
_REGION = "AlternativeImage Coords UserDefined Labels Roles *Region TextLine CornerPts TextEquiv TextStyle".split()  # noqa: SIM905
_LINE = ("AlternativeImage", "Coords", "Baseline", "Word", "TextEquiv", "TextStyle", "UserDefined", "Labels")
_GROUPS = ("OrderedGroup", "UnorderedGroup", "OrderedGroupIndexed", "UnorderedGroupIndexed")
_HOLDERS = ("ReadingOrder", "Layers", "Layer", "Relations", *_GROUPS)
_OUR_ITEMS = ("version", "model", "lm", "settings", "source", "number", "label", "language", "warning", "size")
_OURS = {
    "Page": "imageFilename imageWidth imageHeight orientation readingDirection",
    "OrderedGroup": "id",
    "RegionRefIndexed": "index regionRef",
    "TextRegion": "id type readingDirection custom read-as",
    "TextLine": "id comments custom read-as",
    "GraphicRegion": "id type",
    "MetadataItem": "type name value",
    "Coords": "points",
    **dict.fromkeys(("Metadata", "Creator", "Created", "LastChange", "ReadingOrder"), ""),
}


def readings_of(node: Element) -> list[Element]:
    """The main one comes first."""
    return sorted(node.iterchildren("{*}TextEquiv"), key=lambda reading: number(reading, "index"))


def ordered_regions(sheet: Element) -> Blocks:
    def members(group: Element) -> list[Element]:
        inner = sorted(group.iterchildren("{*}*"), key=lambda member: number(member, "index"))
        return [each for member in inner for each in (member, *members(member))]

    def place(node: Element) -> tuple[float, ...]:
        """A cell's in its table, a line's in its region, or what Transkribus notes of either."""
        if (cell := node.find("{*}Roles/{*}TableCellRole")) is not None:
            return number(cell, "rowIndex"), number(cell, "columnIndex")
        index = node.get("index") or custom.values(node, "readingOrder").get("index", "")
        return (int(index) if index.isdecimal() else math.inf,)

    by_id = {node.get("id"): node for node in sheet.iterfind(".//*[@id]")}
    names = (each.get("regionRef", "") for order in sheet.iterfind("{*}ReadingOrder") for each in members(order))
    listed = (by_id[name] for several in names for name in several.split() if name in by_id)
    return foreign.in_order(sheet, "TextRegion", listed, place)


def original_of(root: Element) -> str | None:
    """None for a file that holds only what we write."""
    for line in list(root.iter("{*}TextLine")):
        for others in line.findall("{*}UserDefined"):
            others[:] = [each for each in others if each.get("name") != "alternative"]
            if not len(others):
                line.remove(others)
        readings, words = readings_of(line), line.findall("{*}Word")
        if "offset" in line.get("custom", "") and readings:  # such tags hold for as long as the text stays
            line.set("text", " ".join((readings[0].findtext("{*}Unicode") or "").split()))
        gone = [*line.findall("{*}Coords"), *line.findall("{*}Baseline")]
        gone += words if foreign.has_our_words(line, "id", words) else []
        gone += readings if len(readings) == 1 and set(readings[0].attrib) <= {"conf"} else []
        line[:] = [child for child in line if child not in gone]
    for region in list(root.iter("{*}TextRegion")):
        region[:] = [child for child in region if name_of(child) != "TextEquiv"]
    if _is_ours(root) and not is_2013(root):
        return None
    return foreign.skeleton(root, **({"year": "2013"} if is_2013(root) else {}))


def _is_ours(root: Element) -> bool:
    return (root.findtext("{*}Metadata/{*}Creator") or "").startswith("Mistara") and all(
        name_of(node) in _OURS
        and set(node.attrib) <= set(_OURS[name_of(node)].split())
        and (name_of(node) != "GraphicRegion" or node.get("type") == "decoration")
        and node.get("name", "model") in _OUR_ITEMS
        and not custom.without(node.get("custom", ""), "mistara", "structure" if name_of(node) == "TextRegion" else "")
        for node in root.iterdescendants()
    )


def graft(root: Element, page: Page) -> str:
    """Put into our tree for a page all else that its original had. Gives the year of the schema to write it in."""
    if (old := foreign.reopened(page.original, root)) is None:
        return "2019"
    (metadata, sheet), before, year = root, next(old.iter("{*}Page")), str(old.attrib.pop("year", "2019"))
    _rescale(before, page)
    if year != "2013":
        etree.strip_elements(old, "{*}TranskribusMetadata", "{*}CornerPts")
    inherit(root, old, ())
    for notes in old.iterfind("{*}Metadata"):
        notes[:] = [note for note in notes if note.get("name") not in _OUR_ITEMS]
        metadata[1].text = notes.findtext("{*}Created") or metadata[1].text
        inherit(metadata, notes, _METADATA, _METADATA[:3])
    blocks, order = list(sheet.iterfind("{*}TextRegion")), sheet.find("{*}ReadingOrder")
    regions, lines = ({node.get("id"): node for node in before.iter(f"{{*}}Text{kind}")} for kind in ("Region", "Line"))
    parts = {line.id: line for line in page.lines}
    for block, region in zip(blocks, page.regions, strict=True):
        for line in block.iterfind("{*}TextLine"):
            if (former := lines.get(line.get("id"))) is not None and line.get("id") in parts:
                _inherit_line(line, former, parts[line.get("id", "")])
        if (former := regions.get(region.id)) is not None:
            _inherit_region(block, former, region)
    sheet[:] = []
    custom.append(sheet, custom.without(before.get("custom", ""), "mistara"))
    inherit(sheet, before, _PAGE, ("custom",))
    foreign.swap_blocks(sheet, regions, ((block.get("id"), block) for block in blocks))
    foreign.without_loose_ends(sheet, "id", "regionRef", _HOLDERS)
    for relation in [each for each in sheet.iter("{*}Relation") if len(each.findall("*[@regionRef]")) < 2]:
        relation.getparent().remove(relation)  # type: ignore[union-attr]
    foreign.without_loose_ends(sheet, "id", "regionRef", _HOLDERS)
    for block, in_order in ordered_regions(sheet):
        if in_order != (own := block.findall("{*}TextLine")):
            _renumber(own)
    theirs, holds = sheet.find("{*}ReadingOrder"), foreign.is_order_of(ordered_regions(sheet), "id", page.regions)
    if order is not None and (theirs is None or not holds):
        foreign.arrange(sheet, [order, *(child for child in sheet if child is not theirs)], _PAGE)
        _renumber([] if holds else blocks)
    return year


def _renumber(nodes: list[Element]) -> None:
    """Where some of them note their place, all note the one that they have now."""
    if any("index" in node.attrib for node in nodes):
        for index, node in enumerate(nodes):
            node.set("index", str(index))
    if any(custom.tags(node, "readingOrder") for node in nodes):
        for index, node in enumerate(nodes):
            rest = custom.without(node.get("custom", ""), "readingOrder")
            node.set("custom", f"{custom.tag('readingOrder', index=index)} {rest}".strip())


def _inherit_region(block: Element, former: Element, region: Region) -> None:
    if foreign.is_unchanged(former, region):
        del block.attrib["type"], block.attrib["custom"]
    else:
        custom.append(block, custom.without(former.get("custom", ""), "structure"))
    inherit(block, former, _REGION, ("Coords", "TextLine", "TextEquiv"))


def _inherit_line(line: Element, former: Element, part: Line) -> None:
    """Its words stay while its reading does, and its further readings while they are among its alternatives."""
    ours, stale = str(line.attrib.pop("custom", "")), former.get("text", "") != part.text
    theirs = custom.without(former.get("custom", ""), "mistara")
    custom.append(
        line,
        " ".join(re.sub(custom.TAG, lambda tag: "" if stale and "offset" in tag[0] else tag[0], theirs).split()),
        ours,
    )
    line.attrib.update({"comments": former.get("comments", "")} if former.get("comments") else {})
    words = former.findall("{*}Word") if foreign.is_unchanged(former, part) else []
    line[:] = [*(child for child in line if not (words and name_of(child) == "Word")), *words]
    if (main := line.find("{*}TextEquiv")) is not None and (readings := readings_of(former)):
        inherit(main, readings[0], (), ("conf",))
        others = {each.get("value"): each for each in line.iterfind("{*}UserDefined/*")}
        for reading in readings[1:]:
            if (text := " ".join((reading.findtext("{*}Unicode") or "").split())) in others:
                next(line.iterfind("{*}UserDefined")).remove(others.pop(text))
                line.append(reading)
    for mine in line.findall("{*}UserDefined"):
        for more in former.findall("{*}UserDefined"):
            mine.extend(list(more))
            former.remove(more)
        if not len(mine):
            line.remove(mine)
    inherit(line, former, _LINE, ("custom", "text", "Word", "TextEquiv"))


def _rescale(sheet: Element, page: Page) -> None:
    """To the page's pixels, and to the whole, positive numbers that the schema wants."""
    width, height = number(sheet, "imageWidth"), number(sheet, "imageHeight")
    across, down = (page.width / width, page.height / height) if width and height and page.width else (1, 1)
    for node in sheet.iterfind(".//*[@points]"):
        try:
            outline = [(max(round(x * across), 0), max(round(y * down), 0)) for x, y in points(node, "points")]
        except ValueError:
            outline = []  # of a region that nothing here depends on
        node.set("points", " ".join(f"{x},{y}" for x, y in (outline if len(outline) > 1 else [(0, 0)] * 2)))
    for name in ("imageXResolution", "imageYResolution") if (across, down) != (1, 1) else ():
        sheet.attrib.pop(name, "")
