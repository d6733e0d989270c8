"""A page as the browser sees it, and the way back from its edits."""

from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby
from typing import Annotated

from pydantic import BaseModel, Field

from mistara.base.errors import SettingsError
from mistara.lm.text.order import Direction
from mistara.recognizer.document import ALIGNED, Line, Page, Region, Role
from mistara.recognizer.io.words import with_words

DOUBTFUL = 0.5
Coordinate = Annotated[int, Field(ge=-100_000, le=100_000)]
Points = Annotated[list[tuple[Coordinate, Coordinate]], Field(max_length=10_000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class LineEdit(BaseModel):
    id: Name
    region: Name
    outline: Points
    baseline: Points
    text: Annotated[str, Field(max_length=10_000)]
    confirmed: bool = False


class PageEdit(BaseModel):
    revision: str = Field(description="Of the page that was edited. Any other is refused with 409.")
    lines: list[LineEdit] = Field(description="All lines, in reading order.", max_length=5000)


class Doubt(BaseModel):
    word: int = Field(description="Its place among the words of the line's text.")
    alternatives: list[str]


class LineView(LineEdit):
    role: Role
    edited: bool = Field(description="A person wrote its text.")
    doubts: list[Doubt]


class PageView(BaseModel):
    revision: str
    width: int
    height: int
    direction: Direction
    lines: list[LineView]
    warning: str | None = Field(default=None, description="Why the whole reading is not to be trusted.")


def is_human(line: Line) -> bool:
    """An edit takes a line's confidence away. No reading replaces such text, confirmed or not."""
    return line.confirmed or (bool(line.text) and (line.confidence is None or line.method == ALIGNED))


def view_of(page: Page, revision: str) -> PageView:
    lines = [
        LineView(
            id=line.id,
            region=region.id,
            role=region.role,
            edited=is_human(line),
            outline=list(line.outline),
            baseline=list(line.baseline),
            text=line.text,
            confirmed=line.confirmed,
            doubts=[] if line.confirmed else _doubts(with_words(line, page.direction)),
        )
        for region in page.regions
        for line in region.lines
    ]
    return PageView(
        revision=revision,
        width=page.width,
        height=page.height,
        direction=page.direction,
        lines=lines,
        warning=page.warning,
    )


def _doubts(line: Line) -> list[Doubt]:
    texts = [word.text for word in line.words]
    offers: dict[int, list[str]] = {}
    for other in line.alternatives:
        words = other.text.split()
        for change, a, b, c, d in SequenceMatcher(None, texts, words, False).get_opcodes():
            if change == "replace" and b - a in (1, d - c):
                for index in range(a, b):
                    offers.setdefault(index, []).append(" ".join(words[c:d]) if b - a == 1 else words[c + index - a])
    return [
        Doubt(word=index, alternatives=list(dict.fromkeys(offers.get(index, []))))
        for index, word in enumerate(line.words)
        if word.confidence is not None and word.confidence < DOUBTFUL
    ]


def with_text(line: Line, text: str) -> Line:
    text = " ".join(text.split())
    return line if text == line.text else replace(line, text=text, confidence=None)


def edited(page: Page, edits: list[LineEdit]) -> Page:
    """Lines and regions that stay keep all that the browser was not shown."""
    if len({edit.id for edit in edits}) < len(edits):
        raise SettingsError("two lines have the same id")
    lines, regions = {line.id: line for line in page.lines}, {region.id: region for region in page.regions}
    built: dict[str, Region] = {}
    for name, members in groupby(edits, key=lambda edit: edit.region):
        region = regions.get(name, Region(id=name, outline=(), lines=()))
        new = tuple(_line(lines.get(edit.id), edit) for edit in members)
        while name in built:  # a line was moved away from its region, which now comes in two parts
            name += "b"
        moved = [line.outline for line in new] != [line.outline for line in region.lines]
        built[name] = replace(region, id=name, lines=new, outline=() if moved else region.outline)
    return replace(page, regions=(*built.values(), *(r for r in page.regions if not r.lines and r.id not in built)))


def _line(old: Line | None, edit: LineEdit) -> Line:
    line = with_text(old or Line(id=edit.id, outline=(), baseline=()), edit.text)
    return replace(line, outline=tuple(edit.outline), baseline=tuple(edit.baseline), confirmed=edit.confirmed)
