"""Settles what a letter network will learn from, and what its classes are."""

import hashlib
import json
import unicodedata
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mistara.base.errors import InputError, SettingsError
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.joining import DUAL_JOINING
from mistara.lm.text.normalise import normalise
from mistara.lm.text.order import Direction, direction_of, to_scan
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line import normalise as line_form
from mistara.recognizer.methods.segmented.classes import Classes, letters_of
from mistara.recognizer.methods.segmented.description import LetterInfo, Shape, read_letter_info
from mistara.recognizer.methods.segmented.pieces import Cutting
from mistara.recognizer.model import ModelInfo, find_model, methods_of, read_info
from mistara.train.core.recipe import Recipe, SourceRecipe
from mistara.train.core.request import Request
from mistara.train.data.lines import Intake, load_lines
from mistara.train.data.plan import Plan, make_plan
from mistara.train.data.weighted import Corpora
from mistara.train.letters.recipe import LetterRecipe
from mistara.train.letters.tables import Letter, holds_letters, read_letters, with_ink

_DEV_SHARE, _MOST_DEV_LETTERS, _FEWEST_TO_SPLIT = 0.05, 1300, 100
_CORPUS_SAMPLES = 200
_CURSIVE = Shape(), Cutting(joins=True, thin=0, narrowest_piece=4, widest_piece=22, widest_letter=56)
_SYLLABIC = (
    Shape(columns=48, reach=84),
    Cutting(thin=1, narrowest_piece=9, widest_piece=44, widest_letter=120, most_pieces=6),
)


@dataclass(frozen=True, slots=True)
class LetterPlan:
    lines: Plan
    """It has no sources where there are only single letters."""
    letters: list[Letter]
    tables: list[Path]
    dev: dict[str, list[TruthLine]]
    info: LetterInfo
    earlier: LetterInfo | None
    """Of the letter network whose weights the run begins with."""

    def fingerprint(self, recipe: LetterRecipe, seed: int) -> str:
        shape = self.info.network
        values = [
            [seed, recipe.batch, recipe.rate, self.info.classes.values],
            [shape.kind, shape.rows, shape.columns, shape.channels, shape.hidden],
            [letter.text for letter in self.letters],
            [[source.kind, source.share, [line.text for line in lines]] for source, lines in self.lines.sources],
        ]
        return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def plan_letters(request: Request, recipe: Recipe, own: LetterRecipe, threads: ThreadPoolExecutor) -> LetterPlan:
    start, named = read_info(request.start) if request.start else None, bool(recipe.sources or own.tables)
    if named and len(request.data) != 1:
        raise SettingsError("this recipe names its own sources, so DATA must be the one folder that holds them")
    tables = [request.data[0] / name for name in own.tables] if named else list(filter(holds_letters, request.data))
    data = request.data if recipe.sources else () if named else [path for path in request.data if path not in tables]
    dev_tables = list(filter(holds_letters, request.dev))
    dev_lines = [path for path in request.dev if path not in dev_tables]
    lines = make_plan(recipe, data, dev_lines, start, threads, reader_for(request, recipe)) if data else None
    rule, intake = start.text_rule if start else recipe.text, lines.intake if lines else Intake()
    singles = [letter for path in tables for letter in read_letters(path, rule, intake)]
    if lines is None:
        model = start or _new_model(recipe, recipe.direction or direction_of(each.text for each in singles))
        loaded = {str(path): load_lines(SourceRecipe(data=(str(path),)), Path(), rule, intake) for path in dev_lines}
        lines = Plan(model, request.data[0], [], loaded, Corpora(request.data[0], rule), intake, "")
    alphabet = lines.info.codec.extended("" if recipe.characters else "".join(each.text for each in singles))
    if start and request.start and set(methods_of(request.start)) - {"segmented"}:
        alphabet = start.codec  # the model's other networks have an output for each of its labels
    lines = replace(
        lines,
        info=replace(start or lines.info, alphabet=alphabet.characters),
        sources=[(source, _spellable(used, alphabet, intake)) for source, used in lines.sources],
        new_characters=alphabet.characters[len(start.alphabet) :] if start else "",
    )
    singles = _spellable(singles, alphabet, intake)
    dev = {name: used for name, used in lines.dev.items() if used and not (request.dev and name == "held out")}
    dev |= {str(path): read_letters(path, rule, intake) for path in dev_tables}
    if not request.dev and len(singles) >= _FEWEST_TO_SPLIT:
        singles, dev["held-out letters"] = _hold_out(singles)
    letters = with_ink(singles, alphabet.direction, intake)
    if not letters and not any(used or source.corpus for source, used in lines.sources):
        reason = next((f"; {name}: {why}" for name, why in intake.unusable.items()), "")
        raise InputError(f"{', '.join(map(str, request.data))}: no letter or line can be used for training{reason}")
    earlier = read_letter_info(request.start) if request.start and "segmented" in methods_of(request.start) else None
    earlier = earlier if earlier and own.network in (None, earlier.network) else None
    return LetterPlan(lines, letters, tables, dev, _describe(lines, letters, own, earlier), earlier)


