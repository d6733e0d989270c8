"""The shipped models write what is on the page: marks, numbers, Latin words, joiners, Urdu, abbreviations."""

import drawing
import pytest
import specimens
from specimens import TEXTS

import mistara
from mistara.lm.text.normalise import TextRule, normalise, strip_marks
from mistara.recognizer.evaluate.rates import error_rates

VOWELLED = [
    normalise(text, TextRule())
    for text in ("كَتَبَ الْوَلَدُ دَرْسَهُ فِي الصَّبَاحِ", "ثُمَّ خَرَجَ مَعَ صَدِيقٍ إِلَى السُّوقِ", "وَاشْتَرَى كِتَابًا وَقَلَمًا جَدِيدًا")
]
BARE = [strip_marks(text) for text in VOWELLED]


@pytest.fixture(scope="module")
def vowelled():
    return specimens.page(*VOWELLED)


def test_marks_are_written_where_they_are_and_nowhere_else(recognizer, vowelled):
    page = recognizer.transcribe(vowelled)
    assert error_rates([("\n".join(VOWELLED), page.text)])["cer"] < 4
    words = [word for line in page.lines for word in line.words]
    assert all("".join(glyph.text for glyph in word.glyphs) == word.text for word in words)
    assert recognizer.transcribe(specimens.page(*BARE)).text.splitlines() == BARE


def test_the_full_network_alone_reads_marks_too(vowelled):
    page = mistara.transcribe(vowelled, config={"line": {"network": "full"}})
    assert error_rates([("\n".join(VOWELLED), page.text)])["cer"] < 4


def test_one_setting_turns_marks_off(vowelled):
    assert mistara.transcribe(vowelled, config={"line": {"marks": False}}).text.splitlines() == BARE


@pytest.mark.parametrize("known", [BARE, VOWELLED], ids=["bare", "vowelled"])
def test_a_known_text_matches_with_or_without_marks_and_leaves_them_to_the_page(vowelled, tmp_path, known):
    (tmp_path / "known.txt").write_text("\n".join(known).replace(known[1].split()[2], "عند"), "utf-8")
    page = mistara.transcribe(vowelled, known_text=tmp_path / "known.txt")
    assert error_rates([("\n".join(VOWELLED), page.text)])["cer"] < 4
    assert {word.edition for line in page.lines for word in line.words} == {None, "عند"}


@pytest.mark.parametrize("query", ["السوق", "السُّوقِ"])
def test_search_finds_a_vowelled_word(cli, recognizer, vowelled, tmp_path, query):
    mistara.save(recognizer.transcribe(vowelled), tmp_path / "leaf.json")
    status, found, _ = cli("search", query, tmp_path)
    assert (status, "leaf" in found, "السوق" in strip_marks(found)) == (0, True, True)


def test_numbers_keep_their_signs_and_their_digits(recognizer):
    texts = TEXTS["naskh"][5:]
    page = recognizer.transcribe(specimens.page(*(("naskh", text) for text in texts), "وبلغ وزنه 4.25 رطل"))
    assert {"٣٧٫٥", "٤٠٪", "۱۳۶۵", "٢٣/٠٩/١٩٨٧", "4.25"} <= set(page.text.split())


def test_latin_words_among_arabic_ones(recognizer):
    texts = [
        BARE[0],
        "وقد طبع في مدينة Leiden سنة 1887",
        "Journal of the Asiatic Society",
        f"انظر {TEXTS['latin'][3]}",
        BARE[1],
    ]
    read = recognizer.transcribe(specimens.page(*texts)).text
    assert drawing.cer(" ".join(texts[1:3]), " ".join(read.splitlines()[1:3])) < 2  # one letter
    assert len(set(read) & set("ṢīḤāẓʿṭ")) >= 4


def test_the_non_joiner_of_persian(recognizer):
    words = recognizer.transcribe(specimens.page_in("naskh", TEXTS["naskh"][3:5])).text.split()
    joined = {word for word in words if "\u200c" in word}
    assert len(joined) >= 3 and joined <= set(" ".join(TEXTS["naskh"]).split())  # of four


def test_the_joiners_of_kannada(recognizer):
    assert {"ರ\u200d್ಯಾಕೆಟ್", "ಬಸ್\u200cನಲ್ಲಿ"} <= set(recognizer.transcribe(specimens.page_in("kannada")).text.split())


@pytest.mark.parametrize(("face", "most"), [("naskh", 3), ("nastaliq", 6)])
def test_urdu_has_its_letters_and_its_spelling(recognizer, face, most):
    page = recognizer.transcribe(specimens.page_in(face, specimens.URDU))
    assert page.language == "urdu"
    assert error_rates([("\n".join(specimens.URDU), page.text)])["cer"] < most


def test_ottoman_is_told_from_the_other_languages(recognizer):
    texts = ["بو كون صباحلين بابامله برابر بازاره كيتدم", "اورادن بر كتاب آلوب اوه دوندم", "اقشامه قدر اونى اوقويوردم"]
    page = recognizer.transcribe(specimens.page(*texts))
    assert (page.language, drawing.cer("\n".join(texts), page.text) < 3) == ("ottoman", True)


def test_hebrew_abbreviations_and_digits(recognizer):
    read = recognizer.transcribe(specimens.page_in("hebrew", specimens.ABBREVIATED)).text
    assert {"הרשב״א", "ד׳", "1873"} <= set(read.split())


def test_rashi_script(recognizer):
    assert drawing.cer("\n".join(specimens.HEBREW), recognizer.transcribe(specimens.page_in("rashi")).text) < 3
