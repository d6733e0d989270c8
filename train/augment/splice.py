"""Makes new lines from the words of real ones, so that a network cannot learn a few lines by heart."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import InputError
from mistara.lm.search.align import align
from mistara.lm.text.alphabet import Alphabet, frames_needed
from mistara.lm.text.normalise import is_mark, strip_marks
from mistara.lm.text.order import reversed_runs
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line.normalise import FRAME, dark_on_light, ink_of
from mistara.train.data.sources import Example, line_length

Reader = Callable[[Floats], tuple[Floats, Floats]]
"""From the ink of a line to its normalised scan and its scores."""

_LEAST_LIKELY = -2.5  # mean log probability of a line's letters; below it the alignment is a guess
_MOST_CUT = 4.0  # ink in the column of a cut; above it the words overlap and stay together


@dataclass(frozen=True, slots=True)
class _Phrase:
    text: str
    ink: Floats


class SplicedLines:
    """Cuts at the spaces that a trained network finds, and joins phrases of one document in a new order."""

    def __init__(self, lines: Iterable[TruthLine], alphabet: Alphabet, read: Reader) -> None:
        documents: dict[str, list[_Phrase]] = defaultdict(list)
        for line in lines:
            if not reversed_runs(line.text, alphabet.direction):
                documents[line.document] += _phrases(line, alphabet, read)
        self._documents = [phrases for phrases in documents.values() if phrases]
        if not self._documents:
            raise InputError("the model given with --from reads these lines too badly to splice them")
        sizes = np.sqrt([len(phrases) for phrases in self._documents])
        self._odds, self._backwards = sizes / sizes.sum(), alphabet.direction == "rtl"

    def draw(self, rng: np.random.Generator) -> Example:
        phrases, length = self._documents[rng.choice(len(self._odds), p=self._odds)], line_length(rng)
        chosen: list[_Phrase] = []
        while sum(len(phrase.text) + 1 for phrase in chosen) <= length:
            chosen.append(phrases[rng.integers(len(phrases))])
        ink = np.hstack([phrase.ink for phrase in chosen])
        return Example(np.ascontiguousarray(ink[:, ::-1]) if self._backwards else ink, " ".join(p.text for p in chosen))


def _phrases(line: TruthLine, alphabet: Alphabet, read: Reader) -> list[_Phrase]:
    words = line.text.split()
    text = strip_marks(line.text) if alphabet.missing(line.text) else line.text
    (scan, scores), labels = read(ink_of(dark_on_light(line.grey()))), alphabet.encode(text)
    if frames_needed(labels) > len(scores) or len(text.split()) != len(words):
        return []
    spans = align(scores, labels)
    letters = [not is_mark(alphabet.characters[label - 1]) for label in labels]  # the reader may pass over marks
    if not any(letters) or scores[spans[:, 0], labels][letters].mean() < _LEAST_LIKELY:
        return []
    weight = scan.sum(axis=0)
    cuts = [(0, FRAME)]
    for count, index in enumerate((index for index, character in enumerate(text) if character == " "), 1):
        columns = np.arange(spans[index - 1, 1] * FRAME, spans[index + 1, 0] * FRAME + 1)
        cost = weight[columns] + 0.15 * np.abs(columns - spans[index].mean() * FRAME)
        if weight[column := int(columns[cost.argmin()])] < _MOST_CUT:
            cuts.append((count, column))
    cuts.append((len(words), len(weight) - FRAME))
    return [
        _Phrase(" ".join(words[first:last]), scan[:, left:right])
        for (first, left), (last, right) in pairwise(cuts)
        if right - left > FRAME
    ]
