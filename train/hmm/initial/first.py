"""The units, and the first alignment of some of the lines."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mistara.recognizer.config import LineConfig
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.methods.hmm.graph import move_scores
from mistara.recognizer.methods.hmm.method import HmmMethod
from mistara.recognizer.methods.hmm.trunk import Trunk
from mistara.recognizer.model import read_info
from mistara.train.data.batches import Sample, Sampler, WeightedSource
from mistara.train.data.plan import Plan
from mistara.train.data.sources import Example
from mistara.train.hmm.align import Alignment, force, from_ctc
from mistara.train.hmm.head import seen
from mistara.train.hmm.initial.gaussian import Gaussians, train_gaussians
from mistara.train.hmm.initial.origin import Beginning
from mistara.train.hmm.inventory import Inventory, derive_units
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.tying import tie_states
from mistara.train.synth.fonts import Font, installed_fonts, load_fonts
from mistara.train.synth.hand import random_hand
from mistara.train.synth.line import draw_line
from mistara.train.synth.text import Corpus

_DRAWS_FOR_A_LINE, _DISTORTIONS_OF_A_LINE = 3, 12
_PROBES = 150
_PRINTED_LINES, _PRINTED_LENGTH = 600, 8


@dataclass(frozen=True, slots=True)
class First:
    inventory: Inventory
    lines: list[Sample]
    """A head learns from these alone."""
    alignments: list[Alignment]
    """There are none where an earlier HMM goes on, since it aligns for itself."""
    gaussians: Gaussians | None = None

    @property
    def probes(self) -> list[Sample]:
        """The lines that tell how much a round of realigning has changed."""
        return self.lines[:_PROBES]


def align_first(
    plan: Plan,
    recipe: HmmRecipe,
    beginning: Beginning,
    weighted_sources: Sequence[WeightedSource],
    seed: int,
    threads: ThreadPoolExecutor,
    say: Callable[[str], None],
) -> First:
    if trunk := beginning.trunk():
        return _for_head(
            plan, recipe, beginning, trunk, Sampler(weighted_sources, plan.info, recipe.schedule, seed), threads
        )
    settings, alphabet = recipe.hmm, plan.info.codec
    texts = plan.texts

    def clean(offered: Sequence[WeightedSource], count: int) -> list[Sample]:
        sampler = Sampler([replace(each, wear=0) for each in offered], plan.info, recipe.schedule, seed)
        return list(
            {(each.line.shape, *each.labels): each for each in threads.map(sampler.sample, range(count))}.values()
        )

    count = _PROBES if beginning.earlier else settings.lines
    real = all(source.kind == "lines" for source, _ in plan.sources)
    lines = clean(weighted_sources, min(count, _DRAWS_FOR_A_LINE * len(texts)) if real else count)
    texts += [] if real else [alphabet.decode(line.labels)[0] for line in lines]
    gaussian = beginning.gaussian
    known = beginning.earlier or gaussian
    units = derive_units(texts, alphabet, settings.ligatures, known.units if known else ())
    inventory, gaussians = Inventory(units, alphabet), None
    if beginning.earlier:
        return First(inventory, lines, [])
    if beginning.folder and beginning.origin == "ctc":
        read = CtcMethod(beginning.folder, read_info(beginning.folder), LineConfig(network="full")).scores
        alignments = list(threads.map(lambda s: from_ctc(read(s.line), s.labels, inventory), lines))
    elif beginning.folder and gaussian and len(units) == len(gaussian.units):
        say("the Gaussian HMM of --from gives the first alignment")
        hmm = HmmMethod(beginning.folder, plan.info).posteriors
        moves, priors = move_scores(np.array([unit.odds for unit in units])), np.array(gaussian.priors)
        alignments = list(
            threads.map(lambda s: force(hmm(s.line, s.gravity), priors, s.labels, inventory, moves), lines)
        )
    else:
        corpus = Corpus(texts)
        if fonts := _fonts_for(corpus, settings.gaussian.fonts):
            say("the flat start is on printed lines")
            easy = clean(
                [WeightedSource("printed lines", _Printed(corpus, fonts, plan), 1, 0)],
                min(_PRINTED_LINES, 2 * len(lines)),
            )
        else:
            say("the flat start is on the shortest lines, since hmm.gaussian.fonts has none installed for them")
            easy = sorted(lines, key=lambda line: len(line.labels))[: len(lines) // 3 + 1]
        gaussians, alignments = train_gaussians(easy, lines, inventory, settings, say)
    if settings.tied_states:
        inventory = Inventory(tie_states(inventory, lines, alignments, settings.tied_states), alphabet)
    return First(inventory, lines, alignments, gaussians)


def _for_head(
    plan: Plan, recipe: HmmRecipe, beginning: Beginning, trunk: Trunk, sampler: Sampler, threads: ThreadPoolExecutor
) -> First:
    """One pass through the trunk gives a line's features and its first alignment."""
    settings, alphabet, earlier = recipe.hmm, plan.info.codec, beginning.earlier
    real = all(source.kind == "lines" for source, _ in plan.sources)
    count = min(settings.seen, _DISTORTIONS_OF_A_LINE * len(plan.texts)) if real else settings.seen
    drawn = [] if real else threads.map(sampler.sample, range(_PROBES))
    texts = plan.texts + [alphabet.decode(line.labels)[0] for line in drawn]
    inventory = Inventory(derive_units(texts, alphabet, settings.ligatures, earlier.units if earlier else ()), alphabet)

    def look(number: int) -> tuple[Sample, Alignment | None]:
        line = sampler.sample(number)
        scores, features = trunk.read(line.line)
        return seen(line, features), None if earlier else from_ctc(scores, line.labels, inventory)

    both = list(threads.map(look, range(count)))
    lines, alignments = [line for line, _ in both], [each for _, each in both if each]
    if settings.tied_states:
        some = slice(settings.lines)
        return First(
            Inventory(tie_states(inventory, lines[some], alignments[some], settings.tied_states), alphabet),
            lines,
            alignments,
        )
    return First(inventory, lines, alignments)


def _fonts_for(corpus: Corpus, names: Sequence[str]) -> list[Font]:
    """Those that are installed, and can print most of the words."""
    installed = {key for path in installed_fonts() for key in (path.name, path.stem)}
    fonts = load_fonts([name for name in names if name in installed or Path(name).is_file()])
    words = corpus.words_at(0, 5000)[0]
    return [font for font in fonts if np.mean([font.characters.issuperset(word) for word in words]) > 0.5]


@dataclass(frozen=True, slots=True)
class _Printed:
    """A word or two of the training text, where even shares are a fair guess at the letters' places."""

    corpus: Corpus
    fonts: Sequence[Font]
    plan: Plan

    def draw(self, rng: np.random.Generator) -> Example | None:
        font = self.fonts[int(rng.integers(len(self.fonts)))]
        text = " ".join(word for word in self.corpus.words(rng, _PRINTED_LENGTH) if font.characters.issuperset(word))
        drawn = draw_line(text, font, random_hand(rng, 0), rng, direction=self.plan.info.direction)
        return Example(drawn.ink, drawn.text) if drawn else None
