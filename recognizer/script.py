"""Tells which script some writing is in, and whether it stands on its head, from a few short pieces of its lines."""

import functools
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.line.normalise import HEIGHT, BlankLineError, fit_frame, ink_of, sample
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network

NETWORK = SHIPPED / "layout" / "script.onnx"
SCRIPTS = ("arabic", "hebrew", "kannada", "latin", "greek", "cyrillic", "syriac", "devanagari", "chinese", "other")
"""The network's outputs, after which comes one for upside down. A shipped model has its script's name."""
COLUMNS = 256
"""The most that the network looks at in one piece."""
MOST_PIECES = 16
"""That are looked at on a page."""

_SURE = 7.0  # nats between the likeliest script and the next, from which no further piece is looked at
_MOST_FROM_A_PIECE, _CLEAR = 5.0, 3.5
_LEAD = 2.5  # nats by which a script must lead the usual one on a page
_MIXED = 0.15  # the share of a page's pieces that must clearly be in a script for it to be more than a quotation
_FEWEST_LETTERS = 15  # of a script, in an alphabet that is made for it


@dataclass(frozen=True, slots=True)
class Guess:
    evidence: dict[str, float]
    """For each script, in nats. All are 0 where there was nothing to see."""
    upside_down: float = 0.0

    @property
    def best(self) -> str:
        return max(SCRIPTS, key=self.evidence.__getitem__)

    @property
    def lead(self) -> float:
        """Of the best script over the next."""
        second, first = sorted(self.evidence.values())[-2:]
        return first - second

    def likeliest(self, usual: str, margin: float) -> str:
        """`usual`, unless another script is ahead of it by the `margin`."""
        return self.best if self.evidence[self.best] - self.evidence[usual] > margin else usual


class ScriptClassifier:
    @functools.cached_property
    def _network(self) -> Network:
        return Network(NETWORK)

    def guess(self, line: Grey) -> Guess:
        try:
            piece = middle_piece(ink_of(line))
        except BlankLineError:
            return Guess(dict.fromkeys(SCRIPTS, 0.0))
        logits = self._network.run(page=piece[None, None])[0, :, 0].mean(axis=1)
        weight = min(2 * piece.shape[1] / COLUMNS, 1)  # a word or a letter tells less
        evidence = weight * np.maximum(logits[:-1] - logits[:-1].max(), -_MOST_FROM_A_PIECE)
        return Guess(dict(zip(SCRIPTS, evidence.tolist(), strict=True)), float(1 / (1 + np.exp(-weight * logits[-1]))))

    def of_page(self, lines: Iterable[Grey], usual: str, readable: Collection[str]) -> str | None:
        """From images of lines, of which it looks at as few as it needs. None where there was nothing to see.

        A page that mixes a `readable` script with more of another, as a grammar does, counts as in the readable one.
        """
        total, votes = Guess(dict.fromkeys(SCRIPTS, 0.0)), Counter[str]()
        for guess in map(self.guess, lines):
            total = Guess({script: total.evidence[script] + guess.evidence[script] for script in SCRIPTS})
            votes[guess.best if guess.lead > _CLEAR else ""] += 1
            if total.best in readable and total.lead > _SURE:
                break
        if not any(total.evidence.values()):
            return None
        script = total.likeliest(usual, _LEAD)
        other = max(readable, key=lambda name: (votes[name], name == usual))
        return other if script not in readable and votes[other] > _MIXED * votes.total() else script


def middle_piece(ink: Floats) -> Floats:
    """Normalised, from left to right."""
    start = max((ink.shape[1] - 8 * len(ink)) // 2, 0)
    part = np.ascontiguousarray(ink[:, start : start + 8 * len(ink)])
    part = part if part.max() > 0.5 else ink  # the gap between two half-verses
    line = sample(part, fit_frame(part))
    line = line[:, max((line.shape[1] - COLUMNS) // 2, 0) :][:, :COLUMNS]
    return np.pad(line, ((0, 0), (0, max(HEIGHT - line.shape[1], 0))))


def script_of(letters: str) -> str:
    """That of an alphabet. Latin letters beside another script are there for quotations."""
    names = Counter(unicodedata.name(c, "other").split()[0].lower() for c in letters if c.isalpha())
    own = [name for name, count in names.most_common() if name != "latin" and count >= _FEWEST_LETTERS]
    name = next(iter([*own, *(name for name, _ in names.most_common(1))]), "other")
    return "chinese" if name == "cjk" else name if name in SCRIPTS else "other"