def reader_for(request: Request, recipe: Recipe) -> Path | None:
    """The model whose line network pairs pages with their text, and finds the words of spliced sources."""
    if request.start and "ctc" in methods_of(request.start):
        return request.start
    return find_model(recipe.reader) if recipe.reader else None


def _new_model(recipe: Recipe, direction: Direction) -> ModelInfo:
    return ModelInfo(
        summary=recipe.summary,
        architecture=recipe.network,
        alphabet=Alphabet("", direction).extended(recipe.characters or " ").characters,
        direction=direction,
        text_rule=recipe.text,
        line_normalisation=recipe.line_normalisation or 1,
        frame_stride=line_form.FRAME,
        zoom=recipe.zoom,
        settings=recipe.settings,
    )


def _spellable(lines: Sequence[TruthLine], alphabet: Alphabet, intake: Intake) -> list[TruthLine]:
    missing = {text: alphabet.missing(text) for text in {line.text for line in lines}}
    intake.unusable |= {
        e.name: f"not in the model's alphabet: {' '.join(missing[e.text])}" for e in lines if missing[e.text]
    }
    return [line for line in lines if not missing[line.text]]


def _hold_out(letters: list[TruthLine]) -> tuple[list[TruthLine], list[TruthLine]]:
    """Whole documents where there are many, so that the figure is one for unseen hands. The same for any seed."""
    rng, documents = np.random.default_rng(0), sorted({letter.document for letter in letters})
    if len(documents) >= 1 / _DEV_SHARE:
        chosen = set(
            rng.permutation(documents)[
                : max(round(min(_DEV_SHARE, _MOST_DEV_LETTERS / len(letters)) * len(documents)), 1)
            ]
        )
        held = {index for index, letter in enumerate(letters) if letter.document in chosen}
    else:
        held = set(rng.permutation(len(letters))[: min(round(_DEV_SHARE * len(letters)), _MOST_DEV_LETTERS)].tolist())
    return [each for i, each in enumerate(letters) if i not in held], [letters[i] for i in sorted(held)]


def _describe(lines: Plan, letters: list[Letter], own: LetterRecipe, earlier: LetterInfo | None) -> LetterInfo:
    alphabet = lines.info.codec
    words = {word for text in _texts(lines) for word in text.split() if set(word) <= set(alphabet.characters)}
    found = {letter for word in words for letter in letters_of(word)} | {letter.text for letter in letters}
    if any(source.corpus for source, _ in lines.sources):  # drawn lines have numbers and signs that no corpus has
        found |= {character for character in alphabet.characters if unicodedata.category(character)[0] in "LNPS"}
    syllabic = any(unicodedata.category(character) == "Mc" for character in alphabet.characters)
    cursive = any(character in DUAL_JOINING for character in alphabet.characters)
    shape, cutting = _SYLLABIC if syllabic else _CURSIVE if cursive else (Shape(), Cutting())
    widths = ("narrowest_piece", "widest_piece", "widest_letter")
    zoomed: dict[str, Any] = {key: max(round(getattr(cutting, key) * lines.info.zoom[0]), 3) for key in widths}
    shape, cutting = replace(shape, reach=round(shape.reach * lines.info.zoom[0])), replace(cutting, **zoomed)
    return LetterInfo(
        network=own.network or (earlier.network if earlier else shape),
        cutting=own.cutting or (earlier.cutting if earlier else cutting),
        from_lines=bool(lines.sources) or bool(earlier and earlier.from_lines),
        classes=(earlier.classes if earlier else Classes()).extended(found, bool(lines.sources) and not syllabic),
    )


def _texts(plan: Plan) -> Iterator[str]:
    """In scan order: the lines, and a sample of each corpus."""
    rng = np.random.default_rng(0)
    for source, lines in plan.sources:
        yield from (to_scan(line.text, plan.info.direction) for line in lines)
        if source.corpus:
            corpus = plan.corpora.corpus(source.corpus)
            samples = (" ".join(corpus.words(rng, 1000)) for _ in range(_CORPUS_SAMPLES))
            yield from (normalise(sample, plan.info.text_rule) for sample in samples)
