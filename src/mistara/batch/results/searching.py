"""Searches a folder of transcriptions, and ranks what it finds."""

from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.batch.results.transcripts import Transcript, transcripts
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.document import Outline
from mistara.recognizer.finding import Kind, Query, Searchable
from mistara.recognizer.io.words import bounds


@dataclass(frozen=True, slots=True)
class Found:
    score: float
    kind: Kind
    source: Transcript
    """Its page is without lines, so that memory does not grow with the pages searched."""
    line: int
    """From 1."""
    line_id: str
    read: str
    text: str
    box: tuple[int, int, int, int] | None

    @property
    def place(self) -> str:
        page = self.source.page.label or self.source.number
        return f"{self.source.path}{f', page {page}' if page else ''}, line {self.line}"


def search_folder(root: Path, query: Query) -> tuple[list[Found], list[InputError]]:
    """The best hits come first, and equal ones in the order of the pages."""
    found, errors, any_text = [], [], False
    for each in transcripts(Collection(root)):
        if isinstance(each, InputError):
            errors.append(each)
            continue
        lines, source = each.page.lines, replace(each, page=replace(each.page, regions=()))
        any_text = any_text or any(line.text for line in lines)
        for hit in query.hits(Searchable(each.page)):
            points: Outline = tuple(point for word in hit.words for point in word.outline)
            line, read = lines[hit.line], " ".join(word.text for word in hit.words)
            box = bounds(points) if points else None
            found.append(Found(hit.score, hit.kind, source, hit.line + 1, line.id, read, line.text, box))
    if not (any_text or errors):
        errors.append(
            unusable(root, "holds no transcription; make them with `mistara transcribe SCANS -o DIR -f page`")
        )
    return sorted(found, key=lambda each: -each.score), errors
