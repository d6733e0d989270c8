"""A roundel between verses is written as its sign and number, and a five or a heh stays what it is."""

import cv2
import drawing
import numpy as np
import pytest

from mistara.recognizer.decode.roundels import END_OF_VERSE, Sign, with_roundels
from mistara.recognizer.decode.verse_numbers import in_sequence
from mistara.recognizer.document import Glyph, Line, Page, Region, Word, box

HEIGHT = 90


def piece(text, size=1.0):
    """With its baseline at one height."""
    grey = cv2.resize(drawing.line(text), None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    foot = np.flatnonzero(grey.min(axis=1) < 128)[-1] - 4 if len(text) < 3 else grey.sum(axis=1, dtype=int).argmin()
    return np.pad(grey, ((HEIGHT, HEIGHT), (0, 0)), constant_values=255)[foot + 35 : foot + 35 + HEIGHT]


def roundel(number, petals):
    tile, turns = np.full((HEIGHT, 64), 255, np.uint8), np.linspace(0, 2 * np.pi, 200)
    radius = 21 + petals * np.cos(8 * turns)
    ring = np.array([32 + radius * np.cos(turns), 48 + radius * np.sin(turns)]).T
    cv2.polylines(tile, [ring.round().astype(int)], True, 0, 2, cv2.LINE_AA)
    if number:
        digits = cv2.resize(drawing.line(number), None, fx=0.55, fy=0.55, interpolation=cv2.INTER_AREA)
        left, top, width, height = cv2.boundingRect((digits < 200).view(np.uint8))
        tile[48 - height // 2 :, 32 - width // 2 :][:height, :width] = digits[top:, left:][:height, :width]
    return tile


def verses(signs):
    """A line for each, which stands after its third word."""
    words = iter(drawing.WORDS)
    halves = [[piece(" ".join(next(words) for _ in range(3))) for _ in range(2)] for _ in signs]
    lines = [np.hstack([second, sign, first]) for sign, (first, second) in zip(signs, halves, strict=True)]
    rows = [np.pad(line, ((0, 0), (900 - line.shape[1], 0)), constant_values=255) for line in lines]
    return np.pad(np.vstack(rows), 70, constant_values=255)


@pytest.mark.parametrize(("petals", "angle"), [(0, 0), (2, 3), (0, 90)])
def test_roundels_are_written_in_their_places_with_their_numbers(recognizer, petals, angle):
    numbers = ["٣", "", "٤٧", "", "٢٨"]
    grey = verses([roundel(number, petals) for number in numbers])
    page = recognizer.transcribe(drawing.rotated(grey, angle))
    signs = [line.words[3].text for line in page.lines]
    assert signs == [END_OF_VERSE + number for number in numbers]
    rest = " ".join(word for word in page.text.split() if END_OF_VERSE not in word)
    assert drawing.cer(" ".join(drawing.WORDS[:30]), rest) < 4


def test_fives_and_hehs_are_no_roundels(recognizer):
    text = recognizer.transcribe(verses([piece(sign) for sign in "٥٥٥ههه"])).text
    assert END_OF_VERSE not in text
    assert sum(word in ("٥", "ه") for word in text.split()) >= 4


def test_a_roundel_parts_words_that_were_read_as_one_and_spares_a_confirmed_line():
    glyphs = tuple(
        Glyph(text=text, outline=box(x, 0, x + 20, 20)) for x, text in zip((80, 60, 20, 0), "منفي", strict=True)
    )
    word = Word(text="منفي", outline=box(0, 0, 100, 20), glyphs=glyphs)
    lines = tuple(
        Line(
            id=name, outline=word.outline, baseline=((0, 15), (100, 15)), text=word.text, words=(word,), confirmed=sure
        )
        for name, sure in (("a", False), ("b", True))
    )
    page = Page(width=101, height=21, regions=(Region(id="r", outline=word.outline, lines=lines),))
    assert (
        with_roundels(page, [Sign(name, box(40, 0, 60, 20), "٧") for name in "ab"]).text
        == f"من {END_OF_VERSE}٧ في\nمنفي"
    )


@pytest.mark.parametrize(
    ("read", "numbers"),
    [
        ([141, 172, 143, None, 145, 16], [141, 142, 143, 144, 145, 146]),
        ([21, 22, 22], [21, 22, 23]),
        ([9, 10, 1, 2, 3], [9, 10, 1, 2, 3]),
        ([5, 6, 7, 9], [5, 6, 7, 9]),
        ([3, 47, None, 28], [3, 47, None, 28]),
    ],
    ids=["misread", "a tooth lost", "a new chapter", "a verse left out", "quotations"],
)
def test_numbers_in_a_run_correct_each_other(read, numbers):
    assert in_sequence(read) == numbers


def test_a_number_out_of_its_run_is_inferred_with_a_low_confidence_and_a_bare_roundel_stays_bare(recognizer):
    signs = [roundel(number, 0) for number in ("١١", "١٢", "٨٧", "١٤", "", "١٦")]
    words = [line.words[3] for line in recognizer.transcribe(verses(signs)).lines]
    assert [word.text[1:] for word in words] == ["١١", "١٢", "١٣", "١٤", "", "١٦"]
    assert words[2].confidence < min(words[1].confidence, words[3].confidence)
