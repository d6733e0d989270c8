"""Builds the supplies of lines that a recipe asks for."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from mistara.base.arrays import Floats
from mistara.base.errors import InputError, SettingsError
from mistara.base.files import files_under
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import TextRule, normalise
from mistara.recognizer.formats.corpus import read_corpus
from mistara.recognizer.formats.truth import TruthLine
from mistara.train.batches import Supply
from mistara.train.pieces import PieceLines
from mistara.train.recipe import SourceRecipe
from mistara.train.sources import DrawnLines, RealLines, Source
from mistara.train.splice import SplicedLines
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.text import Corpus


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


def build_supply(
    recipe: SourceRecipe,
    lines: Sequence[TruthLine],
    root: Path,
    corpora: Corpora,
    alphabet: Alphabet,
    read: Callable[[Floats, Floats], Floats] | None,
) -> Supply:
    """`read` is the network that the run starts from, if it starts from one."""
    name = ", ".join(recipe.data or recipe.corpus)
    source: Source
    if recipe.kind == "drawn":
        source = DrawnLines(
            corpora.corpus(recipe.corpus, recipe.pointed > 0), load_fonts(recipe.fonts), recipe, alphabet.direction
        )
    elif recipe.kind == "pieces":
        layouts = [file for folder in recipe.data for file in files_under(root / folder) if file.suffix == ".xml"]
        source = PieceLines(layouts, corpora.corpus(recipe.corpus), TextRule(keep_marks=False))
    elif not lines:
        raise InputError(f"{name}: no line that can be used for training")
    elif recipe.kind == "lines":
        source = RealLines(lines)
    elif read is None:
        raise SettingsError("a spliced source needs a model to find the words: give one with --from")
    else:
        source = SplicedLines(lines, alphabet, read)
    return Supply(name, source, recipe.share, recipe.wear)
