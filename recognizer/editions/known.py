"""Reads a page with the help of a corpus that may hold its text. See docs/editions.md."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.search.beam import beam_search
from mistara.lm.search.guide import Binding, bind
from mistara.lm.text.likeness import letters
from mistara.lm.text.normalise import bare, normalise
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading, Scored
from mistara.recognizer.document import Line
from mistara.recognizer.editions.collation import clearly_differs, collate
from mistara.recognizer.editions.edition import read_edition
from mistara.recognizer.editions.sharing import share
from mistara.recognizer.editions.trust import NEAR, trusted_spans
from mistara.recognizer.model import ModelInfo

_ORDER, _SHARE, _WEIGHT, _BONUS = 7, 0.9, 1.2, 2.5
_VOWEL_MARK = -_BONUS / _WEIGHT  # so that the edition is neither for nor against one


class KnownText:
    def __init__(self, path: Path, info: ModelInfo) -> None:
        self._edition, self._info = read_edition(path), info

    def find(self, lines: Sequence[Sequence[int]]) -> "Passage | None":
        """From the labels of a first reading of each line."""
        texts = [self._info.codec.decode(labels)[0] for labels in lines]
        sharing = share(texts, self._edition.words_near(texts))
        spans = trusted_spans(sharing)
        return Passage([piece.text for piece in sharing.pieces], spans, self._info) if spans else None


class Passage:
    """The known text of one page. Its lines are searched and marked one by one, by their place in the page."""

    def __init__(self, words: list[str], spans: dict[int, range], info: ModelInfo) -> None:
        self._words, self._spans, self._info = words, spans, info
        self._next = {one: other for one, other in pairwise(spans) if spans[other].start - spans[one].stop <= NEAR}
        self._reached: dict[int, int] = {}
        """For a line that follows one that is marked, the first word that the other does not account for."""

    def search(self, place: int, scored: Scored, choice: Choice, config: SearchConfig) -> Reading:
        plain = scored.search(choice, config)
        if (span := self._spans.get(place)) is None:
            return plain
        variants = self._with_variants(plain, self._words[span.start : span.stop])
        own = self._bound([" ".join(variants), " ".join(self._words[max(span.start - 1, 0) : span.stop + 1])])
        guide = choice.guide._replace(second=own, second_share=_SHARE, weight=_WEIGHT, bonus=_BONUS)
        return scored.search(replace(choice, guide=guide, fit=None, decoder=beam_search, rescorer=None), config)

    def mark(self, place: int, line: Line) -> Line:
        """Give each word that differs the edition's words. Those that the scribe left out go with the next word."""
        spelt = [index for index, word in enumerate(line.words) if letters(word.text)]
        if (span := self._spans.get(place)) is None or not spelt:
            return line
        read = [line.words[index].text for index in spelt]
        # With help, the search may have found a word at either end that the first reading missed.
        start = span.start - (_spelling(read[:1]) == _spelling(self._words[span.start - 1 : span.start]))
        stop = span.stop + (_spelling(read[-1:]) == _spelling(self._words[span.stop : span.stop + 1]))
        start = min(max(start, 0), self._reached.get(place, start + 1))
        known = self._words[start:stop]
        places = collate(read, known)
        if place in self._next:
            self._reached[self._next[place]] = start + [each for each in places if read[each.read]][-1].edition.stop
        words, omitted = list(line.words), list[str]()
        for each in places:
            theirs = omitted + known[each.edition]
            omitted = [] if read[each.read] else theirs
            if _spelling(read[each.read]) != _spelling(theirs):
                for index in spelt[each.read]:
                    words[index] = replace(words[index], edition=" ".join(theirs))
        return replace(line, words=tuple(words))

    def _with_variants(self, plain: Reading, known: list[str]) -> Iterator[str]:
        """The edition's words, but the scribe's where they differ and were read clearly."""
        text, order = self._info.codec.decode(plain.labels)
        found = [match for match in re.finditer(r"\S+", text) if letters(match[0])]
        for place in collate([match[0] for match in found], known):
            ours, theirs = " ".join(match[0] for match in found[place.read]), " ".join(known[place.edition])
            sureness = (plain.sureness[order[at]] for match in found[place.read] for at in range(*match.span()))
            yield ours if ours and clearly_differs(ours, theirs, sureness, edits=0.3, for_a_doubt=3) else theirs

    def _bound(self, texts: list[str]) -> Binding:
        """A model of these texts that has no opinion on vowel marks, hamza on alef and punctuation."""
        rule = replace(self._info.text_rule, keep_marks=False)
        model = estimate([f" {bare(normalise(text, rule))} " for text in texts], _ORDER)
        binding = bind(compile_model(model), self._info.codec)
        for label, character in enumerate(self._info.alphabet, 1):
            if unicodedata.combining(character) and not letters(character):
                binding.fixed_scores[label] = _VOWEL_MARK
        return binding


def _spelling(words: list[str]) -> str:
    """Editors supply the hamza that scribes do not write."""
    return letters("".join(words)).replace("ء", "")
