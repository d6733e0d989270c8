"""A long text, in which the passage of a page can be found."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from mistara.base.errors import unusable
from mistara.base.files import digest
from mistara.lm.matching.seeds import likely_places, shape_bytes
from mistara.lm.text.likeness import letters
from mistara.recognizer.io.text.corpus import read_corpus

_BLOCK = re.compile(r"\S.{0,300}\S{0,100}", re.DOTALL)
_PLACES = 6
_MARGIN = 150  # letters to each side of a place


class Edition:
    """Keeps the text in short blocks, and a byte for each letter. One pass over those bytes finds a page."""

    def __init__(self, paragraphs: Iterable[str]) -> None:
        self._blocks: list[bytes] = []
        shapes, starts = bytearray(), []
        for paragraph in paragraphs:
            for block in _BLOCK.findall(paragraph):
                starts.append(len(shapes))
                shapes += shape_bytes(block)
                self._blocks.append(block.encode(errors="replace"))
        self._shapes, self._starts = np.frombuffer(shapes, np.uint8), np.array(starts)

    def __len__(self) -> int:
        return len(self._shapes)

    def digest(self) -> str:
        return digest(b" ".join(self._blocks))

    def words_near(self, lines: Sequence[str]) -> list[str]:
        """The words, in the text's order, of all the places that these lines of a reading may come from."""
        reading = shape_bytes("".join(lines))
        places = [(0, len(self))]
        if len(self) > 2 * len(reading) + 10 * _MARGIN:
            places = likely_places(reading, self._shapes, _PLACES)
            sizes = np.cumsum([end - start for start, end in places])
            places = places[: max(int((sizes <= 3 * len(reading)).sum()), 1)]  # this bounds the memory
            for start, end in places[:1]:  # the page may begin and end with lines that were read too badly to vote
                places.append((end - len(reading) - _MARGIN, start + len(reading) + _MARGIN))
        spans = (np.searchsorted(self._starts, (start - _MARGIN, end + _MARGIN), "right") for start, end in places)
        chosen = sorted({block for first, last in spans for block in range(max(first - 1, 0), last)})
        return _words(" ".join(self._blocks[block].decode() for block in chosen))


def read_edition(path: Path) -> Edition:
    if not len(edition := Edition(read_corpus([path]))):
        raise unusable(path, "holds no text")
    return edition


def _words(text: str) -> list[str]:
    """A sign that stands alone goes with the word before it, or with the next if it opens something."""
    words, waiting = list[str](), ""
    for word in text.split():
        if all(unicodedata.category(character)[0] == "C" for character in word):
            continue
        if letters(word):
            words.append(waiting + word)
            waiting = ""
        elif waiting or not words or unicodedata.category(word[-1]) in ("Ps", "Pi"):
            waiting += f"{word} "
        else:
            words[-1] += f" {word}"
    return words
