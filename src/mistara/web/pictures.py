"""Page and line images for the browser."""

import functools
import io
import threading

from PIL import Image

from mistara.base.arrays import Grey
from mistara.base.files import stamp_of
from mistara.recognizer.document import Line
from mistara.recognizer.io.images.reader import displayable
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

_LARGEST = 3600  # pixels to a side


class Pictures:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # a page's lines are asked for all at once, and it should be opened once
        self._opened = functools.lru_cache(3)(lambda page_source, _changed: page_source.picture().grey)

    def grey(self, page_source: PageSource) -> Grey:
        with self._lock:
            return self._opened(page_source, "" if page_source.canvas else stamp_of(page_source.path))

    def page(self, page_source: PageSource) -> bytes:
        with page_source.opened() as opened:
            image = displayable(opened).convert("RGB")
        image.thumbnail((_LARGEST, _LARGEST))
        return _jpeg(image)

    def line(self, page_source: PageSource, line: Line) -> bytes:
        try:
            return _jpeg(Image.fromarray(cut_line(self.grey(page_source), line).grey))
        except BlankLineError:
            return _jpeg(Image.new("L", (40, 4), 255))


def _jpeg(image: Image.Image) -> bytes:
    image.save(buffer := io.BytesIO(), "JPEG", quality=88)
    return buffer.getvalue()
