"""Settles what a run will train on, before its first step."""

import hashlib
import json
import math
import unicodedata
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mistara.base.errors import SettingsError
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.editorial import is_edited
from mistara.lm.text.order import direction_of, to_scan
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line import normalise as line_form
from mistara.recognizer.model import ModelInfo
from mistara.train.core.recipe import Recipe, SourceRecipe
from mistara.train.data.lines import Intake, load_lines, usable_lines
from mistara.train.data.weighted import Corpora

_DEV_SHARE, _MOST_DEV_LINES, _FEWEST_TO_SPLIT = 0.1, 100, 5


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

    def fingerprint(self, recipe: Recipe, seed: int) -> str:
        """Of named values and no whole settings, so that a checkpoint outlives a release that adds a key."""
        network, schedule = self.info.architecture, recipe.schedule
        values = [
            [seed, self.info.alphabet, network.features, network.channels, network.hidden, network.layers],
            [schedule.rate, schedule.lines_per_shard, schedule.shards],
            [[source.kind, source.share, [line.text for line in lines]] for source, lines in self.sources],
        ]
        return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def make_plan(
    recipe: Recipe,
    data: Sequence[Path],
    dev: Sequence[Path],
    start: ModelInfo | None,
    threads: ThreadPoolExecutor,
    reader: Path | None = None,
    adapting: bool = False,
) -> Plan:
    """A run that is `adapting` the line network to a user's lines learns their vowel marks, and no quick network."""
    takes_a_file = all(source.data == (".",) for source in recipe.sources)
    if recipe.sources and (len(data) != 1 or not (data[0].is_dir() or takes_a_file)):
        raise SettingsError("this recipe names its own sources, so DATA must be the one folder that holds them")
    root, intake = data[0] if recipe.sources else Path(), Intake()
    rule = replace(start.text_rule, keep_marks=adapting or start.text_rule.keep_marks) if start else recipe.text
    corpora = Corpora(root, rule)
    sources = [
        (
            source,
            load_lines(source, root, rule, intake, reader) if source.kind in ("lines", "spliced", "letters") else [],
        )
        for source in recipe.sources or [SourceRecipe(data=tuple(map(str, data)), wear=recipe.wear)]
    ]
    texts = [line.text for _, lines in sources for line in lines if not is_edited(line.text)]
    drawn = (
        set() if recipe.characters else {c for s, _ in sources if s.corpus for c in corpora.corpus(s.corpus).characters}
    )
    alphabet = start.codec if start else Alphabet("", recipe.direction or direction_of(texts or drawn))
    scanned = {character for text in texts for character in to_scan(text, alphabet.direction)}
    alphabet = alphabet.extended(recipe.characters or {" ", *scanned, *drawn})
    sources = [(source, usable_lines(lines, alphabet, intake, threads)) for source, lines in sources]

    dev_sets = {}
    for source, folder in [(SourceRecipe(data=(str(path),)), Path()) for path in dev] or [
        (s, root) for s in recipe.dev
    ]:
        lines = load_lines(source, folder, rule, intake, reader)
        wider = alphabet.extended("".join(to_scan(line.text, alphabet.direction) for line in lines))
        dev_sets[source.data[0]] = usable_lines(lines, wider, intake, threads)
    if not dev_sets and not recipe.sources:
        kept, dev_sets["held out"] = _hold_out(sources[0][1])
        sources = [(sources[0][0], kept)]
    if start and adapting and not any(map(unicodedata.combining, alphabet.characters[len(start.alphabet) :])):
        rule = start.text_rule
    info = ModelInfo(
        summary=recipe.summary,
        architecture=start.architecture if start else recipe.network,
        quick=None if adapting else start.quick if start else recipe.quick,
        settings=recipe.settings or (start.settings if start else ()),
        alphabet=alphabet.characters,
        direction=alphabet.direction,
        text_rule=rule,
        line_normalisation=line_form.VERSION,
        frame_stride=line_form.FRAME,
        zoom=start.zoom if start else recipe.zoom,
    )
    added = alphabet.characters[len(start.alphabet) :] if start else ""
    return Plan(info, root, sources, dev_sets, corpora, intake, added)


def _hold_out(lines: list[TruthLine]) -> tuple[list[TruthLine], list[TruthLine]]:
    """The same lines whatever the seed, so that runs can be compared."""
    count = min(math.ceil(len(lines) * _DEV_SHARE), _MOST_DEV_LINES) if len(lines) >= _FEWEST_TO_SPLIT else 0
    held = set(np.random.default_rng(0).permutation(len(lines))[:count].tolist())
    return [line for i, line in enumerate(lines) if i not in held], [line for i, line in enumerate(lines) if i in held]
