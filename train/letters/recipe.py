"""A recipe for a letter network is an ordinary recipe with a `[letters]` table. See docs/methods.md for its keys."""

from dataclasses import dataclass

from mistara.base.settings import build, check_range, merged, read_toml
from mistara.recognizer.config import CONFIGS, find_toml
from mistara.recognizer.methods.segmented.description import Shape
from mistara.recognizer.methods.segmented.pieces import Cutting
from mistara.train.core.recipe import Recipe, Schedule


@dataclass(frozen=True, slots=True)
class LetterRecipe:
    based_on: str | None = None
    """Another recipe, which gives the keys that this one leaves out."""
    network: Shape | None = None
    cutting: Cutting | None = None
    """Both by default as in the model given with --from, or else as suits the script."""
    tables: tuple[str, ...] = ()
    """Of single letters, relative to the DATA folder."""
    table_share: float = 0.35
    """Of each batch, where there are lines as well."""
    steps: int = 3000
    batch: int = 128
    rate: float = 0.004
    weight_decay: float = 0.05
    dropout: float = 0.1
    check_every: int = 500
    threads: int = 1
    """For a step, and at least two for cutting lines. The result depends on this, and not on the cores."""

    def __post_init__(self) -> None:
        check_range("letters.table_share", self.table_share, 0.01, 0.9)
        check_range("letters.batch", self.batch, 16, 65536)
        check_range("letters.threads", self.threads, 1, 256)
        self.schedule  # noqa: B018 (it checks the other keys)

    @property
    def schedule(self) -> Schedule:
        keys = ("steps", "rate", "weight_decay", "dropout", "check_every")
        return Schedule(**{key: getattr(self, key) for key in keys})


@dataclass(frozen=True, slots=True)
class _Table:
    letters: LetterRecipe = LetterRecipe()


def load_letter_recipe(name: str | None) -> tuple[Recipe, LetterRecipe]:
    """The first gives the lines, the alphabet and the language models."""
    if name is None:
        return Recipe(), LetterRecipe()
    table = read_toml(path := find_toml(name, CONFIGS / "recipes"))
    letters = build(_Table, {"letters": table.pop("letters", {})}, path).letters
    under = read_toml(find_toml(letters.based_on, CONFIGS / "recipes")) if letters.based_on else {}
    return build(Recipe, merged(under, table), path), letters
