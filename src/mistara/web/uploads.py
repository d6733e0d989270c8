"""Takes a scan into the folder."""

import re
import uuid
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from mistara.base.errors import InputError, SettingsError
from mistara.recognizer.formats.leaves import SUFFIXES, leaves_of
from mistara.web.workspace import Workspace

MOST_BYTES = 1_000_000_000


async def receive(workspace: Workspace, name: str, content: AsyncIterator[bytes]) -> str:
    """Gives the name that it was stored under, which is never that of another scan or transcription."""
    wanted = Path(re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).lstrip(". "))
    if wanted.suffix.lower() not in SUFFIXES:
        raise SettingsError(f"{name}: not the name of an image or a PDF")
    draft, size = workspace.root / f".{uuid.uuid4().hex}.part", 0
    try:
        with draft.open("wb") as file:
            async for block in content:
                if (size := size + len(block)) > MOST_BYTES:
                    raise HTTPException(413, f"{name}: larger than the limit of {MOST_BYTES / 1e6:g} MB")
                file.write(block)
        try:
            await run_in_threadpool(leaves_of, draft)
        except InputError as error:
            raise InputError(str(error).replace(str(draft), name)) from error
        taken = {path.name.casefold().removesuffix(".page.xml") for path in workspace.root.iterdir()}
        taken |= {Path(each).stem for each in taken}
        stems = (wanted.stem[:100] + (f" ({number})" if number > 1 else "") for number in count(1))
        stored = draft.rename(workspace.root / (next(s for s in stems if s.casefold() not in taken) + wanted.suffix))
    finally:
        draft.unlink(missing_ok=True)
    return stored.name
