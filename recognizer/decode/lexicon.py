"""A user's word list: a bias in the search, a closed vocabulary, or words to match the reading to."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.errors import unusable
from mistara.lm.matching.distance import Matcher
from mistara.lm.matching.listed import BOUNDARY, IGNORED, Listed
from mistara.lm.ngram.trie import trie_of
from mistara.lm.search.guide import Guide
from mistara.lm.text.normalise import TextRule, bare, is_mark, normalise
from mistara.lm.text.order import to_scan
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.document import Alternative, Glyph, Line, Word
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.model import ModelInfo

_CLOSED_COST = 2.0
_NEAR = 0.25  # the most edits for each letter at which "nearest" replaces a word
_UNMARKED, _FOLDED = TextRule(keep_marks=False), TextRule(keep_marks=False, fold_look_alikes=True)


class Lexicon:
    """Words match whatever their vowel marks, hamza on alef and look-alike letters. Digits and signs are free."""

    def __init__(self, path: Path, info: ModelInfo, config: SearchConfig) -> None:
        self._mode, rule = config.lexicon, TextRule(keep_marks=info.text_rule.keep_marks)
        self._spellings: dict[str, list[str]] = {}
        for word in dict.fromkeys(run for row in read_corpus([path]) for run in _runs(normalise(row, rule))):
            if key := _key(word):
                self._spellings.setdefault(key, []).append(word)
        codes = np.array([IGNORED, *map(_code, info.alphabet)])
        letters = {chr(code) for code in codes if code > 0}
        if not (writable := [key for key in self._spellings if letters.issuperset(key)]):
            raise unusable(path, "the lexicon holds no word that the model can write")
        cost = max(config.unlisted, _CLOSED_COST) if self._mode == "closed" else config.unlisted
        self._listed = Listed(trie_of(sorted({to_scan(key, info.direction) for key in writable})), codes, cost)
        self._matcher = Matcher(list(self._spellings))

    def added_to(self, guide: Guide) -> Guide:
        if self._mode == "nearest":
            return guide
        share = guide.second_share if guide.second.units is None else 0.0
        return guide._replace(second_share=share, listed=self._listed)

    def mend(self, line: Line) -> Line:
        """A search may still leave an unlisted word, where no listed one comes near the ink."""
        if self._mode == "bias" or (words := tuple(map(self._mended, line.words))) == line.words:
            return line
        text = " ".join(word.text for word in words)
        others: tuple[Alternative, ...] = tuple(each for each in line.alternatives if each.text != text)
        return replace(line, text=text, words=words, alternatives=others)

    def _mended(self, word: Word) -> Word:
        text = "".join(map(self._listed_form, _runs(word.text)))
        if text == word.text:
            return word
        sureness = word.confidence and round(word.confidence * Levenshtein.normalized_similarity(word.text, text), 4)
        return replace(word, text=text, confidence=sureness, glyphs=tuple(_glyphs(word, text)) if word.glyphs else ())

    def _listed_form(self, run: str) -> str:
        if not (key := _key(run)):
            return run
        nearest, distance = (key, 0.0) if key in self._spellings else self._matcher.nearest(key)
        if self._mode == "nearest" and not 0 < distance <= _NEAR * len(key):
            return run
        spellings = self._spellings[nearest]
        if normalise(run, _UNMARKED) in spellings:
            return run
        return min(spellings, key=lambda spelling: Levenshtein.distance(spelling, run))


@cache
def _code(character: str) -> int:
    if is_mark(character) or character in "ـ\u200c\u200d":
        return IGNORED
    is_letter = unicodedata.category(character)[0] in "LM"
    return ord(bare(normalise(character, _FOLDED) or character)[0]) if is_letter else BOUNDARY


def _runs(text: str) -> list[str]:
    """The words of a text, and what stands between them."""
    return ["".join(run) for _, run in groupby(text, lambda character: _code(character) == BOUNDARY)]


def _key(word: str) -> str:
    return "".join(chr(code) for code in map(_code, word) if code > 0)


def _glyphs(word: Word, text: str) -> Iterator[Glyph]:
    """A letter that the list supplied takes the place of the nearest one that was read."""
    for block in Levenshtein.opcodes(word.text, text):
        for offset, character in enumerate(text[block.dest_start : block.dest_end]):
            glyph = word.glyphs[min(block.src_start + offset * (block.tag != "insert"), len(word.glyphs) - 1)]
            yield glyph if block.tag == "equal" else replace(glyph, text=character, confidence=0.0)
