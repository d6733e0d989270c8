"""What `mistara align` does with one page."""

import functools
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_bytes
from mistara.batch.tasks import Job, Result, Task, mean_confidence, page_image
from mistara.recognizer.document import ALIGNED
from mistara.recognizer.editions.aligning import lay_text
from mistara.recognizer.editions.edition import Edition, read_edition
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.names import PAGE, split_name
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import render

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer


@dataclass(frozen=True, slots=True, kw_only=True)
class Align(Task):
    text: Path
    text_digest: str
    """A changed text makes finished pages unfinished."""
    output: Path
    least_score: float

    def __call__(self, recognizer: "Recognizer", job: Job) -> Result:
        if not (read := job.read(recognizer)).text:
            raise unusable(job.scan.path, "no writing was found on it")
        if (page := lay_text(read, _edition(self.text, self.text_digest), self.least_score)) is None:
            raise unusable(job.scan.path, f"its text was not found in {self.text}, or the model cannot read it at all")
        files, scan = render(Volume([page]), self.formats, [""]), job.scan
        if (self.output / job.name).parent.resolve() != scan.path.parent.resolve():  # training looks for it there
            files |= page_image(scan, True) if scan.source else {scan.path.suffix: read_bytes(scan.path)}
        return Result(files, confidence=mean_confidence(page))


@functools.lru_cache(1)
def _edition(path: Path, _digest: str) -> Edition:
    return read_edition(path)


def count_lines(folder: Path) -> Counter[str]:
    """The lines of a folder's aligned pages: "good", "doubtful", and "empty" for those without text."""
    counts = Counter[str]()
    for path in (file for file in files_under(folder) if split_name(file)[1] == PAGE):
        try:
            lines = read_layout(path).lines
        except InputError:
            continue  # not one of ours
        if any(line.method == ALIGNED for line in lines):
            counts.update("empty" if not line.text else "doubtful" if line.problem else "good" for line in lines)
    return counts
