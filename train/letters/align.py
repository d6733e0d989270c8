"""Forced alignment of a line's letters to its pieces. It needs no line network: gaps and joins give it a start."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel
from mistara.lm.text.joining import DUAL_JOINING, LETTERS
from mistara.recognizer.methods.segmented.classes import (
    BASE,
    NEXT,
    SPACE,
    WHOLE,
    Classes,
    letters_of,
    log_chance,
    parts_of,
)
from mistara.recognizer.methods.segmented.pieces import Pieces

_NEVER = -1e9
_NO_WRITING, _TWO_IN_ONE = -2.5, -3.0  # nats; a cut for each letter is preferred wherever there is one
_WIDTH_SPREAD = 0.7  # of the log of a letter's width
_SHARPNESS = 1.5


@dataclass(frozen=True, slots=True)
class Aligned:
    candidates: Ints
    outputs: Ints
    """For each candidate that is a letter: the network's output for each of its parts."""
    spaces: Ints
    """Whether a space follows it, or -1 for ink that is no writing."""


def align_letters(
    scan_text: str, pieces: Pieces, candidates: Ints, scores: Floats, classes: Classes, rng: np.random.Generator
) -> Aligned | None:
    """One way of cutting, drawn by its probability. None if there is none, or the text has a letter without a class."""
    words = [letters_of(word) for word in scan_text.split()]
    letters, ends_word = (
        [each for w in words for each in w],
        np.array([i == len(w) for w in words for i in range(1, len(w) + 1)]),
    )
    found = [classes.outputs(parts_of(letter)) for letter in letters]
    if not letters or None in found:
        return None
    outputs, empty = np.array(found), classes.starts[:-1]
    pairs = [classes.outputs((*parts_of(a)[:NEXT], b)) for a, b in zip(letters, [*letters[1:], " "], strict=True)]
    paired = np.array([pair or empty for pair in pairs])
    whole, uncut = log_chance(scores[:, [WHOLE]]), candidates[:, [1]] - candidates[:, [0]] == 1
    ending = _endings(letters, ends_word, pieces)[candidates[:, 1]]
    ending += log_chance(scores[:, [SPACE]] * np.where(ends_word, 1, -1))
    widths = np.log(candidates[:, [3]] - candidates[:, [2]])
    usual = np.log((np.ptp(candidates[:, 2:]) - pieces.gaps[1:-1].clip(0).sum()) / len(letters) + 2)
    fits = whole - 0.5 * ((widths - usual) / _WIDTH_SPREAD) ** 2
    two = fits + scores[:, paired].sum(axis=2) + np.roll(ending, -1, axis=1) + _TWO_IN_ONE
    choices = np.stack(
        [
            np.broadcast_to(np.where(uncut, whole + scores[:, [empty[BASE]]] + _NO_WRITING, _NEVER), two.shape),
            fits + scores[:, outputs].sum(axis=2) + ending,
            np.where(uncut & ~ends_word & (paired[:, BASE] != empty[BASE]), two, _NEVER),
        ]
    )
    path = _draw_path(_SHARPNESS * choices, candidates, rng.gumbel(size=(len(candidates), 3)))
    if not len(path):
        return None
    chosen, first, count = path.T
    first = first.clip(max=len(letters) - 1)
    parts = np.choose(count[:, None], [empty, outputs[first], paired[first]])
    return Aligned(chosen, parts, np.where(count == 0, -1, ends_word[(first + count - 1).clip(0)]))


def _endings(letters: list[str], ends_word: Floats, pieces: Pieces) -> Floats:
    """Cuts by letters: how well a cut suits what follows the letter, be it a space, a join or a lifted pen."""
    joins = [a[-1] in DUAL_JOINING and b[0] in LETTERS for a, b in zip(letters, [*letters[1:], " "], strict=True)]
    parting, touching = pieces.parting[:, None], pieces.touching[:, None]
    space = (0.1 + 0.9 * parting) * np.where(touching, 0.2, 1)
    inside = (1 - 0.9 * parting) * np.where(joins, np.where(touching, 1, 0.15), np.where(touching, 0.3, 1))
    return np.log(np.where(ends_word, space, inside))


@kernel
def _draw_path(choices: Floats, candidates: Ints, noise: Floats) -> Ints:
    """`choices[n, c, i]` scores candidate c as the n letters from the ith. Gives c, i and n for each step."""
    letters, cuts = choices.shape[2], candidates[-1, 1]
    totals = np.full((cuts + 1, letters + 1), _NEVER)
    totals[0, 0] = 0
    for c in range(len(candidates)):
        first, last = candidates[c, 0], candidates[c, 1]
        for i in range(letters + 1):
            if totals[first, i] > _NEVER / 2:
                for n in range(min(3, letters - i + 1)):
                    score = totals[first, i] + choices[n, c, min(i, letters - 1)]
                    if score > totals[last, i + n] - 15:
                        totals[last, i + n] = np.logaddexp(totals[last, i + n], score)
    path, steps, cut, done = np.zeros((cuts, 3), np.int64), 0, cuts, letters
    while cut > 0 and totals[cuts, letters] > _NEVER / 2:
        best = -np.inf
        for c in range(len(candidates)):
            for n in range(min(3, done + 1) if candidates[c, 1] == cut else 0):
                score = totals[candidates[c, 0], done - n] + choices[n, c, min(done - n, letters - 1)] + noise[c, n]
                if score > best:
                    best, path[steps, 0], path[steps, 1], path[steps, 2] = score, c, done - n, n
        cut, done, steps = candidates[path[steps, 0], 0], path[steps, 1], steps + 1
    return path[:steps][::-1]
