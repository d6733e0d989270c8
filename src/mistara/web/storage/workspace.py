"""The folder being worked on: its pages, and their transcriptions beside them as PAGE."""

import contextlib
import functools
import tempfile
import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from mistara.base.errors import InputError, MistaraError, unusable
from mistara.base.files import digest, read_bytes, stamp_of, write_whole
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.layout_reader import fit_to_image, read_layouts
from mistara.recognizer.io.names import split_name
from mistara.recognizer.io.page.writer import CONFIRMED
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.words import with_words
from mistara.recognizer.io.writers import FORMATS
from mistara.web.storage.history import Cause, History, State
from mistara.web.storage.pictures import Pictures
from mistara.web.storage.scans import Scan, find_scans, is_inside

OWN_FOLDER = ".mistara"
_WARNING = b'name="warning"'


class ConflictError(MistaraError):
    """What was asked would overwrite something that the asker has not seen."""


class Progress(NamedTuple):
    lines: int
    confirmed: int
    warned: bool


@dataclass(slots=True)
class _Seen:
    stamp: str
    revision: str
    progress: Progress
    several_pages: bool
    texts: dict[int | None, tuple[Line, ...]] = field(default_factory=dict)


class Workspace:
    def __init__(self, given: Path, lock: "threading.RLock | None" = None) -> None:
        """`given` is a folder, or one scan in a folder. Workspaces whose folders overlap must share a `lock`."""
        root = given.parent if given.is_file() else given
        root.mkdir(parents=True, exist_ok=True)
        self.root, self.lock, self.pictures = root.resolve(), lock or threading.RLock(), Pictures()
        self.only = [self.root / given.name] if given.is_file() else None
        self.own = self.root / OWN_FOLDER
        self.scans: dict[str, Scan] = {}
        self.problems: list[str] = []
        self._seen: dict[Path, _Seen] = {}
        self._parsed = functools.lru_cache(4)(lambda path, _revision: read_layouts(path))
        self._parsed_state = functools.lru_cache(4)(_parse_state)
        self.refresh()

    def inside(self, path: Path) -> bool:
        return is_inside(path, self.root)

    def refresh(self) -> None:
        found = [find_scans(self.root, given) for given in self.only or [self.root] if given.exists()]
        self.scans = {scan.id: scan for scans, _ in found for scan in scans}
        self.problems = [self.shown(problem) for _, problems in found for problem in problems]

    def shown(self, error: Exception | str) -> str:
        return str(error).replace(str(self.root / "x")[:-1], "")

    def _stored(self, scan: Scan) -> Path | None:
        """Our own file, or else one from another tool, which is read and never written."""
        path = scan.result if scan.result.is_file() else scan.found
        return path if path and path.is_file() and self.inside(path) else None

    def _look(self, path: Path) -> _Seen:
        """The file is read only when it has changed."""
        stamp, seen = stamp_of(path), self._seen.get(path)
        if seen is None or seen.stamp != stamp:
            content = read_bytes(path)
            progress = Progress(content.count(b"TextLine "), content.count(CONFIRMED.encode()), _WARNING in content)
            seen = self._seen[path] = _Seen(stamp, digest(content), progress, content.count(b"<Page ") > 1)
        return seen

    def progress(self, scan: Scan) -> Progress | None:
        """Counted without parsing. None if it has not been read."""
        if (path := self._stored(scan)) is None:
            return None
        seen = self._look(path)
        return Progress(len(self.texts(scan)), 0, False) if seen.several_pages else seen.progress

    def is_new(self, scan: Scan) -> bool:
        """Whether it has no transcription, or only another tool's that holds no text."""
        path = self._stored(scan)
        return path is None or (path != scan.result and not any(line.text for line in self.texts(scan)))

    def transcribed(self) -> list[Scan]:
        return [scan for scan in self.scans.values() if self._stored(scan)]

    def load(self, scan: Scan) -> tuple[Page, str]:
        """The page and its revision, which is empty for a page that has not been read."""
        with self.lock:
            revision = self._look(path).revision if (path := self._stored(scan)) else ""
            page = _page_of(scan, self._parsed(path, revision)) if path else Page(width=0, height=0)
        return self._fitted(scan, page), revision

    def _fitted(self, scan: Scan, page: Page) -> Page:
        if not page.provenance:  # another tool's may be for another size of the image
            height, width = self.pictures.grey(scan.source).shape
            page = fit_to_image(page, width, height)
        return replace(scan.source.named(page), label=page.label or scan.source.label)

    def line(self, scan: Scan, name: str) -> Line | None:
        return next((line for line in self.load(scan)[0].lines if line.id == name), None)

    def texts(self, scan: Scan) -> tuple[Line, ...]:
        """Its lines without geometry and alternatives. Those of a whole volume stay in memory."""
        if (path := self._stored(scan)) is None:
            return ()
        seen, number = self._look(path), scan.source.number
        if number not in seen.texts:
            seen.texts[number] = tuple(map(_text_alone, _page_of(scan, self._parsed(path, seen.revision)).lines))
        return seen.texts[number]

    def history(self, scan: Scan) -> History:
        """It lies beside the page, so that it is the same whichever folder above the page is opened."""
        if not self.inside(folder := scan.result.parent / OWN_FOLDER / "history" / split_name(scan.result)[0].name):
            raise unusable(folder, "a link leads out of the folder, so the page's history cannot be kept")
        return History(folder)

    def load_state(self, scan: Scan, state: State) -> Page:
        return self._fitted(scan, _page_of(scan, self._parsed_state(state)))

    def before_typing(self, scan: Scan) -> Page | None:
        """The page's last state that was not made by correcting it."""
        with self.lock, contextlib.suppress(InputError):  # a damaged state must not stop the work
            for state in reversed(self.history(scan).states()):
                if state.cause != "corrected":
                    return self.load_state(scan, state)
        return None

    def save(
        self, scan: Scan, page: Page, revision: str, cause: Cause, step: str | None = None, *, typing: bool = False
    ) -> str:
        """Write over the revision that `page` was made from, and no other, once that is safe in the history."""
        with self.lock:
            path, history = self._stored(scan), self.history(scan)
            if (digest(found := read_bytes(path)) if path else "") != revision:
                raise ConflictError(f"{scan.name} was changed elsewhere")
            if path:
                history.keep_found(found, datetime.fromtimestamp(path.stat().st_mtime, UTC))
            write_whole(scan.result, content := FORMATS["page"].write(Volume([page])))
            self._seen.pop(scan.result, None)
            history.keep(content, cause, step, typing=typing)
        return digest(content)


def _text_alone(line: Line) -> Line:
    words = tuple(replace(word, outline=(), glyphs=()) for word in with_words(line, "rtl").words)
    return replace(line, outline=(), baseline=(), alternatives=(), words=words)


def _page_of(scan: Scan, pages: list[Page]) -> Page:
    """An ALTO file may hold all the pages of a PDF."""
    own = (page for page in pages if len(pages) == 1 or page.number == scan.source.number)
    return next(own, Page(width=0, height=0))


def _parse_state(state: State) -> list[Page]:
    with tempfile.TemporaryDirectory() as scratch:
        write_whole(path := Path(scratch, state.path.stem), state.content())
        return read_layouts(path)
