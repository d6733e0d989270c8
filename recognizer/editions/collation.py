"""Sets the words of one line beside those that an edition has for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mistara.lm.text.likeness import distance, letters
from mistara.recognizer.editions.sharing import share


@dataclass(frozen=True, slots=True)
class Place:
    """Words of the line and of the edition that stand for each other. One of the two may have none."""

    read: slice
    edition: slice


def collate(read: Sequence[str], edition: Sequence[str]) -> list[Place]:
    """The smallest places, in order. Every word must have letters."""
    owners = [index for index, word in enumerate(read) for _ in letters(word)]
    cuts = [(0, 0)]
    for index, piece in enumerate(share([" ".join(read)], edition).pieces):
        if piece.partners:
            first, last = owners[piece.partners[0]], owners[piece.partners[-1]]
            if first < cuts[-1][0]:  # it shares a word of the line with the one before
                cuts.pop()
            elif (first, index) != cuts[-1]:
                cuts.append((first, index))
            cuts.append((last + 1, index + 1))
    if cuts[-1] != (len(read), len(edition)):
        cuts.append((len(read), len(edition)))
    return [Place(slice(a, b), slice(c, d)) for (a, c), (b, d) in pairwise(cuts)]


def clearly_differs(read: str, edition: str, sureness: Iterable[float], edits: float, for_a_doubt: float) -> bool:
    """Whether more than `edits` lie between two texts, besides so many for each character that may be misread."""
    return distance(letters(read), letters(edition)) > edits + for_a_doubt * sum(1 - each for each in sureness)
