from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawing import CORPUS, SAMPLE, cer
from readings import read_line
from test_aligning import LINES, TRUTH, noise

import mistara
from mistara.lm.search.guide import no_guide
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.editions.known import KnownText
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import find_model, read_info

INFO = read_info(find_model("arabic"))


@pytest.fixture
def corpus(tmp_path):
    def write(*passage):
        (tmp_path / "corpus.txt").write_text("\n".join([noise(4000), " ".join(passage), noise(4000, 1)]), "utf-8")
        return tmp_path / "corpus.txt"

    return write


def found(path, lines=LINES, info=INFO):
    return KnownText(path, info).find([info.codec.encode(line) for line in lines])


def searched(passage, seen, second, sure, info=INFO):
    """The first line, where the network prefers `seen` to `second` so surely."""
    scores = np.full((2 * len(seen), len(info.codec)), 1e-6, np.float32)
    scores[1::2, 0] = 1
    for frame, (one, other) in enumerate(zip(info.codec.encode(seen), info.codec.encode(second), strict=True)):
        scores[2 * frame, one] = sure
        scores[2 * frame, other] += 1 - sure
    choice = Choice(no_guide(info.codec), None, "arabic")
    return info.codec.decode(passage.search(0, CtcScores(np.log(scores), info.codec), choice, SearchConfig()).labels)[0]


def test_the_edition_settles_a_doubt_and_the_scribe_wins_where_he_is_clear(corpus):
    passage, scribe = found(corpus(*LINES)), LINES[0].replace("داره", "ديره")
    assert searched(passage, scribe, LINES[0], 0.7) == LINES[0]
    assert searched(passage, scribe, LINES[0], 0.99) == scribe


def test_vowel_marks_that_the_edition_lacks_are_still_read(corpus):
    info = replace(INFO, alphabet=INFO.alphabet + "\u064e", text_rule=replace(INFO.text_rule, keep_marks=True))
    vowelled = LINES[0].replace("خرج", "خَرَجَ")
    assert searched(found(corpus(*LINES), info=info), vowelled, vowelled, 0.9, info) == vowelled


def test_changed_added_and_omitted_words_are_marked(corpus):
    edition = ["خَرَجَ الوَرَّاقُ من داره قبل طلوع الشمس", "وحمل الدواة والقلم وأوراقا بيضاء كثيرة جدا،", *LINES[2:]]
    passage = found(corpus(*edition))
    lines = [passage.mark(place, read_line(text)) for place, text in enumerate(LINES)]
    marks = [(word.text, word.edition) for line in lines for word in line.words if word.edition is not None]
    assert marks == [("الناسخ", "الوَرَّاقُ"), ("معه", ""), ("كثيرة", "بيضاء كثيرة"), ("ثم", "جدا، ثم")]


def test_a_shared_formula_is_no_passage(corpus):
    assert found(corpus("بسم الله الرحمن الرحيم"), ["بسم الله الرحمن الرحيم", *LINES]) is None
    assert found(corpus(*LINES), []) is None
    assert found(corpus(*LINES), LINES[1:2]) is not None


def test_a_blurred_page_is_read_better_with_its_text_and_the_same_without(corpus, recognizer):
    grey = cv2.imread(str(SAMPLE), cv2.IMREAD_GRAYSCALE)
    layout = recognizer.transcribe(grey)
    for blur in (1.5, 2, 2.5, 3, 3.5, 4):
        prepared = recognizer.prepare(cv2.GaussianBlur(grey, (0, 0), blur))
        plain = recognizer.recognize(prepared, layout)
        if (rate := cer(" ".join(TRUTH), plain.text)) > 5:
            break
    aided = mistara.Recognizer(known_text=corpus(CORPUS.read_text("utf-8"))).recognize(prepared, layout)
    assert cer(" ".join(TRUTH), aided.text) < 0.6 * rate
    assert mistara.Recognizer(known_text=corpus(*LINES)).recognize(prepared, layout).lines == plain.lines


def test_the_command_marks_a_variant_in_the_json(cli, corpus, recognizer, tmp_path):
    read = recognizer.transcribe(SAMPLE)
    word = max((w for line in read.lines for w in line.words[1:-1] if len(w.text) > 4), key=lambda w: w.confidence)
    text = corpus(" ".join(read.text.split()).replace(f" {word.text} ", " زخرف "))
    assert cli("transcribe", SAMPLE, "--known-text", text, "-o", tmp_path, "-f", "json")[0] == 0
    (page,) = mistara.load(tmp_path / "page.json")
    assert (word.text, "زخرف") in [(each.text, each.edition) for line in page.lines for each in line.words]
    status, _, said = cli("transcribe", SAMPLE, "--known-text", tmp_path / "none.txt")
    assert (status, "none.txt: no such file" in said) == (2, True)
