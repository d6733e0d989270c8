"""Writes ALTO 4.4."""

from dataclasses import asdict

from lxml import etree

from mistara.base.version import VERSION
from mistara.recognizer.document import Line, Outline, Page
from mistara.recognizer.io.alto.foreign import graft
from mistara.recognizer.io.words import bounds
from mistara.recognizer.io.xml import Element, add, serialise

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"


def write_alto(page: Page) -> bytes:
    root = etree.Element(f"{{{_NAMESPACE}}}alto", SCHEMAVERSION="4.4", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    description = add(root, "Description")
    add(description, "MeasurementUnit", "pixel")
    add(add(description, "sourceImageInformation"), "fileName", page.image)
    step = add(description, "Processing", ID="mistara")
    for name, value in asdict(page.provenance).items() if page.provenance else ():
        add(step, "processingStepDescription", f"{name}: {value}")
    software = add(step, "processingSoftware")
    add(software, "softwareName", "Mistara")
    add(software, "softwareVersion", VERSION)
    if page.regions:
        tags = add(root, "Tags")
        for role in sorted({region.role for region in page.regions}):
            add(tags, "OtherTag", ID=f"role-{role}", LABEL=role, DESCRIPTION=f"block type {role}")
        order = add(add(root, "ReadingOrder"), "OrderedGroup", ID="reading-order")
        for number, region in enumerate(page.regions, 1):
            add(order, "ElementRef", ID=f"reading-order-{number}", REF=region.id)
    size = {"WIDTH": page.width, "HEIGHT": page.height}
    sheet = add(
        add(root, "Layout"), "Page", ID="page", PHYSICAL_IMG_NR=page.number or 1, PRINTED_IMG_NR=page.label, **size
    )
    space = add(sheet, "PrintSpace", HPOS=0, VPOS=0, **size)
    for region in page.regions:
        block = _placed(space, "TextBlock", region.outline, ID=region.id, TAGREFS=f"role-{region.role}")
        block.set("BASEDIRECTION", page.direction)
        for line in region.lines:
            _add_line(block, line, page.direction)
    graft(root, page)
    return serialise(root)


def _points(outline: Outline) -> str:
    return " ".join(f"{x} {y}" for x, y in outline)


def _placed(parent: Element, name: str, outline: Outline, **attributes: object) -> Element:
    left, top, right, bottom = bounds(outline)
    node = add(parent, name, **attributes, HPOS=left, VPOS=top, WIDTH=right - left, HEIGHT=bottom - top)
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
        _placed(node, "String", word.outline, ID=f"{line.id}w{number}", CONTENT=word.text, WC=word.confidence)
    if not line.words:
        add(node, "String", CONTENT="")  # the schema has no line without one
