"""Reads ALTO 2 to 4. Its units need no care, since a layout is fitted to its image by the page's size."""

from typing import Any, get_args

from mistara.recognizer.document import Line, Outline, Page, Region, Role, Word, box
from mistara.recognizer.io.alto.foreign import ordered_ids, original_of
from mistara.recognizer.io.xml import Element, fraction, number, points


def read_alto(root: Element, page: Element) -> Page:
    roles: dict[str | None, Any] = {
        tag.get("ID"): tag.get("LABEL") for tag in root.iter("{*}OtherTag") if tag.get("LABEL") in get_args(Role)
    }
    regions = [
        Region(
            id=block.get("ID", f"r{place}"),
            role=roles.get(block.get("TAGREFS"), "main"),
            outline=_outline(block),
            lines=tuple(_line(line, f"r{place}l{i}") for i, line in enumerate(block.iterfind("{*}TextLine"), 1)),
        )
        for place, block in enumerate(page.iter("{*}TextBlock"), 1)
    ]
    order = {name: place for place, name in enumerate(ordered_ids(root, page))}
    regions.sort(key=lambda region: order[region.id])
    width, height = number(page, "WIDTH"), number(page, "HEIGHT")
    if not (width and height) and (unit := (root.findtext(".//{*}MeasurementUnit") or "pixel").strip()) != "pixel":
        raise ValueError(
            f"Page on line {page.sourceline} has no WIDTH and HEIGHT, so its unit {unit} cannot be converted"
        )
    return Page(
        width=width,
        height=height,
        regions=tuple(regions),
        image=(root.findtext(".//{*}sourceImageInformation/{*}fileName") or "").strip(),
        label=page.get("PRINTED_IMG_NR"),
        direction="ltr" if page.find(".//*[@BASEDIRECTION='ltr']") is not None else "rtl",
        original=original_of(root),
    )


def _outline(node: Element) -> Outline:
    if outline := points(node.find("{*}Shape/{*}Polygon"), "POINTS"):
        return outline
    left, top, width, height = (number(node, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return box(left, top, left + width, top + height) if width and height else ()


def _line(node: Element, name: str) -> Line:
    words = [
        Word(text=word.get("CONTENT", ""), outline=_outline(word), confidence=fraction(word, "WC"))
        for word in node.iter("{*}String")
    ]
    hyphen = "".join(mark.get("CONTENT", "") for mark in node.iter("{*}HYP"))
    return Line(
        id=node.get("ID", name),
        outline=_outline(node),
        baseline=points(node, "BASELINE"),
        text=" ".join(" ".join(word.text for word in words).split()) + hyphen,
        words=tuple(word for word in words if word.outline and len(word.text.split()) == 1),
        confirmed=node.get("CS") in ("true", "1"),
    )
