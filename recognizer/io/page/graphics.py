"""PAGE's regions without text, and our kinds for them."""

from mistara.recognizer.document import Graphic, GraphicKind
from mistara.recognizer.io import foreign
from mistara.recognizer.io.page import custom
from mistara.recognizer.io.roles import graphic_kind
from mistara.recognizer.io.xml import Element, name_of, points

ELEMENTS: dict[GraphicKind, tuple[str, str | None]] = {
    "ornament": ("GraphicRegion", "decoration"),
    "picture": ("ImageRegion", None),
    "stamp": ("GraphicRegion", "stamp"),
    "separator": ("SeparatorRegion", None),
    "other": ("UnknownRegion", None),
}
"""The name of each kind's element, and its type."""


def graphics_of(sheet: Element) -> tuple[Graphic, ...]:
    regions = (node for node in sheet.iter("{*}*") if name_of(node).endswith("Region"))
    found = ((node, _kind(node)) for node in regions if next(node.iter("{*}TextRegion"), None) is None)
    return foreign.graphics(sheet, "id", found, lambda node: points(node.find("{*}Coords"), "points"))


def _kind(node: Element) -> GraphicKind:
    """Transkribus has a region's type in `custom`."""
    stated = custom.values(node, "structure").get("type") or node.get("type")
    return graphic_kind(stated, graphic_kind(name_of(node).removesuffix("Region"), "other"))
