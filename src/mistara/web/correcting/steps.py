"""Changes to many pages at once, each of which can be undone as a whole, however much later."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from mistara.base.errors import MistaraError
from mistara.base.files import read_bytes, write_whole
from mistara.recognizer.document import Line, Page, with_lines
from mistara.web.correcting.edits import with_text
from mistara.web.storage.history import Cause, State
from mistara.web.storage.scans import Scan
from mistara.web.storage.workspace import ConflictError, Workspace

_UNDID, _REDID = "Undone: ", "Done again: "


class Step(BaseModel):
    """The states that it made carry its id, so it needs only to say where to look for them."""

    format_version: int = 1
    id: str = Field(pattern="^[0-9a-f]+$")
    time: datetime
    what: str
    cause: Cause
    pages: list[str]
    undone: bool = False


class Undone(BaseModel):
    step: str | None = Field(description="Undoing this one does the other again. Null if nothing changed.")
    what: str
    kept: list[str] = Field(description="What has been changed since in a way that clashes, and stays.")


class Steps:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder, self._running = workspace, workspace.own / "steps", set[str]()

    def all(self) -> list[Step]:
        """Latest first."""
        steps = filter(None, map(_read, filter(self._workspace.inside, self._folder.glob("*.json"))))
        return sorted(steps, key=lambda step: step.time, reverse=True)

    @contextmanager
    def taking(self, what: str, cause: Cause, scans: Sequence[Scan]) -> Iterator[Step]:
        """It is written before any page is, so that a step that was cut short can be undone too."""
        step = Step(
            id=uuid.uuid4().hex[:8], time=datetime.now(UTC), what=what, cause=cause, pages=[s.id for s in scans]
        )
        self._write(step)
        self._running.add(step.id)
        try:
            yield step
        finally:
            self._running.discard(step.id)
            step.pages = [scan.id for scan in scans if self._states(scan, step)]
            self._write(step)

    def undo(self, step: Step) -> Undone:
        """Later work stays. This is a step itself."""
        if step.undone or step.id in self._running:
            raise ConflictError("that has been undone already" if step.undone else "that is still being done")
        known, kept, faults = self._workspace.scans, list[str](), list[str]()
        verb = _REDID if step.what.startswith(_UNDID) else _UNDID
        what = verb + step.what.removeprefix(_UNDID).removeprefix(_REDID)
        scans = [known[page] for page in step.pages if page in known]
        with self.taking(what, step.cause, scans) as undoing:
            for scan in scans:
                try:
                    kept += (f"{scan.name}, line {number}" for number in self._undo_page(scan, step, undoing))
                except MistaraError as error:
                    faults.append(self._workspace.shown(error))
        if not faults:  # or else it can be undone again, once they are mended
            self._write(step.model_copy(update={"undone": True}))
        if missing := len(step.pages) - len(scans):
            kept.append(f"pages that are no longer in the folder: {missing}")
        return Undone(step=undoing.id if undoing.pages else None, what=what, kept=faults + kept)

    def _undo_page(self, scan: Scan, step: Step, undoing: Step) -> list[int]:
        with self._workspace.lock:
            if (states := self._states(scan, step)) is None:
                return []
            before, after = (self._workspace.load_state(scan, state) for state in states)
            now, revision = self._workspace.load(scan)
            page, kept = _reverted(now, before, after, by_word=step.cause == "replaced")
            if page != now:
                self._workspace.save(scan, page, revision, "undone", undoing.id)
        return kept

    def _states(self, scan: Scan, step: Step) -> tuple[State, State] | None:
        """Before the step and after it."""
        return next(
            (pair for pair in pairwise(self._workspace.history(scan).states()) if pair[1].step == step.id), None
        )

    def _write(self, step: Step) -> None:
        if step.pages:
            write_whole(self._folder / f"{step.id}.json", step.model_dump_json())
        else:
            (self._folder / f"{step.id}.json").unlink(missing_ok=True)


def _read(path: Path) -> Step | None:
    try:
        return Step.model_validate_json(read_bytes(path))
    except (MistaraError, ValidationError):
        return None  # its pages still have their own histories


def _reverted(now: Page, before: Page, after: Page, by_word: bool) -> tuple[Page, list[int]]:
    """The page without what led from `before` to `after`, and the numbers of the lines where that clashes."""
    was, became = ({line.id: line for line in page.lines} for page in (before, after))
    numbers, kept = {line.id: number for number, line in enumerate(now.lines, 1)}, []

    def reverted(line: Line) -> Line:
        if (old := was.get(line.id)) is None or (new := became.get(line.id)) in (None, old):
            return line
        if line == new:
            return old
        if old.text in (line.text, became[line.id].text):
            return line
        if by_word and (text := _merged(became[line.id].text, line.text, old.text)) is not None:
            return with_text(line, text)
        kept.append(numbers[line.id])
        return line

    page = with_lines(now, reverted)
    # A line that was split or joined since has a new id, and may still hold the step's words.
    if by_word and any(name not in numbers and was.get(name) != line for name, line in became.items()):
        kept += (number for name, number in numbers.items() if name not in became)
    if now.provenance == after.provenance:
        page = replace(page, provenance=before.provenance, language=before.language, warning=before.warning)
    return page, kept


def _merged(base: str, one: str, other: str) -> str | None:
    """With the changes of both, or None where they changed the same word."""
    words, changes = base.split(), set[tuple[int, int, tuple[str, ...]]]()
    for side in (one.split(), other.split()):
        for kind, a, b, c, d in SequenceMatcher(None, words, side, False).get_opcodes():
            if kind == "replace" and b - a == d - c:
                changes.update((a + i, a + i + 1, (side[c + i],)) for i in range(b - a))
            elif kind != "equal":
                changes.add((a, b, tuple(side[c:d])))
    ordered = sorted(changes)
    if any(first[1] > second[0] for first, second in pairwise(ordered)):
        return None
    for start, end, new in reversed(ordered):
        words[start:end] = new
    return " ".join(words)
