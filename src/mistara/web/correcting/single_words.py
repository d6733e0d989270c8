"""Words that a person corrected without looking at the rest of their line, which stays the model's to read again."""

from dataclasses import replace

from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Word
from mistara.recognizer.io.words import bounds, with_words
from mistara.web.correcting.edits import is_human, with_text


def with_corrected_words(line: Line, text: str, direction: Direction) -> Line:
    """The changed words lose their confidence, by which they are known. The line keeps its own."""
    typed = with_words(with_text(line, text), direction)
    if is_human(line) or not _corrected(typed):
        return typed
    return replace(line, text=typed.text, words=typed.words)


def keeping_corrected_words(old: Line, read: Line) -> Line:
    """A new reading with the old line's corrected words, or the old line if the two part their words otherwise."""
    if not (corrected := _corrected(old)):
        return read
    words = list(read.words)
    for word in corrected:
        places = [place for place, other in enumerate(words) if _overlap(word, other) > 0.5]
        if not places or any(words[place].confidence is None for place in places):
            return old
        if _width(word) < 0.6 * sum(_width(words[place]) for place in places):
            return old
        words[places[0] : places[-1] + 1] = [word]
    if not any(word.confidence is not None for word in words):
        return old
    return replace(read, text=" ".join(word.text for word in words), words=tuple(words))


def _corrected(line: Line) -> list[Word]:
    """Some tools give no word a confidence."""
    without = [word for word in line.words if word.confidence is None]
    return without if len(without) < len(line.words) else []


def _width(word: Word) -> int:
    left, _, right, _ = bounds(word.outline)
    return max(right - left, 1)


def _overlap(one: Word, other: Word) -> float:
    """As a share of the narrower."""
    (left, _, right, _), (other_left, _, other_right, _) = bounds(one.outline), bounds(other.outline)
    return (min(right, other_right) - max(left, other_left)) / min(_width(one), _width(other))
