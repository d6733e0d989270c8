"""Opens inputs into single pages, which are the units of work."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from mistara.base.errors import InputError, unusable
from mistara.base.fetch import Fetcher
from mistara.base.files import read_head
from mistara.batch.inputs import Item
from mistara.recognizer.formats.iiif import Canvas, download, read_manifest
from mistara.recognizer.formats.leaves import Leaf, leaves_of
from mistara.recognizer.formats.names import page_tag


@dataclass(frozen=True, slots=True)
class Unit:
    item: Item
    leaf: Leaf
    of: int = 1
    """How many pages of its input are being done."""
    canvas: Canvas | None = None
    error: str | None = None


def units_of(
    items: Iterable[Item], wanted: Callable[[int], bool], label: Callable[[int], str] | None, fetcher: Fetcher
) -> Iterator[Unit]:
    """An input that cannot be opened is one unit with an error. Labels run on from one input to the next."""
    before = 0
    for item in items:
        try:
            pages = _pages(item, fetcher)
            chosen = [index for index in range(len(pages)) if wanted(index + 1) or not pages[index][0].source]
            if not chosen:
                raise unusable(item.location, f"has {len(pages)} pages, and none of them is in --pages")
        except InputError as error:
            before += 1
            yield Unit(item, Leaf(item.path), error=str(error))
            continue
        for index in chosen:
            leaf, canvas = pages[index]
            yield Unit(item, replace(leaf, label=label(before + index)) if label else leaf, len(chosen), canvas)
        before += len(pages)


def fetched(unit: Unit, fetcher: Fetcher) -> Unit:
    try:
        if unit.canvas:
            download(unit.canvas, fetcher)
    except InputError as error:
        return replace(unit, error=f"{unit.item.location}, page {unit.leaf.number}: {error}")
    return unit


def _pages(item: Item, fetcher: Fetcher) -> list[tuple[Leaf, Canvas | None]]:
    if not item.url and item.path.suffix.lower() != ".json" and not read_head(item.path).lstrip().startswith(b"{"):
        return [(leaf, None) for leaf in leaves_of(item.path)]
    canvases, source = read_manifest(item.location, fetcher), f"{item.name.name}.json"
    return [
        (Leaf(canvas.cached, 0, source, index + 1, canvas.label, page_tag(index, len(canvases))), canvas)
        for index, canvas in enumerate(canvases)
    ]
