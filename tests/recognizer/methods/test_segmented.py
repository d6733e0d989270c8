import itertools
import json
import shutil
import unicodedata

import drawing
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import mistara
from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.search.guide import Guide, advance, begin, bind, finish, no_guide
from mistara.lm.search.lattice import Arc, lattice_search, make_lattice
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.methods.segmented import gaps
from mistara.recognizer.methods.segmented.classes import Classes, letters_of, parts_of
from mistara.recognizer.methods.segmented.pieces import Cutting, cut_pieces
from mistara.recognizer.methods.segmented.speller import Speller
from mistara.recognizer.model import find_model

TEXT = "كان الطبيب يكتب في بيته"
STORED = drawing.ROOT / "tests" / "data" / "letters-1"


def test_the_lattice_search_equals_trying_every_path():
    alphabet, rng = Alphabet("ab ", "ltr"), np.random.default_rng(0)
    binding = bind(compile_model(estimate(["ab ab a", "ba abb"], 3)), alphabet)
    spans = [(start, end) for end in range(1, 5) for start in range(max(end - 2, 0), end)]
    for guide in (no_guide(alphabet), Guide(binding, binding, 0.0, 0.7, 0.5)):
        arcs = [Arc(*span, -rng.exponential(), spelled) for span in spans for spelled in ([], [1], [2, 3])]

        def paths(node, arcs=arcs):
            onward = (arc for arc in arcs if arc.start == node)
            return [[arc, *rest] for arc in onward for rest in paths(arc.end)] if node < 4 else [[]]

        wanted = {}
        for path in paths(0):
            labels, score, states = tuple(itertools.chain(*(a.labels for a in path))), 0.0, begin(guide)
            for label in labels:
                added, *states = advance(guide, *states, label)
                score += added
            score += finish(guide, states[0]) + sum(arc.score for arc in path)
            wanted[labels] = np.logaddexp(wanted.get(labels, -np.inf), score)
        lattice = make_lattice(arcs)
        found, best = lattice_search(lattice, guide, 100, reach=1000)
        assert {tuple(each.labels): each.score for each in found} == pytest.approx(wanted)
        assert [label for arc in best for label in lattice.spelling(arc)] == list(max(wanted, key=wanted.get))
        assert len(lattice_search(lattice, guide, 3)[0]) == 3


def test_word_gaps_are_found_at_any_scale_by_clustering_and_at_one_by_a_threshold():
    for narrow, wide in ((1, 7), (7, 24)):
        widths = np.array([narrow, narrow + 1, wide, narrow, narrow, wide + 3, narrow + 1, wide] * 2, float)
        parting = gaps.by_clustering(widths, np.stack([0 * widths, widths], axis=1))
        assert ((parting > 0.5) == (widths >= wide)).all()
    assert (gaps.by_threshold(np.array([4.0, 8.0]), 6) > 0.5).tolist() == [False, True]


