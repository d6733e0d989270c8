"""Reads files that may be compressed."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mistara.base.errors import unusable

SUFFIXES = (".gz", ".xz", ".bz2")
_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_BLOCK = 1 << 22


def read_unpacked(path: Path, most: int) -> bytes:
    """By its content, whatever its name. Raises MemoryError for more than `most` bytes."""
    try:
        with path.open("rb") as file:
            head = file.read(8)
            opener = next((each for signature, each in _OPENERS.items() if head.startswith(signature)), None)
            if opener is None:
                return head + _read(file, most)
    except OSError as error:
        raise unusable(path, error) from error
    try:
        with opener(path) as file:
            return _read(file, most)
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
        raise unusable(path, "the archive is cut short or damaged") from error


def _read(file: Any, most: int) -> bytes:
    blocks: list[bytes] = []
    while block := file.read(_BLOCK):
        if _BLOCK * len(blocks) + len(block) > most:
            raise MemoryError
        blocks.append(block)
    return b"".join(blocks)
