"""The text of all pages: searching, replacing, undoing, what to correct next, and export."""

from datetime import datetime
from itertools import islice
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Body, HTTPException, Query, Response
from pydantic import BaseModel

from mistara.recognizer.io.volume import Style
from mistara.web.correcting import replacing
from mistara.web.correcting.export import export
from mistara.web.correcting.queue import queue
from mistara.web.correcting.replacing import Change, Changed, Hit, Match
from mistara.web.correcting.steps import Undone
from mistara.web.routes.given import InFolder

router = APIRouter()
_MOST_HITS = 500


class StepEntry(BaseModel):
    id: str
    time: datetime
    what: str
    pages: int
    undone: bool


@router.get("/search")
def search(folder: InFolder, text: Annotated[str, Query(min_length=1)]) -> list[Hit]:
    """The first 500 lines that hold the text, with or without vowel marks if it has none."""
    return list(islice(replacing.search(folder.workspace, text), _MOST_HITS))


@router.get("/places")
def places(
    folder: InFolder,
    old: Annotated[str, Query(min_length=1, max_length=200)],
    new: Annotated[str | None, Query(max_length=200)] = None,
    whole_words: bool = False,
    ignore_marks: bool = False,
) -> list[Match]:
    """Each place that holds `old`, and what `new` would make of it. Nothing is changed."""
    found = replacing.matches(folder.workspace, old, new, whole_words=whole_words, ignore_marks=ignore_marks)
    return replacing.listed(found)


@router.post("/replace")
def replace(
    folder: InFolder, old: Annotated[str, Body(min_length=1)], new: Annotated[str, Body(max_length=10_000)]
) -> int:
    """Replace in every line of the folder, as one step. Answers the number of places."""
    changes = [Change(**dict(match)) for match in replacing.matches(folder.workspace, old, new)]
    return replacing.apply(folder.workspace, folder.steps, f"Replaced “{old}” with “{new}”", changes).changed


@router.post("/steps")
def change_places(
    folder: InFolder,
    what: Annotated[str, Body(max_length=1000, description="For the list of steps.")],
    places: Annotated[list[Change], Body(max_length=replacing.MOST_PLACES)],
) -> Changed:
    """Change these places, as one step."""
    return replacing.apply(folder.workspace, folder.steps, what, places)


@router.get("/steps")
def steps(folder: InFolder) -> list[StepEntry]:
    """The changes that were made to many pages at once, latest first."""
    return [StepEntry.model_validate(dict(step) | {"pages": len(step.pages)}) for step in folder.steps.all()]


@router.post("/steps/{step}/undo")
def undo(folder: InFolder, step: str) -> Undone:
    """Take a step back, and keep the work that has been done since."""
    if not (found := [each for each in folder.steps.all() if each.id == step]):
        raise HTTPException(404, "no such step")
    return folder.steps.undo(found[0])


@router.get("/queue")
def lines_to_correct(folder: InFolder, count: Annotated[int, Query(ge=1, le=_MOST_HITS)] = 30) -> list[Hit]:
    """The lines whose correction would teach the model most, best first."""
    return queue(folder.workspace, count)


@router.get("/export", response_class=Response)
def download(
    folder: InFolder, format: str, main_text: bool = False, doubtful: bool = False, first_folio: str | None = None
) -> Response:
    """All pages that have been read, as one file."""
    style = Style(main_text, folder.preferences.settings().doubtful * doubtful, True)
    name, content = export(folder.workspace, format, style, first_folio)
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}"}
    return Response(content, headers=headers, media_type="application/octet-stream")
