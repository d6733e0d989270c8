"""Lays a known text on a page that has been read. See docs/editions.md."""

import math
from dataclasses import replace
from itertools import groupby, pairwise
from textwrap import shorten

from mistara.lm.text.likeness import agreement, letters
from mistara.lm.text.order import Direction
from mistara.recognizer.document import ALIGNED, Line, Page, Word, with_lines
from mistara.recognizer.editions.boxes import Letters
from mistara.recognizer.editions.collation import clearly_differs
from mistara.recognizer.editions.edition import Edition
from mistara.recognizer.editions.sharing import Piece, Sharing, share
from mistara.recognizer.editions.trust import trusted_spans
from mistara.recognizer.io.words import with_words

NO_TEXT = "no part of the text was found on it"
_OVERLOOKED = 7  # letters that a reading may have passed over in one place
_UNEXPLAINED = 4  # letters in a row that make a line doubtful if only the reading has them, or only the text
_CLEAR = 0.8  # the score from which a line was read well enough to say what is not on it


def lay_text(page: Page, edition: Edition, least_score: float) -> Page | None:
    """The page with the edition's words in place of its reading, or None if the edition does not hold the page.

    A doubtful line has a `problem`. Confirmed lines help to place the others, and stay as they are.
    """
    lines = page.lines
    texts = [line.text for line in lines]
    sharing = share(texts, edition.words_near(texts))
    if not (spans := trusted_spans(sharing, meant=True)):
        return None
    read = {index: Letters(lines[index]) for index in spans if not lines[index].confirmed}
    spans = _with_strays(spans, sharing, read)

    def laid(index: int, line: Line) -> Line:
        if line.confirmed:
            return line
        line = replace(line, text="", words=(), alternatives=(), confidence=0.0, method=ALIGNED, problem=NO_TEXT)
        if index not in spans:
            return line
        pieces = [sharing.pieces[each] for each in spans[index]]
        return _laid(line, pieces, sharing.readings[index], read[index], page.direction, least_score)

    done = (laid(index, line) for index, line in enumerate(lines))
    return with_lines(page, lambda _: next(done))


def _with_strays(spans: dict[int, range], sharing: Sharing, read: dict[int, Letters]) -> dict[int, range]:
    """The few words between the texts of two lines go, one by one, to the line that has more room left for them."""
    grown = dict(spans)
    for one, other in pairwise([-1, *spans, -1]):
        start, stop = spans[one].stop if one >= 0 else 0, spans[other].start if other >= 0 else len(sharing.pieces)
        after = before = -math.inf
        if one in read:
            after = read[one].room(sharing.pieces[start - 1].partners[-1], len(sharing.readings[one]))
        if other in read:
            before = read[other].room(-1, sharing.pieces[stop].partners[0])
        sizes = [len(letters(piece.text)) for piece in sharing.pieces[start:stop]]
        if max(after, before) == -math.inf or sum(sizes) > 2 * _OVERLOOKED + max(after, 0) + max(before, 0):
            continue
        while sizes:
            if after >= before:
                after, grown[one] = after - sizes.pop(0), range(grown[one].start, grown[one].stop + 1)
            else:
                before, grown[other] = before - sizes.pop(), range(grown[other].start - 1, grown[other].stop)
    return grown


def _laid(line: Line, pieces: list[Piece], reading: str, read: Letters, direction: Direction, least: float) -> Line:
    pieces, problems = _on_the_page(pieces, reading, read)
    words = []
    for piece, places in zip(pieces, _stretches(pieces, read), strict=True):
        if places:
            own, seen = next(filter(letters, piece.text.split())), [read.words[place] for place in places]
            score = agreement(letters(own), reading[places.start : places.stop])
            words.append(Word(text=own, outline=read.outline(places), confidence=round(score, 4), red=seen[0].red))
            if clearly_differs(
                reading[places.start : places.stop], own, read.sureness(places), edits=2.4, for_a_doubt=1
            ):
                problems.append(f"the page seems to have {' '.join(dict.fromkeys(w.text for w in seen))} for {own}")
    taken = [-1, *(place for piece in pieces for place in piece.partners), len(reading)]
    if any(after - before > _UNEXPLAINED for before, after in pairwise(taken)):
        problems.append("it has writing that the text lacks")
    text = " ".join(piece.text for piece in pieces)
    if (score := agreement(letters(text), reading)) < least:
        problems.insert(0, f"its score is {score:.2f}")
    line = with_words(replace(line, text=text, words=tuple(words)), direction)
    unseen = (replace(w, confidence=0.0) if w.confidence is None and letters(w.text) else w for w in line.words)
    problem = f"doubtful: {'; '.join(problems)}" if problems else None
    return replace(line, words=tuple(unseen), confidence=round(score, 4), problem=problem)


def _on_the_page(pieces: list[Piece], reading: str, read: Letters) -> tuple[list[Piece], list[str]]:
    """Without the words that the scribe clearly left out, and with a problem for all that were not read."""
    runs = [list(run) for _, run in groupby(pieces, key=lambda piece: bool(piece.partners))]
    clear = agreement("".join(letters(piece.text) for piece in pieces if piece.partners), reading) >= _CLEAR
    kept, problems = [], []
    for index, run in enumerate(runs):
        text = " ".join(piece.text for piece in run)
        if not run[0].partners and (size := len(letters(text))) > 1:
            before = runs[index - 1][-1].partners[-1] if index else -1
            after = runs[index + 1][0].partners[0] if index + 1 < len(runs) else len(reading)
            problems.append(f"{shorten(text, 60, placeholder=' …')} was not found on it")
            if read.room(before, after) < (0.6 * size if clear and size > 2 else size - 2 * _OVERLOOKED):
                continue
        kept += run
    return kept, problems


def _stretches(pieces: list[Piece], read: Letters) -> list[range]:
    """The places of each piece, with the letters beside them that no piece has and that were read as the same word."""
    taken, stretches = {place for piece in pieces for place in piece.partners}, []
    for piece in pieces:
        if not piece.partners:
            stretches.append(range(0))
            continue
        ends = [piece.partners[0], piece.partners[-1]]
        for side, step in enumerate((-1, 1)):
            while 0 <= (beside := ends[side] + step) < len(read.words) and beside not in taken:
                if read.words[beside] is not read.words[ends[side]]:
                    break
                taken.add(beside)
                ends[side] = beside
        stretches.append(range(ends[0], ends[1] + 1))
    return stretches
