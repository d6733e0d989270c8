"""Orders a volume's lines by how much their correction would teach the model.

A line is worth most if it has runs of letters of which the model is uncertain in many other places. Each line that
is confirmed, or stands earlier in the order, halves the worth of its runs, so that the lines differ from each other.
"""

import contextlib
import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from mistara.base.errors import InputError
from mistara.lm.text.likeness import letters
from mistara.recognizer.document import ALIGNED, Line
from mistara.web.correcting.replacing import Hit, hit_of
from mistara.web.storage.workspace import Workspace

_TYPING = 15  # what it costs to come to a line, in letters to check
_HOPELESS = 0.5  # a line that is less sure than this is more often a stain or a wrong outline than writing


def queue(workspace: Workspace, count: int) -> list[Hit]:
    found = []
    for scan in workspace.transcribed():
        with contextlib.suppress(InputError):  # it is reported where the page is opened
            found += [(scan, number, line) for number, line in enumerate(workspace.texts(scan), 1)]
    return [hit_of(*found[index]) for index in most_instructive([line for _, _, line in found], count)]


def most_instructive(lines: Sequence[Line], count: int) -> list[int]:
    """The indices of up to `count` lines that are not confirmed, best first."""
    taught = Counter(run for line in lines if line.confirmed for word in line.words for run in _runs(word.text))
    unsure = {index: _uncertainties(line) for index, line in enumerate(lines) if _is_open(line)}
    everywhere: dict[str, float] = defaultdict(float)
    for each in unsure.values():
        for run, share in each.items():
            everywhere[run] += share

    def worth(index: int) -> float:
        gain = sum(share * math.sqrt(everywhere[run]) * 0.5 ** taught[run] for run, share in unsure[index].items())
        hope = min((lines[index].confidence or 1.0) / _HOPELESS, 1.0) ** 4
        return hope * gain / (len(letters(lines[index].text)) + _TYPING)

    heap, chosen = sorted((-worth(index), index) for index in unsure), list[int]()
    while heap and len(chosen) < count:  # worth only ever falls, so the top of the heap alone needs a new look
        _, index = heapq.heappop(heap)
        if heap and (entry := (-worth(index), index)) > heap[0]:
            heapq.heappush(heap, entry)
        else:
            chosen.append(index)
            taught.update(unsure[index].keys())
    return chosen


def _is_open(line: Line) -> bool:
    """A line that an edition fits is learnt from as it is."""
    return bool(line.text) and not line.confirmed and not (line.method == ALIGNED and not line.problem)


def _runs(word: str) -> list[str]:
    """Pairs of letters, with the word's two ends, since a letter's shape depends on its neighbour."""
    spelt = letters(word)
    return [f" {spelt} "[start : start + 2] for start in range(len(spelt) + 1)] if spelt else []


def _uncertainties(line: Line) -> dict[str, float]:
    unsure: dict[str, float] = {}
    for word in line.words:
        for run in _runs(word.text):
            unsure[run] = max(unsure.get(run, 0.0), 0.0 if word.confidence is None else 1 - word.confidence)
    return unsure
