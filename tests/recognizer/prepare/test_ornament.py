"""Frames and head-pieces of repeated figures are not read, and writing that repeats itself is."""

import cv2
import drawing
import numpy as np
import pytest

SIDE = 56


def figure(family):
    tile, middle = np.full((SIDE, SIDE), 255, np.uint8), SIDE // 2
    turns = np.linspace(0, 2 * np.pi, 90)
    if family == "rosette":
        radius = 0.45 * SIDE * np.abs(np.cos(4 * turns))
        cv2.polylines(tile, [(middle + radius * np.array([np.cos(turns), np.sin(turns)])).T.astype(int)], True, 30, 2)
    elif family == "vine":
        cv2.polylines(tile, [np.array([turns * SIDE / 6.28, middle + 14 * np.sin(turns)]).T.astype(int)], False, 30, 3)
        for x, y, lean in ((14, 18, 40), (42, 38, -40)):
            cv2.ellipse(tile, (x, y), (10, 4), lean, 0, 360, 60, -1)
    elif family == "meander":
        corners = [(0, 48), (44, 48), (44, 8), (12, 8), (12, 34), (30, 34), (30, 20)]
        cv2.polylines(tile, [np.array(corners)], False, 20, 4)
    else:
        tile[:] = 70
        cv2.fillPoly(tile, [np.array([(middle, 4), (SIDE - 4, middle), (middle, SIDE - 4), (4, middle)])], 220)
        cv2.circle(tile, (middle, middle), 7, 120, -1)
    return tile


def framed(grey, tile):
    """With the figure as near to the text as a printer would set it."""
    ys, xs = np.nonzero(grey < 128)
    text = np.pad(grey[ys.min() : ys.max(), xs.min() : xs.max()], 14, constant_values=255)
    height, width = text.shape
    page = np.tile(tile, (height // SIDE + 3, width // SIDE + 3))[: height + 2 * SIDE, : width + 2 * SIDE]
    page[-SIDE:], page[:, -SIDE:] = page[:SIDE], page[:, :SIDE]
    page[SIDE:-SIDE, SIDE:-SIDE] = text
    for inset in (0, SIDE):
        cv2.rectangle(page, (inset, inset), (page.shape[1] - 1 - inset, len(page) - 1 - inset), 20, 2)
    return np.pad(page, 70, constant_values=255)


@pytest.mark.parametrize(("family", "angle"), [("rosette", 0), ("vine", 2), ("meander", 0), ("lozenge", -1)])
def test_a_frame_adds_no_line_and_no_letter(recognizer, family, angle):
    grey, truth = drawing.page(wear=0, lines=9)
    scan = framed(grey, figure(family))
    page = recognizer.transcribe(drawing.rotated(scan, angle) if angle else scan)
    assert (len(page.lines), page.warning) == (9, None)
    assert drawing.cer(truth.text, page.text) < drawing.cer(truth.text, recognizer.transcribe(grey).text) + 1
    assert [graphic.kind for graphic in page.graphics] == 4 * ["ornament"]
    covered = np.any([drawing.inside(each.outline, (page.height, page.width)) for each in page.graphics], axis=0)
    frame = np.pad(np.pad(np.zeros(np.subtract(scan.shape, 2 * (70 + SIDE)), np.uint8), SIDE, constant_values=1), 70)
    frame = (drawing.rotated(frame, angle) if angle else frame) > 0
    assert (covered & frame).sum() > 0.7 * (covered | frame).sum()


def test_a_head_piece_goes_and_the_title_in_its_cartouche_stays(recognizer):
    grey, truth = drawing.page(wear=0)
    band = np.tile(figure("rosette"), (1, 20))[:, : grey.shape[1] - 80]
    title = drawing.line("كتاب في الطب")[-SIDE - 4 : -4]
    band[:, 290 : 330 + title.shape[1]] = np.pad(title, ((0, 0), (20, 20)), constant_values=255)
    prepared = recognizer.prepare(np.vstack([np.pad(band, ((50, 0), (40, 40)), constant_values=255), grey]))
    page = recognizer.recognize(prepared, recognizer.segment(prepared))
    assert not prepared.ink[:120, :260].any()
    assert len(page.lines) == 7 and drawing.cer(f"كتاب في الطب {truth.text}", page.text) < 3


def test_a_word_that_is_printed_again_and_again_is_read(recognizer):
    word = drawing.line("الحمد")
    page = recognizer.transcribe(np.pad(np.tile(word, (5, 8)), 60, constant_values=255))
    assert page.text.split() == 40 * ["الحمد"]
