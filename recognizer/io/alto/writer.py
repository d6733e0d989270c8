"""Writes ALTO 4.4."""

from dataclasses import asdict

from mistara.base.files import digest
from mistara.base.version import VERSION
from mistara.recognizer.document import Line, Outline, Page, Region
from mistara.recognizer.io.alto.foreign import graft, unit_of
from mistara.recognizer.io.roles import role_of
from mistara.recognizer.io.words import bounds
from mistara.recognizer.io.xml import Element, add, new_root, serialise

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_SCHEMA = "http://www.loc.gov/standards/alto/v4/alto.xsd"  # eScriptorium takes only the addresses that it knows


def write_alto(page: Page) -> bytes:
    root = new_root(_NAMESPACE, "alto", _SCHEMA)
    root.set("SCHEMAVERSION", "4.4")
    description = add(root, "Description")
    add(description, "MeasurementUnit", unit_of(page))
    add(add(description, "sourceImageInformation"), "fileName", page.image)
    step = add(description, "Processing", ID="mistara")
    for name, value in asdict(page.provenance).items() if page.provenance else ():
        add(step, "processingStepDescription", f"{name}: {value}")
    software = add(step, "processingSoftware")
    add(software, "softwareName", "Mistara")
    add(software, "softwareVersion", VERSION)
    if page.regions:
        tags = add(root, "Tags")
        for name, label in sorted({tag for region in page.regions for tag in _tags(region).items()}):
            add(tags, "OtherTag", ID=name, LABEL=label, DESCRIPTION=f"block type {label}")
        order = add(add(root, "ReadingOrder"), "OrderedGroup", ID="reading-order")
        for number, region in enumerate(page.regions, 1):
            add(order, "ElementRef", ID=f"reading-order-{number}", REF=region.id)
    size = {"WIDTH": page.width or None, "HEIGHT": page.height or None}
    numbers = {"PHYSICAL_IMG_NR": page.number or 1, "PRINTED_IMG_NR": page.label}
    space = add(add(add(root, "Layout"), "Page", ID="page", **numbers, **size), "PrintSpace", HPOS=0, VPOS=0, **size)
    for region in page.regions:
        block = _placed(space, "TextBlock", region.outline, ID=region.id, TAGREFS=" ".join(_tags(region)))
        block.set("BASEDIRECTION", page.direction)
        for line in region.lines:
            _add_line(block, line, page.direction)
    for graphic in page.graphics:
        if graphic.kind == "separator":
            _placed(space, "GraphicalElement", graphic.outline, ID=graphic.id)
        else:
            _placed(space, "Illustration", graphic.outline, ID=graphic.id, TYPE=graphic.kind)
    graft(root, page)
    return serialise(root)


def _tags(region: Region) -> dict[str, str]:
    """Labels by their ids: another tool's type, and our role unless that type implies it."""
    role = {f"role-{region.role}": str(region.role)}
    if not region.kind:
        return role
    kind = {f"type-{digest(region.kind.encode(errors='replace'))[:8]}": region.kind}
    return kind if (role_of(region.kind) or "main") == region.role else role | kind


def _points(outline: Outline) -> str:
    return " ".join(f"{x} {y}" for x, y in outline)


def _placed(parent: Element, name: str, outline: Outline, **attributes: object) -> Element:
    left, top, right, bottom = bounds(outline)
    place = {"HPOS": left, "VPOS": top, "WIDTH": right - left, "HEIGHT": bottom - top}
    node = add(parent, name, **attributes, **(place if outline else {}))
    if len(outline) > 2:
        add(add(node, "Shape"), "Polygon", POINTS=_points(outline))
    return node


def _add_line(block: Element, line: Line, direction: str) -> None:
    baseline = _points(line.baseline) or None
    node = _placed(block, "TextLine", line.outline, ID=line.id, BASELINE=baseline, BASEDIRECTION=direction)
    if line.confirmed:
        node.set("CS", "true")
    for number, word in enumerate(line.words, 1):
        if number > 1:
            add(node, "SP")
        broken = number == len(line.words) and word.running and not word.text[-1].isalnum() and word.text[1:]
        text, part = word.text[:-1] if broken else word.text, {None: None, "": "HypPart2"}.get(word.running, "HypPart1")
        whole = {"SUBS_TYPE": part, "SUBS_CONTENT": word.running or None}
        _placed(node, "String", word.outline, ID=f"{line.id}w{number}", CONTENT=text, WC=word.confidence, **whole)
        if broken:
            add(node, "HYP", CONTENT=word.text[-1])
    if not line.words:
        add(node, "String", CONTENT="")  # the schema has no line without one
