"""What the browser sends, and the page that results."""

from dataclasses import replace
from itertools import groupby
from typing import Annotated

from pydantic import BaseModel, Field
from rapidfuzz.distance import Levenshtein

from mistara.base.errors import SettingsError
from mistara.recognizer.document import ALIGNED, Line, Page, Region
from mistara.web.storage.settings import Name

_FEW_LETTERS = 10
Coordinate = Annotated[int, Field(ge=-100_000, le=100_000)]
Points = Annotated[list[tuple[Coordinate, Coordinate]], Field(max_length=10_000)]
Text = Annotated[str, Field(max_length=10_000)]


class LineEdit(BaseModel):
    id: Name
    region: Name
    outline: Points
    baseline: Points
    text: Text
    confirmed: bool = False


class PageEdit(BaseModel):
    revision: str = Field(description="Of the page that was edited. Any other is refused with 409.")
    lines: list[LineEdit] = Field(description="All lines, in reading order.", max_length=5000)


def is_typed(line: Line) -> bool:
    """An edit takes a line's confidence away."""
    return line.confirmed or (bool(line.text) and line.confidence is None)


def is_human(line: Line) -> bool:
    """Typed, or taken from an edition. No reading replaces such text, confirmed or not."""
    return is_typed(line) or (bool(line.text) and line.method == ALIGNED)


def with_text(line: Line, text: str) -> Line:
    text = " ".join(text.split())
    return (
        line
        if text == line.text
        else replace(line, text=text, confidence=None, method=None, problem=None, warning=None)
    )


def edited(page: Page, edits: list[LineEdit], earlier: Page | None) -> Page:
    """Lines and regions keep all that the browser was not shown, and get it back from `earlier` on an undo."""
    if len({edit.id for edit in edits}) < len(edits):
        raise SettingsError("two lines have the same id")
    lines, before = ({line.id: line for line in each.lines} for each in (page, earlier or page))
    regions = {region.id: region for each in (earlier or page, page) for region in each.regions}
    built: dict[str, Region] = {}
    for name, members in groupby(edits, key=lambda edit: edit.region):
        region = regions.get(name, Region(id=name, outline=(), lines=()))
        new = tuple(_line(edit, lines.get(edit.id), before.get(edit.id)) for edit in members)
        while name in built:  # a line was moved away from its region, which now comes in two parts
            name += "b"
        moved = [line.outline for line in new] != [line.outline for line in region.lines]
        built[name] = replace(region, id=name, lines=new, outline=() if moved else region.outline)
    ordered = list(built.values())
    for place, region in enumerate(page.regions):
        if not region.lines and region.id not in built:
            ordered.insert(place, region)
    return replace(page, regions=tuple(ordered))


def is_typing(before: Page, after: Page) -> bool:
    """Whether the edit loses so little that the state before it need not be kept."""
    if [line.id for line in before.lines] != [line.id for line in after.lines]:
        return False
    pairs = zip(before.lines, after.lines, strict=True)
    return not any(is_typed(old) and Levenshtein.distance(old.text, new.text) > _FEW_LETTERS for old, new in pairs)


def _line(edit: LineEdit, stored: Line | None, earlier: Line | None) -> Line:
    text = " ".join(edit.text.split())
    known = [line for line in (stored, earlier) if line] or [Line(id=edit.id, outline=(), baseline=())]
    line = next((line for line in known if line.text == text), None) or with_text(known[0], text)
    return replace(line, outline=tuple(edit.outline), baseline=tuple(edit.baseline), confirmed=edit.confirmed)
