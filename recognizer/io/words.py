"""Keeps a line's words in step with its text."""

from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Outline, Word, box


def bounds(outline: Outline) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    xs, ys = zip(*outline or ((0, 0),), strict=True)
    return max(min(xs), 0), max(min(ys), 0), max(*xs, 0), max(*ys, 0)


def with_words(line: Line, direction: Direction) -> Line:
    """After a correction, unchanged words keep their boxes, and the others share the room between them."""
    texts, old = line.text.split(), line.words
    if texts == [word.text for word in old]:
        return line
    left, top, right, bottom = bounds(line.outline or line.baseline)
    starts, ends = (2, 0) if direction == "rtl" else (0, 2)
    words: list[Word] = []
    for change, a, b, c, d in SequenceMatcher(None, [word.text for word in old], texts, False).get_opcodes():
        if change == "equal":
            words += old[a:b]
        elif b - a == d - c:
            words += (Word(text=t, outline=w.outline, red=w.red) for w, t in zip(old[a:b], texts[c:d], strict=True))
        else:
            start = bounds(old[a].outline)[starts] if b > a else bounds(old[a - 1].outline)[ends] if a else None
            end = (
                bounds(old[b - 1].outline)[ends] if b > a else bounds(old[b].outline)[starts] if b < len(old) else None
            )
            span = (
                (left, top, right)[starts] if start is None else start,
                (left, top, right)[ends] if end is None else end,
            )
            lengths = np.cumsum([0, *(len(text) + 1 for text in texts[c:d])])
            xs = np.interp(lengths, (0, max(lengths[-1], 1)), span).round().astype(int).tolist()
            words += (
                Word(text=text, outline=box(min(xs[i : i + 2]), top, max(xs[i : i + 2]), bottom))
                for i, text in enumerate(texts[c:d])
            )
    return replace(line, words=tuple(words))
