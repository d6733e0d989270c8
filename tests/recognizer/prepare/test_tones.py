"""Writing that is not black on white is read, and what shows through from the other side is not."""

import cv2
import drawing
import numpy as np
import pytest

from mistara.recognizer.prepare.tones import deepen_colours


@pytest.mark.parametrize("colour", [(222, 184, 70), (238, 160, 150)], ids=["gold", "pale red"])
def test_a_line_in_pale_ink(recognizer, colour):
    grey, truth = drawing.page(wear=0)
    inks = np.where(drawing.inside(truth.lines[2].outline, grey.shape)[..., None], colour, (20, 15, 10))
    share = 1 - grey[..., None] / grey.max()
    page = recognizer.transcribe((share * inks + (1 - share) * (236, 224, 198)).astype(np.uint8))
    assert len(page.lines) == 6 and drawing.cer(truth.lines[2].text, page.lines[2].text) < 10


def test_a_light_heading_on_a_dark_band(recognizer):
    grey, truth = drawing.page(wear=0, pitch=2.2)
    left, top, width, height = cv2.boundingRect(np.array(truth.lines[0].outline))
    scan, band = grey.copy(), np.s_[top - 6 : top + height + 6, left - 30 : left + width + 30]
    scan[band] = 255 - 0.8 * grey[band]
    page = recognizer.transcribe(scan)
    assert len(page.lines) == 6 and drawing.cer(truth.lines[0].text, page.lines[0].text) < 10


@pytest.mark.parametrize("own", [0, 2])
def test_the_other_side_is_not_read(recognizer, own):
    grey, truth = drawing.page(wear=0)
    behind = 1 - 0.15 * (1 - cv2.GaussianBlur(np.roll(grey, 20, axis=0)[:, ::-1], (0, 0), 1) / grey.max())
    written = np.any([drawing.inside(line.outline, grey.shape) for line in truth.lines[:own]], axis=0)
    page = recognizer.transcribe((np.where(written, grey, grey.max()) * behind).astype(np.uint8))
    assert (len(page.lines), page.warning) == (own, None)
    assert all(drawing.cer(true.text, read.text) < 10 for true, read in zip(truth.lines, page.lines, strict=False))


def test_writing_that_is_as_faint_but_not_mirrored_is_read(recognizer):
    grey, truth = drawing.page(wear=0)
    assert drawing.cer(truth.text, recognizer.transcribe((200 + 0.15 * grey).astype(np.uint8)).text) < 5


def test_brown_ink_with_pale_red_edges_is_left_as_it_is():
    grey = drawing.page(wear=0)[0]
    edges = cv2.dilate((grey < 128).view(np.uint8), None, iterations=3).view(bool) & (grey > 200)
    brown = np.where(edges, np.uint8(205), grey // 2 + 110)
    redness = np.where(edges, np.uint8(150), np.uint8(128))[::2, ::2]
    assert deepen_colours(brown, redness, np.ones(brown.shape, bool)) is brown
