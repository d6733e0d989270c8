"""What ALTO and PAGE share: their order of reading, and the way another tool's markup is carried through.

`Page.original` is the file's tree without its namespace. A writer builds our own tree, and grafts the rest into it.
Each block and line there says in `read-as` what was read from it, which tells what has been changed since.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from lxml import etree

from mistara.base.files import digest
from mistara.recognizer.document import Graphic, GraphicKind, Line, Outline, Region
from mistara.recognizer.io.xml import Element, name_of, parser

Blocks = list[tuple[Element, list[Element]]]
"""Text blocks with their lines, in reading order."""
_READ_AS = "read-as"


def give_ids(sheet: Element, block: str, key: str) -> None:
    """Each block and line gets one of its own. `key` names the attribute."""
    taken = set[str]()
    for place, node in enumerate(sheet.iter(f"{{*}}{block}"), 1):
        lines = ((line, f"r{place}l{number}") for number, line in enumerate(node.iterfind("{*}TextLine"), 1))
        for part, default in ((node, f"r{place}"), *lines):
            name = part.get(key) or default
            part.set(key, name := f"{name}_{len(taken)}" if name in taken else name)
            taken.add(name)


def graphics(
    sheet: Element, key: str, found: Iterable[tuple[Element, GraphicKind]], outline_of: Callable[[Element], Outline]
) -> tuple[Graphic, ...]:
    """Those that hold no lines and have an outline. An id that is missing, or stands twice, is replaced."""
    uses, kept = Counter(node.get(key) for node in sheet.iter()), []
    spare = (name for number in count(1) if (name := f"g{number}") not in uses)
    for node, kind in found:
        with suppress(ValueError):  # of a region that no text depends on
            if node.find(".//{*}TextLine") is None and len(outline := outline_of(node)) > 1:
                name = node.get(key, "")
                kept.append(Graphic(id=name if name and uses[name] == 1 else next(spare), outline=outline, kind=kind))
    return tuple(kept)


def in_order(sheet: Element, block: str, listed: Iterable[Element], place: Callable[[Element], Any]) -> Blocks:
    """What is `listed` comes first. It may be a word, a line, a block, or anything that holds blocks.

    What that leaves open is sorted by `place` among its siblings.
    """
    named, ranks, numbers = dict.fromkeys(listed), dict[Element, int](), count()

    def visit(node: Element) -> None:
        ranks.setdefault(node, next(numbers))
        for child in sorted(node, key=place) if name_of(node) != "TextLine" else ():
            if child not in named:
                visit(child)

    for node in named:
        if (line := next(iter(node.xpath("ancestor-or-self::*[local-name()='TextLine']")), None)) is not None:  # type: ignore[arg-type]
            node = line  # type: ignore[assignment]
            ranks.setdefault(node.getparent(), next(numbers))  # type: ignore[arg-type]
        visit(node)
    visit(sheet)
    blocks = sorted(sheet.iter(f"{{*}}{block}"), key=lambda node: ranks.get(node, 0))
    return [(node, sorted(node.iterfind("{*}TextLine"), key=lambda line: ranks.get(line, 0))) for node in blocks]


def is_order_of(blocks: Blocks, key: str, regions: Sequence[Region]) -> bool:
    found = dict.fromkeys(part.get(key) for block, lines in blocks for part in (block, *lines))
    wanted = (name for region in regions for name in (region.id, *(line.id for line in region.lines)))
    return list(found) == [name for name in wanted if name in found]


def remember(node: Element, part: Region | Line) -> None:
    node.set(_READ_AS, _state(part))


def is_unchanged(former: Element, part: Region | Line) -> bool:
    """A region's type, or a line's reading. It uses the note up."""
    return former.attrib.pop(_READ_AS, _state(part)) == _state(part)


def _state(part: Region | Line) -> str:
    if isinstance(part, Region):
        return f"{part.role} {part.kind}"
    return digest(ascii((part.text, [word.confidence for word in part.words if word.confidence is not None])).encode())


def has_our_words(line: Element, key: str, words: Iterable[Element]) -> bool:
    """Then they need not be kept, since the document holds all that they do."""
    return all(re.fullmatch(re.escape(line.get(key, "")) + r"w\d+", word.get(key, "")) for word in words)


def skeleton(root: Element, **notes: str) -> str:
    """It uses `root` up."""
    etree.strip_elements(root, etree.Entity, etree.PI)
    namespace = str(root.tag).removesuffix(name_of(root))
    for node in root.iter():
        node.tag, node.tail = str(node.tag).removeprefix(namespace), None
        node.text = None if len(node) else node.text
    bare = etree.Element(name_of(root), {str(k): str(v) for k, v in root.attrib.items() if "}" not in str(k)} | notes)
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
        names = str(node.attrib.pop(reference, "")).split()
        if kept := [name for name in names if name in known]:
            node.set(reference, " ".join(kept))
        if not len(node) and (name_of(node) in holders or (names and not kept)):
            node.getparent().remove(node)  # type: ignore[union-attr]
