"""The lattice of a line's candidates, and its search."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.lm.search.guide import Guide, no_guide
from mistara.lm.search.lattice import Arc, Lattice, best_arcs, lattice_search, make_lattice
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.methods.segmented.classes import WHOLE, log_chance
from mistara.recognizer.methods.segmented.speller import Speller

METHOD = "segmented"
_REACH = 9.0  # nats by which an arc's best path may fall short of the best
_CLASS_REACH = 7.0
_ODDS_SHARE = 0.7


@dataclass(frozen=True, slots=True, eq=False)
class LetterScores:
    lattice: Lattice
    columns: Ints
    sureness: Floats
    """For each arc: its first and last column, and the probabilities of its letter and of its space."""
    alphabet: Alphabet
    single: bool = False
    """The image is one letter, so that it has no context for a language model to judge."""

    def first_labels(self) -> list[int]:
        return self.read(no_guide(self.alphabet), 2).labels

    def uncertainty(self) -> float:
        """How far the first reading falls short of certainty, in nats for each label."""
        sureness = self.read(no_guide(self.alphabet), 2).sureness
        return -float(np.log(np.add(sureness, 1e-9)).mean()) if sureness else np.inf

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        return self.read(choice.guide, config.beam)

    def read(self, guide: Guide, beam: int) -> Reading:
        hypotheses, arcs = best_arcs(self.lattice, beam) if self.single else lattice_search(self.lattice, guide, beam)
        labels, columns, sureness, space = [], list[tuple[int, int]](), [], self.alphabet.characters.find(" ") + 1
        arcs = [arc for arc in arcs if self.lattice.spelling(arc)]
        for arc, following in zip(arcs, [*arcs[1:], None], strict=False):
            spelled, (left, right) = self.lattice.spelling(arc), self.columns[arc].tolist()
            letter = [label for label in spelled if label != space]
            labels += letter
            columns += pairwise(left + (right - left) * index // len(letter) for index in range(len(letter) + 1))
            sureness += [float(self.sureness[arc, 0])] * len(letter)
            if len(letter) < len(spelled) and following is not None:
                labels.append(space)
                columns.append((right, max(right, int(self.columns[following, 0]))))
                sureness.append(float(self.sureness[arc, 1]))
        return Reading(METHOD, labels, columns, sureness, hypotheses)


def line_lattice(
    candidates: Ints, scores: Floats, spaces: Floats, speller: Speller, alphabet: Alphabet
) -> LetterScores:
    """`scores` are the candidates' log probabilities, and `spaces` the log odds that a space follows each."""
    scores = speller.allowed(scores, candidates[:, 1] - candidates[:, 0] > 1)
    whole = log_chance(scores[:, WHOLE])
    # A path is also a claim that the candidates that it passes over are no letters.
    cut = whole - _ODDS_SHARE * log_chance(-scores[:, WHOLE].clip(max=4))
    slack, arcs, columns, sureness = _slack(candidates, cut + speller.best(scores)), [], [], []
    endings = np.stack([log_chance(-spaces), log_chance(spaces)], axis=1).tolist()
    for index in sorted(np.flatnonzero(slack >= 0).tolist(), key=lambda each: (candidates[each, 1], -slack[each])):
        first, last, left, right = candidates[index].tolist()
        spellings = speller.spellings(scores[index], min(slack[index], _CLASS_REACH))
        for score, labels in spellings:
            joined, spaced = endings[index]
            choices = [(0.0, labels)]
            if labels and speller.space and last < candidates[-1, 1]:
                choices = [(joined, labels), (spaced, (*labels, speller.space))]
            for ending, spelled in choices:
                if score - spellings[0][0] + ending + 0.7 >= -slack[index]:
                    arcs.append(Arc(first, last, cut[index] + score + ending, spelled))
                    columns.append((left, right - 1))
                    sureness.append((score + whole[index] / 2, ending))
    return LetterScores(make_lattice(arcs), np.array(columns), np.exp(sureness), alphabet)


def single_lattice(scores: Floats, columns: tuple[int, int], speller: Speller, alphabet: Alphabet) -> LetterScores:
    """Of an image that is one letter."""
    spellings = speller.spellings(speller.allowed(scores[None], np.array([True]))[0], _CLASS_REACH)
    lattice = make_lattice(Arc(0, 1, score, labels) for score, labels in spellings)
    sureness = np.exp([(score + float(log_chance(scores[WHOLE])), 0.0) for score, _ in spellings])
    return LetterScores(lattice, np.array([columns] * len(spellings)), sureness, alphabet, single=True)


def _slack(candidates: Ints, scores: Floats) -> Floats:
    """For each candidate, how much more its best path could lose and stay within reach of the best of all."""
    before, after = [-np.inf] * (candidates[-1, 1] + 1), [-np.inf] * (candidates[-1, 1] + 1)
    before[0] = after[-1] = 0.0
    arcs = list(zip(*candidates[:, :2].T.tolist(), scores.tolist(), strict=True))
    for first, last, score in arcs:
        before[last] = max(before[last], before[first] + score)
    for first, last, score in reversed(arcs):
        after[first] = max(after[first], after[last] + score)
    return np.take(before, candidates[:, 0]) + scores + np.take(after, candidates[:, 1]) - before[-1] + _REACH
