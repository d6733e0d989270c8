"""KenLM's binary files, which only KenLM can read.

Their n-grams cannot be listed, only asked for. So the lower orders are copied out to guide the search, and the whole
model then scores the readings that the search kept.
"""

import math
import mmap
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import kenlm
import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.lm.io.arpa import guess_unit
from mistara.lm.ngram.automaton import ROOT, Automaton, compile_model, walk
from mistara.lm.ngram.model import END, NEVER, SPECIAL_TOKENS, START, UNKNOWN, NgramModel, keys_of, tree_of
from mistara.lm.search.beam import Decoder, Hypothesis
from mistara.lm.search.guide import Guide
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import bare
from mistara.lm.text.units import split

_MOST_QUESTIONS = 600_000  # for one order; about a second
_WIDER = 3


def open_kenlm(path: Path) -> Any:
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    try:
        return kenlm.Model(os.fsencode(path), config)
    except (OSError, RuntimeError, UnicodeError) as error:
        said = " ".join(str(error).split())
        cause = "has a higher order than the installed KenLM holds" if "KENLM_MAX_ORDER" in said else "is damaged"
        raise unusable(path, f"the language model {cause}, or is of another version of KenLM") from error


class KenlmFile:
    def __init__(self, path: Path) -> None:
        self.model = open_kenlm(path)
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            start = data.rfind(b"<unk>\0")  # the file ends with its vocabulary
            listed = data[start:-1].decode(errors="replace").split("\0") if start >= 0 else []
        if not listed or not all(name in self.model for name in listed[1:] if name):
            raise unusable(path, "the KenLM file is damaged, or lacks a vocabulary in UTF-8")
        self.unit, names = guess_unit(listed)
        stored = dict(zip(names, listed, strict=True)) | {name: name for name in SPECIAL_TOKENS}
        self.vocabulary = (*SPECIAL_TOKENS, *sorted(set(names) - {"", *SPECIAL_TOKENS}))
        self._names = [stored[name] for name in self.vocabulary]
        self._known = {name: token for token, name in enumerate(self.vocabulary) if token > END}

    def lower_orders(self) -> Automaton:
        """As many orders as can be copied quickly. Only what continues an n-gram's suffix can continue the n-gram."""
        size, empty = len(self.vocabulary), kenlm.State()
        self.model.NullContextWrite(empty)
        states, probabilities, backoffs, longer = [empty], [0.0], [0.0], []
        never = [self.model.BaseScore(empty, self._names[START], kenlm.State())]
        parents, tokens = np.zeros(size, np.int64), np.arange(size)
        for length in range(1, self.model.order + 1):
            found = []
            for place, (parent, token) in enumerate(zip(parents.tolist(), tokens.tolist(), strict=True)):
                answer = self.model.BaseFullScore(states[parent], self._names[token], after := kenlm.State())
                if answer.ngram_length == length:
                    found.append(place)
                    states.append(after)
                    probabilities.append(answer.log_prob)
            if length > 1:
                longer.append(keys_of(parents[found], tokens[found], size))
            tree = tree_of(self.vocabulary, longer)
            own = np.arange(len(backoffs), len(states))
            lows, highs = (np.searchsorted(tree.parents[1:], tree.suffixes[own], side) for side in ("left", "right"))
            if not found or length == self.model.order or (highs - lows).sum() > _MOST_QUESTIONS:
                break
            for node in own:  # nothing is followed by a start, so its score tells the cost of backing off
                never.append(self.model.BaseScore(states[node], self._names[START], kenlm.State()))
                backoffs.append(never[node] - never[tree.suffixes[node]])
            parents = np.repeat(own, highs - lows)
            tokens = np.concatenate([tree.tokens[1 + low : 1 + high] for low, high in zip(lows, highs, strict=True)])
        backoffs += [0.0] * (len(probabilities) - len(backoffs))
        probabilities[START + 1] = NEVER
        values = np.array([probabilities, backoffs], np.float32)
        return compile_model(NgramModel(tree, values[0], values[1], self.unit))

    def scores(self, sentences: Iterable[Sequence[str]]) -> Floats:
        """As `Automaton.scores`."""
        runs = ([*(self._known.get(name, UNKNOWN) for name in sentence), END] for sentence in sentences)
        return np.array([score for run in runs for score in self._walk(run, start=True)])

    def _walk(self, tokens: list[int], start: bool) -> list[float]:
        """Natural logs, after a START or after nothing."""
        state, scores = kenlm.State(), []
        (self.model.BeginSentenceWrite if start else self.model.NullContextWrite)(state)
        for token in tokens:
            scores.append(math.log(10) * self.model.BaseScore(state, self._names[token], after := kenlm.State()))
            state = after
        return scores

    def rescoring(self, decoder: Decoder, lower: Automaton, alphabet: Alphabet) -> Decoder:
        """The decoder, with what the higher orders add to each reading's score."""
        if lower.order == self.model.order:
            return decoder
        letters = set("".join(self._known)) | {" "}

        def gain(labels: list[int]) -> float:
            text = "".join(c if c in letters else bare(c) for c in alphabet.decode(labels)[0])
            tokens = [self._known.get(name, UNKNOWN) for name in split(f" {' '.join(text.split())} ", self.unit)]
            return sum(self._walk(tokens, start=False)) - float(
                walk(lower.arcs, ROOT, np.array(tokens, np.int64)).sum()
            )

        def search(scores: Floats, guide: Guide, width: int, reach: float) -> list[Hypothesis]:
            found = decoder(scores, guide, _WIDER * width, reach)
            rescored = (Hypothesis(each.labels, each.score + guide.weight * gain(each.labels)) for each in found)
            return sorted(rescored, key=lambda each: -each.score)[:width]

        return search
