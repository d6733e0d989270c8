"""Our table is one region whose lines are its cells. In PAGE it is a `TableRegion` with a region for each cell."""

from itertools import groupby

from mistara.recognizer.document import box
from mistara.recognizer.io.page import custom
from mistara.recognizer.io.words import bounds
from mistara.recognizer.io.xml import Element, add, points

_OURS = custom.tag("mistara", table="true")


def cell_of(line: Element) -> tuple[int, int] | None:
    row, column = (custom.values(line, "mistara").get(name, "") for name in ("row", "column"))
    return (int(row), int(column)) if row.isdecimal() and column.isdecimal() else None


def unfold_tables(root: Element) -> None:
    for region in list(root.iter("{*}TextRegion")):
        lines = region.findall("{*}TextLine")
        if not lines or not all(map(cell_of, lines)):
            continue
        region.tag = str(region.tag).removesuffix("TextRegion") + "TableRegion"
        custom.append(region, _OURS)
        for name in set(region.attrib) - {"id", "custom", "comments"}:
            del region.attrib[name]
        region[:] = region.findall("{*}Coords")
        for count, (place, group) in enumerate(groupby(lines, cell_of), 1):
            members, (row, column) = list(group), place or (0, 0)
            corners = box(*bounds(tuple(point for line in members for point in points(line[0], "points"))))
            cell = add(region, "TextRegion", id=f"{region.get('id')}c{count}")
            add(cell, "Coords", points=" ".join(f"{x},{y}" for x, y in corners))
            add(add(cell, "Roles"), "TableCellRole", rowIndex=row, columnIndex=column)
            cell.extend(members)
            text = "\n".join(line.findtext("{*}TextEquiv/{*}Unicode") or "" for line in members)
            add(add(cell, "TextEquiv"), "Unicode", text)


def fold_tables(root: Element) -> None:
    for table in [each for each in root.iter("{*}TableRegion") if _OURS in each.get("custom", "")]:
        table.tag = str(table.tag).removesuffix("TableRegion") + "TextRegion"
        table.set("custom", custom.without(table.get("custom", ""), "mistara"))
        table[:] = [*table.findall("{*}Coords"), *table.iter("{*}TextLine")]
