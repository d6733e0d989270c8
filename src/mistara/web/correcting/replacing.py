"""Finds places in the folder's text, and changes those that the user has chosen."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from pydantic import BaseModel, Field

from mistara.base.errors import SettingsError
from mistara.recognizer.document import Line, Page, with_lines
from mistara.web.correcting.edits import Points, Text, with_text
from mistara.web.correcting.marks import MARK, respelt, unmarked, with_any_marks
from mistara.web.correcting.single_words import with_corrected_words
from mistara.web.correcting.steps import Steps
from mistara.web.storage.scans import Scan
from mistara.web.storage.settings import Name
from mistara.web.storage.workspace import Workspace

MOST_PLACES = 100_000
_IN_A_WORD = rf"(?:\w|{MARK}|[\u0c80-\u0cff\u200c\u200d])"  # to `re`, no mark or vowel sign is part of a word


class Hit(BaseModel):
    """A line."""

    page: str
    name: str
    line: str
    number: int = Field(description="Its place in the page, from 1.")
    text: str


class Change(BaseModel):
    page: Name
    line: Name
    text: Text = Field(description="Of the whole line. If it has another by now, the change is passed over.")
    start: int = Field(ge=0)
    end: int = Field(ge=0)
    new: Text


class Match(Hit):
    """A stretch of a line. With `new`, it can be sent back as a change."""

    start: int
    end: int
    new: str | None
    confirmed: bool
    outline: Points | None = Field(default=None, description="Of its word, for `word-image`.")


class Changed(BaseModel):
    step: str | None = Field(description="Null if nothing changed.")
    changed: int
    pages: int
    passed_over: int


def hit_of(scan: Scan, number: int, line: Line) -> Hit:
    return Hit(page=scan.id, name=scan.name, line=line.id, number=number, text=line.text)


def search(workspace: Workspace, query: str) -> Iterator[Hit]:
    """A query without vowel marks finds its letters under any."""
    for scan in workspace.transcribed():
        for number, line in enumerate(workspace.texts(scan), 1):
            if query in line.text or query in unmarked(line.text):
                yield hit_of(scan, number, line)


def matches(
    workspace: Workspace, old: str, new: str | None, *, whole_words: bool = False, ignore_marks: bool = False
) -> Iterator[Match]:
    """Marks that `old` has must be there, whatever `ignore_marks` says, but may be typed in another order."""
    loosely = ignore_marks and old == unmarked(old)
    pattern = with_any_marks(old) if loosely else f"(?:{re.escape(old)}|{re.escape(unicodedata.normalize('NFC', old))})"
    compiled = re.compile(f"(?<!{_IN_A_WORD}){pattern}(?!{_IN_A_WORD})" if whole_words else pattern)
    for scan in workspace.transcribed():
        for number, line in enumerate(workspace.texts(scan), 1):
            for found in compiled.finditer(line.text):
                yield Match(
                    **dict(hit_of(scan, number, line)),
                    start=found.start(),
                    end=found.end(),
                    new=respelt(found[0], new) if loosely and new and new == unmarked(new) else new,
                    confirmed=line.confirmed,
                )


def listed(found: Iterator[Match]) -> list[Match]:
    if len(some := list(islice(found, MOST_PLACES + 1))) > MOST_PLACES:
        raise SettingsError(f"that is in more than {MOST_PLACES:,} places; give more of it, or open a smaller folder")
    return some


def apply(workspace: Workspace, steps: Steps, what: str, changes: Sequence[Change]) -> Changed:
    """As one step."""
    wanted: dict[str, dict[str, list[Change]]] = defaultdict(lambda: defaultdict(list))
    for change in changes:
        wanted[change.page][change.line].append(change)
    scans, changed = [scan for scan in workspace.scans.values() if scan.id in wanted], 0
    with steps.taking(what, "replaced", scans) as step:
        for scan in scans:
            with workspace.lock:
                page, revision = workspace.load(scan)
                after, count = _changed_page(page, wanted[scan.id])
                if after != page:
                    workspace.save(scan, after, revision, "replaced", step.id)
                changed += count
    return Changed(
        step=step.id if step.pages else None, changed=changed, pages=len(step.pages), passed_over=len(changes) - changed
    )


def _changed_page(page: Page, changes: dict[str, list[Change]]) -> tuple[Page, int]:
    count = 0

    def changed(line: Line) -> Line:
        nonlocal count
        text, untouched = line.text, len(line.text)
        for change in sorted(changes.get(line.id, ()), key=lambda change: -change.start):
            if change.text == line.text and change.start < change.end <= untouched:
                text, untouched, count = text[: change.start] + change.new + text[change.end :], change.start, count + 1
        if len(text.split()) < len(line.text.split()):  # a word that is gone leaves nothing to know it by
            return with_text(line, text)
        return line if text == line.text else with_corrected_words(line, text, page.direction)

    return with_lines(page, changed), count
