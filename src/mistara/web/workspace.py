"""The folder being worked on: its pages, and their transcriptions beside them as PAGE."""

import functools
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.errors import InputError, MistaraError
from mistara.base.files import digest, read_bytes, write_whole
from mistara.batch.inputs import find_inputs
from mistara.batch.outputs import OutputFolder
from mistara.recognizer.document import Line, Page
from mistara.recognizer.formats.layout_reader import fit_to_image, read_layout
from mistara.recognizer.formats.leaves import Leaf, leaves_of
from mistara.recognizer.formats.page_xml import CONFIRMED
from mistara.recognizer.formats.volume import Volume
from mistara.recognizer.formats.writers import FORMATS
from mistara.web.pictures import Pictures

OWN_FOLDER = ".mistara"
_MANY_PAGES = (".pdf", ".tif", ".tiff")


class ConflictError(MistaraError):
    """What was asked would overwrite something that the asker has not seen."""


@dataclass(frozen=True, slots=True)
class Sheet:
    id: str
    name: str
    leaf: Leaf
    result: Path


class Workspace:
    def __init__(self, root: Path) -> None:
        root.mkdir(parents=True, exist_ok=True)
        self.root, self.lock, self.pictures = root.resolve(), threading.RLock(), Pictures()
        self.sheets: dict[str, Sheet] = {}
        self.problems: list[str] = []
        self._progress: dict[Path, tuple[object, tuple[int, int]]] = {}
        self._parsed = functools.lru_cache(4)(lambda path, _revision: read_layout(path))
        self.scan()

    def inside(self, path: Path) -> bool:
        """A link may lead out of the folder."""
        return path.resolve().is_relative_to(self.root)

    def scan(self) -> None:
        sheets, problems = {}, []
        for item in find_inputs([self.root], OutputFolder(self.root).holds)[0]:
            try:
                leaves = leaves_of(item.path) if item.path.suffix.lower() in _MANY_PAGES else [Leaf(item.path)]
            except InputError as error:
                problems.append(self.shown(error))
                continue
            for leaf in leaves if self.inside(item.path) else ():
                name = item.name.as_posix() + leaf.tag
                key = digest(name.encode(errors="replace"))
                sheets[key] = Sheet(key, name.encode(errors="replace").decode(), leaf, self.root / f"{name}.page.xml")
        self.sheets, self.problems = sheets, problems

    def shown(self, error: Exception) -> str:
        return str(error).replace(str(self.root / "x")[:-1], "")

    def _stored(self, sheet: Sheet) -> Path | None:
        """Our own file, or else one from another tool, which is read and never written."""
        stem = str(sheet.result).removesuffix(".page.xml")
        paths = (sheet.result, Path(f"{stem}.alto.xml"), Path(f"{stem}.xml"))
        return next((path for path in paths if path.is_file() and self.inside(path)), None)

    def progress(self, sheet: Sheet) -> tuple[int, int] | None:
        """Its lines and its confirmed lines, counted without parsing. None if it has not been read."""
        if (path := self._stored(sheet)) is None:
            return None
        status = path.stat()
        if self._progress.get(path, (None,))[0] != (stamp := (status.st_mtime_ns, status.st_size)):
            content = read_bytes(path)
            self._progress[path] = stamp, (content.count(b"TextLine "), content.count(CONFIRMED.encode()))
        return self._progress[path][1]

    def revision(self, sheet: Sheet) -> str:
        return digest(read_bytes(path)) if (path := self._stored(sheet)) else ""

    def load(self, sheet: Sheet) -> tuple[Page, str]:
        """The page and its revision, which is empty for a page that has not been read."""
        with self.lock:
            path, revision = self._stored(sheet), self.revision(sheet)
            page = self._parsed(path, revision) if path else Page(width=0, height=0)
        if not page.provenance:  # another tool's may be for another size of the image
            height, width = self.pictures.grey(sheet.leaf).shape
            page = fit_to_image(page, width, height)
        return replace(sheet.leaf.named(page), label=page.label or sheet.leaf.label), revision

    def line(self, sheet: Sheet, name: str) -> Line | None:
        return next((line for line in self.load(sheet)[0].lines if line.id == name), None)

    def save(self, sheet: Sheet, page: Page, revision: str) -> str:
        """Write over the revision that `page` was made from, and no other."""
        with self.lock:
            if self.revision(sheet) != revision:
                raise ConflictError(f"{sheet.name} was changed elsewhere")
            write_whole(sheet.result, content := FORMATS["page"].write(Volume([page])))
        return digest(content)
