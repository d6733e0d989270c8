"""Converts between logical order and the order in which a scan meets the characters (UAX #9).

In a right-to-left line the two differ in numbers and Latin words, which the scan meets from their far end.
A bracket in such a run is mirrored too, so that one label always stands for one shape.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Literal

from bidi import get_display
from bidi.mirror import MIRRORED

Direction = Literal["rtl", "ltr"]
Span = tuple[int, int]

_MIRROR = str.maketrans("()[]{}<>«»‹›", ")(][}{><»«›‹")
_ONE_OF_A_PAIR = {ord(one): min(one, other) for one, other in MIRRORED.items()}
_LEFT_TO_RIGHT = ("L", "EN", "AN")
_RIGHT_TO_LEFT = ("R", "AL")


def direction_of(texts: Iterable[str]) -> Direction:
    """The direction of most of the letters."""
    kinds = [unicodedata.bidirectional(character) for text in texts for character in text]
    return "ltr" if kinds.count("L") > kinds.count("R") + kinds.count("AL") else "rtl"


@cache
def runs_against(character: str, direction: Direction) -> bool:
    """Whether a scan in this direction meets runs of such characters backwards."""
    return unicodedata.bidirectional(character) in (_LEFT_TO_RIGHT if direction == "rtl" else _RIGHT_TO_LEFT)


def reversed_runs(text: str, direction: Direction) -> list[Span]:
    """The spans of logical text that the scan meets backwards. A mark goes with its base."""
    if not any(runs_against(character, direction) for character in set(text)):
        return []
    places = [i for i, character in enumerate(text) if not i or unicodedata.bidirectional(character) != "NSM"]
    bases, edges = "".join([text[i] for i in places]), [*places, len(text)]
    return [(edges[start], edges[end]) for start, end in _moved_runs(bases, direction)]


def _moved_runs(text: str, direction: Direction) -> list[Span]:
    """From 0.7 on python-bidi also moves marks, so it gets none, and mirrors the brackets of right-to-left runs."""
    scan = get_display(text, base_dir="R")[::-1] if direction == "rtl" else get_display(text, base_dir="L")
    folded = text.translate(_ONE_OF_A_PAIR), scan.translate(_ONE_OF_A_PAIR)
    moved = [own != seen or runs_against(own, direction) for own, seen in zip(*folded, strict=True)]
    text, scan = (text, scan) if direction == "rtl" else folded
    along = _RIGHT_TO_LEFT if direction == "rtl" else ("L",)
    fixed = "".join("|" if unicodedata.bidirectional(character) in along else "." for character in text)
    spans = []
    for gap in re.finditer(r"\.+", fixed):
        start, lettered = gap.start(), any(map(str.isalpha, text[gap.start() : gap.end()]))
        while start < gap.end():
            end = start + 1
            if moved[start]:
                # Only a letter takes a bracket into a run. Mirrored, `[1] [1]` would look as if it were one.
                last = next((i for i in range(start, gap.end()) if not lettered and text[i] in MIRRORED), gap.end())
                ends = (e for e in range(last, start, -1) if moved[e - 1])
                end = next((e for e in ends if scan[start:e] == text[start:e][::-1]), end)
                spans.append((start, end))
            start = end
    return spans


def to_scan(text: str, direction: Direction) -> str:
    return _reverse(text, reversed_runs(text, direction))[0]


def scan_order(text: str, direction: Direction) -> list[int]:
    """For each character of the scan, its index in the logical text."""
    return _reverse(text, reversed_runs(text, direction))[1]


def to_logical(scan: str, direction: Direction) -> tuple[str, list[int]]:
    """The logical text, and for each of its characters the index in `scan` that it came from.

    Several texts can look alike. Of those, this prefers the one that keeps a Latin phrase whole with its
    numbers and brackets: `vol. 2`, not `2 .vol`.
    """
    if not any(runs_against(character, direction) for character in set(scan)):
        return scan, list(range(len(scan)))
    if direction == "rtl" and (phrases := _latin_phrases(scan)):
        others = [run for run in reversed_runs(scan, direction) if not any(_overlap(run, p) for p in phrases)]
        text, order = _reverse(scan, phrases + others)
        if to_scan(text, direction) == scan:
            return text, order
    return _reverse(scan, reversed_runs(scan, direction))


def _overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def _latin_phrases(scan: str) -> list[Span]:
    codes = {"L": "a", "EN": "1", "R": "|", "AL": "|", "AN": "|"}
    kinds = "".join(codes.get(unicodedata.bidirectional(character), ".") for character in scan)
    spans = []
    for phrase in re.finditer(r"(1[1.]*)?a([a1.]*a)?", kinds):  # in scan order a phrase ends with its first letter
        start, end = phrase.span()
        inside = scan[start:end]
        if start and scan[start - 1] in "([" and sum(map(inside.count, ")]")) > sum(map(inside.count, "([")):
            start -= 1
        spans.append((start, end))
    return spans


def _reverse(text: str, spans: list[Span]) -> tuple[str, list[int]]:
    characters, order = list(text), list(range(len(text)))
    for start, end in spans:
        characters[start:end] = text[start:end][::-1].translate(_MIRROR)
        order[start:end] = order[start:end][::-1]
    return "".join(characters), order
