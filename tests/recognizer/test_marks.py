import numpy as np
import pytest

from mistara.lm.text.normalise import TextRule, marks_by_letter, normalise, respell
from mistara.recognizer.decode.marks import bar_for, marks_of, with_marks, without_marks
from mistara.recognizer.document import Alternative, Glyph, Line, Word

FATHA, DAMMA, SHADDA = MARKS = "\u064e\u064f\u0651"
LINE = Line(
    id="l",
    outline=(),
    baseline=(),
    text="رب ما",
    words=tuple(Word(text=w, outline=(), glyphs=tuple(Glyph(text=c, outline=()) for c in w)) for w in ("رب", "ما")),
    alternatives=(Alternative(text="ارب لا", probability=0.1),),
)


@pytest.mark.parametrize(
    ("letter", "chances", "marks"),
    [
        ("ب", (0.9, 0.7, 0.8), FATHA + SHADDA),
        ("ب", (0.3, 0.4, 0.1), DAMMA),
        ("ب", (0.2, 0.2, 0.4), ""),
        ("b", (0.9, 0, 0), ""),
        ("٣", (0.9, 0, 0), ""),
    ],
)
def test_a_letter_has_one_vowel_at_most_and_only_arabic_letters_have_any(letter, chances, marks):
    assert "".join(mark for mark, _ in marks_of(letter, np.array(chances), MARKS, 0.5)) == marks


def test_a_faint_mark_is_believed_on_a_vowelled_line_and_not_on_a_bare_one():
    vowelled, bare = (np.array([[0.6, 0, 0]] + [[chance, 0, 0]] * 20) for chance in (0.9, 0))
    assert [bool(marks_of("ب", each[0], MARKS, bar_for(each))) for each in (vowelled, bare)] == [True, False]


def test_marks_go_on_their_letters_in_every_reading_and_come_off_again():
    marked = with_marks(LINE, [[], [(DAMMA, 0.9), (SHADDA, 0.8)], [(FATHA, 0.7)], []])
    assert marks_by_letter(marked.text) == ["", DAMMA + SHADDA, "", FATHA, ""]
    assert marks_by_letter(marked.alternatives[0].text) == ["", "", DAMMA + SHADDA, "", "", ""]
    assert without_marks(marked) == LINE


def test_a_persian_four_five_or_six_makes_its_whole_number_persian():
    rule, text = TextRule(fold_look_alikes=True, persian_digits=True), "في ۱۴۰۲/۰۱ و ١٤٢٠"
    assert normalise(text, rule) == "في ١۴٠٢/٠١ و ١٤٢٠"
    assert respell(normalise(text, rule), "arabic") == text


def test_a_dot_between_western_digits_is_no_arabic_zero():
    assert respell("3٠75 و ٣٠٧٥", "arabic") == "3.75 و ٣٠٧٥"
