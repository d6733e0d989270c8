"""Word lists, and how far the search leans on a language model."""

from dataclasses import replace

import drawing
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein
from test_lm import SENTENCES
from test_lm_units import scores_of
from test_search import guided_score

import mistara
from mistara.lm.matching.distance import DOTS, Matcher
from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.search.guide import Guide, bind, no_guide
from mistara.lm.search.mixture import fit_of
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.decode.lexicon import Lexicon
from mistara.recognizer.document import Glyph, Line, Word, box
from mistara.recognizer.methods.ctc.method import doubtful_sample
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import find_model, read_info

FOLDER = find_model("arabic")
INFO = read_info(FOLDER)
ALPHABET = INFO.codec


@pytest.fixture
def listing(tmp_path):
    def write(words, encoding="utf-8"):
        (tmp_path / "words.txt").write_text("\n".join(words.split()), encoding, newline="\r\n")
        return tmp_path / "words.txt"

    return write


def mended(lexicon, text):
    words = tuple(
        Word(text=word, outline=(), confidence=1.0, glyphs=tuple(Glyph(text=c, outline=box(0, 0, 1, 1)) for c in word))
        for word in text.split()
    )
    line = lexicon.mend(Line(id="l", outline=(), baseline=(), text=text, words=words))
    assert ["".join(glyph.text for glyph in word.glyphs) for word in line.words] == line.text.split()
    return line.text


@given(st.text("الم", max_size=6), st.lists(st.text("الم", min_size=1, max_size=6), min_size=1, max_size=8))
def test_without_dots_the_distance_is_levenshteins(word, words):
    expected = min(words, key=lambda listed: Levenshtein.distance(word, listed))
    assert Matcher(words).nearest(word) == (expected, Levenshtein.distance(word, expected))


def test_dots_are_cheap():
    assert Matcher(["كبر", "خير"]).nearest("حبر") == ("خير", pytest.approx(2 * DOTS))


@pytest.mark.parametrize(
    ("text", "unlisted"),
    [("باب كتاب", 0), ("احمد، (باب) 12 Leiden", 0), ("كتا", 3), ("با باب", 2), ("بابل كتاب", 4), ("ورق", 3)],
)
@pytest.mark.parametrize("unit", [None, "char", "word"])
def test_each_letter_of_an_unlisted_word_costs_the_same(listing, text, unlisted, unit):
    guide, labels = no_guide(ALPHABET), ALPHABET.encode(text)
    if unit:
        first, second = (bind(compile_model(estimate(SENTENCES, 3, unit=each)), ALPHABET) for each in (unit, "char"))
        guide = Guide(first, second, 0.3, 0.5, 1.0)
    listed = Lexicon(listing("باب کِتاب أحمد Leiden"), INFO, SearchConfig(unlisted=0.5)).added_to(guide)
    assert guided_score(listed, labels) == pytest.approx(guided_score(guide, labels) - 0.5 * unlisted)


def test_a_bias_settles_a_close_call_and_leaves_clear_words(listing):
    scores = CtcScores(scores_of(ALPHABET, {"ح": 0.6, "خ": 0.4}, *"بر ورق"), ALPHABET)
    readings = []
    for lexicon in (None, str(listing("خبر ورد", "utf-16"))):
        choice = LanguagePicker(FOLDER, INFO, Guidance(lm="none", lexicon=lexicon), SearchConfig()).choose([])
        readings.append(ALPHABET.decode(scores.search(choice, SearchConfig()).labels)[0])
    assert readings == ["حبر ورق", "خبر ورق"]


def test_matching_replaces_near_words_and_a_closed_list_all(listing):
    path, text = listing("المسطرة أحمد خيوط"), "(المسطره) احمد حيوط، 12 قلم"
    assert mended(Lexicon(path, INFO, SearchConfig(lexicon="nearest")), text) == "(المسطرة) احمد خيوط، 12 قلم"
    assert mended(Lexicon(path, INFO, SearchConfig(lexicon="closed")), text) == "(المسطرة) أحمد خيوط، 12 أحمد"
    assert mended(Lexicon(path, INFO, SearchConfig()), text) == text


