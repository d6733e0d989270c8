"""Page and line images for the browser."""

import functools
import io
import threading

from PIL import Image

from mistara.base.arrays import Grey
from mistara.base.files import stamp_of
from mistara.recognizer.document import Line
from mistara.recognizer.formats.images import displayable
from mistara.recognizer.formats.leaves import Leaf
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

_LARGEST = 3600  # pixels to a side


class Pictures:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # a page's lines are asked for all at once, and it should be opened once
        self._opened = functools.lru_cache(3)(lambda leaf, _changed: leaf.picture().grey)

    def grey(self, leaf: Leaf) -> Grey:
        with self._lock:
            return self._opened(leaf, "" if leaf.canvas else stamp_of(leaf.path))

    def page(self, leaf: Leaf) -> bytes:
        with leaf.opened() as opened:
            image = displayable(opened).convert("RGB")
        image.thumbnail((_LARGEST, _LARGEST))
        return _jpeg(image)

    def line(self, leaf: Leaf, line: Line) -> bytes:
        try:
            return _jpeg(Image.fromarray(cut_line(self.grey(leaf), line).grey))
        except BlankLineError:
            return _jpeg(Image.new("L", (40, 4), 255))


def _jpeg(image: Image.Image) -> bytes:
    image.save(buffer := io.BytesIO(), "JPEG", quality=88)
    return buffer.getvalue()
