"""Reads the plain-text corpora that language models and synthesis use."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mistara.base.errors import unusable
from mistara.base.files import decode_text, files_under, read_bytes

_PACKED: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"\xfd7zXZ": lzma.decompress,
    b"BZh9": bz2.decompress,
}
_SUFFIXES = {".txt", ".gz", ".xz", ".bz2"}


def read_corpus(paths: Iterable[Path]) -> Iterator[str]:
    """The paragraphs of files, and of the text files in folders."""
    for path in paths:
        files = [file for file in files_under(path) if file.suffix.lower() in _SUFFIXES] if path.is_dir() else [path]
        for file in files:
            yield from filter(str.strip, decode_text(_unpacked(file), file).split("\n"))


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    for signature, unpack in _PACKED.items():
        if data.startswith(signature):
            try:
                return unpack(data)
            except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
                raise unusable(path, "the archive is cut short or damaged") from error
    return data
