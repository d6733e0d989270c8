"""Reads the regions, lines and text of an ALTO or PAGE file."""

import math
from dataclasses import replace
from pathlib import Path

from lxml import etree

from mistara.base.errors import unusable
from mistara.base.files import read_bytes
from mistara.recognizer.document import Line, Outline, Page, Region, Role, box
from mistara.recognizer.formats.xml import Element

PAGE_ROLES: dict[Role, str] = {
    "main": "paragraph",
    "heading": "heading",
    "margin": "marginalia",
    "catchword": "catch-word",
    "page-number": "page-number",
}


def parse_xml(path: Path) -> Element:
    """No entity and no outside file is resolved."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True)
    try:
        return etree.fromstring(read_bytes(path), parser)
    except etree.XMLSyntaxError as error:
        raise unusable(path, f"not well-formed XML: {error.msg}") from error


def read_layout(path: Path) -> Page:
    root = parse_xml(path)
    kind, page = etree.QName(root).localname, root.find(".//{*}Page")
    if kind not in ("alto", "PcGts") or page is None:
        raise unusable(path, "neither an ALTO nor a PAGE file")
    try:
        return _upright(_alto(root, page) if kind == "alto" else _page(page))
    except ValueError as error:
        raise unusable(path, str(error)) from error


def read_word_boxes(path: Path) -> list[list[tuple[str, Outline]]]:
    """The text and outline of each word of a PAGE file, line by line."""
    try:
        return [
            [(_page_text(word), _points(word.find("{*}Coords"), "points")) for word in line.iterfind("{*}Word")]
            for line in parse_xml(path).iter("{*}TextLine")
        ]
    except ValueError as error:
        raise unusable(path, str(error)) from error


def _numbers(node: Element | None, attribute: str) -> list[int]:
    if node is None:
        return []
    text = node.get(attribute, "")
    try:
        numbers = [float(number) for number in text.replace(",", " ").split()]
        if all(math.isfinite(number) and abs(number) < 1e7 for number in numbers):
            return [round(number) for number in numbers]
    except ValueError:
        pass
    name = etree.QName(node).localname
    raise ValueError(f"{name} on line {node.sourceline} has {attribute}={text[:40]!r}, which is not coordinates")


def _number(node: Element, attribute: str) -> int:
    return next(iter(_numbers(node, attribute)), 0)


def _points(node: Element | None, attribute: str) -> Outline:
    numbers = _numbers(node, attribute)
    return tuple(zip(numbers[::2], numbers[1::2], strict=False))


def _page_text(node: Element) -> str:
    readings = sorted(node.iterfind("{*}TextEquiv"), key=lambda reading: _number(reading, "index"))
    text = readings[0].findtext("{*}Unicode") if readings else None
    return " ".join((text or " ".join(_page_text(word) for word in node.iterfind("{*}Word"))).split())


def _page(page: Element) -> Page:
    roles = {name: role for role, name in PAGE_ROLES.items()}
    regions = [
        Region(
            id=region.get("id", f"r{number}"),
            role=roles.get(region.get("type", ""), "main"),
            outline=_points(region.find("{*}Coords"), "points"),
            lines=tuple(
                Line(
                    id=line.get("id", f"r{number}l{index}"),
                    outline=_points(line.find("{*}Coords"), "points"),
                    baseline=_points(line.find("{*}Baseline"), "points"),
                    text=_page_text(line),
                )
                for index, line in enumerate(region.iterfind("{*}TextLine"), 1)
            ),
        )
        for number, region in enumerate(page.iter("{*}TextRegion"), 1)
    ]
    order = {ref.get("regionRef"): _number(ref, "index") for ref in page.iter("{*}RegionRefIndexed")}
    regions.sort(key=lambda region: order.get(region.id, math.inf))
    width, height = _number(page, "imageWidth"), _number(page, "imageHeight")
    return Page(width=width, height=height, regions=tuple(regions), image=page.get("imageFilename", ""))


def _alto_outline(node: Element) -> Outline:
    if outline := _points(node.find("{*}Shape/{*}Polygon"), "POINTS"):
        return outline
    left, top, width, height = (_number(node, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return box(left, top, left + width, top + height) if width and height else ()


def _alto(root: Element, page: Element) -> Page:
    regions = tuple(
        Region(
            id=block.get("ID", f"r{number}"),
            outline=_alto_outline(block),
            lines=tuple(
                Line(
                    id=line.get("ID", f"r{number}l{index}"),
                    outline=_alto_outline(line),
                    baseline=_points(line, "BASELINE"),
                    text=" ".join(" ".join(word.get("CONTENT", "") for word in line.iter("{*}String")).split()),
                )
                for index, line in enumerate(block.iterfind("{*}TextLine"), 1)
            ),
        )
        for number, block in enumerate(page.iter("{*}TextBlock"), 1)
    )
    image = (root.findtext(".//{*}sourceImageInformation/{*}fileName") or "").strip()
    return Page(width=_number(page, "WIDTH"), height=_number(page, "HEIGHT"), regions=regions, image=image)


def _upright(page: Page) -> Page:
    """Some tools draw all the baselines of a right-to-left page from the right."""
    if sum(line.baseline[-1][0] - line.baseline[0][0] for line in page.lines if line.baseline) >= 0:
        return page
    regions = (
        replace(region, lines=tuple(replace(line, baseline=line.baseline[::-1]) for line in region.lines))
        for region in page.regions
    )
    return replace(page, regions=tuple(regions))


def fit_to_image(page: Page, width: int, height: int) -> Page:
    """Rescale a layout made in other units, or for another size of the same image."""
    if (page.width, page.height) == (width, height) or not (page.width and page.height):
        return replace(page, width=width, height=height)

    def scaled(points: Outline) -> Outline:
        return tuple((round(x * width / page.width), round(y * height / page.height)) for x, y in points)

    regions = (
        replace(
            region,
            outline=scaled(region.outline),
            lines=tuple(
                replace(line, outline=scaled(line.outline), baseline=scaled(line.baseline)) for line in region.lines
            ),
        )
        for region in page.regions
    )
    return replace(page, width=width, height=height, regions=tuple(regions))
