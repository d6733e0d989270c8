"""Several readings of the same lines or pages, their confusions, and the lines on which they differ most."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Grey
from mistara.recognizer.evaluate.rates import plain, strict
from mistara.recognizer.methods.segmented.classes import letters_of

Illustrator = Callable[[int, int], list[tuple[str, Grey]]]
"""Gives captioned pictures of a line, from the index of its sample and its own place there."""


@dataclass(frozen=True, slots=True)
class Sample:
    """A line, or a page whose text is not tied to its lines."""

    name: str
    truth: str


@dataclass(frozen=True, slots=True, kw_only=True)
class System:
    """One way of reading, and what it read."""

    model: str
    method: str = ""
    lm: str = ""
    """A file's name, "model" for the model's own, or "none"."""
    weight: float | None = None
    bonus: float | None = None
    """Both where they were tuned."""
    seconds: float | None = None
    trained_on: tuple[str, ...] = ()
    readings: tuple[tuple[str, ...], ...]
    """The lines of each sample."""

    @property
    def tuning(self) -> str:
        return "" if self.weight is None else f"{self.weight:g}, {self.bonus:g}"


@dataclass(frozen=True, slots=True)
class Missing:
    model: str
    method: str
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    data: str
    samples: tuple[Sample, ...]
    systems: tuple[System, ...]
    plain: bool = False
    """Judge by `cer_plain` and `wer_plain`, and not by every character."""
    missing: tuple[Missing, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def measures(self) -> tuple[str, str]:
        return ("cer_plain", "wer_plain") if self.plain else ("cer", "wer")

    @property
    def names(self) -> list[str]:
        """Of the systems, each as short as tells it from the others."""
        several = len({system.model for system in self.systems}) > 1
        lms = {"none": "no LM", "model": "own LM"}
        parts = ((s.model if several or not s.method else "", s.method, lms.get(s.lm, s.lm)) for s in self.systems)
        return [", ".join(filter(None, each)) for each in parts]


@dataclass(frozen=True, slots=True)
class Exhibit:
    sample: int
    line: int
    truth: str
    readings: tuple[str, ...]


def confusions(comparison: Comparison, system: int) -> Counter[tuple[str, str]]:
    """Counts of a true character and what was read for it. Either may be empty."""
    view, counts = plain if comparison.plain else strict, Counter[tuple[str, str]]()
    for sample, lines in zip(comparison.samples, comparison.systems[system].readings, strict=True):
        truth, reading = view(sample.truth), view(" ".join(lines))
        for edit in Levenshtein.editops(truth, reading):
            kind, here, there = edit.tag, edit.src_pos, edit.dest_pos
            counts["" if kind == "insert" else truth[here], "" if kind == "delete" else reading[there]] += 1
    return counts


def exhibits(comparison: Comparison, best: int, count: int) -> list[Exhibit]:
    """The lines whose readings differ most in their errors, or with one system its worst. `best` ties text to lines."""
    view, found = plain if comparison.plain else strict, []
    for index, sample in enumerate(comparison.samples):
        readings = [[view(line) for line in system.readings[index]] or [""] for system in comparison.systems]
        truths = split_like(view(sample.truth), readings[best])
        for place, (truth, *lines) in enumerate(zip(truths, *readings, strict=True)):
            edits = [Levenshtein.distance(truth, line) for line in lines]
            if truth and (spread := max(edits) - (min(edits) if len(edits) > 1 else 0)):
                found.append((spread, Exhibit(index, place, truth, tuple(lines))))
    return [exhibit for _, exhibit in sorted(found, key=lambda pair: -pair[0])[:count]]


def split_like(text: str, lines: Sequence[str]) -> list[str]:
    """Breaks a text at the spaces nearest to where another reading of it breaks into these lines."""
    places = [0]
    for _, start, end, there, beyond in Levenshtein.opcodes(" ".join(lines), text).as_list():
        places += [min(there + step, beyond) for step in range(1, end - start + 1)]
    spaces = [0, *(index for index, character in enumerate(text) if character == " "), len(text)]
    wanted = (places[end - 1] for end in accumulate(len(line) + 1 for line in lines[:-1]))
    breaks = [min((abs(space - place), space) for space in spaces)[1] for place in wanted]
    return [text[start:end].strip() for start, end in pairwise([0, *breaks, len(text)])]


def marked(truth: str, reading: str) -> Iterator[tuple[str, str, str]]:
    """Runs of whole letters: "equal", "replace", "insert" or "delete", what was read, and what is true."""
    wanted, read = ([e for word in text.split(" ") for e in (" ", *letters_of(word))][1:] for text in (truth, reading))
    for kind, start, end, there, beyond in Levenshtein.opcodes(wanted, read).as_list():
        yield kind, "".join(read[there:beyond]), "".join(wanted[start:end])
