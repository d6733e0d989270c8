"""Takes a scan into the folder."""

import re
import uuid
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from mistara.base.errors import InputError, SettingsError, unusable, unwritable
from mistara.base.files import read_bytes, write_whole
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.names import MANIFEST, split_name
from mistara.recognizer.io.page_source import SUFFIXES, page_sources_of
from mistara.web.workspace import Workspace

MOST_BYTES = 1_000_000_000


async def receive(workspace: Workspace, name: str, content: AsyncIterator[bytes], trusted: bool) -> str:
    """Gives the name that it was stored under. Only a `trusted` visitor's manifest may name private addresses."""
    wanted = Path(re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).lstrip(". "))
    if not (manifest := wanted.suffix.lower() == ".json") and wanted.suffix.lower() not in SUFFIXES:
        raise SettingsError(f"{name}: not the name of an image, a PDF or a IIIF manifest")
    draft, size = workspace.root / f".{uuid.uuid4().hex}.part", 0
    most = iiif.MOST_MANIFEST_BYTES if manifest else MOST_BYTES
    try:
        with draft.open("wb") as file:
            async for block in content:
                if (size := size + len(block)) > most:
                    raise HTTPException(413, f"{name}: larger than the limit of {most / 1e6:g} MB")
                file.write(block)
        if manifest:
            data = read_bytes(draft)
            return keep_manifest(workspace, split_name(wanted)[0].name, data if trusted else iiif.as_remote(data, name))
        if iiif.is_json(draft):
            raise unusable(name, "not an image or a PDF")
        try:
            await run_in_threadpool(page_sources_of, draft)
        except InputError as error:
            raise InputError(str(error).replace(str(draft), name)) from error
        return draft.rename(_free_path(workspace, wanted.stem, wanted.suffix)).name
    except OSError as error:
        raise unwritable(name, error) from error
    finally:
        draft.unlink(missing_ok=True)


def keep_manifest(workspace: Workspace, stem: str, content: bytes) -> str:
    iiif.canvases_of(content, stem)
    write_whole(path := _free_path(workspace, stem, MANIFEST), content)
    return path.name


def _free_path(workspace: Workspace, stem: str, ending: str) -> Path:
    """With a name that no other scan or transcription has."""
    taken = {split_name(path)[0].name.casefold() for path in workspace.root.iterdir()}
    stems = (stem[:100] + (f" ({number})" if number > 1 else "") for number in count(1))
    path = workspace.root / (next(each for each in stems if each.casefold() not in taken) + ending)
    if workspace.only:
        workspace.only.append(path)
    return path
