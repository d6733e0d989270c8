"""Opens a ZIP archive as the folder that it holds."""

import shutil
import uuid
import zipfile
import zlib
from pathlib import Path

from mistara.base.errors import unusable, unwritable
from mistara.base.files import cache_folder, digest
from mistara.base.limits import check_count

MOST_FILES, MOST_GROWTH = 500_000, 200
_SMALL = 100_000_000  # bytes, to which any archive may unpack
_UTF8_NAME = 0x800


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def unpacked(path: Path) -> Path:
    """For an archive, its folder in the cache. Any other path comes back as it is."""
    if not is_archive(path):
        return path
    with _open(path) as archive:
        contents = [(each.filename, each.file_size, each.CRC) for each in archive.infolist()]
    folder = cache_folder() / "zip" / digest(ascii(contents).encode()) / path.stem
    if not folder.is_dir():
        unpack(path, folder)
    return folder


def unpack(path: Path, folder: Path) -> None:
    """Into a new folder, whole or not at all. No name leads out of it, and a link becomes a plain file."""
    draft = folder.with_name(f".{uuid.uuid4().hex}.part")
    with _open(path) as archive:
        members, most = archive.infolist(), max(MOST_GROWTH * path.stat().st_size, _SMALL)
        check_count(len(members), MOST_FILES, "files", path)
        check_count(sum(each.file_size for each in members), most, "bytes when unpacked", path)
        try:
            draft.mkdir(parents=True)
            for member in members:
                member.filename = _name(member)
                archive.extract(member, draft)
            draft.rename(folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
            raise unusable(path, "the archive is damaged, encrypted, or packed by an unusual method") from error
        except OSError as error:
            if not folder.is_dir():  # or else another run was quicker
                raise unwritable(folder, error) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _open(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except OSError as error:
        raise unusable(path, error) from error
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise unusable(path, "not a ZIP archive, or one that is cut short") from error


def _name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and some Windows programs write backslashes."""
    name = member.filename.replace("\\", "/")
    try:
        return name if member.flag_bits & _UTF8_NAME else name.encode("cp437").decode()
    except UnicodeError:  # a code page, or a name that Python 3.12 has taken from the Unicode field
        return name
