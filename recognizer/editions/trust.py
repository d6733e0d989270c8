"""Tells the lines that belong to a text from those that fit some place in it by chance, as any line does."""

import numpy as np

from mistara.lm.text.likeness import letters
from mistara.recognizer.editions.sharing import Sharing

NEAR = 20
"""Lines with no more words than this between their texts belong to one passage."""
_UNCHOSEN = 0.34  # the agreement that lines seldom pass with an unrelated text where they had no choice of place
_MISREAD = 1.4  # a poor reading is shorter than its text by up to this factor
_AMPLE, _LEAST = 22.0, 9.0  # evidence: more than a pious formula gives, and the least for a page of one line


def trusted_spans(sharing: Sharing, *, meant: bool = False) -> dict[int, range]:
    """In the text's order. A weak line counts where stronger ones of the same passage surround it.

    `meant` says that the user gave the text for this page. Lines that take up all of it then need little evidence.
    """
    spans = dict(sorted(sharing.spans.items(), key=lambda item: item[1].start))
    passages: list[list[int]] = []
    for line, span in spans.items():
        if not passages or span.start - spans[passages[-1][-1]].stop > NEAR:
            passages.append([])
        passages[-1].append(line)
    needed, kept = np.clip(sum(map(len, sharing.readings)) / 4, _LEAST, _AMPLE), []
    cores = [_core(sharing, lines) for lines in passages]
    if max((evidence for _, evidence in cores), default=0) >= needed and meant:
        needed = _LEAST
    size = sum(len(letters(piece.text)) for piece in sharing.pieces)
    for lines, (core, evidence) in zip(passages, cores, strict=True):
        opens, closes = spans[lines[0]].start <= NEAR, spans[lines[-1]].stop >= len(sharing.pieces) - NEAR
        whole = meant and opens and closes and size < _MISREAD * sum(len(sharing.readings[line]) for line in lines)
        if whole and sum(sharing.evidence(line, _UNCHOSEN) for line in lines) > 0:
            kept += lines
        elif evidence >= needed:
            kept += core
    return {line: spans[line] for line in kept}


def _core(sharing: Sharing, lines: list[int]) -> tuple[list[int], float]:
    """The run of lines with the most evidence, and that evidence."""
    sums = np.cumsum([0, *map(sharing.evidence, lines)])
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    start = int(sums[: stop + 1].argmin())
    return lines[start:stop], float(sums[stop] - sums[start])
