"""PAGE is read and written as that of 2019. A file of 2013, which is what Transkribus knows, goes back as such."""

from lxml import etree

from mistara.recognizer.io.page import custom
from mistara.recognizer.io.xml import Element, add, name_of, new_root

_CELL = {"row": "rowIndex", "col": "columnIndex", "rowSpan": "rowSpan", "colSpan": "colSpan"}


def page_root(year: str) -> Element:
    namespace = f"http://schema.primaresearch.org/PAGE/gts/pagecontent/{year}-07-15"
    return new_root(namespace, "PcGts", f"{namespace}/pagecontent.xsd")


def is_2013(root: Element) -> bool:
    return "/2013-" in str(root.tag)


def upgrade(root: Element) -> None:
    """Transkribus has an element of its own for a table's cells, and PAGE of 2010 had one for each point."""
    for cell in list(root.iter("{*}TableCell")):
        cell.tag = str(cell.tag).removesuffix("TableCell") + "TextRegion"
        place = {new: cell.attrib.pop(old, "") or None for old, new in _CELL.items()}
        add(
            add(cell, "Roles"),
            "TableCellRole",
            **place | {name: place[name] or 0 for name in ("rowIndex", "columnIndex")},
        )
        for name in () if is_2013(root) else set(cell.attrib) - {"id", "custom", "comments"}:
            del cell.attrib[name]
    for outline in root.iterfind(".//{*}Point/.."):
        outline.set("points", " ".join(f"{point.get('x')},{point.get('y')}" for point in outline))
    etree.strip_elements(root, "{*}Point")


def downgraded(root: Element) -> Element:
    """What 2013 has no element for goes into `custom`."""
    sheet = next(root.iter("{*}Page"))
    notes = {item.get("name", ""): item.get("value") for item in root.iter("{*}MetadataItem")}
    sheet.attrib.pop("readingDirection", "")
    custom.append(sheet, custom.tag("mistara", **notes, skew=sheet.attrib.pop("orientation", "0")))
    for other in root.iterfind(".//{*}UserAttribute[@name='alternative']"):
        kept = custom.tag("mistara", alternative=other.get("value"), probability=other.get("description"))
        custom.append(next(other.iterancestors("{*}TextLine")), kept)
    for role in list(root.iter("{*}TableCellRole")):
        cell = next(role.iterancestors("{*}TextRegion"))
        cell.tag = str(cell.tag).removesuffix("TextRegion") + "TableCell"
        cell.attrib.update({old: value for old, new in _CELL.items() if (value := role.get(new))})
        for name in ("type", "readingDirection"):
            cell.attrib.pop(name, "")
        cell[:] = [child for child in cell if name_of(child) != "TextEquiv"]
    for reading in root.iterfind(".//{*}TextEquiv[@conf]"):  # 0 and 1 were not allowed yet
        if reading.get("conf") in ("0.0", "1.0"):
            reading.set("conf", "0.0001" if reading.get("conf") == "0.0" else "0.9999")
    etree.strip_elements(root, "{*}MetadataItem", "{*}UserDefined", "{*}Roles")
    old, before = page_root("2013"), str(root.tag).removesuffix("PcGts")
    for node in root.iterdescendants(f"{before}*"):
        node.tag = str(old.tag).removesuffix("PcGts") + name_of(node)
    old.attrib.update({name: value for name, value in root.attrib.items() if name not in old.attrib})
    old.extend(list(root))
    return old
