"""Writes ARPA files, a part at a time, since they reach gigabytes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.base.files import write_whole
from mistara.lm.io.arpa import FORMAT_VERSION, SPACE
from mistara.lm.ngram.model import NgramModel

_LINES_AT_ONCE = 50_000
_NUMBER_BYTES = 12
_TAB, _NEW_LINE, _BLANK, _MINUS, _POINT, _ZERO = b"\t\n -.0"


def write_arpa(model: NgramModel, path: Path) -> None:
    write_whole(path, _parts(model))


def _parts(model: NgramModel) -> Iterator[bytes]:
    tree = model.tree
    names = [(SPACE if name == " " else name).encode() for name in tree.vocabulary]
    letters, starts = np.frombuffer(b"".join(names), np.uint8), np.cumsum([0, *map(len, names)])
    tuned = f" weight={model.tuning.weight} bonus={model.tuning.bonus}" if model.tuning else ""
    yield f"# mistara-lm {FORMAT_VERSION} unit={model.unit}{tuned}\n\n\\data\\\n".encode()
    yield "".join(f"ngram {n}={tree.levels[n + 1] - tree.levels[n]}\n" for n in range(1, tree.order + 1)).encode()
    for length in range(1, tree.order + 1):
        yield f"\n\\{length}-grams:\n".encode()
        for start in range(tree.levels[length], tree.levels[length + 1], _LINES_AT_ONCE):
            nodes: Ints = np.arange(start, min(start + _LINES_AT_ONCE, tree.levels[length + 1]))
            values = np.clip(np.stack([model.probabilities[nodes], model.backoffs[nodes]], axis=1), -99, 99)
            ngrams = np.empty((len(nodes), length), np.int64)
            for column in reversed(range(length)):
                ngrams[:, column], nodes = tree.tokens[nodes], tree.parents[nodes]
            size = (starts[ngrams + 1] - starts[ngrams] + 1).sum() + 2 * _NUMBER_BYTES * len(ngrams)
            text = np.empty(size, np.uint8)
            yield text[: _lines(text, ngrams, values.astype(np.float64), letters, starts)].tobytes()
    yield b"\n\\end\\\n"


@leaf
def _number(text: Ints, end: int, value: float) -> int:
    """Append a number below 100 with six decimals, and give the new end."""
    millionths = round(abs(value) * 1e6)
    text[end] = _MINUS
    end += (value < 0) + 8 + (millionths >= 10**7)
    for place in range(end - 1, end - 9 - (millionths >= 10**7), -1):
        if place == end - 7:
            text[place] = _POINT
        else:
            text[place], millionths = _ZERO + millionths % 10, millionths // 10
    return end


@kernel
def _lines(text: Ints, ngrams: Ints, values: Floats, letters: Ints, starts: Ints) -> int:
    end = 0
    for row in range(len(ngrams)):
        end = _number(text, end, values[row, 0])
        for column in range(ngrams.shape[1]):
            text[end], end = _BLANK if column else _TAB, end + 1
            for place in range(starts[ngrams[row, column]], starts[ngrams[row, column] + 1]):
                text[end], end = letters[place], end + 1
        if values[row, 1]:
            text[end] = _TAB
            end = _number(text, end + 1, values[row, 1])
        text[end], end = _NEW_LINE, end + 1
    return end
