"""Takes what a visitor sends into the folder."""

import re
import shutil
import uuid
from collections.abc import AsyncIterator, Callable
from itertools import count
from pathlib import Path

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from mistara.base.errors import InputError, SettingsError, unusable, unwritable
from mistara.base.files import files_under, read_bytes, write_whole
from mistara.recognizer.io.archive import is_archive, unpack
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.names import MANIFEST, split_name
from mistara.recognizer.io.page_source import SUFFIXES, page_sources_of
from mistara.web.storage.workspace import Workspace

MOST_BYTES = 1_000_000_000
MOST_EDITION_BYTES = 100_000_000


async def receive(
    workspace: Workspace, name: str, content: AsyncIterator[bytes], most: int, keep: Callable[[Path], str]
) -> str:
    """Write the content to a hidden draft with a safe form of its name, for `keep` to check and move."""
    wanted = Path(re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).lstrip(". ") or "file")
    scratch, size = workspace.root / f".{uuid.uuid4().hex}.part", 0
    draft = scratch / (wanted.stem[:100] + wanted.suffix[:20])
    try:
        scratch.mkdir()
        with draft.open("wb") as file:
            async for block in content:
                if (size := size + len(block)) > most:
                    raise HTTPException(413, f"{name}: larger than the limit of {most / 1e6:g} MB")
                file.write(block)
        return await run_in_threadpool(keep, draft)
    except InputError as error:
        raise InputError(str(error).replace(str(scratch / "x")[:-1], "")) from error
    except OSError as error:
        raise unwritable(name, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def limit_for(name: str) -> int:
    """In bytes. It refuses a name that no pages have, before anything is received."""
    if (ending := Path(name).suffix.lower()) not in {*SUFFIXES, ".json", ".zip"}:
        hint = "; scans with their XML come as a ZIP" if ending == ".xml" else ""
        raise SettingsError(f"{name}: not the name of an image, a PDF, a ZIP or a IIIF manifest{hint}")
    return iiif.MOST_MANIFEST_BYTES if ending == ".json" else MOST_BYTES


def keep_pages(workspace: Workspace, draft: Path, trusted: bool) -> str:
    """Gives the name that it was stored under. Only a `trusted` visitor's manifest may name private addresses."""
    if draft.suffix.lower() == ".json":
        data = read_bytes(draft)
        return keep_manifest(
            workspace, split_name(draft)[0].name, data if trusted else iiif.as_remote(data, draft.name)
        )
    if is_archive(draft):
        return _keep_archive(workspace, draft, trusted)
    if iiif.is_json(draft):
        raise unusable(draft, "not an image or a PDF")
    page_sources_of(draft)
    with workspace.lock:
        return draft.rename(_free_path(workspace, draft.stem, draft.suffix)).name


def keep_manifest(workspace: Workspace, stem: str, content: bytes) -> str:
    iiif.canvases_of(content, stem)
    with workspace.lock:
        write_whole(path := _free_path(workspace, stem, MANIFEST), content)
    return path.name


def _keep_archive(workspace: Workspace, draft: Path, trusted: bool) -> str:
    """As a folder of its name."""
    unpack(draft, folder := draft.with_name(".unpacked"))
    files = files_under(folder)
    for file in files if not trusted else ():
        if file.suffix.lower() != ".json" and iiif.is_json(file):
            file.unlink()  # it would be opened as a manifest
        elif iiif.is_manifest(file):
            write_whole(file, iiif.as_remote(read_bytes(file), file.name))
    if not any(file.suffix.lower() in {*SUFFIXES, ".xml", ".json"} for file in files):
        raise unusable(draft, "holds no scans, ALTO or PAGE")
    with workspace.lock:
        return folder.rename(_free_path(workspace, draft.stem, "")).name


def _free_path(workspace: Workspace, stem: str, ending: str) -> Path:
    """With a name that no other scan or transcription has."""
    taken = {each.name.casefold() for path in workspace.root.iterdir() for each in (path, split_name(path)[0])}
    stems = (stem[:100] + (f" ({number})" if number > 1 else "") for number in count(1))
    path = workspace.root / (next(each for each in stems if each.casefold() not in taken) + ending)
    if workspace.only:
        workspace.only.append(path)
    return path
