"""Writing files whole, and reading text as users save it."""

import functools
import hashlib
import io
import os
import stat
import uuid
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from mistara.base.errors import InputError, unusable, unwritable

Checksums = Iterable[tuple[str, int]]
"""Names of files, each with its CRC-32."""
ENCODING = "MISTARA_ENCODING"
"""The variable that `--encoding` sets, for the command and its workers."""
_UNICODE = ["utf_8", "utf_16", "utf_32"]
_GUESSED = ["utf_16_le", "utf_16_be", "cp1256", "iso8859_6", "cp1255"]  # the last is ISO-8859-8 with vowel points
_ENOUGH = 16  # bytes to guess from: a sign or two of UTF-8 look likelier in another encoding


def write_whole(path: Path, content: bytes | str | Iterable[bytes]) -> None:
    """Leave either the old file or the whole new one, whatever interrupts the write."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            content = content.encode() if isinstance(content, str) else content
            with draft.open("wb") as file:
                file.writelines([content] if isinstance(content, bytes | bytearray | memoryview) else content)
            os.replace(draft, path)  # noqa: PTH105
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unusable(path, error) from error


def read_checked(path: Path, checksums: Checksums) -> bytes:
    """A file of a model, which must be as it was written if it is among the `checksums`."""
    content, written = read_bytes(path), dict(checksums).get(path.name)
    if written not in (None, zlib.crc32(content)):
        raise unusable(path, f"damaged: its checksum is not the {written} of the model's description; copy it again")
    return content


def _open_plain(path: Path) -> io.BufferedReader:
    """Opening a pipe may wait for ever, and a device may never end."""
    if not stat.S_ISREG(mode := path.stat().st_mode) and not stat.S_ISDIR(mode):
        raise unusable(path, "not a plain file")
    return path.open("rb")


def read_head(path: Path, size: int = 1024) -> bytes:
    try:
        with _open_plain(path) as file:
            return file.read(min(size, os.fstat(file.fileno()).st_size))
    except OSError as error:
        raise unusable(path, error) from error


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), path)


def decode_text(data: bytes, path: Path) -> str:
    """Unicode, or else the encoding that the user named or that fits best. Every line end becomes a line feed."""
    from charset_normalizer import from_bytes

    named = os.environ.get(ENCODING)
    choices, most_mess = ([named], 10.0) if named else (_GUESSED if len(data) >= _ENOUGH else [], 0.2)
    text = from_bytes(data, cp_isolation=_UNICODE + choices, threshold=most_mess, preemptive_behaviour=False).best()
    if text is None or "\0" in str(text):
        raise unusable(path, "not text, or damaged, or in an encoding that --encoding must name")
    return str(text).replace("\r\n", "\n").replace("\r", "\n")


@functools.cache
def _natural() -> Callable[[str], Any]:
    from natsort import natsort_keygen, ns

    return natsort_keygen(alg=ns.IGNORECASE)


def natural_key(path: Path) -> list[Any]:
    """Sorts page 2 before page 10."""
    return [_natural()(part) for part in path.parts]


def files_under(folder: Path, closed: Callable[[InputError], None] = lambda _: None) -> list[Path]:
    """Every file of a tree in natural order, without hidden ones such as the `._` twins that macOS makes.

    `closed` is told of each folder that cannot be listed.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted((e for e in listing if e.name[0] != "."), key=lambda e: (_natural()(e.name), e.name))
    except OSError as error:
        closed(unusable(folder, error))
        return []
    found = []
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            found += files_under(folder / entry.name, closed)
        elif not (entry.is_symlink() and os.path.isdir(entry)):  # noqa: PTH112 (false for a loop of links)
            found.append(folder / entry.name)
    return found


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def file_digest(path: Path) -> str:
    try:
        with _open_plain(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:24]
    except OSError as error:
        raise unusable(path, error) from error


def stamp_of(path: Path | str) -> str:
    """Changes whenever the file does, and is much cheaper than its digest. Empty if there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return ""
    return f"{status.st_size:x}-{status.st_mtime_ns:x}-{status.st_ctime_ns:x}-{status.st_ino:x}"


def cache_folder() -> Path:
    return Path(os.environ.get("MISTARA_CACHE") or user_cache_path("mistara", appauthor=False, opinion=False))
