"""Illuminated pages, in families of ornament that the layout network has not seen."""

import re
from dataclasses import replace

import cv2
import drawing
import numpy as np
import pytest

from mistara.recognizer.maps.centres import ANY, BODY, WRITING
from mistara.recognizer.prepare.survey import survey


def covered(page, kind):
    outlines = [each.outline for each in page.graphics if each.kind == kind]
    return sum(drawing.inside(outline, (page.height, page.width)) for outline in outlines) > 0


@pytest.mark.parametrize("seed", range(3))
def test_an_opening_page_with_cloud_bands_and_a_title_is_read(recognizer, seed):
    drawn = drawing.illuminated(seed, frame=3.5, head_pieces=1, clouds=True, roundels=True, numbered=False)
    page = recognizer.transcribe(drawn.image)
    assert len(page.lines) == len(drawn.truth.lines)
    assert drawing.cer(*(re.sub("\u06dd", "", text) for text in (drawn.truth.text, page.text))) < 4


@pytest.mark.parametrize(("kind", "decoration"), [("picture", {"picture": True}), ("stamp", {"stamps": 1})])
def test_a_picture_or_a_stamp_is_a_region_without_text(recognizer, kind, decoration):
    drawn = drawing.illuminated(1, **decoration)
    page = recognizer.transcribe(drawn.image)
    found, wanted = covered(page, kind), drawn.kinds[kind]
    assert (found & wanted).sum() > 0.6 * (found | wanted).sum()
    assert (len(page.lines), page.warning) == (6, None)


def test_a_plain_page_has_no_graphics(recognizer):
    assert recognizer.transcribe(drawing.illuminated(0).image).graphics == ()


@pytest.mark.parametrize("size", [4, 6])
def test_a_title_in_large_close_letters_is_no_ornament(recognizer, size):
    title = cv2.erode(cv2.resize(drawing.line("كتاب اللطائف"), None, fx=0.6 * size, fy=size), np.ones((size, size)))
    grey = np.pad(drawing.page(em=24, width=36, lines=12, wear=0)[0], ((len(title), 0), (0, 0)), "maximum")
    grey[: len(title), 100 : 100 + title.shape[1]] = np.minimum(title, grey.max())
    page = recognizer.transcribe(grey)
    assert (len(page.lines), page.graphics) == (13, ()) and drawing.cer("كتاب اللطائف", page.lines[0].text) < 20


def test_a_broad_frame_is_no_title(recognizer, monkeypatch):
    monkeypatch.setattr("mistara.recognizer.prepare.titles._is_line", lambda *_: True)
    monkeypatch.setattr("mistara.recognizer.prepare.titles._ILLEGIBLE", np.inf)
    assert len(recognizer.segment(recognizer.prepare(drawing.illuminated(0, frame=4).image)).lines) == 6


def mistaken(recognizer, monkeypatch, grey, rows):
    """The reading of a page whose map takes these last rows for an ornament, without being sure."""

    def survey_wrongly(*arguments):
        seen = survey(*arguments)
        scores, first = seen.centres.scores.copy(), round((len(grey) - rows) / seen.cell / 2)
        scores[[BODY, ANY, WRITING], ..., first:, :], scores[WRITING + 1, ..., first:, :] = -9, 2.1
        monkeypatch.undo()
        return replace(seen, centres=replace(seen.centres, scores=scores))

    monkeypatch.setattr("mistara.recognizer.prepare.page.survey", survey_wrongly)
    return recognizer.transcribe(grey)


@pytest.mark.parametrize("legible", [True, False])
def test_writing_that_the_map_takes_for_ornament_is_read_or_named_in_a_warning(recognizer, monkeypatch, legible):
    grey, words = drawing.page(wear=0)[0], " ".join(drawing.WORDS[20:26])
    name = drawing.line(words)[:: 1 if legible else -1]
    foot = np.pad(name, ((30, 60), (150, grey.shape[1] - name.shape[1] - 150)), constant_values=255)
    page = mistaken(recognizer, monkeypatch, np.vstack([grey, foot]), len(foot))
    if legible:
        assert (len(page.lines), page.warning) == (7, None) and drawing.cer(words, page.lines[-1].text) < 5
    else:
        x, y = map(int, re.search(r"pixel \((\d+), (\d+)\) was taken for ornament", page.warning).groups())
        assert len(page.lines) == 6 and 150 < x < 150 + name.shape[1] and y > len(grey)


def test_a_small_note_beside_a_frame_is_read(recognizer):
    image, words = drawing.illuminated(2, frame=1.2).image.copy(), " ".join(drawing.WORDS[3:5])
    note = cv2.resize(drawing.line(words), None, fx=0.45, fy=0.45, interpolation=cv2.INTER_AREA)
    place = image[300 : 300 + len(note), 20 : 20 + note.shape[1]]
    place[:] = place * (note[..., None] / 255)
    (read,) = [
        line.text for region in recognizer.transcribe(image).regions if region.role == "margin" for line in region.lines
    ]
    assert drawing.cer(words, read) < 25
