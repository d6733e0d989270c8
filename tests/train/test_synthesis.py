from dataclasses import replace

import drawing
import numpy as np
import pytest

from mistara.base.errors import SettingsError
from mistara.lm.text.normalise import strip_marks
from mistara.recognizer.line.normalise import FRAME, fit_frame
from mistara.train.augment.crowding import with_reed
from mistara.train.augment.distort import augment
from mistara.train.synth.band.habits import random_band
from mistara.train.synth.band.line import draw_band
from mistara.train.synth.hand import Hand, random_hand
from mistara.train.synth.line import draw_line
from mistara.train.synth.text import Change, Corpus

TEXT = "أن نقيت في بيت 12"


def drawn(hand, seed=0):
    return draw_line(TEXT, drawing.FONT, hand, np.random.default_rng(seed))


def test_the_label_loses_the_dots_that_the_ink_loses():
    dotted, bare = drawn(Hand(dots_wander=True)), drawn(Hand(dots_wander=True, dots_lost=1))
    assert (dotted.text, bare.text) == (TEXT, "اں ٮڡىٮ ڡى ٮىٮ 12")
    assert bare.ink.sum() < 0.92 * dotted.ink.sum()


def test_a_dot_that_only_slipped_stays_in_the_label():
    texts = {drawn(Hand(dots_wander=True, dots_lost=0.15), seed).text for seed in range(30)}
    assert texts == {TEXT, TEXT.replace("أ", "ا")}


def test_any_hand_keeps_the_words_of_its_text():
    for seed in range(40):
        hand = replace(random_hand(np.random.default_rng(seed), 1), dots_lost=0, vowels=0)
        assert drawn(hand, seed).text == TEXT


def test_crowding_closes_gaps_and_leaves_room_for_the_labels():
    ink = drawn(Hand(word_gap=0.6, piece_gap=0.15)).ink

    def blank_share(crowding, least):
        lines = [augment(ink, fit_frame(ink), np.random.default_rng(seed), 0.01, least, crowding) for seed in range(10)]
        assert all(line.shape[1] >= least * FRAME and not line.shape[1] % FRAME for line in lines)
        return np.mean([(line.max(axis=0) < 0.4).mean() for line in lines])

    assert blank_share(1, 150) < 0.6 * blank_share(0, 1)


def test_a_reed_broadens_a_fine_pen_and_leaves_a_broad_one():
    fine, broad = np.zeros((2, 48, 100), np.float32)
    fine[20, 10:90] = broad[18:24, 10:90] = 1
    gains = [
        max(with_reed(line, np.random.default_rng(s)).sum() / line.sum() for s in range(5)) for line in (fine, broad)
    ]
    assert gains[0] > 1.5
    assert gains[1] == 1


def banded(text, seed=0, **habits):
    band = replace(random_band(np.random.default_rng(seed)), **({"fillers": 0, "hand": Hand()} | habits))
    return draw_band(text, drawing.FONT, band, np.random.default_rng(seed))


def test_tiers_set_the_same_words_in_less_width():
    text = " ".join(drawing.WORDS[:6])
    flat, stacked = (sum(banded(text, s, height=2, tiers=tiers).ink.shape[1] for s in range(6)) for tiers in (0, 1))
    assert stacked < 0.9 * flat


def test_no_shaft_hides_another_in_a_band():
    for seed in range(20):
        ink = banded("ا ا ال ا", seed, tiers=0, closeness=2.2).ink
        assert np.count_nonzero(np.diff(ink[int(0.4 * len(ink))] > 0.3)) == 2 * 5


def test_a_band_is_labelled_with_its_marks_and_takes_no_number():
    bare, vowelled = banded("كتب قلم"), banded("كتب قلم", hand=Hand(vowels=1))
    assert (bare.text, strip_marks(vowelled.text)) == ("كتب قلم", "كتب قلم")
    assert len(vowelled.text) >= len(bare.text) + 6
    assert banded(TEXT) is None


def test_changes_and_nonsense():
    rng = np.random.default_rng(0)
    assert 350 < Change("a(b)", r"\1\1", 0.4).apply("ab " * 1000, rng).count("bb") < 450
    with pytest.raises(SettingsError, match="not valid"):
        Change("a", r"\2")
    words = Corpus(["ಕನ್ನಡ ಕನ್ನಡ."]).nonsense(rng, 200)
    assert len(set(words)) > 10
    assert not "".join(words).replace("ನ್ನ", "").strip("ಕಡ")
