"""The shipped models of the three scripts."""

import json
import shutil
import unicodedata

import drawing
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mistara
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.decode.well_formed import well_formed
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.model import SHIPPED, shipped_models
from mistara.train.core.recipe import SourceRecipe
from mistara.train.data.found import found_lines


@pytest.fixture(scope="module")
def hebrew():
    return mistara.Recognizer("hebrew")


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_model_has_a_card_and_keeps_to_its_size(name):
    assert "non-commercial" in (SHIPPED / name / "CARD.md").read_text("utf-8")
    assert sum(path.stat().st_size for path in (SHIPPED / name).iterdir()) < 45e6


@pytest.mark.parametrize(
    ("page", "language", "most"), [("isaiah/train/col45", "scrolls", 4), ("cam1753/train/0079A", "biblical", 1.6)]
)
def test_hebrew_pages_that_were_kept_out_of_training(data, yardstick, hebrew, tmp_path, page, language, most):
    path = data / "pages" / page
    read = hebrew.transcribe(path.with_suffix(".jpg"))
    for ending in (".txt", ".page.xml"):
        mistara.save(read, tmp_path / f"{path.name}{ending}")
    truth, text = path.with_suffix(".gt.txt").read_text("utf-8"), yardstick.read_text(path.parent, tmp_path, path.name)
    assert error_rates([(truth, text)])["cer_plain"] < most
    assert read.language == language
    assert "seems" not in (read.warning or "")  # of the script or the style; the codex does have notes in its margins
    assert not any(map(unicodedata.combining, read.text))


def test_a_hole_is_not_filled_with_letters(data, hebrew):
    prepared = hebrew.prepare(data / "pages/isaiah/train/col45.jpg")
    whole = hebrew.recognize(prepared, layout := hebrew.segment(prepared))
    grey = prepared.grey.copy()
    left, right = grey.shape[1] * 2 // 5, grey.shape[1] * 3 // 5
    grey[:, left:right] = np.median(grey[:, left:right])

    def inside(page):
        spans = (np.array(g.outline)[:, 0] for line in page.lines for word in line.words for g in word.glyphs)
        return sum(left < xs.min() and xs.max() < right for xs in spans)

    assert inside(hebrew.recognize(hebrew.prepare(grey), layout)) == 0 < 150 < inside(whole)


def test_a_kannada_book_that_was_kept_out_of_training(data):
    path = data / "pages/kannada-print/train/Kan_178_P014.png"
    read = mistara.transcribe(path, model="kannada")
    assert error_rates([(mistara.load(path.with_suffix(".xml"))[0].text, read.text)])["cer_plain"] < 0.8
    assert (read.direction, unicodedata.is_normalized("NFC", read.text)) == ("ltr", True)


def test_a_page_of_another_script_gets_a_warning(data, cli):
    status, _, message = cli("transcribe", data / "pages/kannada-print/train/Kan_178_P014.png", "-m", "arabic")
    assert (status, "Kan_178_P014.png" in message, "`-m kannada` reads it" in message) == (0, True, True)


def test_pages_with_text_alone_are_paired_line_by_line(data, tmp_path):
    for ending in (".jpg", ".gt.txt"):
        shutil.copy(data / f"pages/cam1753/train/0079A{ending}", tmp_path)
    truth = (tmp_path / "0079A.gt.txt").read_text("utf-8").splitlines()
    lines = list(
        found_lines(tmp_path, SourceRecipe(data=(".",), as_found=True, settings=("hebrew",)), SHIPPED / "hebrew")
    )
    places = [truth.index(line.text) for line in lines]
    assert len(places) > 0.9 * len(truth)
    assert places == sorted(set(places))


@pytest.mark.parametrize(
    ("read", "kept"),
    [
        ("ಿಕಿ", "ಕಿ"),
        ("ಕಿಾ ್ನ", "ಕಿ ನ"),
        ("ಅಿ", "ಅ"),
        ("ಕ್\u200cಂ", "ಕ್\u200c"),
        ("ರ\u200d್ಯಾಂಕ್\u200cನ", "ರ\u200d್ಯಾಂಕ್\u200cನ"),
        ("كَتب", "كَتب"),
    ],
)
def test_signs_without_their_letter_are_left_out(read, kept):
    assert "".join(read[index] for index in well_formed(read)) == kept


@given(st.text("ಕರಅಾಿಂ್\u200c\u200d 1", max_size=12))
def test_what_is_kept_is_well_formed(text):
    kept = "".join(text[index] for index in well_formed(text))
    assert len(well_formed(kept)) == len(kept)


def test_a_model_may_name_our_presets_and_no_file(tmp_path):
    model = shutil.copytree(drawing.ROOT / "tests/data/format-1/model", tmp_path / "model")
    table = json.loads((model / "model.json").read_text("utf-8"))
    (tmp_path / "own.toml").touch()
    for settings, works in ((["print"], True), ([str(tmp_path / "own.toml")], False)):
        (model / "model.json").write_text(json.dumps(table | {"settings": settings}))
        if works:
            page = mistara.Recognizer(model, config={"prepare": {"rules": False}}).transcribe_line(drawing.line("في"))
            assert {"ink": "contrast", "rules": False}.items() <= json.loads(page.provenance.settings)[
                "prepare"
            ].items()
        else:
            with pytest.raises(mistara.InputError, match="names the preset"):
                mistara.Recognizer(model)


def test_more_networks_and_views_read_hard_lines_better(data):
    def rate(name, config):
        read = mistara.Recognizer(config=config, lm="none").transcribe_line
        lines = read_truth(data / f"lines/{name}/dev.parquet")
        return error_rates((line.text, read(line.grey()).text) for line in lines)["cer_plain"]

    one_view = {"line": {"views": 1}}
    assert rate("khatt", "best") < rate("khatt", one_view)
    assert rate("kpti", one_view) < rate("kpti", {"line": {"network": "quick", "views": 1}})  # few of khatt are easy
