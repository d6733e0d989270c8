"""What a training run is made of. See docs/training.md for the keys."""

import math
from dataclasses import dataclass, field
from typing import Literal

from mistara.base.errors import SettingsError
from mistara.base.settings import build, check_range, read_toml
from mistara.lm.text.normalise import Spelling, TextRule
from mistara.lm.text.order import Direction
from mistara.recognizer.config import CONFIGS, find_toml
from mistara.recognizer.line.normalise import NO_ZOOM, Zoom
from mistara.recognizer.model import Architecture
from mistara.train.synth.text import Change


@dataclass(frozen=True, slots=True)
class Schedule:
    steps: int = 2000
    lines_per_shard: int = 8
    shards: int = 2
    """Parts of a batch, each computed by its own thread. The result depends on this, and not on the cores."""
    rate: float = 0.003
    warm_up: float = 0.02
    """Share of the run in which the rate rises."""
    decay: float = 0.7
    """Share of the run, at its end, in which the rate falls."""
    final_rate: float = 0.0
    weight_decay: float = 0.05
    dropout: float = 0.1
    shortcut: float = 0.3
    """Weight of a second CTC loss on the features, before the LSTM."""
    masking: float = 0.0
    """The share of the frames that is hidden from the LSTM, in runs of two."""
    consistency: float = 0.0
    """Where given, each line is seen in two distorted views, and this weighs a loss on their disagreement."""
    settling: float = 0.0
    """Share of the run, at its end, in which the batch statistics stay fixed, as they are when reading."""
    passes: float = 0.0
    """Where given, a run of few lines ends when it has drawn each this many times, if that is before `steps`."""
    frozen: int = 0
    """The first convolutions, this many, stay as they are, which spares their part of a step."""
    check_every: int = 250
    """Steps between dev figures, and between checkpoints."""

    def __post_init__(self) -> None:
        for name in ("steps", "lines_per_shard", "shards", "check_every"):
            check_range(name, getattr(self, name), 1, 10**9)
        for name in ("rate", "warm_up", "decay", "final_rate", "weight_decay", "shortcut", "masking"):
            check_range(name, getattr(self, name), 0, 1)
        check_range("consistency", self.consistency, 0, 1)
        check_range("settling", self.settling, 0, 1)
        check_range("dropout", self.dropout, 0, 0.9)

    def steps_for(self, lines: int) -> int:
        enough = math.ceil(self.passes * lines / (self.lines_per_shard * self.shards))
        return min(self.steps, enough or self.steps)

    def rate_at(self, progress: float) -> float:
        rising = min((progress + 1e-4) / self.warm_up, 1) if self.warm_up else 1
        falling = min((1 - progress) / self.decay, 1) if self.decay else 1
        return rising * (self.final_rate + (self.rate - self.final_rate) * max(falling, 0))


