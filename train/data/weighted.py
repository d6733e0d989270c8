"""Builds the supplies of lines that a recipe asks for."""

import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import InputError, SettingsError
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import TextRule, normalise, strip_marks
from mistara.recognizer.config import LineConfig
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.line.features import in_scan_order
from mistara.recognizer.line.normalise import fit_frame, sample
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.model import read_info
from mistara.train.augment.splice import Reader, SplicedLines
from mistara.train.core.recipe import SourceRecipe
from mistara.train.data.batches import WeightedSource
from mistara.train.data.letter_lines import LetterLines
from mistara.train.data.pieces import PieceLines
from mistara.train.data.sources import DrawnLines, RealLines, Source
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.text import Corpus

_UNKNOWN_LETTER = np.float32(-8)
_VOWELLED = 0.02  # the share of marks from which a transcriber has copied them


class NoLinesError(InputError):
    pass


class Corpora:
    """Reads each corpus once, however many sources use it."""

    def __init__(self, root: Path, rule: TextRule) -> None:
        # Fonts choose shapes by code point, so look-alikes are folded only after drawing.
        self._keep_marks = rule.keep_marks
        self._read = functools.cache(
            lambda name, marks: [normalise(line, TextRule(keep_marks=marks)) for line in read_corpus([root / name])]
        )

    def corpus(self, names: Sequence[str], pointed: bool = False) -> Corpus:
        return Corpus(paragraph for name in names for paragraph in self._read(name, pointed or self._keep_marks))


def reader_of(model: Path, alphabet: Alphabet) -> Reader:
    """A model's line network, with its scores in the order of another alphabet. It loads when first used."""
    info = read_info(model)
    places = np.array([0, *(info.alphabet.find(character) + 1 or -1 for character in alphabet.characters)])
    network = functools.cache(lambda: CtcMethod(model, info, LineConfig(network="full")))

    def read(ink: Floats) -> tuple[Floats, Floats]:
        scan = in_scan_order(sample(ink, fit_frame(ink, info.form)), info.direction)
        return scan, np.where(places < 0, _UNKNOWN_LETTER, network().scores(scan)[:, places])

    return read


def weighted_source(
    recipe: SourceRecipe,
    lines: Sequence[TruthLine],
    root: Path,
    corpora: Corpora,
    alphabet: Alphabet,
    read: Reader | None,
) -> WeightedSource:
    """`read` is a network that knows the alphabet already, if the run has one."""
    name = ", ".join(str(root / each) for each in recipe.data or recipe.corpus)
    source: Source
    if recipe.kind == "drawn":
        corpus, latin = corpora.corpus(recipe.corpus, recipe.pointed > 0), recipe.latin and corpora.corpus(recipe.latin)
        fonts, latin_fonts = load_fonts(recipe.fonts), load_fonts(recipe.latin_fonts)
        source = DrawnLines(corpus, fonts, recipe, alphabet.direction, latin or None, latin_fonts)
    elif recipe.kind == "pieces":
        pages = [pair for name in recipe.data for pair in Collection(root / name).pairs() if isinstance(pair, Pair)]
        source = PieceLines(pages, corpora.corpus(recipe.corpus), TextRule(keep_marks=False))
    elif not lines:
        raise NoLinesError(f"{name}: no line that can be used for training")
    elif recipe.kind == "lines":
        source = RealLines(lines)
    elif recipe.kind == "letters":
        source = LetterLines(lines, corpora.corpus(recipe.corpus), alphabet.direction)
    elif read is None:
        raise SettingsError("a spliced source needs a model to find the words: give one with --from")
    else:
        source = SplicedLines(lines, alphabet, read)
    return WeightedSource(name, source, recipe.share, recipe.wear, recipe.crowding, _unmarked(recipe, lines))


def _unmarked(recipe: SourceRecipe, lines: Sequence[TruthLine]) -> float:
    if recipe.unmarked is not None:
        return recipe.unmarked
    text = "".join(line.text for line in lines)
    return float(recipe.kind == "drawn" or len(strip_marks(text)) < (1 - _VOWELLED) * len(text))
