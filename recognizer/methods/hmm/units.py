"""An HMM's units: letters in their positional forms, and ligatures. Each has three states, from left to right."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

from mistara.base.errors import SettingsError
from mistara.lm.search.hmm import FIRST, GATE, LAST, MIDDLE
from mistara.lm.text.joining import DUAL_JOINING, LETTERS

Form = Literal["isolated", "initial", "final", "medial"]
_FORMS: tuple[Form, ...] = ("isolated", "initial", "final", "medial")

MOVES = (
    *((GATE, FIRST), (GATE, MIDDLE)),
    *((FIRST, FIRST), (FIRST, MIDDLE), (FIRST, LAST)),
    *((MIDDLE, MIDDLE), (MIDDLE, LAST), (MIDDLE, GATE)),
    *((LAST, LAST), (LAST, GATE)),
)
"""Any one state may be skipped, or the first and the last together, so a unit can be as short as one frame."""

EVEN_ODDS = (0.8, 0.2, 0.3, 0.55, 0.15, 0.3, 0.55, 0.15, 0.3, 0.7)


@dataclass(frozen=True, slots=True)
class Tie:
    """The output that scores a state beside one of these characters. A margin counts as a space."""

    neighbours: str
    output: int


@dataclass(frozen=True, slots=True)
class HmmUnit:
    text: str
    """In scan order. The margin has none."""
    form: Form
    outputs: tuple[int, int, int]
    """Of the network, for each state."""
    odds: tuple[float, ...] = EVEN_ODDS
    """The probability of each of MOVES."""
    before: tuple[Tie, ...] = ()
    after: tuple[Tie, ...] = ()
    """Other outputs for the first state by the character before it, and for the last by the one after."""

    def __post_init__(self) -> None:
        if len(self.odds) != len(MOVES) or not all(0 < each <= 1 for each in self.odds):
            raise SettingsError(f"the unit {self.text!r} needs {len(MOVES)} odds, above 0 and at most 1")

    @property
    def joins_before(self) -> bool:
        return self.form in ("final", "medial")

    @property
    def joins_after(self) -> bool:
        return self.form in ("initial", "medial")

    def states(self) -> list[tuple[int, int]]:
        """Each of its outputs, with the state that it scores."""
        ties = [(tie.output, FIRST) for tie in self.before] + [(tie.output, LAST) for tie in self.after]
        return [*zip(self.outputs, (FIRST, MIDDLE, LAST), strict=True), *ties]


def form_of(before: bool, after: bool) -> Form:
    return _FORMS[2 * before + after]


def forms_of(character: str) -> tuple[Form, ...]:
    if _is_mark(character):
        return "isolated", "medial"
    return _FORMS if character in DUAL_JOINING else ("isolated", "final") if character in LETTERS else ("isolated",)


def joints(scan: str) -> list[bool]:
    """Whether the pen goes on before each character, and after the last. It goes on under a vowel mark."""
    joined, letter = [False] * (len(scan) + 1), None
    for index, character in enumerate(scan):
        if not _is_mark(character):
            if letter is not None and scan[letter] in DUAL_JOINING and character in LETTERS:
                joined[letter + 1 : index + 1] = [True] * (index - letter)
            letter = index
    return joined


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) == "Mn"
