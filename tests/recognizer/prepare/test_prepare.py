import json

import cv2
import drawing
import numpy as np
import pytest
from PIL import Image
from skimage import filters

from mistara import Recognizer
from mistara.recognizer.prepare import ink
from mistara.recognizer.prepare.rules import remove_rules


def f_measure(truth, found):
    return 2 * (truth & found).sum() / (truth.sum() + found.sum())


def test_named_thresholds_equal_scikit_images():
    grey = drawing.page(wear=1)[0]
    assert ink.otsu_threshold(grey) == filters.threshold_otsu(grey)
    assert ink.sauvola_threshold(grey, 31, 0.2) == pytest.approx(filters.threshold_sauvola(grey, 31, 0.2), abs=0.05)
    assert ink.niblack_threshold(grey, 31, 0.2) == pytest.approx(filters.threshold_niblack(grey, 31, 0.2), abs=0.05)


@pytest.mark.parametrize("method", ["learned", "contrast", "sauvola"])
def test_ink_is_found_under_a_shadow(method):
    clean = drawing.page(wear=0)[0]
    shaded = ((0.3 * 255 + 0.65 * clean) * np.linspace(0.45, 1, clean.shape[1])).astype(np.uint8)
    assert f_measure(clean < 128, Recognizer(config={"prepare": {"ink": method}}).prepare(shaded).ink) > 0.8


def test_microfilm_gives_the_ink_of_the_positive(recognizer):
    grey = drawing.page()[0]
    assert (recognizer.prepare(255 - grey).ink == recognizer.prepare(grey).ink).all()


@pytest.mark.parametrize("angle", [-38, -7.3, 0, 1.4, 22])
def test_skew_is_measured_and_corrected(recognizer, angle):
    prepared = recognizer.prepare(drawing.rotated(drawing.page()[0], angle))
    assert prepared.skew == pytest.approx(angle, abs=0.15)
    assert recognizer.prepare(prepared.clean()).skew == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_page_on_its_side_or_head_is_stood_up(recognizer, quarters):
    grey, truth = drawing.page()
    assert recognizer.prepare(np.rot90(grey, quarters)).turn == 90 * quarters
    assert drawing.cer(truth.text, recognizer.transcribe(np.rot90(grey, quarters)).text) < 4


def test_the_bed_and_a_colour_bar_are_dropped(recognizer):
    grey = drawing.page()[0]
    scan = np.pad(grey, 150, constant_values=35)
    scan[40:100, 200:700] = np.repeat([250, 120, 230, 60, 240], 100)
    prepared = recognizer.prepare(scan)
    assert prepared.clean().shape == pytest.approx(grey.shape, rel=0.04)
    assert prepared.ink.sum() == prepared.ink[150:-150, 150:-150].sum() > 0


def test_a_faint_rule_under_the_baseline_takes_no_letters_with_it(recognizer):
    grey, truth = drawing.page(wear=0, width=22, lines=3)
    rules = np.zeros(grey.shape, np.float32)
    for line in truth.lines:
        y = line.baseline[0][1] - 3
        rules[y - 2 : y + 2] = rules[y - 11 : y - 8] = 0.2
    lined = (grey * (1 - cv2.GaussianBlur(rules, (0, 0), 1.5))).astype(np.uint8)
    assert (recognizer.prepare(lined).grey[grey < 90] < 130).mean() > 0.98


def test_a_row_of_vowel_marks_is_no_broken_rule():
    grey, written = np.full((200, 900), 255, np.uint8), np.zeros((200, 900), bool)
    for x in range(60, 840, 24):
        cv2.line(grey, (x, 103), (x + 14, 97), 20, 2, cv2.LINE_AA)
    assert np.array_equal(remove_rules(grey, grey, written, 0, 9)[0], grey)


def ruled(grey, kind):
    rules = np.zeros_like(grey)
    for y in range(37, len(grey), 47):
        cv2.line(rules, (0, y), (grey.shape[1], y + 6), 1, 2 if kind == "thick" else 1)
    if kind == "squared":
        rules[:, 20::47] = 1
    if kind == "broken":
        rules[:, np.arange(grey.shape[1]) % 22 > 14] = 0
    return np.where(rules, np.minimum(grey, 40), grey), rules.view(bool)


@pytest.mark.parametrize("kind", ["thick", "broken", "squared"])
def test_rules_go_and_strokes_stay(recognizer, kind):
    grey = drawing.page(wear=0)[0]
    lined, rules = ruled(grey, kind)
    found, strokes = recognizer.prepare(lined).grey < 128, grey < 128
    assert found[rules & ~strokes].mean() < 0.15
    assert found[rules & strokes].mean() > 0.5
    assert found[~rules & strokes].mean() > 0.97


def test_a_page_with_long_kashidas_and_no_rules_is_unchanged(recognizer):
    lines = [
        drawing.line(text) for text in 3 * ["بس" + "ـ" * 45 + "م الله", "كتب" + "ـ" * 20 + "ت هذه النسخة على الأصل"]
    ]
    width = max(line.shape[1] for line in lines) + 80
    grey = np.vstack([np.pad(line, ((9, 9), (width - line.shape[1], 80)), constant_values=255) for line in lines])
    assert (recognizer.prepare(grey).grey == grey).all()


def test_pepper_goes_and_dots_stay(recognizer):
    grey = np.where(drawing.page(wear=0, em=56)[0] < 128, 0, 255).astype(np.uint8)
    peppered = np.where(np.random.default_rng(0).random(grey.shape) < 0.004, np.uint8(0), grey)
    parts = [cv2.connectedComponents(mask.view(np.uint8))[0] for mask in (grey == 0, recognizer.prepare(peppered).ink)]
    assert parts[1] == pytest.approx(parts[0], rel=0.04)


def test_prepare_writes_its_files_and_splits_a_spread(cli, tmp_path):
    leaf = drawing.page(lines=12, width=12)[0]
    Image.fromarray(np.hstack([leaf, leaf])).save(tmp_path / "open.png")
    Image.fromarray(leaf).save(tmp_path / "leaf.png")
    assert cli("prepare", tmp_path, "-o", tmp_path / "out")[0] == 0
    assert json.loads((tmp_path / "out/open.prepare.json").read_text())["fold"] == pytest.approx(0.5, abs=0.06)
    assert json.loads((tmp_path / "out/leaf.prepare.json").read_text())["fold"] is None
    written = {path.name for path in (tmp_path / "out").glob("*.png")}
    assert written == {f"{n}.{k}.png" for n in ("open", "leaf") for k in ("clean", "ink")} | {
        "open.clean-left.png",
        "open.clean-right.png",
    }
    mask = np.asarray(Image.open(tmp_path / "out/leaf.ink.png"))
    assert mask.shape == leaf.shape
    assert leaf[mask == 0].mean() < leaf[mask == 255].mean() - 80
