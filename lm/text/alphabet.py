"""The label codec: characters to network outputs and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from mistara.lm.text.order import Direction, to_logical, to_scan

BLANK = 0


@dataclass(frozen=True)
class Alphabet:
    """Label 0 is the CTC blank, and label n is the nth character."""

    characters: str
    direction: Direction

    def __len__(self) -> int:
        return len(self.characters) + 1

    @cached_property
    def _labels(self) -> dict[str, int]:
        return {character: label for label, character in enumerate(self.characters, 1)}

    def missing(self, text: str) -> str:
        """The characters of normalised text that have no label."""
        return "".join(sorted(set(to_scan(text, self.direction)) - self._labels.keys()))

    def extended(self, characters: Iterable[str]) -> "Alphabet":
        """New characters go at the end, so that old labels and their weights stay valid."""
        return Alphabet(self.characters + "".join(sorted(set(characters) - self._labels.keys())), self.direction)

    def encode(self, text: str) -> list[int]:
        """Labels in scan order, for normalised text in logical order."""
        return [self._labels[character] for character in to_scan(text, self.direction)]

    def decode(self, labels: Iterable[int]) -> tuple[str, list[int]]:
        """Logical text, and for each character the index of its label."""
        return to_logical("".join([self.characters[label - 1] for label in labels]), self.direction)

    def tidy(self, labels: list[int]) -> list[int]:
        """Without spaces at the ends or in pairs."""
        space = self.characters.find(" ") + 1
        kept = [label for label, before in zip(labels, [space, *labels], strict=False) if not label == before == space]
        return kept[:-1] if kept and kept[-1] == space else kept


def frames_needed(labels: Sequence[object]) -> int:
    """CTC needs a frame for each label, and a blank between equal neighbours."""
    return len(labels) + sum(one == other for one, other in pairwise(labels))
