"""Reads the folder's pages without touching what a person has written."""

import threading
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from mistara.base.errors import SettingsError
from mistara.recognizer.config import load_config
from mistara.recognizer.document import Line, Page, with_lines
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.model import DESCRIPTION, SHIPPED, shipped_models
from mistara.web.edits import is_human
from mistara.web.workspace import OWN_FOLDER, Sheet, Workspace


class Reader:
    def __init__(self, workspace: Workspace, config: tuple[str, ...]) -> None:
        load_config(config)  # a wrong setting is reported at the start
        self._workspace, self._config, self._lock = workspace, config, threading.Lock()
        self._loaded: dict[str, Recognizer] = {}
        self.hands = workspace.root / OWN_FOLDER / "models"

    def models(self) -> dict[str, Path]:
        """The shipped ones, those in the folder, and the hands learnt here."""
        own = [*sorted(self._workspace.root.glob(f"*/{DESCRIPTION}")), *sorted(self.hands.glob(f"*/{DESCRIPTION}"))]
        found = {path.parent.name: path.parent for path in own if self._workspace.inside(path)}
        return {name: SHIPPED / name for name in shipped_models()} | found

    def folder_of(self, model: str) -> Path:
        if model not in (models := self.models()):
            raise SettingsError(f"no model is called {model!r}")
        return models[model]

    def _recognizer(self, model: str) -> Recognizer:
        with self._lock:
            if model not in self._loaded:
                config = [{"search": {"alternatives": 12}}, *self._config]
                self._loaded = {model: Recognizer(self.folder_of(model), config=config)}  # type: ignore[arg-type]
            return self._loaded[model]

    def read(self, sheet: Sheet, model: str, only: Collection[str] | None = None) -> None:
        """A new page is segmented too. The lines named in `only` are read even if edited, but never if confirmed."""
        recognizer, (before, revision) = self._recognizer(model), self._workspace.load(sheet)
        prepared = recognizer.prepare(sheet.page_source.picture())
        read = recognizer.recognize(prepared, before if revision else recognizer.segment(prepared))
        with self._workspace.lock:  # the user may have gone on typing meanwhile
            page, revision = self._workspace.load(sheet)
            self._workspace.save(
                sheet, _merged(page, before, read, only) if revision else sheet.page_source.named(read), revision
            )


def _merged(page: Page, before: Page, read: Page, only: Collection[str] | None) -> Page:
    old, new = ({line.id: line for line in each.lines} for each in (before, read))

    def chosen(line: Line) -> Line:
        wanted = not is_human(line) if only is None else line.id in only and not line.confirmed
        return new[line.id] if wanted and old.get(line.id) == line else line

    return replace(with_lines(page, chosen), provenance=read.provenance, language=read.language, warning=read.warning)
