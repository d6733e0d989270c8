"""Shares the words of a text among the lines of a page, by a first reading of those lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from rapidfuzz.fuzz import partial_ratio_alignment

from mistara.lm.matching.pairing import LINE, begins_of, pair, run_of
from mistara.lm.text.likeness import agreement, letters, shapes

CHANCE = 0.42
"""The agreement that a line seldom passes with the best of some thousand places in an unrelated text."""
_SOME_EVIDENCE = 2.0


@dataclass(frozen=True, slots=True)
class Piece:
    """A word of the text, or the part of one that lies on one line."""

    text: str
    line: int | None
    partners: tuple[int, ...]
    """The places among the `letters` of the line's reading that stand for it. Without any, it has no line."""


@dataclass(frozen=True, slots=True)
class Sharing:
    readings: list[str]
    """The `letters` of each line."""
    pieces: list[Piece]
    """All of the text, in its order."""
    spans: dict[int, range]
    """The pieces from the first of a line to its last."""

    def evidence(self, line: int, chance: float = CHANCE) -> float:
        """The number of letters by which a line agrees with its pieces better than by chance, or worse."""
        own = "".join(letters(self.pieces[index].text) for index in self.spans.get(line, ()))
        return (agreement(self.readings[line], own) - chance) * len(self.readings[line])


def share(lines: Sequence[str], words: Sequence[str]) -> Sharing:
    """Each word goes to one line at most. The lines need not be in the text's order."""
    sharing = _in_order(lines, range(len(lines)), words)
    order = _better_order(sharing)
    if order == sorted(order):
        return sharing
    choices = sharing, _in_order(lines, order, words)
    return max(choices, key=lambda each: sum(max(each.evidence(line), 0) for line in each.spans))


def _better_order(sharing: Sharing) -> list[int]:
    """A line that fits much better elsewhere moves there, and the lines after it that fit nowhere follow it."""
    spelt = [letters(piece.text) for piece in sharing.pieces]
    text, starts = "".join(spelt), np.cumsum([0, *map(len, spelt)])
    bare, places = shapes(text), [0]
    for line, reading in enumerate(sharing.readings):
        here = max(sharing.evidence(line), 0)
        places.append(int(starts[sharing.spans[line].start]) if here > _SOME_EVIDENCE else places[-1])
        if len(reading) < len(text) and (best := partial_ratio_alignment(shapes(reading), bare)):
            there = (agreement(reading, text[best.dest_start : best.dest_end]) - CHANCE) * len(reading)
            if there > 1.5 * here + _SOME_EVIDENCE:
                places[-1] = best.dest_start
    return sorted(range(len(sharing.readings)), key=lambda line: places[line + 1])


def _in_order(lines: Sequence[str], order: Sequence[int], words: Sequence[str]) -> Sharing:
    readings = [letters(line) for line in lines]
    owners = [(line, place) for line in order for place in range(len(readings[line]))]
    begins = (kind if place else LINE for line in order for place, kind in enumerate(begins_of(lines[line])))
    reading = run_of("".join(lines[line] for line in order), begins)
    partners = iter(pair(reading, run_of(" ".join(words))).tolist())
    pieces: list[Piece] = []
    for word in words:
        found = [
            (at, owners[partner])
            for at, each in enumerate(word)
            for _ in letters(each)
            if (partner := next(partners)) >= 0
        ]
        pieces += _pieces(word, found)
    spans: dict[int, range] = {}
    for index, piece in enumerate(pieces):
        if piece.line is not None:
            spans[piece.line] = range(spans[piece.line].start if piece.line in spans else index, index + 1)
    return Sharing(readings, pieces, spans)


def _pieces(word: str, found: list[tuple[int, tuple[int, int]]]) -> Iterator[Piece]:
    """`found` has, for each letter with a partner, its place in the word, and the partner's line and place."""
    parts = [list(members) for _, members in groupby(found, key=lambda each: each[1][0])]
    cuts = [0, *(part[0][0] for part in parts[1:]), len(word)]
    if not parts:
        yield Piece(word, None, ())
    for part, start, end in zip(parts, cuts, cuts[1:], strict=False):
        if letters(word[start:end]):
            yield Piece(word[start:end], part[0][1][0], tuple(place for _, (_, place) in part))