def test_a_cut_bends_round_touching_letters():
    line = np.zeros((48, 40), np.float32)
    for y in range(14, 34):  # two leaning strokes, whose columns overlap, and a hairline between them
        line[y, 8 + y // 4 : 15 + y // 4] = line[y, 17 + y // 4 : 24 + y // 4] = 1
    line[24, 20:24] = 1
    pieces = cut_pieces(line, Cutting(thin=0.5))
    assert len(pieces) == 2 and pieces.touching.tolist() == [False, True, False]
    assert all((pieces.owners[y, [9 + y // 4, 14 + y // 4, 17 + y // 4]] == (1, 1, 2)).all() for y in range(14, 34))


def test_cursive_is_cut_at_its_joins_and_dots_go_with_their_bodies():
    line = np.zeros((48, 60), np.float32)
    line[26:29, 5:50] = 1
    for x in (5, 26, 47):
        line[15:29, x : x + 3] = 1
    line[34:37, 26:29] = line[8:11, 46:49] = 1
    cutting = Cutting(joins=True, thin=0, widest_piece=100)
    pieces = cut_pieces(line, cutting)
    assert pieces.owners[18, [6, 27, 48]].tolist() == [1, 2, 3] and len(pieces) == 3
    assert (pieces.owners[35, 27], pieces.owners[9, 47]) == (2, 3)
    assert len(cut_pieces(line, Cutting(thin=0, widest_piece=100))) == 1


@given(st.text("لابَّأءرಕರಷಅ್ಿೋಂ\u200c\u200dשָ.1", max_size=9))
def test_letters_and_their_parts_spell_the_word(word):
    assert "".join("".join(parts_of(letter)) for letter in letters_of(word)) == word


def test_what_a_letter_is():
    assert letters_of("السلام") == ["ا", "ل", "س", "لا", "م"]
    assert letters_of("ಸ್ತ್ರೀಯರು") == ["ಸ್ತ್ರೀ", "ಯ", "ರು"]
    assert parts_of("ರ್ತ್ಯಂ") == ("ರ್", "ತ", "್ಯ", "", "", "ಂ", "")


def test_parts_combine_only_into_well_formed_letters_of_the_alphabet():
    classes = Classes().extended(["ಕ್ಷಿ", "ಅಂ", "೧", "ರ್ಮೋ", "ಳ"], pairs=False)
    alphabet = Alphabet("ಕಷಅ೧ರಮ್ಿೋಂ", "ltr")
    speller, seen = Speller(classes, alphabet), set()
    scores = classes.log_probabilities(np.random.default_rng(0).normal(0, 2, (200, classes.starts[-1])))
    for row in speller.allowed(scores, np.ones(len(scores), bool)):
        seen |= {alphabet.decode(labels)[0] for _, labels in speller.spellings(row, 5)}
    assert {"ಮಿ", "ಕೋಂ", "ಅಂ", "೧"} <= seen  # of which the first two were never a class
    assert all(text in ("ಅ", "ಅಂ", "೧") or (text[0] in "ಕರಮ" and not {"ಅ", "೧"} & set(text)) for text in seen)
    assert all(unicodedata.is_normalized("NFC", text) for text in seen)


@pytest.fixture(scope="module")
def by_letters():
    return mistara.Recognizer(method="segmented")


def test_a_line_is_read_with_boxes_in_their_order(by_letters):
    grey = drawing.line(TEXT)
    (line,) = by_letters.transcribe_line(grey).lines
    assert line.method == "segmented" and drawing.cer(TEXT, line.text) < 30
    middles = [np.mean(glyph.outline, axis=0)[0] for word in line.words for glyph in word.glyphs]
    assert middles == sorted(middles, reverse=True) and np.ptp(middles) > 0.8 * grey.shape[1]


@pytest.mark.parametrize("words", ["fuzzy", "threshold"])
def test_words_by_gaps_alone(words):
    reader = mistara.Recognizer(method="segmented", lm="none", config={"segmented": {"words": words, "gap": 6}})
    grey = drawing.line("يكتب على محمد")
    assert len(reader.transcribe_line(grey).text.split()) == 3


def test_single_letters_and_short_words(by_letters):
    for text in ("ش", "ع", "لا"):
        assert by_letters.transcribe_line(drawing.line(text)).text == text
    assert all(len(by_letters.transcribe_line(drawing.line(word)).text) > 1 for word in ("قال", "عن", "هو"))


def test_specks_and_blots_do_not_break_it(by_letters):
    rng = np.random.default_rng(0)
    for shape, share in (((40, 300), 0.002), ((40, 300), 0.4), ((9, 9), 0.2), ((200, 12), 0.1)):
        (line,) = by_letters.transcribe_line(np.where(rng.random(shape) < share, 0, 255).astype(np.uint8)).lines
        assert bool(line.text) != bool(line.problem)


def test_auto_leaves_the_letter_network_alone_on_a_clear_line(tmp_path):
    model = shutil.copytree(find_model("arabic"), tmp_path / "model", ignore=shutil.ignore_patterns("letters.onnx"))
    assert mistara.Recognizer(model).transcribe_line(drawing.line(TEXT)).lines[0].method == "ctc"
    with pytest.raises(mistara.InputError, match=r"letters\.onnx"):
        mistara.Recognizer(model, config={"segmented": {"doubt": 0}}).transcribe_line(drawing.line(TEXT))


def test_auto_takes_the_letters_for_a_whole_line_only_where_that_is_asked_for(tmp_path):
    """The stored line network has had one step of training."""
    model = shutil.copytree(drawing.ROOT / "tests/data/format-1/model", tmp_path / "model")
    for name in ("letters.json", "letters.onnx"):
        shutil.copy(find_model("arabic") / name, model)
    grey, never = drawing.line("في الطب في الطب"), {"segmented": {"doubt": 0.8, "fallback": False}}
    assert mistara.Recognizer(model).transcribe_line(grey).lines[0].method == "ctc"
    (line,) = mistara.Recognizer(model, config={"segmented": {"doubt": 0.8}}).transcribe_line(grey).lines
    assert line.method == "segmented" and drawing.cer("في الطب في الطب", line.text) < 30
    assert mistara.Recognizer(model, config=never).transcribe_line(grey).lines[0].method == "ctc"


def test_a_stored_letter_model_reads_and_a_later_one_is_refused(cli, tmp_path):
    Image.fromarray(drawing.line("ب")).save(tmp_path / "a.png")
    assert cli("transcribe", tmp_path / "a.png", "--lines", "-m", STORED)[1].strip() == "ب"
    model = shutil.copytree(STORED, tmp_path / "model")
    table = json.loads((model / "letters.json").read_text("utf-8"))
    (model / "letters.json").write_text(json.dumps(table | {"format_version": 2}))
    with pytest.raises(mistara.InputError, match="version 2 needs a later Mistara"):
        mistara.Recognizer(model)
    (model / "letters.json").write_text(json.dumps(table | {"classes": {}}))
    with pytest.raises(mistara.InputError, match="do not match the classes"):
        mistara.Recognizer(model)
