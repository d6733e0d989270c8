"""Trains the small network that tells a line's script, and whether it is upside down."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice, pairwise
from pathlib import Path

import cv2
import numpy as np
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from mistara.base.arrays import Floats, Grey
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import TextRule
from mistara.lm.text.order import Direction
from mistara.recognizer.config import Config
from mistara.recognizer.line.normalise import BlankLineError, fit_frame, ink_of
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.prepare.page import first_look
from mistara.recognizer.prepare.survey import stretches
from mistara.recognizer.script import COLUMNS, NETWORK, SCRIPTS
from mistara.train.augment.distort import augment
from mistara.train.core.blocks import convolution
from mistara.train.core.recipe import SourceRecipe
from mistara.train.data.found import scans_of
from mistara.train.data.lines import Intake, load_lines
from mistara.train.data.weighted import Corpora, weighted_source
from mistara.train.layout.recipe import MapRecipe
from mistara.train.layout.task import Run, by_share, train_map

_CROP = COLUMNS * 5 // 8
_CHANNELS = (1, 16, 32, 48, 64)
_PIECES_OF_A_PAGE = 25


@dataclass(frozen=True, slots=True)
class ScriptSource(SourceRecipe):
    script: str = "other"
    direction: Direction = "ltr"
    count: int = 300
    """Lines that are made once, and then cropped anew for each step."""
    pages: bool = False
    """`data` are scans, of which no text is needed."""


@dataclass(frozen=True, slots=True)
class ScriptRecipe(MapRecipe):
    sources: tuple[ScriptSource, ...]


def train_script(recipe: ScriptRecipe, run: Run) -> None:
    root, corpora = run.data, Corpora(run.data, TextRule())
    pools = [
        list(islice(_lines(source, root, corpora, np.random.default_rng(number)), source.count))
        for number, source in enumerate(recipe.sources)
    ]

    def crop(_: int, rng: np.random.Generator) -> tuple[Floats, ...]:
        source = by_share([each.share for each in recipe.sources], rng)
        line, turned = pools[source][rng.integers(len(pools[source]))], rng.random() < 0.4
        width = round(_CROP * rng.uniform(0.75, 1.3))
        piece = line[:, rng.integers(max(line.shape[1] - width, 0) + 1) :][:, :width]
        piece = np.pad(piece, ((4, 4), (0, width - piece.shape[1])))[rng.integers(7) : -rng.integers(1, 8)]
        piece = (cv2.resize(piece, (_CROP, len(line))) / np.float32(255)) ** np.float32(rng.uniform(0.6, 1.5))
        script = SCRIPTS.index(recipe.sources[source].script)
        return (piece[::-1, ::-1] if turned else piece)[None], np.array(script), np.array(turned, np.float32)

    layers = [convolution(a, b, 3 + 2 * (a == 1), (2, 2), 0.03) for a, b in pairwise(_CHANNELS)]
    head = nn.Conv2d(_CHANNELS[-1], 96, 3, padding=(0, 1)), nn.ReLU(), nn.Conv2d(96, len(SCRIPTS) + 1, 1)
    train_map(nn.Sequential(*layers, *head), crop, _loss, recipe, run, NETWORK.name)


def _lines(source: ScriptSource, root: Path, corpora: Corpora, rng: np.random.Generator) -> Iterator[Grey]:
    """Normalised and worn, with ink from 0 to 255."""
    for ink in _inks(source, root, corpora, rng):
        with suppress(BlankLineError):
            part = np.ascontiguousarray(
                ink[:, rng.integers(max(ink.shape[1] - 9 * len(ink), 0) + 1) :][:, : 9 * len(ink)]
            )
            yield (255 * augment(part, fit_frame(part), rng, source.wear, 2)).astype(np.uint8)


def _inks(source: ScriptSource, root: Path, corpora: Corpora, rng: np.random.Generator) -> Iterator[Floats]:
    if source.pages:
        scans = [scan for name in source.data for scan in scans_of(root / name) if source.takes(scan.path.stem)]
        maps, inks = Maps(), []
        for scan in scans[:: -(-len(scans) // source.most_pages)]:
            look = first_look(scan.picture(), maps, Config())
            for piece in stretches(look.grey, look.seen, _PIECES_OF_A_PAGE):
                with suppress(BlankLineError):
                    inks.append(ink_of(piece))
        yield from (inks[rng.integers(len(inks))] for _ in count())
    lines = load_lines(source, root, TextRule(), Intake()) if source.data else []
    drawn = weighted_source(source, lines, root, corpora, Alphabet("", source.direction), None).source
    yield from (example.ink for _ in count() if (example := drawn.draw(rng)))


def _loss(scores: Tensor, scripts: Tensor, turned: Tensor) -> Tensor:
    logits = scores.mean(dim=(2, 3))
    upright = binary_cross_entropy_with_logits(logits[:, -1], turned)
    return cross_entropy(logits[:, :-1], scripts, label_smoothing=0.01) + 0.5 * upright
