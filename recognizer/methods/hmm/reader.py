"""Turns a line's state posteriors into a reading with positions."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.guide import Guide, no_guide
from mistara.lm.search.hmm import Found, hmm_search
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.hmm.description import HmmInfo
from mistara.recognizer.methods.hmm.graph import build_graph

_TOKENS_FOR_A_READING = 2  # the beam counts readings, and one reading is in several states at a time
_QUICK_WIDTH, _QUICK_SHARE = 12, 0.75  # the second is of the reach
_REACH, _REACH_OF_A_HEAD = 8.0, 18.0  # nats, the second before scaling; a head is sure enough to need no more


class Reader:
    """An HMM bound to a model's alphabet."""

    def __init__(self, hmm: HmmInfo, alphabet: Alphabet) -> None:
        self._graph, self._unguided = build_graph(hmm.units, alphabet, hmm.balance), no_guide(alphabet)
        self.alphabet = alphabet
        self._scale, self._priors = hmm.balance.scale, hmm.balance.prior * np.array(hmm.priors, np.float32)
        self._reach = min(_REACH_OF_A_HEAD * self._scale, _REACH) if hmm.head else _REACH
        self._writes = np.zeros((len(alphabet), len(hmm.priors)), np.float32)
        for unit in hmm.units:
            labels = [alphabet.characters.find(character) + 1 for character in unit.text]
            for output, _ in unit.states():
                self._writes[labels, output] = 1

    def quickly(self, posteriors: Floats) -> Found:
        reach = _QUICK_SHARE * self._reach
        return hmm_search(self._likelihoods(posteriors), self._graph, self._unguided, _QUICK_WIDTH, reach, 1)

    def score(self, posteriors: Floats, widening: float = 1) -> "HmmScores":
        first = self.quickly(posteriors)
        sureness = self.place(posteriors, first)[1] or [1.0]
        return HmmScores(posteriors, self, first.hypotheses[0].labels, -float(np.log(sureness).mean()), widening)

    def search(self, posteriors: Floats, guide: Guide, beam: int, most: int) -> Found:
        width = _TOKENS_FOR_A_READING * beam + 2
        return hmm_search(self._likelihoods(posteriors), self._graph, guide, width, self._reach, most)

    def place(self, posteriors: Floats, found: Found) -> tuple[list[tuple[int, int]], list[float]]:
        """The columns and the sureness of each label. The letters of a ligature share its columns evenly."""
        labels = found.hypotheses[0].labels
        distinct, places = np.unique(np.array(labels, int), return_inverse=True)
        writes = self._writes[distinct]
        used = writes.any(axis=0)
        shares = writes[:, used] @ np.exp(posteriors[:, used].clip(-30)).T
        columns, sureness = list[tuple[int, int]](), list[float]()
        ends = [*found.starts[1:].tolist(), len(posteriors)]
        for count, start, end in zip(
            self._graph.lengths[found.units].tolist(), found.starts.tolist(), ends, strict=True
        ):
            for letter in range(count):
                first, after = (FRAME * start + FRAME * (end - start) * i // count for i in (letter, letter + 1))
                sureness.append(float(shares[places[len(columns)], start:end].max()))
                columns.append((first, min(after, FRAME * len(posteriors) - 1)))
        return columns, sureness

    def _likelihoods(self, posteriors: Floats) -> Floats:
        return self._scale * (posteriors - self._priors)


@dataclass(frozen=True, slots=True, eq=False)
class HmmScores:
    posteriors: Floats
    """Log probabilities: frames in scan order, by outputs."""
    reader: Reader
    first: list[int]
    unsure: float
    """A reading without a language model, and how far it falls short of certainty, in nats for each letter."""
    widening: float = 1
    """The columns that were read for each of the view's."""

    def first_labels(self) -> list[int]:
        return self.first

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        found = self.reader.search(self.posteriors, choice.guide_for(self.unsure), config.beam, config.beam)
        labels = self.reader.alphabet.tidy(found.hypotheses[0].labels)  # a path that did not close may end in a space
        columns, sureness = self.reader.place(self.posteriors, found)
        columns = [(int(first / self.widening), int(last / self.widening)) for first, last in columns]
        return Reading("hmm", labels, columns[: len(labels)], sureness[: len(labels)], found.hypotheses)
