"""Vowel marks that stand between two close lines go to their own."""

import drawing
import numpy as np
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


def test_a_close_look_misplaces_fewer_marks_than_distance_does(recognizer, monkeypatch):
    rng, font = np.random.default_rng(0), Font(drawing.FONT_FILE)
    sheet = Sheet(16 * EM, 15 * EM, PageStyle(em=EM, wear=0), rng)
    for row, text in enumerate(LINES):
        sheet.place("main", (draw_line(text, font, drawing.PRINT, rng, EM), text), 8 * EM, (2 + 1.55 * row) * EM)
    grey = sheet.finish()[0]
    owners = sheet.owners * (grey < 128)
    closely = misplaced(recognizer, grey, owners)
    monkeypatch.setattr("mistara.recognizer.layout.components._MINGLED", 1)
    assert closely < 0.7 * misplaced(recognizer, grey, owners)


def test_few_marks_of_the_shared_case_are_misplaced(recognizer, data):
    case = data.parent / "cases" / "vowels_between_lines"
    inks = np.asarray(Image.open(case / "inks.png").convert("RGB")) < 128
    assert misplaced(recognizer, case / "p.png", inks @ np.array([1, 2, 3])) < 0.025
