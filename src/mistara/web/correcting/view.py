"""A page as the browser sees it."""

from difflib import SequenceMatcher

from pydantic import BaseModel, Field

from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Page, Role
from mistara.recognizer.io.words import with_words
from mistara.web.correcting.edits import LineEdit, Points, is_human


class Doubt(BaseModel):
    word: int = Field(description="Its place among the words of the line's text.")
    confidence: float
    alternatives: list[str]
    edition: str | None = Field(description="What a known text has in its place, where that differs.")


class LineView(LineEdit):
    role: Role
    edited: bool = Field(description="A person wrote its text.")
    doubts: list[Doubt]
    warning: str | None = Field(description="Why it could not be read, or is not to be trusted.")
    cell: tuple[int, int] | None = Field(description="In a table: its row and its column, from 0.")


class RegionView(BaseModel):
    id: str
    role: Role
    kind: str | None
    outline: Points


class PageView(BaseModel):
    revision: str
    width: int
    height: int
    direction: Direction
    regions: list[RegionView]
    lines: list[LineView]
    model: str | None = Field(description="That read it last.")
    language: str | None
    warning: str | None = Field(description="Why the whole reading is not to be trusted.")


def view_of(page: Page, revision: str, doubtful: float) -> PageView:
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
            doubts=[] if line.confirmed else _doubts(with_words(line, page.direction), doubtful),
            warning="; ".join(filter(None, (line.problem, line.warning))) or None,
            cell=line.cell,
        )
        for region in page.regions
        for line in region.lines
    ]
    return PageView(
        revision=revision,
        width=page.width,
        height=page.height,
        direction=page.direction,
        regions=[RegionView(id=r.id, role=r.role, kind=r.kind, outline=list(r.outline)) for r in page.regions]
        + [RegionView(id=g.id, role="main", kind=g.kind, outline=list(g.outline)) for g in page.graphics],
        lines=lines,
        model=page.provenance.model if page.provenance else None,
        language=page.language,
        warning=page.warning,
    )


def other_readings(line: Line) -> dict[int, list[str]]:
    """For the place of a word, what the line's alternatives have there."""
    texts = [word.text for word in line.words]
    offers: dict[int, list[str]] = {}
    for other in line.alternatives:
        words = other.text.split()
        for change, a, b, c, d in SequenceMatcher(None, texts, words, False).get_opcodes():
            if change == "replace" and b - a in (1, d - c):
                for index in range(a, b):
                    offers.setdefault(index, []).append(" ".join(words[c:d]) if b - a == 1 else words[c + index - a])
    return offers


def _doubts(line: Line, doubtful: float) -> list[Doubt]:
    offers = other_readings(line)
    return [
        Doubt(
            word=index,
            confidence=word.confidence,
            alternatives=list(dict.fromkeys(filter(None, [word.edition, *offers.get(index, [])]))),
            edition=word.edition,
        )
        for index, word in enumerate(line.words)
        if word.confidence is not None and (word.confidence < doubtful or word.edition is not None)
    ]
