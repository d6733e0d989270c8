import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mistara.lm.text.alphabet import Alphabet, frames_needed
from mistara.lm.text.joining import pieces
from mistara.lm.text.normalise import TextRule, bare, normalise, respell
from mistara.lm.text.order import reversed_runs, to_logical, to_scan
from mistara.lm.text.units import aksharas, split

KEEP, SHIPPED = TextRule(), TextRule(keep_marks=False, fold_look_alikes=True)


@pytest.mark.parametrize("rule", [KEEP, SHIPPED])
@pytest.mark.parametrize(
    "spelling",
    [
        unicodedata.normalize("NFD", "سأل لا لآخر"),
        "\ufeb3\ufe84\ufedd \ufefb \ufef5\ufea7\ufeae",
        "ســـأل  لا\tلآخـر ",
        "\u200fسأل\u200d لا\u200c\u00a0لآخر\ufeff",
    ],
)
def test_spellings_that_look_alike_give_the_same_labels(spelling, rule):
    assert normalise(spelling, rule) == "سأل لا لآخر"


@pytest.mark.parametrize(
    ("text", "rule", "expected"),
    [
        ("كَتَبَ", KEEP, "كَتَبَ"),
        ("كَتَبَ", SHIPPED, "كتب"),
        ("ا\u064e\u0654", SHIPPED, "أ"),
        ("سنة ٩ هـ", KEEP, "سنة ٩ هـ"),
        ("دے ـــ دا", KEEP, "دے ـ دا"),
        ("می\u200cرود", KEEP, "می\u200cرود"),
        ("در\u200cآن", KEEP, "درآن"),
        ("ರ್\u200dಯ", KEEP, "ರ್\u200dಯ"),
        ("محمد ﷺ", SHIPPED, "محمد ﷺ"),
        ("یکی ۱۲", SHIPPED, "يكى ١٢"),
        ("یکی ۱۲", KEEP, "یکی ۱۲"),
    ],
)
def test_the_rule_for_tatweel_joiners_and_marks(text, rule, expected):
    assert normalise(text, rule) == expected


@given(st.text("ابیىلكک ـ\u200c\u200d\u064e\u0651\u0654\ufefb\ufe76\ufe71a1."), st.sampled_from([KEEP, SHIPPED]))
def test_normalising_twice_changes_nothing(text, rule):
    assert normalise(once := normalise(text, rule), rule) == once


def test_persian_gets_its_own_letters_back():
    assert respell(normalise("یکی ۱۲", SHIPPED), "persian") == "یکی ۱۲"


def test_bare_text():
    assert bare("قال: «إلى أين؟»") == "قال الي اين"


def test_pieces():
    assert pieces("المسطرة") == ["ا", "لمسطر", "ة"]


@pytest.mark.parametrize(
    ("text", "scan"),
    [
        ("سنة 1906 م", "سنة 6091 م"),
        ("١٢٣ باب", "٣٢١ باب"),
        ("باب ١٢٣", "باب ٣٢١"),
        ("Paris مدينة", "siraP مدينة"),
        ("انظر New York", "انظر kroY weN"),
        ("قال (نعم) [لا]", "قال (نعم) [لا]"),
        ("صفحة (12)", "صفحة (21)"),
        ("انظر a (b) cd هنا", "انظر dc (b) a هنا"),
        ("انظر Cairo (Egypt)", "انظر (tpygE) oriaC"),
        ("انظر vol. 25 هنا", "انظر 52 .lov هنا"),
        ("من 12 إلى 3.75", "من 21 إلى 57.3"),
        ("قال (نعم) في 18", "قال (نعم) في 81"),
        ("ثَبَتَتْ لَهُمْ 18", "ثَبَتَتْ لَهُمْ 81"),
    ],
)
def test_scan_order_and_back(text, scan):
    assert to_scan(text, "rtl") == scan
    assert to_logical(scan, "rtl")[0] == text


def test_vowel_marks_do_not_part_a_word_beside_a_number():
    assert reversed_runs("ثَبَتَتْ 18", "rtl") == [(9, 11)]


def test_arabic_in_a_left_to_right_line():
    assert to_scan("the word كتب here", "ltr") == "the word بتك here"
    assert to_logical("the word بتك here", "ltr")[0] == "the word كتب here"


@given(st.lists(st.sampled_from(["كتاب", "في", "1906", "٢٥", "(باب)", "[12]", "«نعم»", "،"]), max_size=8))
def test_labels_make_the_round_trip_with_their_permutation(words):
    text = " ".join(words)
    alphabet = Alphabet("", "rtl").extended(text)
    labels = alphabet.encode(text)
    decoded, order = alphabet.decode(labels)
    assert decoded == text
    assert "".join(alphabet.characters[labels[index] - 1] for index in order) == text
    assert sorted(order) == list(range(len(text)))


def test_an_alphabet_grows_at_its_end():
    assert Alphabet("ت ب", "rtl").extended("ابت").characters == "ت با"


def test_equal_neighbours_need_a_blank():
    assert frames_needed("الله") == 5


@pytest.mark.parametrize(
    "syllables",
    ["ಕ ನ್ನ ಡ", "ಸ್ತ್ರೀ", "ಸಂ ಸ್ಕೃ ತ", "ಅ ರ್ಥ", "ರಾ ಜ್\u200c ಕು ಮಾ ರ್", "ರ\u200d್ಯಾಂ ಕ್", "ದುಃ ಖ ೧ ೨ .", "ಬ ಸ್ ,"],
)
def test_aksharas_keep_their_subscripts_and_joiners(syllables):
    assert aksharas(syllables.replace(" ", "")) == syllables.split()


def test_ligatures_are_the_joined_pieces_with_their_marks():
    assert split("كَتَبُوا شيء، می\u200cرود", "ligature") == [
        "كَتَبُو",
        "ا",
        " ",
        "شي",
        "ء",
        "،",
        " ",
        "می\u200c",
        "ر",
        "و",
        "د",
    ]


@given(st.text("ابدكلءةو", max_size=12))
def test_ligatures_agree_with_pieces(word):
    assert split(word, "ligature") == pieces(word)
