"""One page: its lines, its images and its history."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Response
from pydantic import BaseModel

from mistara.recognizer.document import Line
from mistara.web.correcting.edits import PageEdit, edited, is_typing
from mistara.web.correcting.misreadings import Misreading, misreadings
from mistara.web.correcting.view import PageView, view_of
from mistara.web.routes.given import Doubtful, InFolder, Model, OnPage, settings_with
from mistara.web.storage.history import Cause, State

router = APIRouter(prefix="/pages/{page}")


class StateEntry(BaseModel):
    number: int
    time: datetime
    cause: Cause


def _line(folder: InFolder, scan: OnPage, line: str) -> Line:
    if (found := folder.workspace.line(scan, line)) is None:
        raise HTTPException(404, "no such line")
    return found


def _state(folder: InFolder, scan: OnPage, number: int) -> State:
    if not (found := [state for state in folder.workspace.history(scan).states() if state.number == number]):
        raise HTTPException(404, "no such state")
    return found[0]


OnLine = Annotated[Line, Depends(_line)]
InState = Annotated[State, Depends(_state)]


@router.get("")
def get_page(folder: InFolder, scan: OnPage, doubtful: Doubtful) -> PageView:
    """A page's lines, and the revision that an edit must name."""
    return view_of(*folder.workspace.load(scan), doubtful)


@router.put("")
def put_page(folder: InFolder, scan: OnPage, edit: PageEdit, doubtful: Doubtful) -> PageView:
    """Save all of a page's lines."""
    workspace = folder.workspace
    page = edited(stored := workspace.load(scan)[0], edit.lines, workspace.before_typing(scan))
    typing = is_typing(stored, page)
    return view_of(page, workspace.save(scan, page, edit.revision, "corrected", typing=typing), doubtful)


@router.post("/read")
def read_lines(
    folder: InFolder,
    scan: OnPage,
    doubtful: Doubtful,
    model: Model = None,
    lines: Annotated[list[str] | None, Body()] = None,
) -> PageView:
    """Read these lines again, or else all that nobody has edited. A confirmed line is never replaced."""
    folder.reader.read(scan, settings_with(folder, model), lines)
    return view_of(*folder.workspace.load(scan), doubtful)


@router.post("/find-lines")
def find_lines(folder: InFolder, scan: OnPage, doubtful: Doubtful) -> PageView:
    """Find the page's lines anew, and read them. It is refused if any line was typed or confirmed."""
    folder.reader.find_lines(scan, folder.preferences.settings())
    return view_of(*folder.workspace.load(scan), doubtful)


@router.get("/misreadings")
def same_misreadings(folder: InFolder, scan: OnPage, line: OnLine) -> list[Misreading]:
    """For each word that was corrected in a line, the places in the folder that may need the same correction."""
    return misreadings(folder.workspace, scan, line)


@router.get("/states")
def states(folder: InFolder, scan: OnPage) -> list[StateEntry]:
    """The states that the page has been saved in, latest first."""
    found = reversed(folder.workspace.history(scan).states())
    return [StateEntry(number=state.number, time=state.time, cause=state.cause) for state in found]


@router.get("/states/{number}")
def get_state(folder: InFolder, scan: OnPage, state: InState, doubtful: Doubtful) -> PageView:
    """The page as it was then."""
    return view_of(folder.workspace.load_state(scan, state), state.revision, doubtful)


@router.post("/states/{number}")
def restore(
    folder: InFolder, scan: OnPage, state: InState, revision: Annotated[str, Body(embed=True)], doubtful: Doubtful
) -> PageView:
    """Go back to that state from this revision, which stays in the history."""
    page = folder.workspace.load_state(scan, state)
    return view_of(page, folder.workspace.save(scan, page, revision, "restored"), doubtful)


@router.get("/image", response_class=Response)
def page_image(folder: InFolder, scan: OnPage) -> Response:
    """The scan as JPEG."""
    return Response(folder.workspace.pictures.page(scan.source), media_type="image/jpeg")


@router.get("/line-image", response_class=Response)
def line_image(folder: InFolder, scan: OnPage, line: OnLine) -> Response:
    """A straightened line as JPEG."""
    return Response(folder.workspace.pictures.line(scan.source, line), media_type="image/jpeg")


@router.get("/word-image", response_class=Response)
def word_image(
    folder: InFolder,
    scan: OnPage,
    outline: Annotated[str, Query(pattern=r"^-?\d{1,6},-?\d{1,6}(,-?\d{1,6},-?\d{1,6})*$", description="x,y,x,y…")],
) -> Response:
    """The box round an outline as JPEG."""
    numbers = list(map(int, outline.split(",")))
    points = tuple(zip(numbers[::2], numbers[1::2], strict=True))
    return Response(folder.workspace.pictures.word(scan.source, points), media_type="image/jpeg")
