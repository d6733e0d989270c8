"""Page, line and word images for the browser."""

import functools
import io
import threading

import numpy as np
from PIL import Image, ImageOps

from mistara.base.arrays import Grey
from mistara.base.files import stamp_of
from mistara.recognizer.document import Line, Outline
from mistara.recognizer.io.images.reader import displayable
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.words import bounds
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

_LARGEST = 3600  # pixels to a side


class Pictures:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # a page's lines are asked for all at once, and it should be opened once
        self._opened = functools.lru_cache(3)(lambda source, _changed: source.picture().grey)
        self._cut_word = functools.lru_cache(500)(self._word)

    def grey(self, source: PageSource) -> Grey:
        with self._lock:
            return self._opened(source, _stamp(source))

    def page(self, source: PageSource) -> bytes:
        with source.opened() as opened:
            image = displayable(opened).convert("RGB")
        image.thumbnail((_LARGEST, _LARGEST))
        return _jpeg(image)

    def line(self, source: PageSource, line: Line) -> bytes:
        try:
            return _jpeg(_clear(cut_line(self.grey(source), line).grey))
        except BlankLineError:
            return _jpeg(Image.new("L", (40, 4), 255))

    def word(self, source: PageSource, outline: Outline) -> bytes:
        return _jpeg(_clear(self._cut_word(source, outline, _stamp(source))[0]))

    def word_grey(self, source: PageSource, outline: Outline) -> Grey:
        """Words are kept, since a few are wanted from each of many pages."""
        return self._cut_word(source, outline, _stamp(source))[1]

    def _word(self, source: PageSource, outline: Outline, _changed: str) -> tuple[Grey, Grey]:
        """With room for the tails that reach out of its box, and with hardly any."""
        left, top, right, bottom = bounds(outline)
        rows, height = self.grey(source)[top : bottom + 1], bottom - top
        wide, close = (rows[:, max(left - margin, 0) : right + margin + 1] for margin in (height // 2, height // 8))
        if not close.size or max(wide.shape) > _LARGEST:
            wide = close = np.full((4, 4), 255, np.uint8)
        return wide.copy(), close.copy()


def _stamp(source: PageSource) -> str:
    return "" if source.canvas else stamp_of(source.path)


def _clear(grey: Grey) -> Image.Image:
    """Dark paper and pale ink are hard to correct from."""
    return ImageOps.autocontrast(Image.fromarray(grey), cutoff=(0.1, 2))


def _jpeg(image: Image.Image) -> bytes:
    image.save(buffer := io.BytesIO(), "JPEG", quality=88)
    return buffer.getvalue()
