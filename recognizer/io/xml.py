"""What the XML readers and writers share."""

import math
import re
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from mistara.base.errors import unusable
from mistara.base.files import read_head
from mistara.base.limits import MOST_XML_BYTES, check_count
from mistara.recognizer.document import Outline

Element: TypeAlias = etree._Element
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """XML has no way to hold control codes, which file names may have."""
    return _NOT_XML.sub("\ufffd", text)


def name_of(node: Element) -> str:
    """Without its namespace. Empty for what is no element."""
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def new_root(namespace: str, name: str, schema: str | None = None) -> Element:
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace})  # type: ignore[dict-item]
    if schema:
        root.set("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation", f"{namespace} {schema}")
    return root


def add(parent: Element, name: str, text: str | None = None, /, **attributes: object) -> Element:
    """A child in its parent's namespace. Attributes that are None are left out."""
    values = {key: xml_text(str(value)) for key, value in attributes.items() if value is not None}
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), values)
    child.text = None if text is None else xml_text(text)
    return child


def serialise(root: Element) -> bytes:
    etree.cleanup_namespaces(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def parser() -> etree.XMLParser:
    """No entity and no outside file is resolved, and libxml2 refuses elements nested deeper than 256."""
    return etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, collect_ids=False
    )


def parse_xml(path: Path, content: bytes | None = None) -> Element:
    """`content` is the file's, if that has been read."""
    if content is None:
        check_count(len(content := read_head(path, MOST_XML_BYTES + 1)), MOST_XML_BYTES, "bytes or more", path)
    try:
        return etree.fromstring(content if b"\0" in content[:4] else content.lstrip(), parser())
    except etree.XMLSyntaxError as error:
        raise unusable(path, f"not well-formed XML: {error.msg}") from error


def _numbers(node: Element | None, attribute: str) -> list[int]:
    if node is None:
        return []
    text = node.get(attribute, "")
    try:
        numbers = [float(value) for value in text.replace(",", " ").split()]
        if all(math.isfinite(value) and abs(value) < 1e7 for value in numbers):
            return [round(value) for value in numbers]
    except ValueError:
        pass
    raise ValueError(
        f"{name_of(node)} on line {node.sourceline} has {attribute}={text[:40]!r}, which is not coordinates"
    )


def number(node: Element, attribute: str) -> int:
    return next(iter(_numbers(node, attribute)), 0)


def points(node: Element | None, attribute: str) -> Outline:
    numbers = _numbers(node, attribute)
    return tuple(zip(numbers[::2], numbers[1::2], strict=False))


def fraction(text: str | None, low: float = 0, high: float = 1) -> float | None:
    """None where it is missing or out of range, since nothing depends on it."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if low <= value <= high else None
