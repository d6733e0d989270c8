"""Writing files whole, and reading text as users save it."""

import codecs
import hashlib
import io
import os
import re
import stat
import sys
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path

from mistara.base.errors import InputError, unusable, unwritable

_NUMBER = re.compile(r"(\d+)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    """UTF-8, UTF-16, UTF-32, Windows-1256 or Windows-1255, with every kind of line end made a line feed."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        raise unusable(path, f"broken {error.encoding.upper()} text at byte {error.start}") from error
    if "\0" in text:
        raise unusable(path, "not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:65536]
    # The high bytes of UTF-16 Latin, Hebrew, Arabic and Kannada are control codes that no other text holds.
    even, odd = (sum(map(head[start::2].count, (0, 5, 6, 12))) for start in (0, 1))
    if max(even, odd) > len(head) / 4 and len(head) > 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    lenient = data.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if broken == 0 or 2 * broken < len(lenient) - len(lenient.encode("ascii", "ignore")):
        return "utf-8"  # a few broken bytes in UTF-8 are a fault to report, not another encoding
    # Hebrew letters lie in E0-FA, while more than half of Arabic text lies in C1-DF.
    hebrew, arabic = (len(re.findall(span, data[:1_000_000])) for span in (b"[\xe0-\xfa]", b"[\xc1-\xdf]"))
    return "cp1255" if hebrew > 20 and hebrew > 8 * arabic else "cp1256"


def natural_key(path: Path) -> list[list[tuple[int, str]]]:
    """Sorts page 2 before page 10."""
    return [_runs(part) for part in path.parts]


def _runs(name: str) -> list[tuple[int, str]]:
    return [(int(run), run) if run.isdecimal() else (-1, run.casefold()) for run in _NUMBER.split(name)]


def files_under(folder: Path, closed: Callable[[InputError], None] = lambda _: None) -> list[Path]:
    """Every file of a tree in natural order, without hidden ones such as the `._` twins that macOS makes.

    `closed` is told of each folder that cannot be listed.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted((e for e in listing if e.name[0] != "."), key=lambda e: (_runs(e.name), e.name))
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
    if chosen := os.environ.get("MISTARA_CACHE"):
        return Path(chosen)
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    if base := os.environ.get(variable):
        return Path(base) / "mistara"
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    return home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "mistara"
