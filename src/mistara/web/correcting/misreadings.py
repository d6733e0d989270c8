"""From a word that a person has corrected, finds where else in the volume the same shape seems to be misread.

The text proposes places, and their images decide among them.
"""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from pydantic import BaseModel, Field

from mistara.base.errors import InputError
from mistara.lm.text.editorial import is_edited
from mistara.lm.text.likeness import distance, letters
from mistara.lm.text.normalise import is_sign
from mistara.recognizer.document import ALIGNED, Line, Word
from mistara.recognizer.io.words import with_words
from mistara.web.correcting.edits import Points
from mistara.web.correcting.marks import respelt, unmarked, with_any_marks
from mistara.web.correcting.replacing import Match, hit_of
from mistara.web.correcting.shapes import similarity
from mistara.web.storage.scans import Scan
from mistara.web.storage.workspace import Workspace

_MOST_COMPARED, _MOST_PAGES, _MOST_OFFERED = 60, 20, 20
_SOMEWHAT_ALIKE, _ALIKE = 0.35, 0.47
_DOUBTFUL, _SURE = 0.5, 0.8


class Suggestion(Match):
    similarity: float = Field(description="Of its image to that of the corrected word, up to 1.")


class Misreading(BaseModel):
    old: str
    new: str
    outline: Points
    places: list[Suggestion]


@dataclass(frozen=True, slots=True)
class Candidate:
    word: int
    start: int
    end: int
    new: str
    same_reading: bool


def misreadings(workspace: Workspace, scan: Scan, line: Line) -> list[Misreading]:
    earlier = workspace.before_typing(scan)
    read = next((each for each in earlier.lines if each.id == line.id), None) if earlier else None
    found = (_elsewhere(workspace, scan, line, *each) for each in corrections(read, line.text)) if read else ()
    return [each for each in found if each.places]


def corrections(read: Line, text: str) -> Iterator[tuple[Word, str, str]]:
    """Each word of the model's that was changed, with its old and new text apart from punctuation."""
    typed = text.split()
    for kind, a, b, c, d in SequenceMatcher(None, [word.text for word in read.words], typed, False).get_opcodes():
        if kind != "replace":
            continue
        for place, word in enumerate(read.words[a:b]):
            # Where words were parted or joined, each takes the one or two that are most like it.
            stretches = [" ".join(typed[i : min(i + size, d)]) for size in (1, 2) for i in range(c, d)]
            new = _core(typed[c + place] if b - a == d - c else min(stretches, key=lambda s: _apart(word.text, s)))
            old, clear = _core(word.text), b - a == d - c or _apart(word.text, new) < 0.4
            joined = b - a > d - c and len(letters(new)) > len(letters(old))
            spelt = letters(old) and letters(new) and not is_edited(" ".join(typed[c:d]))
            if clear and spelt and not joined and word.confidence is not None and old != new:
                yield word, old, new


def candidates(line: Line, old: str, new: str) -> Iterator[Candidate]:
    """Words that were read as `old` or hold it, and doubtful ones that were read as something near `new`."""
    if line.confirmed or line.method == ALIGNED:
        return
    bare_old, bare_new = unmarked(old), unmarked(new)
    for index, (word, span) in enumerate(zip(line.words, re.finditer(r"\S+", line.text), strict=True)):
        core = _core(word.text)
        bare, start = unmarked(core), span.start() + word.text.find(core)
        if word.confidence is None:
            continue
        if core == old:
            yield Candidate(index, start, start + len(core), new, True)
        elif bare_old == bare_new or bare_new in bare:
            continue  # another word's marks are not this one's to say
        elif (bare == bare_old or (len(bare_old) > 3 and bare_old in bare)) and (
            part := re.search(with_any_marks(bare_old), core)
        ):
            yield Candidate(index, start + part.start(), start + part.end(), respelt(part[0], bare_new), True)
        elif word.confidence < _DOUBTFUL and abs(len(bare) - len(bare_new)) < 2 and _apart(bare, bare_new) <= 0.3:
            yield Candidate(index, start, start + len(core), respelt(core, bare_new), False)


def least_similarity(candidate: Candidate, other: Word, corrected: Word) -> float | None:
    """What its image needs for the place to be offered, or None if the model is too sure of it.

    Most words that were read as a misread word are right, and most of all the short ones. The bounds were chosen on
    the train pages of aocp and muharaf.
    """
    confidence, short = other.confidence or 0.0, len(letters(other.text)) < 3
    if confidence < _DOUBTFUL:
        return _ALIKE if short else 0.0 if candidate.same_reading else _SOMEWHAT_ALIKE
    return None if short or confidence > max(_SURE, (corrected.confidence or 0.0) + 0.15) else _ALIKE


def _elsewhere(workspace: Workspace, here: Scan, corrected: Line, word: Word, old: str, new: str) -> Misreading:
    example, places = workspace.pictures.word_grey(here.source, word.outline), []
    for scan, proposed in _proposed(workspace, here, corrected, word, old, new).items():
        with contextlib.suppress(InputError):  # it is reported where the page is opened
            page = workspace.load(scan)[0]
            for number, line, candidate in proposed:
                if [(each.id, each.text) for each in page.lines[number - 1 : number]] != [(line.id, line.text)]:
                    continue  # it has been changed meanwhile
                other = with_words(page.lines[number - 1], page.direction).words[candidate.word]
                alike = similarity(example, workspace.pictures.word_grey(scan.source, other.outline))
                if alike >= (least_similarity(candidate, other, word) or 0.0):
                    place = Suggestion(
                        **dict(hit_of(scan, number, line)),
                        start=candidate.start,
                        end=candidate.end,
                        new=candidate.new,
                        confirmed=False,
                        outline=list(other.outline),
                        similarity=round(alike, 3),
                    )
                    places.append(place)
    places.sort(key=lambda place: -place.similarity)
    return Misreading(old=old, new=new, outline=list(word.outline), places=places[:_MOST_OFFERED])


def _proposed(
    workspace: Workspace, here: Scan, corrected: Line, word: Word, old: str, new: str
) -> dict[Scan, list[tuple[int, Line, Candidate]]]:
    """Few enough to look at their images: the same readings first, and of those the most doubtful."""
    found: list[tuple[Scan, int, Line, Candidate]] = []
    for scan in workspace.transcribed():
        with contextlib.suppress(InputError):
            for number, line in enumerate(workspace.texts(scan), 1):
                if (scan, line.id) != (here, corrected.id):
                    found += ((scan, number, line, candidate) for candidate in candidates(line, old, new))
    found = [each for each in found if least_similarity(each[3], each[2].words[each[3].word], word) is not None]
    found.sort(key=lambda each: (not each[3].same_reading, each[2].words[each[3].word].confidence))
    by_page: dict[Scan, list[tuple[int, Line, Candidate]]] = {}
    for scan, number, line, candidate in found[:_MOST_COMPARED]:
        if scan in by_page or len(by_page) < _MOST_PAGES:
            by_page.setdefault(scan, []).append((number, line, candidate))
    return by_page


def _core(word: str) -> str:
    return word.strip("".join(filter(is_sign, word)))


def _apart(one: str, other: str) -> float:
    return distance(letters(one), letters(other)) / max(len(letters(one)), len(letters(other)), 1)
