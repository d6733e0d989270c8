"""The one piece of long work that runs for a folder: reading its pages, laying an edition on them, or learning."""

import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from mistara.base.errors import InputError, MistaraError, SettingsError
from mistara.recognizer.editions.edition import read_edition
from mistara.web.background import training
from mistara.web.background.reading import Reader
from mistara.web.correcting.steps import Steps
from mistara.web.storage.history import Cause
from mistara.web.storage.scans import Scan
from mistara.web.storage.settings import Preferences, Settings
from mistara.web.storage.workspace import ConflictError, Workspace

Doing = Literal["reading", "aligning", "learning"]
_PAGES_ASKED = 10  # for the model that they were read with


class JobState(BaseModel):
    doing: Doing | None = None
    progress: float = 0
    message: str = ""
    stage: str = Field(default="", description="What it is waiting for just now.")
    seconds: float = 0
    failed: bool = False
    problems: list[str] = []
    step: str | None = Field(default=None, description="That undoes what it did to pages that had been read.")
    cer_before: float | None = None
    cer_after: float | None = None
    model: str | None = Field(default=None, description="That was learnt, unless it reads worse than the old one.")


class _CancelledError(Exception):
    pass


class Jobs:
    def __init__(self, workspace: Workspace, reader: Reader, steps: Steps, preferences: Preferences) -> None:
        self._workspace, self._reader, self._steps, self._preferences = workspace, reader, steps, preferences
        self._state, self._cancelled, self._starting = JobState(), threading.Event(), threading.Lock()
        self._thread: threading.Thread | None = None
        self._began = 0.0

    @property
    def state(self) -> JobState:
        if self._state.doing and self._thread:
            self._state.stage = self._reader.activity.stages().get(self._thread.ident or 0, "")
            self._state.seconds = round(time.monotonic() - self._began, 1)
        return self._state

    def stages_of_others(self) -> list[str]:
        own = self._thread.ident if self._thread and self._state.doing else None
        return [stage for thread, stage in self._reader.activity.stages().items() if thread != own]

    def cancel(self) -> None:
        self._cancelled.set()
        if self._thread:
            self._thread.join(30)

    def read(self, settings: Settings, again: bool) -> None:
        self._start("reading", settings, lambda: self._read(settings, again))

    def align(self, settings: Settings, edition: Path) -> None:
        self._start("aligning", settings, lambda: self._align(settings, edition))

    def learn(self, settings: Settings, minutes: float, unconfirmed: bool) -> None:
        training.check_possible()
        self._start("learning", settings, lambda: self._learn(settings, minutes, unconfirmed))

    def adapt(self, settings: Settings, minutes: float) -> None:
        training.check_possible()
        self._start("learning", settings, lambda: self._adapt(settings, minutes))

    def _start(self, doing: Doing, settings: Settings, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except _CancelledError:
                state.message = "Cancelled."
            except (MistaraError, OSError) as error:
                state.message, state.failed = self._workspace.shown(error), True
            except Exception as error:
                state.message, state.failed = f"It stopped at a fault in Mistara: {error!r}", True
                raise
            finally:
                state.stage, state.doing = "", None

        self._reader.check(settings)
        with self._starting:
            if self._state.doing:
                raise ConflictError(f"still {self._state.doing}; wait, or cancel it")
            self._cancelled.clear()
            self._state = state = JobState(doing=doing, message="Starting")
            self._began, self._thread = time.monotonic(), threading.Thread(target=run, daemon=True)
            self._thread.start()

    def _stop_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise _CancelledError

    def _open_pages(self, again: bool) -> list[Scan]:
        """Those that have not been read, and with `again`, those that have a line left to confirm."""

        def is_new(scan: Scan) -> bool:
            try:
                return self._workspace.is_new(scan)
            except InputError:
                return True  # reading it reports the cause

        done = ((scan, self._workspace.progress(scan)) for scan in self._workspace.scans.values())
        return [scan for scan, each in done if (again and each and each.confirmed < each.lines) or is_new(scan)]

    def _each_page(
        self, scans: Sequence[Scan], doing: str, what: str, cause: Cause, work: Callable[[Scan, str], None]
    ) -> str:
        """As one step. Gives how many went well, in words."""
        state, failed = self._state, 0
        try:
            with self._steps.taking(what, cause, scans) as step:
                for done, scan in enumerate(scans):
                    self._stop_if_cancelled()
                    state.progress = done / len(scans)
                    state.message = f"{doing} {scan.name}, {done + 1} of {len(scans)}"
                    try:
                        work(scan, step.id)
                    except MistaraError as error:
                        state.problems.append(self._workspace.shown(error))
                        failed += 1
        except _CancelledError:
            state.step = step.id if step.pages else None
            raise
        state.step = step.id if step.pages else None
        return f"{len(scans) - failed} of {len(scans)} pages"

    def _read(self, settings: Settings, again: bool) -> None:
        self._state.doing, scans = "reading", self._open_pages(again)
        helpers = " and ".join(filter(None, (settings.model, settings.known_text)))
        what = f"Read again with {helpers}" if helpers else "Read again"
        done = self._each_page(
            scans, "Reading", what, "read", lambda scan, step: self._reader.read(scan, settings, None, step)
        )
        nothing = "Every line is confirmed." if again else "No page is new. Under Model, all can be read again."
        self._state.message = f"Read {done}." if scans else nothing

    def _align(self, settings: Settings, path: Path) -> None:
        self._state.message = "Opening the edition"
        edition = read_edition(path)
        done = self._each_page(
            self._open_pages(again=True),
            "Laying the edition on",
            f"Laid {path.name} on the scans",
            "aligned",
            lambda scan, step: self._reader.align(scan, settings, edition, step),
        )
        self._state.message = f"Laid the edition on {done}."

    def _learn(self, settings: Settings, minutes: float, unconfirmed: bool) -> None:
        with self._scratch() as scratch:
            self._state.message = "Cutting out the lines to learn from"
            lines = training.write_true_lines(self._workspace, scratch / "lines", unconfirmed, self._state.problems)
            if lines < training.FEWEST_LINES:
                raise SettingsError(f"Confirm at least {training.FEWEST_LINES} lines first. There are {lines}.")
            report = self._train(f"Learning from {lines} lines", scratch, settings, minutes, scratch / "lines")
            self._state.cer_before, self._state.cer_after, worse = training.verdict(report)
            if worse:
                self._state.message = "It read the held-out lines worse, so it was not kept. Confirm more lines."
                return
            self._take_model(scratch, "hand", settings)

    def _adapt(self, settings: Settings, minutes: float) -> None:
        if not self._workspace.scans:
            raise SettingsError("The folder has no pages to learn from.")
        with self._scratch() as scratch:
            scans = list(self._workspace.scans.values())
            chosen = scans[:: len(scans) // 100 + 1]
            for number, scan in enumerate(chosen):
                self._stop_if_cancelled()
                self._state.message = f"Gathering page {number + 1} of {len(chosen)} to learn from"
                training.write_page(self._workspace, scan, scratch / "pages" / f"{number}.png", self._state.problems)
            self._train("The volume is teaching itself", scratch, settings, minutes, scratch / "pages", "-c", "volume")
            self._take_model(scratch, "volume", settings)

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        shutil.rmtree(scratch := self._workspace.own / "learning", ignore_errors=True)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _train(self, message: str, scratch: Path, settings: Settings, minutes: float, *data: object) -> str:
        state, start = self._state, self._reader.folder_of(settings.model or self._usual_model(settings))
        if training.lacks_pytorch() and (installer := training.installer()):
            state.message = "Downloading PyTorch, which is needed once and takes a few minutes"
            training.run(installer, scratch / "log", self._cancelled, lambda: None)
            self._stop_if_cancelled()
        state.message, began = message, time.monotonic()

        def tick() -> None:
            state.progress = min((time.monotonic() - began) / (60 * minutes + 15), 0.99)

        command = training.train_command(*data, "-o", scratch / "model", "--from", start, "--minutes", minutes)
        report = training.run(command, scratch / "log", self._cancelled, tick)
        self._stop_if_cancelled()
        return report

    def _usual_model(self, settings: Settings) -> str:
        """The one that the scripts of a few pages choose."""
        scans = self._workspace.transcribed() or list(self._workspace.scans.values())[:1]
        scans.sort(key=lambda scan: -sum(map(training.is_true, self._workspace.texts(scan))))
        origins = [self._workspace.load(scan)[0].provenance for scan in scans[:_PAGES_ASKED]]
        names = Counter(each.model for each in origins if each and each.model in self._reader.models())
        return names.most_common(1)[0][0] if names else self._reader.model_for(scans[0], settings)

    def _take_model(self, scratch: Path, stem: str, settings: Settings) -> None:
        """It becomes the folder's model, and reads all lines that nobody has touched."""
        hands = self._reader.hands
        name = next(name for number in count(1) if not (hands / (name := f"{stem}-{number}")).exists())
        hands.mkdir(exist_ok=True)
        (scratch / "model").rename(hands / name)
        language = settings.language if settings.language in self._reader.languages(name) else None
        self._state.model = name
        self._read(self._preferences.change(model=name, language=language), again=True)
