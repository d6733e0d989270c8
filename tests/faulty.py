"""A task that fails as a page's name says, and a model that notes each loading. Workers import them from here."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from mistara.batch.driver import Batch, run_batch
from mistara.batch.output.journal import Journal
from mistara.batch.setup import Setup
from mistara.batch.tasks import Result, Task


@dataclass(frozen=True)
class Noted(Setup):
    notes: str = ""

    def recognizer(self):
        (Path(self.notes) / f"loaded-{os.getpid()}-{os.getppid()}").touch(exist_ok=False)


@dataclass(frozen=True, kw_only=True)
class Faulty(Task):
    pause: float = 0

    def __call__(self, recognizer, job):
        name = job.name
        again = job.scan.path.with_suffix(".tried")
        if name.name == "once" and not again.exists():
            again.touch()
            os._exit(9)
        if name.name == "dies":
            os._exit(9)
        if name.name == "raises":
            raise IndexError
        time.sleep(60 if name.name == "hangs" else self.pause)
        return Result({".txt": name.name.encode()})


def steps(folder, names, pause=0, **settings):
    """Starts a batch over new pages of these names. Its log is `log` in the folder."""
    (folder / "in").mkdir(exist_ok=True)
    for name in names:
        Image.new("L", (1, 1)).save(folder / "in" / f"{name}.png")
    task, setup = Faulty(pause=pause), Noted(notes=str(folder))
    batch = Batch(task=task, setup=setup, inputs=[str(folder / "in")], **{"output": folder / "out"} | settings)
    return run_batch(batch, Journal(folder / "log"))


def done(folder):
    return {path.stem for path in (folder / "out").glob("*.txt") if path.read_text() == path.stem}
