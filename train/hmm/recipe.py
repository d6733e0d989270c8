"""A line recipe with one more table, `hmm`. See docs/methods.md for the keys."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from mistara.base.errors import SettingsError
from mistara.base.settings import build, check_range, read_toml
from mistara.recognizer.config import CONFIGS, find_toml
from mistara.recognizer.methods.hmm.description import Perceptron, Scorer
from mistara.train.core.recipe import Recipe, load_recipe

Origin = Literal["auto", "gaussian", "ctc", "hmm"]
RECIPES = CONFIGS / "recipes" / "hmm"


@dataclass(frozen=True, slots=True)
class GaussianRecipe:
    fonts: tuple[str, ...] = ("Amiri-Regular", "NotoNaskhArabic-Regular", "Scheherazade-Regular")
    """The flat start is on short lines printed in those that are installed, or else on the shortest real lines."""
    dimensions: int = 20
    rounds: int = 12
    """The most, in each of its two stages."""

    def __post_init__(self) -> None:
        check_range("hmm.gaussian.dimensions", self.dimensions, 1, 64)
        check_range("hmm.gaussian.rounds", self.rounds, 1, 1000)


@dataclass(frozen=True, slots=True)
class HmmSettings:
    sources_of: str | None = None
    """A line recipe, whose sources and dev sets stand in for those that this one lacks, but for whole pages."""
    scorer: Scorer | None = None
    """By default that of the HMM that the run goes on from, or a head on the line network of --from, or a BLSTM."""
    origin: Origin = "auto"
    """What gives the first alignment. The HMM or the CTC network of --from also gives the first weights."""
    ligatures: int = 24
    """The most units of several letters, besides lam-alef."""
    tied_states: int = 0
    """Outputs that the decision tree may add for the states' contexts. With none the states are independent of them."""
    lines: int = 2000
    """The most that get the first alignment."""
    seen: int = 6000
    """For a head: the most lines that are drawn, distorted and put through the trunk. It learns from those alone."""
    head: int = 64
    """Units in each direction of a new head's LSTM."""
    first_share: float = 0.2
    """Share of the run in which the network learns that alignment, before it makes its own."""
    settled: float = 0.01
    """Realigning has settled when less than this share of the frames goes to another unit in a round."""
    pretraining: int = 0
    """Batches for which each layer of a perceptron is first trained as a restricted Boltzmann machine."""
    fixed_features: bool = False
    """A BLSTM keeps the convolutions of --from as they are, which halves the cost of a step."""
    trigram: bool = False
    """A model from scratch gets a trigram of the training text's ligatures, in place of a character model."""
    perceptron: Perceptron = field(default_factory=Perceptron)
    gaussian: GaussianRecipe = field(default_factory=GaussianRecipe)

    def __post_init__(self) -> None:
        for name in ("ligatures", "tied_states", "pretraining"):
            check_range(f"hmm.{name}", getattr(self, name), 0, 10**6)
        check_range("hmm.lines", self.lines, 1, 10**6)
        check_range("hmm.seen", self.seen, 1, 10**6)
        check_range("hmm.head", self.head, 4, 2048)
        check_range("hmm.first_share", self.first_share, 0, 1)
        check_range("hmm.settled", self.settled, 0, 1)
        if self.pretraining and self.scorer != "perceptron":
            raise SettingsError('hmm.pretraining needs hmm.scorer = "perceptron"')
        if self.scorer == "gaussian" and (self.tied_states or self.origin not in ("auto", "gaussian")):
            raise SettingsError('hmm.scorer = "gaussian" takes neither hmm.tied_states nor another hmm.origin')


@dataclass(frozen=True, slots=True)
class HmmRecipe(Recipe):
    hmm: HmmSettings = field(default_factory=HmmSettings)


def load_hmm_recipe(name: str | None) -> HmmRecipe:
    """A file, a shipped recipe for the HMM or for the line network, or the defaults."""
    if name is None:
        return HmmRecipe()
    own, shared = ({path.stem for path in folder.glob("*.toml")} for folder in (RECIPES, RECIPES.parent))
    path = find_toml(name, RECIPES.parent if name in shared - own else RECIPES)
    recipe = build(HmmRecipe, read_toml(Path(path)), path)
    lines = load_recipe(recipe.hmm.sources_of)
    sources = tuple(each for each in lines.sources if not each.as_found and each.self_labelled is None)
    return replace(recipe, sources=recipe.sources or sources, dev=recipe.dev or lines.dev)
