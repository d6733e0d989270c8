"""What a request names: the folder, the page, and how to read or show it."""

from typing import Annotated

from fastapi import Body, Depends, HTTPException, Query, Request

from mistara.web.folders import OpenFolder, OpenFolders
from mistara.web.storage.scans import Scan
from mistara.web.storage.settings import Settings


def _served(request: Request) -> OpenFolders:
    return request.app.state.open_folders


Served = Annotated[OpenFolders, Depends(_served)]


def _folder(
    served: Served, within: Annotated[str, Query(description="A folder under the one that is served.")] = ""
) -> OpenFolder:
    if (folder := served.within(within)) is None:
        raise HTTPException(404, "no such folder")
    return folder


InFolder = Annotated[OpenFolder, Depends(_folder)]


def _scan(page: str, folder: InFolder) -> Scan:
    if page not in folder.workspace.scans:
        raise HTTPException(404, "no such page")
    return folder.workspace.scans[page]


OnPage = Annotated[Scan, Depends(_scan)]


def _doubtful(
    folder: InFolder,
    doubtful: Annotated[float | None, Query(ge=0, le=1, description="In place of the folder's setting.")] = None,
) -> float:
    return folder.preferences.settings().doubtful if doubtful is None else doubtful


Doubtful = Annotated[float, Depends(_doubtful)]
Model = Annotated[str | None, Body(embed=True, description="In place of the folder's model.")]


def settings_with(folder: OpenFolder, model: str | None) -> Settings:
    settings = folder.preferences.settings()
    return (
        settings if model in (None, settings.model) else settings.model_copy(update={"model": model, "language": None})
    )
