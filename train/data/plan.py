"""Settles what a run will train on, before its first step."""

import hashlib
import json
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from mistara.base.errors import SettingsError
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.editorial import is_edited
from mistara.lm.text.normalise import is_mark, normalise
from mistara.lm.text.order import direction_of, to_scan
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.model import ModelInfo
from mistara.train.core.fit import Watcher
from mistara.train.core.recipe import Recipe, SourceRecipe
from mistara.train.data.batches import WeightedSource
from mistara.train.data.lines import Intake, load_lines, usable_lines
from mistara.train.data.weighted import Corpora, reader_of, weighted_source

_DEV_SHARE, _MOST_DEV_LINES, _FEWEST_TO_SPLIT = 0.1, 100, 5
_MOST_NAMES = 8
_OF_LINES = ("lines", "spliced", "letters")


@dataclass(frozen=True, slots=True)
class Plan:
    info: ModelInfo
    root: Path
    sources: list[tuple[SourceRecipe, list[TruthLine]]]
    dev: dict[str, list[TruthLine]]
    corpora: Corpora
    intake: Intake
    new_characters: str
    """Those that the model given with --from did not have."""

    @property
    def texts(self) -> list[str]:
        """Of the transcribed lines."""
        return [line.text for source, lines in self.sources if source.kind == "lines" for line in lines]

    def weighted_sources(self, reader: Path | None) -> list[WeightedSource]:
        """`reader` is the model whose line network finds the words of spliced sources."""
        read = reader_of(reader, self.info.codec) if reader else None
        return [weighted_source(*source, self.root, self.corpora, self.info.codec, read) for source in self.sources]

    def described(self) -> dict[str, str]:
        """Each source's name, and what it gives."""
        described: dict[str, str] = {}
        for source, lines in self.sources:
            names = [short_name(self.root / each) for each in source.data or source.corpus]
            name = ", ".join(names[:_MOST_NAMES]) + " and others" * (len(names) > _MOST_NAMES)
            count = f"{len(lines):,} {'model-labelled ' * (source.self_labelled is not None)}lines"
            described |= {name: count} if source.kind == "lines" else {f"{name} ({source.kind})": "made-up lines"}
        return described

    def fingerprint(self, recipe: Recipe, seed: int) -> str:
        """Of named values and no whole settings, so that a checkpoint outlives a release that adds a key."""
        network, schedule = self.info.architecture, recipe.schedule
        values = [
            [seed, self.info.alphabet, network.features, network.channels, network.hidden, network.layers],
            [schedule.rate, schedule.lines_per_shard, schedule.shards],
            [[source.kind, source.share, [line.text for line in lines]] for source, lines in self.sources],
        ]
        return hashlib.sha256(json.dumps(values).encode()).hexdigest()


class PlanWatcher(Watcher, Protocol):
    def planned(self, plan: Plan) -> None: ...


def short_name(path: Path) -> str:
    """With its folder, which tells the sets apart, and no more, since models are shared."""
    return Path(*path.absolute().parts[-2:]).as_posix()


def make_plan(
    recipe: Recipe,
    data: Sequence[Path],
    dev: Sequence[Path],
    start: ModelInfo | None,
    threads: ThreadPoolExecutor,
    reader: Path | None = None,
    ctc: bool = False,
) -> Plan:
    """For `ctc` the lines keep the vowel marks that a head reads. One that adapts a model to a user's lines gives the
    head their marks too, and trains no quick network."""
    takes_a_file = all(source.data == (".",) for source in recipe.sources)
    if recipe.sources and takes_a_file and len(data) > 1:
        recipe = replace(recipe, sources=tuple(replace(s, data=tuple(map(str, data))) for s in recipe.sources))
        data = [Path()]
    if recipe.sources and (len(data) != 1 or not (data[0].is_dir() or takes_a_file)):
        raise SettingsError("this recipe names its own sources, so DATA must be the one folder that holds them")
    root, intake, adapting = data[0] if recipe.sources else Path(), Intake(), ctc and start and not recipe.sources
    rule = start.text_rule if start else recipe.text
    rule = replace(rule, persian_digits=True) if ctc and recipe.text.persian_digits else rule
    marks = _joined(start.marks if start else "", recipe.marks * ctc)
    loaded = replace(rule, keep_marks=rule.keep_marks or bool(ctc and (marks or adapting)))
    corpora = Corpora(root, rule)
    sources = [
        (source, load_lines(source, root, loaded, intake, reader) if source.kind in _OF_LINES else [])
        for source in recipe.sources or [SourceRecipe(data=tuple(map(str, data)), wear=recipe.wear)]
    ]
    texts = [line.text for _, lines in sources for line in lines if not is_edited(line.text)]
    if not rule.keep_marks:
        marks = _joined(marks, "".join(filter(is_mark, "".join(texts)))) if adapting else marks
        texts = [normalise(text, rule) for text in texts] if loaded.keep_marks else texts
    drawn = (
        set() if recipe.characters else {c for s, _ in sources if s.corpus for c in corpora.corpus(s.corpus).characters}
    )
    alphabet = start.codec if start else Alphabet("", recipe.direction or direction_of(texts or drawn))
    scanned = {character for text in texts for character in to_scan(text, alphabet.direction)}
    alphabet = alphabet.extended(recipe.characters or {" ", *scanned, *drawn})
    info = ModelInfo(
        summary=recipe.summary,
        architecture=start.architecture if start else recipe.network,
        quick=None if adapting else start.quick if start else recipe.quick,
        settings=recipe.settings or (start.settings if start else ()),
        alphabet=alphabet.characters,
        marks=marks,
        direction=alphabet.direction,
        text_rule=rule,
        line_normalisation=recipe.line_normalisation or (start.line_normalisation if start else 1),
        frame_stride=FRAME,
        zoom=start.zoom if start else recipe.zoom,
    )
    sources = [(source, usable_lines(lines, info, intake, threads)) for source, lines in sources]

    dev_sets = {}
    for source, folder in [(SourceRecipe(data=(str(path),)), Path()) for path in dev] or [
        (s, root) for s in recipe.dev
    ]:
        lines = load_lines(source, folder, loaded, intake, reader)
        wider = alphabet.extended("".join(to_scan(line.text, alphabet.direction) for line in lines))
        dev_sets[source.data[0]] = usable_lines(lines, replace(info, alphabet=wider.characters), intake, threads)
    if not dev_sets and not recipe.sources:
        kept, dev_sets["held out"] = _hold_out(sources[0][1])
        sources = [(sources[0][0], kept)]
    added = alphabet.characters[len(start.alphabet) :] + marks[len(start.marks) :] if start else ""
    return Plan(info, root, sources, dev_sets, corpora, intake, added)


def _joined(known: str, more: str) -> str:
    """New ones go at the end, so that the weights of the known ones stay valid."""
    return known + "".join(sorted(set(more) - set(known)))


def _hold_out(lines: list[TruthLine]) -> tuple[list[TruthLine], list[TruthLine]]:
    """The same lines whatever the seed, so that runs can be compared."""
    count = min(math.ceil(len(lines) * _DEV_SHARE), _MOST_DEV_LINES) if len(lines) >= _FEWEST_TO_SPLIT else 0
    held = set(np.random.default_rng(0).permutation(len(lines))[:count].tolist())
    return [line for i, line in enumerate(lines) if i not in held], [line for i, line in enumerate(lines) if i in held]
