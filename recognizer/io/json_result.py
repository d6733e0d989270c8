"""Mistara's own result format: the whole document as versioned JSON. See docs/formats.md."""

import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mistara.base.errors import SettingsError, unusable
from mistara.base.files import read_bytes
from mistara.base.settings import build
from mistara.recognizer.document import Page

FORMAT, FORMAT_VERSION = "mistara-result", 1
_RARE = ("original", "running", "foreign_script")  # fields that are left out where they are None


def write_json(pages: Iterable[Page]) -> bytes:
    """A page at a time, so that a volume takes no more memory than its file."""
    buffer = io.BytesIO()
    buffer.write(f'{{"format":"{FORMAT}","format_version":{FORMAT_VERSION},"pages":['.encode())
    for index, page in enumerate(pages):
        text = json.dumps(page, ensure_ascii=False, separators=(",", ":"), default=_fields)
        # A file name that is not Unicode is the one thing that cannot be encoded, and this makes it a JSON escape.
        buffer.write(b"," * (index > 0) + text.encode(errors="backslashreplace"))
    buffer.write(b"]}\n")
    return buffer.getvalue()


def _fields(part: Any) -> dict[str, object]:
    return {
        name: getattr(part, name) for name in part.__slots__ if name not in _RARE or getattr(part, name) is not None
    }


def read_json(path: Path) -> list[Page]:
    try:
        result = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise unusable(path, f"not valid JSON: {error}") from error
    if not isinstance(result, dict) or result.get("format") != FORMAT or not isinstance(result.get("pages"), list):
        raise unusable(path, "not a Mistara result")
    if not isinstance(version := result.get("format_version"), int | float):
        raise unusable(path, f"damaged: format_version is {version!r}, and must be a number")
    if version != FORMAT_VERSION:
        raise unusable(path, f"format version {version} needs a later Mistara")
    try:
        return [build(Page, page, "damaged") for page in result["pages"]]
    except SettingsError as error:
        raise unusable(path, str(error)) from error
