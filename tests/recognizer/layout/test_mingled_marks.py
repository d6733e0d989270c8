"""Vowel marks that stand between two close lines go to their own."""

import drawing
import numpy as np
import pytest
from PIL import Image

from mistara.train.synth.fonts import Font
from mistara.train.synth.line import draw_line
from mistara.train.synth.page import PageStyle, Sheet

LINES = 2 * (
    "خَرَجَ الطَّالِبُ مِنْ بَيْتِهِ فِي الصَّبَاحِ",
    "وَحَمَلَ مَعَهُ كُتُبَهُ إِلَى مَجْلِسِ شَيْخِهِ",
    "فَقَرَأَ عَلَيْهِ بَابًا مِنْ عِلْمِ النَّحْوِ",
    "ثُمَّ رَجَعَ يَكْتُبُ مَا سَمِعَ بِقَلَمِهِ",
)
EM = 48


def misplaced(recognizer, image, owners):
    """The share of the ink that is outside its own line, and that which is inside another."""
    insides = [
        drawing.inside(line.outline, owners.shape) for line in recognizer.segment(recognizer.prepare(image)).lines
    ]
    assert len(insides) == owners.max()
    return sum((inside != (owners == number))[owners > 0].mean() for number, inside in enumerate(insides, 1))


@pytest.mark.parametrize(("pitch", "most"), [(1.7, 0.006), (1.55, 0.04)], ids=["apart", "overprinted"])
def test_marks_go_to_their_own_lines(recognizer, pitch, most):
    rng, font = np.random.default_rng(0), Font(drawing.FONT_FILE)
    sheet = Sheet(16 * EM, 15 * EM, PageStyle(em=EM, wear=0), rng)
    for row, text in enumerate(LINES):
        sheet.place("main", (draw_line(text, font, drawing.PRINT, rng, EM), text), 8 * EM, (2 + pitch * row) * EM)
    grey = sheet.finish()[0]
    assert misplaced(recognizer, grey, sheet.owners * (grey < 128)) < most


def test_the_marks_of_the_shared_case_go_to_their_own_lines(recognizer, data):
    case = data.parent / "cases" / "vowels_between_lines"
    inks = np.asarray(Image.open(case / "inks.png").convert("RGB")) < 128
    assert misplaced(recognizer, case / "p.png", inks @ np.array([1, 2, 3])) < 0.005  # two of them touch