def test_a_closed_vocabulary_writes_listed_words_alone(listing):
    words = "تشد عليه خيوط على عدد صدور الكتاب"
    recognizer = mistara.Recognizer(lexicon=listing(words), config={"search": {"lexicon": "closed"}})
    assert recognizer.transcribe_line(drawing.line(words.replace("صدور", "سطور"))).text == words


def test_a_list_without_usable_words_is_named(listing):
    with pytest.raises(mistara.InputError, match=r"words\.txt: .*no word"):
        mistara.Recognizer("arabic", lexicon=listing("12 ಕನ್ನಡ"))


def test_the_search_leans_less_on_a_model_that_does_not_fit_and_where_the_network_is_sure():
    picker = LanguagePicker(FOLDER, INFO, Guidance(language="arabic"), SearchConfig())
    ottoman = "بوندن اول كوندرلمش اولان مكتوبكزى آلدم چوق سوندم ياغمور ياغديغى ايچون يوله چيقه مدق يارين كوروشورز"
    arabic, turkish = (picker.choose([ALPHABET.encode(text)]) for text in (" و".join(SENTENCES[:3]), ottoman))
    sure, unsure = (
        CtcScores(scores_of(ALPHABET, *3 * [odds]), ALPHABET).unsureness for odds in ({"ب": 20}, {"ب": 0.85, "ت": 0.15})
    )
    assert arabic.guide_for(unsure).weight == arabic.guide.weight
    assert arabic.guide_for(sure).weight < 0.6 * arabic.guide.weight
    assert turkish.guide_for(unsure).weight < 0.6 * turkish.guide.weight
    fixed = LanguagePicker(FOLDER, INFO, Guidance(), SearchConfig(lean=False, weight=0.4))
    assert fixed.choose([ALPHABET.encode(ottoman)]).guide_for(sure).weight == 0.4


def test_vowel_marks_that_a_model_lacks_change_neither_its_scores_nor_its_fit():
    alphabet = ALPHABET.extended("َُ")
    binding = bind(compile_model(estimate(SENTENCES, 3)), alphabet)
    guide, lines = Guide(binding, binding, 0.0, 0.55, 1.8), [alphabet.encode(text) for text in ("كَتَبَ اسمُه", "كتب اسمه")]
    assert guided_score(guide, lines[0]) == pytest.approx(guided_score(guide, lines[1]), abs=0.4)
    assert fit_of(binding, lines[:1]) == fit_of(binding, lines[1:])


def test_a_language_that_needs_characters_competes_only_where_they_stand():
    other, own = (next(each for each in INFO.languages if each.name == name) for name in ("pashto", "classical"))
    info, text = replace(INFO, languages=(other, replace(own, needs="ٮں"))), SENTENCES[1]

    def chosen(text, language=None):
        picker = LanguagePicker(FOLDER, info, Guidance(language=language), SearchConfig())
        return picker.choose([ALPHABET.encode(text)]).language

    assert [chosen(text), chosen(f"{text} مں"), chosen(f"{text} مں عں")] == ["pashto", "pashto", "classical"]
    assert chosen(text, "classical") == "classical"


def test_a_misread_line_gets_the_language_that_finds_the_best_reading():
    """Two letters in five are taken for others, with the true ones as their rivals."""
    picker, rng = LanguagePicker(FOLDER, INFO, Guidance(), SearchConfig()), np.random.default_rng(0)
    by_first, by_search = [], []
    for _ in range(20):
        frames = []
        for letter in "من صبر على الدنيا نال خيرها":
            other = rng.choice(list("لدكبمهوس"))
            frames.append({other: 0.7, letter: 0.3} if rng.random() < 0.4 else letter)
        read = CtcScores(scores_of(ALPHABET, *frames), ALPHABET)
        by_first.append(picker.choose([read.first_labels()]).spelling)
        by_search.append(picker.choose([read.first_labels()], doubtful_sample([read])).spelling)
    assert set(by_search) == {"arabic"} != set(by_first)
    assert not doubtful_sample([CtcScores(scores_of(ALPHABET, {"ب": 100}), ALPHABET)])