@dataclass(frozen=True, slots=True)
class SourceRecipe:
    """Paths are relative to the DATA folder."""

    kind: Literal["lines", "drawn", "pieces", "spliced", "letters"] = "lines"
    data: tuple[str, ...] = ()
    corpus: tuple[str, ...] = ()
    fonts: tuple[str, ...] = ()
    share: float = 1.0
    wear: float = 1.0
    """The most that augmentation does to a line."""
    crowding: float = 0.0
    """The share of real lines whose gaps are closed and which get vowel marks, as in a manuscript."""
    written: float = 0.85
    """The share of drawn lines that look written, not printed."""
    calligraphic: float = 0.0
    """The share of drawn lines that are tall, interlaced and ornamented, whatever `written` says."""
    banded: float = 0.0
    """The share of drawn lines that are composed to fill a band, as thuluth is, whatever the two above say."""
    nonsense: float = 0.0
    """The share of drawn lines whose words are made up."""
    pointed: float = 0.0
    """The share of drawn lines that show the corpus's vowel marks."""
    unmarked: float | None = None
    """How far a letter without a vowel mark in the text is known to have none on the page, from 0 to 1.

    By default 1 for drawn lines and for transcriptions that have marks, and 0 for those that have hardly any.
    """
    numbers: float = 0.2
    """The share of drawn lines that get a number, where there are no `extras`."""
    latin: tuple[str, ...] = ()
    """A corpus from which every drawn line gets some Latin words."""
    latin_fonts: tuple[str, ...] = ()
    """For the words that the line's font cannot write."""
    extras: tuple[str, ...] | None = None
    """Sets of characters from which a word is put in now and then. By default, numbers."""
    changes: tuple[Change, ...] = ()
    only: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    """Documents to keep, and to leave out, by the start of their names."""
    part: tuple[float, float] = (0, 1)
    """Keeps the lines whose text hashes into this range, so that a set can give both training and dev lines."""
    as_found: bool = False
    """Cut the lines from the pages with our own layout, in place of their true outlines.

    A page may then have NAME.gt.txt in place of outlines, and the recipe's `reader` pairs its lines with ours.
    """
    self_labelled: float | None = None
    """Take the lines of the pages that nobody transcribed, where the `reader` is at least this confident."""
    settings: tuple[str, ...] = ()
    """Presets for finding the lines of both."""
    language: str | None = None
    """For both: the one that the reader reads the pages as."""
    most_pages: int = 100_000
    """For both. Of more pages, an even sample is taken."""
    most_lines: int = 10**9
    """Of more transcribed lines, an even sample is taken."""
    without_signs: str = ""
    """Leave out the lines that hold one of these, such as editors' brackets."""
    arabic_digits: bool = False
    """The transcribers typed Arabic-Indic digits as ASCII, except beside Latin letters."""

    def __post_init__(self) -> None:
        check_range("share", self.share, 1e-9, 1e9)
        check_range("wear", self.wear, 0, 2)
        check_range("most_lines", self.most_lines, 1, 10**9)
        check_range("most_pages", self.most_pages, 1, 10**9)
        for name in ("crowding", "written", "calligraphic", "banded", "nonsense", "pointed", "numbers"):
            check_range(name, getattr(self, name), 0, 1)
        check_range("unmarked", self.unmarked or 0, 0, 1)
        needs = {"drawn": ("corpus", "fonts"), "pieces": ("data", "corpus"), "letters": ("data", "corpus")}.get(
            self.kind, ("data",)
        )
        for key in needs:
            if not getattr(self, key):
                raise SettingsError(f"a source of the kind {self.kind} needs the key {key}")

    def takes(self, document: str) -> bool:
        return document.startswith(self.only or "") and not document.startswith(self.without)


@dataclass(frozen=True, slots=True)
class LanguageRecipe:
    name: str
    corpus: tuple[str, ...] = ()
    transcriptions: tuple[str, ...] = ()
    """Training data whose text joins the corpus."""
    bare: bool = False
    """Leave punctuation, hamza on alef and the dots of final yeh to the page."""
    changes: tuple[Change, ...] = ()
    """Made in the corpus, before it is normalised."""
    order: int = 6
    most_ngrams: int = 500_000
    spelling: Spelling = "arabic"
    weight: float = 0.55
    bonus: float = 1.8
    needs: str = ""


@dataclass(frozen=True, slots=True)
class Recipe:
    summary: str = ""
    direction: Direction | None = None
    """By default that of most of the letters."""
    characters: str = ""
    """The alphabet. By default every character of the training lines."""
    marks: str = ""
    """The vowel marks that get a head of their own, beside an alphabet and a text rule without marks."""
    line_normalisation: int | None = None
    """By default that of the model given with --from, or else 1."""
    text: TextRule = field(default_factory=TextRule)
    zoom: Zoom = NO_ZOOM
    network: Architecture = field(default_factory=Architecture)
    quick: Architecture | None = None
    """A second, smaller network, which learns beside the first and from it, and reads the easy lines."""
    reader: str | None = None
    """The model that splices and labels lines. By default the one given with --from."""
    spliced: float = 0.0
    """For a recipe without sources: the share of lines that the reader splices anew from the words of DATA."""
    wear: float = 1.0
    """For a recipe without sources."""
    halfway: int = 0
    """With --from: the letters of training text at which the result lies halfway from the first weights to the
    trained ones. With more it lies nearer to those. 0 keeps the trained weights."""
    settings: tuple[str, ...] = ()
    """The presets that the model reads pages with."""
    schedule: Schedule = field(default_factory=Schedule)
    sources: tuple[SourceRecipe, ...] = ()
    dev: tuple[SourceRecipe, ...] = ()
    languages: tuple[LanguageRecipe, ...] = ()

    def __post_init__(self) -> None:
        check_range("spliced", self.spliced, 0, 0.95)
        check_range("halfway", self.halfway, 0, 10**9)


def load_recipe(name: str | None) -> Recipe:
    """A file, a shipped recipe, or the defaults."""
    if name is None:
        return Recipe()
    path = find_toml(name, CONFIGS / "recipes")
    return build(Recipe, read_toml(path), path)
