"""Reads the folder's pages, or lays an edition on them, without touching what a person has written."""

import threading
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from mistara.base.errors import SettingsError, unusable
from mistara.recognizer.config import CONFIGS, Setting, load_config
from mistara.recognizer.document import Line, Page, with_lines
from mistara.recognizer.editions.aligning import NO_TEXT, lay_text
from mistara.recognizer.editions.edition import Edition
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.model import DESCRIPTION, SHIPPED, read_info, shipped_models
from mistara.web.background.activity import Activity
from mistara.web.correcting.edits import is_human, is_typed
from mistara.web.correcting.single_words import keeping_corrected_words
from mistara.web.storage.editions import Editions
from mistara.web.storage.history import Cause
from mistara.web.storage.scans import Scan
from mistara.web.storage.settings import Settings
from mistara.web.storage.workspace import Workspace

PRESETS = {path.stem: path for path in sorted(CONFIGS.glob("*.toml"))}
_LEAST_SCORE = 0.55  # as for `mistara align`


class Reader:
    def __init__(self, workspace: Workspace, editions: Editions, config: tuple[str, ...]) -> None:
        load_config(config)  # a wrong setting is reported at the start
        self._workspace, self._editions, self._config, self._lock = workspace, editions, config, threading.Lock()
        self._loaded: dict[Settings, Recognizer] = {}
        self.hands, self.activity = workspace.own / "models", Activity()

    def models(self) -> dict[str, Path]:
        """The shipped ones, those in the folder, and the hands learnt here."""
        own = [*sorted(self._workspace.root.glob(f"*/{DESCRIPTION}")), *sorted(self.hands.glob(f"*/{DESCRIPTION}"))]
        found = {path.parent.name: path.parent for path in own if self._workspace.inside(path)}
        return {name: SHIPPED / name for name in shipped_models()} | found

    def folder_of(self, model: str) -> Path:
        if model not in (models := self.models()):
            raise SettingsError(f"no model is called {model!r}")
        return models[model]

    def languages(self, model: str) -> list[str]:
        return [language.name for language in read_info(self.folder_of(model)).languages]

    def check(self, settings: Settings) -> None:
        known = [
            name
            for model in ([settings.model] if settings.model else shipped_models())
            for name in self.languages(model)
        ]
        if settings.language not in (None, *known):
            raise SettingsError(f"no language is called {settings.language!r}; choose from {', '.join(known)}")
        if settings.preset not in (None, *PRESETS):
            raise SettingsError(f"no preset is called {settings.preset!r}; choose from {', '.join(PRESETS)}")
        if settings.known_text:
            self._editions.path_of(settings.known_text)

    def read(
        self, scan: Scan, settings: Settings, only: Collection[str] | None = None, step: str | None = None
    ) -> None:
        """A new page is segmented too. The lines named in `only` are read even if edited, but never if confirmed."""

        def chosen(old: Line, new: Line) -> Line:
            if only is not None:
                return new if old.id in only and not old.confirmed else old
            return old if is_human(old) else keeping_corrected_words(old, new)

        before, read = self._reading(scan, settings)
        if before and only is not None:  # what the page was warned of still holds for its other lines
            read = replace(read, warning=before.warning or read.warning)
        self._keep(scan, before, read, chosen, "read", step)

    def find_lines(self, scan: Scan, settings: Settings) -> None:
        """Read the page as if it were new."""
        page, revision = self._workspace.load(scan)
        if any(map(is_typed, page.lines)):
            raise SettingsError("This page has lines that were typed or confirmed. Draw those that it lacks instead.")
        read = self._reading(scan, settings, anew=True)[1]
        self._workspace.save(scan, scan.source.named(read), revision, "read")

    def align(self, scan: Scan, settings: Settings, edition: Edition, step: str) -> None:
        """A line that has no part in the edition keeps its reading."""
        before, read = self._reading(scan, settings.model_copy(update={"known_text": None}))
        if before is None:
            self._keep(scan, None, read, lambda _, new: new, "read", None)
            before = self._workspace.load(scan)[0]
        typed = {line.id: replace(line, confirmed=True) for line in before.lines if is_typed(line)}
        with self.activity.working() as stage:
            stage("Finding the page in the edition")
            laid = lay_text(with_lines(read, lambda line: typed.get(line.id, line)), edition, _LEAST_SCORE)
        if laid is None:
            raise unusable(scan.name, "not found in the edition")

        def chosen(old: Line, new: Line) -> Line:
            return (
                old if is_typed(old) else replace(new, warning=None) if new.text else replace(old, problem=new.problem)
            )

        self._keep(scan, before, laid, chosen, "aligned", step)

    def model_for(self, scan: Scan, settings: Settings) -> str:
        recognizer = self._recognizer(settings)
        return recognizer.model_for(recognizer.prepare(scan.source.picture()))

    def _recognizer(self, settings: Settings) -> Recognizer:
        key = settings.model_copy(update={"doubtful": 0.0})
        with self._lock:
            if key not in self._loaded:
                self.check(settings)
                config: list[Setting] = [{"search": {"alternatives": 12}}, *self._config]
                config += [PRESETS[settings.preset]] if settings.preset else []
                config += [] if settings.marks else [{"line": {"marks": False}}]
                recognizer = Recognizer(
                    self.folder_of(settings.model) if settings.model else None,
                    language=settings.language,
                    config=config,
                    known_text=self._editions.path_of(settings.known_text) if settings.known_text else None,
                )
                self._loaded = {key: recognizer}
            return self._loaded[key]

    def _reading(self, scan: Scan, settings: Settings, *, anew: bool = False) -> tuple[Page | None, Page]:
        """The stored page, if it has lines, and a new reading of them."""
        with self.activity.working() as stage:
            stage("Loading the model and the edition" if settings.known_text else "Loading the model")
            recognizer = self._recognizer(settings)
            stage("Downloading the scan" if scan.source.canvas else "Opening the scan")
            before, picture = Page(width=0, height=0) if anew else self._workspace.load(scan)[0], scan.source.picture()
            stage("Finding the ink")
            prepared = recognizer.prepare(picture)
            stage("Finding the lines")
            layout = with_lines(before, _without_old_faults) if before.lines else recognizer.segment(prepared)
            stage("Reading the lines")
            return before if before.lines else None, recognizer.recognize(prepared, layout)

    def _keep(
        self,
        scan: Scan,
        before: Page | None,
        read: Page,
        chosen: Callable[[Line, Line], Line],
        cause: Cause,
        step: str | None,
    ) -> None:
        """The user may have gone on typing meanwhile, and those lines stay."""
        old, new = {line.id: line for line in before.lines} if before else {}, {line.id: line for line in read.lines}
        with self._workspace.lock:
            page, revision = self._workspace.load(scan)
            page = with_lines(page, lambda line: chosen(line, new[line.id]) if old.get(line.id) == line else line)
            page = replace(page, provenance=read.provenance, language=read.language, warning=read.warning)
            self._workspace.save(scan, page if page.lines or before else scan.source.named(read), revision, cause, step)


def _without_old_faults(line: Line) -> Line:
    """A reading keeps the problem of a line that names no method, as the layout's, and PAGE stores no method."""
    return replace(line, problem=None) if not line.text or line.problem == NO_TEXT else line
