"""An image of a line or a few needs no `--lines`."""

import cv2
import drawing
import numpy as np
import pytest

TEXT = "لا إله إلا الله"


def towering(text):
    """Its upright strokes are so long that the map of centres takes them for lines on their side."""
    return cv2.resize(drawing.line(text), None, fx=2, fy=7, interpolation=cv2.INTER_CUBIC)


@pytest.mark.parametrize(("size", "light"), [(0.25, True), (1, False), (3, True)])
def test_one_line_at_any_size_and_polarity(recognizer, size, light):
    panel = cv2.resize(towering(TEXT), None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    prepared = recognizer.prepare(255 - panel if light else panel)
    (line,) = recognizer.segment(prepared).lines
    assert prepared.turn == 0 and drawing.inside(line.outline, panel.shape)[panel < 128].all()
    assert np.median(prepared.grey) > 200


def test_two_lines_in_a_frame(recognizer):
    first, second = towering(TEXT), towering(TEXT)
    panel = np.pad(np.pad(np.vstack([first, second]), 40, constant_values=255), 6, constant_values=0)
    upper, lower = recognizer.segment(recognizer.prepare(np.pad(panel, 20, constant_values=255))).lines
    assert upper.baseline[0][1] < len(first) + 66 < lower.baseline[0][1]


@pytest.mark.parametrize("word", ["تم", "به"])
def test_a_short_word_alone_on_its_sheet(recognizer, word):
    page = recognizer.transcribe(np.pad(drawing.line(word), ((800, 900), (600, 600)), constant_values=255))
    assert len(page.lines) == 1 and page.text
    assert page.lines[0].baseline[0] < page.lines[0].baseline[-1], "it was turned on its head"


def test_a_blot_and_a_hair_are_no_words(recognizer):
    blank = np.full((1200, 900), 240, np.uint8)
    for sheet in (cv2.circle(blank.copy(), (400, 500), 14, 20, -1), cv2.line(blank.copy(), (90, 80), (130, 110), 60)):
        page = recognizer.transcribe(sheet)
        assert (page.lines, page.warning) == ((), None)


@pytest.mark.parametrize("lines", [0, 1, 4])
def test_a_dark_bed_round_a_sheet_is_no_letter(recognizer, lines):
    grey, truth = drawing.page(wear=0)
    grey = grey.copy()
    grey[min(y for _, y in truth.lines[lines].outline) :] = grey.max()
    bed = np.pad(grey, ((110, 110), (0, 130)), constant_values=60)
    prepared = recognizer.prepare(np.pad(bed, ((120, 200), (0, 250)), constant_values=250))
    assert len(recognizer.segment(prepared).lines) == lines and not prepared.panel
