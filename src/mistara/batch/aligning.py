"""What `mistara align` does with one page."""

import functools
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_bytes
from mistara.batch.tasks import Result, Task, mean_confidence, page_image
from mistara.recognizer.document import ALIGNED
from mistara.recognizer.editions.aligning import lay_text
from mistara.recognizer.editions.edition import Edition, read_edition
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.names import PAGE, split_name
from mistara.recognizer.io.page_source import PageSource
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

    def __call__(self, recognizer: "Recognizer", page_source: PageSource, name: Path) -> Result:
        prepared = recognizer.prepare(page_source.picture())
        layout = self.layouts.of(page_source, name) if self.layouts else recognizer.segment(prepared)
        read = page_source.named(recognizer.recognize(prepared, layout))
        if not read.text:
            raise unusable(page_source.path, "no writing was found on it")
        if (page := lay_text(read, _edition(self.text, self.text_digest), self.least_score)) is None:
            raise unusable(
                page_source.path, f"its text was not found in {self.text}, or the model cannot read it at all"
            )
        return Result(
            render(Volume([page]), self.formats, [""]) | self._scan(page_source, name), confidence=mean_confidence(page)
        )

    def _scan(self, page_source: PageSource, name: Path) -> dict[str, bytes]:
        """A copy, since training looks for it beside the PAGE file."""
        if (self.output / name).parent.resolve() == page_source.path.parent.resolve():
            return {}
        return (
            page_image(page_source, True)
            if page_source.source
            else {page_source.path.suffix: read_bytes(page_source.path)}
        )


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
