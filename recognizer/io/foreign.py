"""Keeps what another tool's ALTO or PAGE holds beyond our document, and grafts our lines back into it.

`Page.original` is the file's tree without its words, its namespace, and the geometry of its lines.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from lxml import etree

from mistara.recognizer.io.xml import Element, parser


def name_of(node: Element) -> str:
    return str(node.tag).rpartition("}")[2]


def skeleton(root: Element, block: str, key: str) -> str | None:
    """It uses `root` up. `key` names the attribute of ids, which must tell all blocks and lines apart."""
    names = []
    for place, node in enumerate(root.iter(f"{{*}}{block}"), 1):
        node.set(key, name := node.get(key, f"r{place}"))
        names.append(name)
        for number, line in enumerate(node.iterfind("{*}TextLine"), 1):
            line.set(key, name := line.get(key, f"r{place}l{number}"))
            names.append(name)
    if len(set(names)) < len(names):
        return None
    etree.strip_elements(root, etree.Entity, etree.PI)
    namespace = str(root.tag).removesuffix(name_of(root))
    for node in root.iter():
        node.tag, node.tail = str(node.tag).removeprefix(namespace), None
        node.text = None if len(node) else node.text
    bare = etree.Element(name_of(root), {str(k): str(v) for k, v in root.attrib.items() if "}" not in str(k)})
    bare.extend(list(root))
    etree.cleanup_namespaces(bare)
    return etree.tostring(bare, encoding="unicode")


def reopened(original: str | None, like: Element) -> Element | None:
    """In the namespace of `like`. None unless it is a tree of the same format, with a page."""
    try:
        root = etree.fromstring((original or "").encode(errors="replace"), parser())
    except etree.XMLSyntaxError:
        return None
    if root.tag != name_of(like) or root.find(".//Page") is None:
        return None
    for node in root.iter("{}*"):
        node.tag = f"{{{etree.QName(like).namespace}}}{node.tag}"
    return root


def inherit(new: Element, old: Element, order: Sequence[str], ours: Collection[str] = ()) -> None:
    """Give `new` the attributes that it lacks, and the children that `order` allows, but none that are `ours`."""
    for name, value in old.attrib.items():
        if name not in new.attrib and name not in ours:
            new.set(name, value)
    if order:
        arrange(new, [*new, *(child for child in old if _kind(child) in order and _kind(child) not in ours)], order)


def arrange(parent: Element, children: Iterable[Element], order: Sequence[str]) -> None:
    """In the schema's order, in which "*Region" stands for every kind of region."""
    parent[:] = sorted(children, key=lambda child: order.index(_kind(child)))


def _kind(node: Element) -> str:
    return "*Region" if name_of(node).endswith("Region") else name_of(node)


def swap_blocks(home: Element, old: dict[Any, Element], new: Iterable[tuple[Any, Element]]) -> None:
    """Each new block takes the place of the old one with its id, or else goes into `home`."""
    gone = dict(old)
    for name, block in new:
        if (before := gone.pop(name, None)) is not None and (parent := before.getparent()) is not None:
            parent.replace(before, block)
        else:
            home.append(block)
    for block in gone.values():
        if (parent := block.getparent()) is not None:
            for nested in [child for child in block if name_of(child).endswith("Region")]:
                block.addprevious(nested)
            parent.remove(block)


def without_loose_ends(root: Element, key: str, reference: str, holders: Collection[str]) -> None:
    """Take out references to what is gone, and the `holders` that this leaves empty."""
    known = {node.get(key) for node in root.iter()}
    for node in reversed(list(root.iter())):
        loose = not known.issuperset(node.get(reference, "").split())
        empty = name_of(node) in holders and not len(node)
        if (loose or empty) and (parent := node.getparent()) is not None:
            parent.remove(node)
