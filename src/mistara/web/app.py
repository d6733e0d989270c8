"""The routes. /openapi.json describes them."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import islice
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Body, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from mistara.base.errors import MistaraError
from mistara.base.files import read_text, write_whole
from mistara.base.version import VERSION
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.volume import Style
from mistara.recognizer.io.writers import FORMATS
from mistara.web import uploads, volume
from mistara.web.edits import DOUBTFUL, PageEdit, PageView, edited, view_of
from mistara.web.folders import OpenFolder, OpenFolders
from mistara.web.guard import guard
from mistara.web.jobs import JobState
from mistara.web.workspace import ConflictError, Sheet

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MOST_HITS = 500
api = APIRouter(prefix="/api")


def _open_folders(request: Request) -> OpenFolders:
    return request.app.state.open_folders


AllFolders = Annotated[OpenFolders, Depends(_open_folders)]


def _open_folder(
    open_folders: AllFolders, within: Annotated[str, Query(description="A folder under the one that is served.")] = ""
) -> OpenFolder:
    if (opened := open_folders.within(within)) is None:
        raise HTTPException(404, "no such folder")
    return opened


InFolder = Annotated[OpenFolder, Depends(_open_folder)]


def _sheet(page: str, opened: InFolder) -> Sheet:
    if page not in opened.workspace.sheets:
        raise HTTPException(404, "no such page")
    return opened.workspace.sheets[page]


OnSheet = Annotated[Sheet, Depends(_sheet)]


class Place(BaseModel):
    format_version: int = 1
    page: str | None = Field(default=None, max_length=200)
    line: str | None = Field(default=None, max_length=200)
    model: str = Field(default="arabic", max_length=200)


class Entry(BaseModel):
    id: str
    name: str
    label: str | None
    lines: int | None = Field(description="Null for a page that has not been read.")
    confirmed: int


class Folder(BaseModel):
    name: str
    pages: list[Entry]
    problems: list[str]
    models: list[str]
    formats: list[str]
    upload_limit: int
    place: Place


@api.get("/folder")
def folder(opened: InFolder, scan: bool = False) -> Folder:
    """The pages with their progress, and where the user stopped. With `scan`, new files are looked for."""
    workspace, entries = opened.workspace, []
    if scan:
        workspace.scan()
    for sheet in workspace.sheets.values():
        lines, confirmed = workspace.progress(sheet) or (None, 0)
        entries.append(
            Entry(id=sheet.id, name=sheet.name, label=sheet.page_source.label, lines=lines, confirmed=confirmed)
        )
    try:
        place = Place(**json.loads(read_text(opened.place_file)))
    except (MistaraError, ValueError, TypeError):
        place = Place()  # a first visit
    return Folder(
        name=workspace.root.name,
        pages=entries,
        problems=workspace.problems,
        models=list(opened.reader.models()),
        formats=list(FORMATS),
        upload_limit=uploads.MOST_BYTES,
        place=place,
    )


@api.put("/place", status_code=204)
def keep_place(opened: InFolder, place: Place) -> None:
    """Remember the page, line and model for the next visit."""
    write_whole(opened.place_file, place.model_dump_json())


@api.get("/folders")
def folders(open_folders: AllFolders, within: str = "") -> list[str]:
    """The folders directly under one. Each is a value for `within`, which every route takes."""
    if (found := open_folders.folders(within)) is None:
        raise HTTPException(404, "no such folder")
    return found


@api.post("/files", status_code=201)
async def upload(open_folders: AllFolders, opened: InFolder, request: Request, name: str) -> str:
    """Store the request's body as a scan or a IIIF manifest. Answers the name that it got."""
    return await uploads.receive(opened.workspace, name, request.stream(), open_folders.trusted)


@api.post("/manifests", status_code=201)
def add_manifest(
    open_folders: AllFolders, opened: InFolder, url: Annotated[str, Body(embed=True, max_length=2000)]
) -> str:
    """Store the IIIF manifest at a URL. Its images are downloaded as they are needed. Answers the name that it got."""
    content = iiif.fetch_manifest(url.strip(), trusted=open_folders.trusted)
    return uploads.keep_manifest(opened.workspace, iiif.url_parts(url.strip())[-1], content)


