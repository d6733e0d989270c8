"""What the XML writers share."""

import re
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """XML has no way to hold control codes, which file names may have."""
    return _NOT_XML.sub("\ufffd", text)


def add(parent: Element, name: str, text: str | None = None, /, **attributes: object) -> Element:
    """A child in its parent's namespace. Attributes that are None are left out."""
    values = {key: xml_text(str(value)) for key, value in attributes.items() if value is not None}
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), values)
    child.text = None if text is None else xml_text(text)
    return child


def serialise(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
