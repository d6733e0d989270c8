"""The folder: its pages, its settings, and what is added to it."""

import contextlib
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request
from pydantic import BaseModel, Field

from mistara.base.errors import MistaraError
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.writers import FORMATS
from mistara.web.background import training
from mistara.web.background.reading import PRESETS
from mistara.web.routes.given import InFolder, Served
from mistara.web.storage import uploads
from mistara.web.storage.settings import Place, Settings

router = APIRouter()


class Entry(BaseModel):
    id: str
    name: str
    label: str | None
    lines: int | None = Field(description="Null for a page that has not been read.")
    confirmed: int
    warned: bool


class Folder(BaseModel):
    name: str
    pages: list[Entry]
    problems: list[str]
    models: list[str]
    languages: dict[str, list[str]] = Field(description="Of each model.")
    presets: list[str]
    editions: list[str]
    formats: list[str]
    upload_limit: int
    learning_needs: str | None = Field(description="What is still to be installed for learning.")
    settings: Settings
    place: Place


@router.get("/folder")
def folder(folder: InFolder, scan: bool = False) -> Folder:
    """The pages with their progress, and where the user stopped. With `scan`, new files are looked for."""
    workspace, entries, languages = folder.workspace, [], {}
    if scan:
        workspace.refresh()
    for each in workspace.scans.values():
        lines, confirmed, warned = workspace.progress(each) or (None, 0, False)
        entries.append(
            Entry(id=each.id, name=each.name, label=each.source.label, lines=lines, confirmed=confirmed, warned=warned)
        )
    for model in (models := list(folder.reader.models())):
        with contextlib.suppress(MistaraError):  # a damaged model is reported when it is chosen
            languages[model] = folder.reader.languages(model)
    return Folder(
        name=workspace.root.name,
        pages=entries,
        problems=workspace.problems,
        models=models,
        languages=languages,
        presets=list(PRESETS),
        editions=folder.editions.names(),
        formats=list(FORMATS),
        upload_limit=uploads.MOST_BYTES,
        learning_needs=training.needs(),
        settings=folder.preferences.settings(),
        place=folder.preferences.place(),
    )


@router.put("/place", status_code=204)
def keep_place(folder: InFolder, place: Place) -> None:
    """Remember the page and line for the next visit."""
    folder.preferences.keep_place(place)


@router.patch("/settings")
def change_settings(folder: InFolder, settings: Settings) -> Settings:
    """Change the settings that are given, and keep the others."""
    changes = settings.model_dump(exclude_unset=True)
    if changes.keys() - {"doubtful"}:
        folder.reader.check(folder.preferences.settings().model_copy(update=changes))
    return folder.preferences.change(**changes)


@router.get("/folders")
def folders(served: Served, within: str = "") -> list[str]:
    """The folders directly under one. Each is a value for `within`, which every route takes."""
    if (found := served.folders(within)) is None:
        raise HTTPException(404, "no such folder")
    return found


@router.post("/files", status_code=201)
async def upload(served: Served, folder: InFolder, request: Request, name: str) -> str:
    """Store the request's body as a scan or a IIIF manifest, or unpack it as a ZIP. Answers the name that it got."""
    workspace, most = folder.workspace, uploads.limit_for(name)
    return await uploads.receive(
        workspace, name, request.stream(), most, lambda draft: uploads.keep_pages(workspace, draft, served.trusted)
    )


@router.post("/manifests", status_code=201)
def add_manifest(served: Served, folder: InFolder, url: Annotated[str, Body(embed=True, max_length=2000)]) -> str:
    """Store the IIIF manifest at a URL. Its images are downloaded as they are needed. Answers the name that it got."""
    content = iiif.fetch_manifest(url.strip(), trusted=served.trusted)
    return uploads.keep_manifest(folder.workspace, iiif.url_parts(url.strip())[-1], content)


@router.post("/editions", status_code=201)
async def add_edition(folder: InFolder, request: Request, name: str) -> str:
    """Store the request's body as an edition: plain text, DOCX, TEI or mARkdown. Answers the name that it got."""
    most = uploads.MOST_EDITION_BYTES
    return await uploads.receive(folder.workspace, name, request.stream(), most, folder.editions.add)
