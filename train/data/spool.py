"""Keeps the images of training lines on disk, so that a data set may be larger than memory."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from mistara.base.arrays import Grey
from mistara.base.errors import unwritable
from mistara.base.files import cache_folder
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.io.images.reader import decode_image, encode_png


class Spool:
    """A file that lasts as long as a line points into it. It is opened for each read, so any process may read."""

    def __init__(self) -> None:
        try:  # the temporary folder is often in memory itself
            cache_folder().mkdir(parents=True, exist_ok=True)
            self._folder = tempfile.TemporaryDirectory(prefix="training-", dir=cache_folder())
        except OSError:
            self._folder = tempfile.TemporaryDirectory(prefix="mistara-")
        self._path = Path(self._folder.name, "lines")

    def keep(self, line: TruthLine) -> TruthLine:
        if isinstance(line.image, Path):
            return line
        data = line.image if isinstance(line.image, bytes) else encode_png(line.image)
        try:
            with self._path.open("ab") as file:
                start = file.tell()
                file.write(data)
        except OSError as error:
            raise unwritable(self._path, error) from error
        return _Spooled(line.name, line.document, line.text, self._path, self, start, len(data))

    def read(self, start: int, size: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(size)


@dataclass(frozen=True, slots=True)
class _Spooled(TruthLine):
    spool: Spool
    start: int
    size: int

    def grey(self) -> Grey:
        return decode_image(self.spool.read(self.start, self.size), "its image")
