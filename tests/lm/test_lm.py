import gzip
import lzma
import math
from collections import Counter

import numpy as np
import pytest
from drawing import CORPUS
from hypothesis import given, settings
from hypothesis import strategies as st

from mistara import InputError
from mistara.lm.io.arpa import read_arpa
from mistara.lm.io.store import load_lm, save_lm
from mistara.lm.ngram.automaton import compile_model, step
from mistara.lm.ngram.counting import count
from mistara.lm.ngram.kneser_ney import estimate

TEXT = CORPUS.read_text("utf-8").strip()
SENTENCES = TEXT.split(" و")
corpora = st.lists(st.text("ابت ", min_size=1, max_size=12), min_size=1, max_size=6)

ARPA = """\\data\\
ngram 1=5
ngram 2=2

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.4\ta\t-0.25
-0.6\t<sp>\t-0.125

\\2-grams:
-0.1\t<s> a
-0.2\ta <sp>

\\end\\
"""


@given(corpora, st.integers(1, 5))
def test_counts_agree_with_a_plain_count(sentences, order):
    tree, counts = count(sentences, order)
    names = [()]
    for parent, token in zip(tree.parents[1:], tree.tokens[1:], strict=True):
        names.append((*names[parent], tree.vocabulary[token]))
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    expected = Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))
    assert {name: n for name, n in zip(names, counts, strict=True) if n} == expected
    assert all(names[suffix] == name[1:] for suffix, name in zip(tree.suffixes, names, strict=True))


@settings(max_examples=60)
@given(corpora, st.integers(1, 6), st.none() | st.integers(1, 40))
def test_probabilities_sum_to_one_in_every_state(sentences, order, most):
    lm = compile_model(estimate(sentences, order, most))
    for state in range(len(lm.arcs.shorter)):
        total = sum(math.exp(step(lm.arcs, state, token)[0]) for token in range(len(lm.vocabulary)))
        assert total == pytest.approx(1, abs=0.004)


def test_kneser_ney_worked_by_hand():
    # Left contexts: a has 1, b has 2 and </s> has 1. Discounts fall back to 0.5 and 1, and there are 4 tokens.
    a, b, end = 0.5 / 4 + 0.5 / 4, 1 / 4 + 0.5 / 4, 0.5 / 4 + 0.5 / 4
    expected = (0.5 / 2 + 0.5 * a) * (0.5 + 0.5 * b) * (1 / 2 + 0.5 * end)
    assert compile_model(estimate(["ab", "b"], 2)).score("ab") == pytest.approx(math.log(expected), abs=0.003)


def test_pruning_keeps_to_its_limit_and_to_what_is_useful():
    pruned = estimate(3 * SENTENCES, 5, 400)
    assert 300 < len(pruned.probabilities) - 1 <= 400
    assert (
        compile_model(pruned).score(SENTENCES[1]) > compile_model(estimate(3 * SENTENCES, 1)).score(SENTENCES[1]) + 10
    )


@pytest.mark.parametrize("name", ["model.arpa", "model.mlm"])
def test_a_saved_model_scores_alike(tmp_path, name):
    model = estimate(SENTENCES, 4, 600)
    save_lm(model, tmp_path / name)
    for sentence in (SENTENCES[0], "كلام غريب xyz"):
        assert load_lm(tmp_path / name).score(sentence) == pytest.approx(compile_model(model).score(sentence), abs=0.01)


def test_backing_off_in_a_foreign_arpa_file(tmp_path):
    (tmp_path / "a.arpa").write_bytes(ARPA.replace("\n", "\r\n").encode("utf-8-sig"))
    lm = compile_model(read_arpa(tmp_path / "a.arpa"))
    assert lm.score("a a") / math.log(10) == pytest.approx(-0.1 - 0.2 - (0.125 + 0.4) - (0.25 + 1), abs=0.002)
    assert lm.score("z") / math.log(10) == pytest.approx(-0.5 - 2 - 1, abs=0.002)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ARPA[:-12], "cut short|not an ARPA entry"),
        (ARPA.replace("-0.2\t", "x\t"), "line 14"),
        (ARPA.replace("ngram 2=2", "ngram 2=3"), "header"),
        (ARPA.replace("\ta\t", "\tword\t"), "not among the unigrams"),
        ("# mistara-lm 2\n" + ARPA, "later Mistara"),
        ("plain words", "not a language model"),
    ],
)
def test_a_bad_arpa_file_is_named(tmp_path, text, cause):
    (tmp_path / "bad.arpa").write_text(text)
    with pytest.raises(InputError, match=f"bad.arpa: .*({cause})"):
        load_lm(tmp_path / "bad.arpa")


def test_a_damaged_binary_model_is_refused(tmp_path):
    save_lm(estimate(SENTENCES, 3), tmp_path / "good.mlm")
    good = (tmp_path / "good.mlm").read_bytes()
    for number, damaged in enumerate([good[:20], good[:-64], good[:-64] + np.full(16, 2**30, "<i4").tobytes()]):
        (tmp_path / f"{number}.mlm").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            load_lm(tmp_path / f"{number}.mlm")


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig") + b"\r\n",
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("cp1256"),
        gzip.compress(TEXT.encode()),
        lzma.compress(TEXT.encode()),
    ],
    ids=["mark", "utf-16", "utf-16 unmarked", "windows", "gzip", "xz"],
)
def test_a_corpus_as_users_save_it_gives_the_same_model(cli, tmp_path, content):
    (tmp_path / "saved.txt").write_bytes(content)
    assert cli("lm", "train", CORPUS, "-o", tmp_path / "clean.arpa", "--order", 3)[0] == 0
    assert cli("lm", "train", tmp_path / "saved.txt", "-o", tmp_path / "saved.arpa", "--order", 3)[0] == 0
    assert (tmp_path / "saved.arpa").read_bytes() == (tmp_path / "clean.arpa").read_bytes()


def test_lm_train_refuses_an_empty_corpus_and_keeps_other_files(cli, tmp_path):
    (tmp_path / "empty.txt").write_text(" \n")
    status, _, message = cli("lm", "train", tmp_path / "empty.txt", "-o", tmp_path / "a.arpa")
    assert (status, "empty.txt: no text" in message) == (1, True)
    assert cli("lm", "train", CORPUS, "-o", tmp_path / "empty.txt")[0] == 2
    assert (tmp_path / "empty.txt").read_text() == " \n"