@api.get("/pages/{page}")
def get_page(opened: InFolder, sheet: OnSheet) -> PageView:
    """A page's lines, and the revision that an edit must name."""
    return view_of(*opened.workspace.load(sheet))


@api.put("/pages/{page}")
def put_page(opened: InFolder, sheet: OnSheet, edit: PageEdit) -> PageView:
    """Save all of a page's lines."""
    page = edited(opened.workspace.load(sheet)[0], edit.lines)
    return view_of(page, opened.workspace.save(sheet, page, edit.revision))


@api.post("/pages/{page}/read")
def read_lines(
    opened: InFolder, sheet: OnSheet, model: Annotated[str, Body()], lines: Annotated[list[str] | None, Body()] = None
) -> PageView:
    """Read these lines again, or else all that nobody has edited. A confirmed line is never replaced."""
    opened.reader.read(sheet, model, lines)
    return view_of(*opened.workspace.load(sheet))


@api.get("/pages/{page}/image", response_class=Response)
def page_image(opened: InFolder, sheet: OnSheet) -> Response:
    """The scan as JPEG."""
    return Response(opened.workspace.pictures.page(sheet.page_source), media_type="image/jpeg")


@api.get("/pages/{page}/line-image", response_class=Response)
def line_image(opened: InFolder, sheet: OnSheet, line: str) -> Response:
    """A straightened line as JPEG."""
    if (found := opened.workspace.line(sheet, line)) is None:
        raise HTTPException(404, "no such line")
    return Response(opened.workspace.pictures.line(sheet.page_source, found), media_type="image/jpeg")


@api.get("/job")
def job(opened: InFolder) -> JobState:
    """What runs in the background, or how it ended."""
    return opened.jobs.state


@api.delete("/job")
def cancel(opened: InFolder) -> JobState:
    """Stop what runs. Finished pages stay."""
    opened.jobs.cancel()
    return opened.jobs.state


@api.post("/job/read", status_code=202)
def read_folder(opened: InFolder, model: Annotated[str, Body(embed=True)]) -> JobState:
    """Read every page that has not been read."""
    opened.jobs.read([s for s in opened.workspace.sheets.values() if opened.workspace.progress(s) is None], model)
    return opened.jobs.state


@api.post("/job/learn", status_code=202)
def learn(
    opened: InFolder, model: Annotated[str, Body()], minutes: Annotated[float, Body(gt=0, le=600)] = 5
) -> JobState:
    """Train on the confirmed lines. If that helps, keep the model and read the unedited lines again."""
    opened.jobs.learn(model, minutes)
    return opened.jobs.state


@api.get("/search")
def search(opened: InFolder, text: Annotated[str, Query(min_length=1)]) -> list[volume.Hit]:
    """The first 500 lines that hold the text."""
    return list(islice(volume.search(opened.workspace, text), _MOST_HITS))


@api.post("/replace")
def replace(opened: InFolder, old: Annotated[str, Body(min_length=1)], new: Annotated[str, Body()]) -> int:
    """Replace in every line of the folder. Answers the number of places."""
    return volume.replace_everywhere(opened.workspace, old, new)


@api.get("/export", response_class=Response)
def export(
    opened: InFolder, format: str, main_text: bool = False, doubtful: bool = False, first_folio: str | None = None
) -> Response:
    """All pages that have been read, as one file."""
    name, content = volume.export(opened.workspace, format, Style(main_text, DOUBTFUL * doubtful, True), first_folio)
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def create_app(root: Path, token: str | None = None, config: tuple[str, ...] = ()) -> FastAPI:
    open_folders = OpenFolders(root, config, trusted=not token)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        open_folders.close()

    # FastAPI's own pages of documentation load scripts from the network.
    app = FastAPI(title="Mistara", version=VERSION, docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.open_folders = open_folders
    app.middleware("http")(guard(token))
    app.include_router(api)

    @app.exception_handler(MistaraError)
    def refuse(_: Request, error: MistaraError) -> Response:
        return JSONResponse(
            {"detail": open_folders.top.workspace.shown(error)}, 409 if isinstance(error, ConflictError) else 400
        )

    @app.get("/", include_in_schema=False)
    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str = "index.html") -> Response:
        if (path := next((path for path in _STATIC.iterdir() if path.name == name), None)) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    return app
