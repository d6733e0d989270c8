"""The right model, or a plain word."""

from dataclasses import replace

import drawing
import numpy as np
import pytest
import specimens
from specimens import TEXTS

import mistara
from mistara.recognizer.model import SHIPPED, read_info, shipped_models
from mistara.recognizer.script import script_of
from mistara.train.synth.pictures import draw_picture

ARABIC = [" ".join(drawing.WORDS[start : start + 7]) for start in (0, 7, 14)]


@pytest.mark.parametrize(("font", "model", "direction"), [("hebrew", "hebrew", "rtl"), ("kannada", "kannada", "ltr")])
def test_the_script_of_each_page_chooses_its_model(recognizer, font, model, direction):
    page = recognizer.transcribe(specimens.page_in(font, TEXTS[font][:3]))
    assert (page.provenance.model, page.direction, page.warning) == (model, direction, None)
    assert drawing.cer("\n".join(TEXTS[font][:3]), page.text) < 6
    assert recognizer.transcribe(specimens.page(*ARABIC)).provenance.model == "arabic"


def test_a_drawing_does_not_outvote_its_caption(recognizer):
    caption = specimens.page_in("kannada", TEXTS["kannada"][:2])
    picture = draw_picture(1400, caption.shape[1], np.random.default_rng(1), ())[..., 1] > 140
    assert recognizer.prepare(np.vstack([255 * picture.view(np.uint8), caption])).script == "kannada"


@pytest.mark.parametrize("script", ["hebrew", "kannada"])
def test_a_page_of_more_latin_than_another_script_is_read_in_that_script(recognizer, script):
    latin, own = ([(name, text) for text in TEXTS[name][:3]] for name in ("latin", script))
    page = recognizer.transcribe(image := specimens.page(*latin, *own[:2], *latin))
    assert mistara.Recognizer(script).prepare(image).script == script
    assert page.provenance.model == script
    assert drawing.cer(" ".join(TEXTS[script][:2]), " ".join(line.text for line in page.lines[3:5])) < 6


def test_a_line_image_chooses_too(recognizer):
    line = specimens.page_in("hebrew", TEXTS["hebrew"][:1])[70:-85]
    assert recognizer.transcribe_line(line).text == TEXTS["hebrew"][0]


def test_a_model_that_was_asked_for_stays_and_names_the_right_one():
    page = mistara.Recognizer("arabic").transcribe(specimens.page_in("hebrew"))
    assert (page.provenance.model, "`-m hebrew` reads it" in page.warning, page.text) == ("arabic", True, "")


def test_reading_again_keeps_the_layouts_warning_and_drops_the_first_readings(recognizer):
    prepared = recognizer.prepare(specimens.page_in("hebrew", specimens.HEBREW))
    first = mistara.Recognizer("arabic").recognize(prepared, replace(recognizer.segment(prepared), warning="a blot"))
    assert first.warning.startswith("a blot; the page seems to be in Hebrew")
    assert recognizer.recognize(prepared, first).warning == "a blot"


def test_a_language_or_a_word_list_implies_its_model(tmp_path):
    (tmp_path / "words.txt").write_text("\n".join(TEXTS["hebrew"]), "utf-8")
    blank = np.full((40, 200), 255, np.uint8)
    for options in ({"language": "scrolls"}, {"lexicon": tmp_path / "words.txt"}):
        assert mistara.Recognizer(**options).transcribe_line(blank).provenance.model == "hebrew"


@pytest.mark.parametrize("script", ["greek", "syriac", "devanagari", "chinese"])
def test_a_script_that_no_model_knows_is_named_and_not_passed_off_as_read(recognizer, script):
    page = recognizer.transcribe(specimens.page_in(script))
    assert (page.text, f"{script.title()} script that no model knows" in page.warning) == ("", True)
    assert [script.title() in line.problem for line in page.lines] == [True] * 3


def test_latin_prose_gets_a_warning(recognizer):
    assert "Latin script" in recognizer.transcribe(specimens.page_in("latin", TEXTS["latin"][:3])).warning


@pytest.mark.parametrize("script", ["greek", "syriac"])
def test_one_foreign_line_is_flagged_and_the_rest_are_read(recognizer, script):
    page = recognizer.transcribe(specimens.page(*ARABIC, (script, TEXTS[script][2]), *ARABIC))
    assert [script.title() in (line.problem or line.warning or "") for line in page.lines] == [0, 0, 0, 1, 0, 0, 0]
    assert drawing.cer("\n".join(ARABIC), "\n".join(line.text for line in page.lines[:3])) < 3


def test_a_hebrew_page_on_its_head_is_stood_up(recognizer):
    page = recognizer.transcribe(np.ascontiguousarray(specimens.page_in("hebrew", specimens.HEBREW)[::-1, ::-1]))
    assert drawing.cer("\n".join(specimens.HEBREW), page.text) < 5


def test_an_alphabet_tells_its_script():
    assert [script_of(read_info(SHIPPED / name).alphabet) for name in shipped_models()] == shipped_models()
    assert [script_of("".join(TEXTS[name])) for name in ("syriac", "latin", "chinese")] == [
        "syriac",
        "latin",
        "chinese",
    ]
