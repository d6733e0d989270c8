"""Other tools' ARPA files against the format's own formula, and damage to our own."""

import itertools
import math
import random

import pytest
from drawing import ROOT

from mistara import InputError
from mistara.lm.io.store import load_lm, load_ngrams, save_lm

LETTERS = "اب،.؛"


def pruned_model(rng):
    """Any n-gram may lack its suffix, and any context its weight. Weights may be above 1."""
    table = {(token,): None for token in ("<s>", "</s>", "<unk>", *LETTERS)}
    for length in (2, 3):
        contexts = [key for key in table if len(key) == length - 1 and key[-1] not in ("</s>", "<unk>")]
        table |= {(*key, token): None for key in contexts for token in (*LETTERS, "</s>") if rng.random() < 0.5}
    return {key: (-2 * rng.random(), rng.choice([0, rng.uniform(-1, 0.5)]) * (len(key) < 3)) for key in table}


def log10_of(table, key):
    return table[key][0] if key in table else table.get(key[:-1], (0, 0))[1] + log10_of(table, key[1:])


@pytest.mark.parametrize(("seed", "blank", "end"), [(0, "\t", "\n"), (1, "  ", "\r\n"), (2, " ", "\r")])
def test_a_pruned_file_scores_as_the_format_says(tmp_path, seed, blank, end):
    table = pruned_model(random.Random(seed))
    lines = ["The section \\data\\ follows.", "", "\\data\\"]
    lines += [f"ngram {n} = {sum(len(key) == n for key in table)}" for n in (1, 2, 3, 4)]
    for length in (1, 2, 3):
        entries = ((f"{p:e}", *key, *([str(w)] if w else [])) for key, (p, w) in table.items() if len(key) == length)
        lines += ["", f"\\{length}-grams:", *map(blank.join, entries)]
    (tmp_path / "a.arpa").write_text("\n".join([*lines, "\\end\\"]), "utf-8", newline=end)
    lm = load_lm(tmp_path / "a.arpa")
    for letters in itertools.product(LETTERS, repeat=3):
        tokens = ("<s>", *letters, "</s>")
        wanted = sum(log10_of(table, tokens[max(at - 2, 0) : at + 1]) for at in range(1, 5))
        assert lm.score("".join(letters)) / math.log(10) == pytest.approx(wanted, abs=0.01)


def test_a_changed_byte_in_the_arrays_is_noticed(tmp_path):
    save_lm(load_ngrams(ROOT / "tests/data/format-1/model/training-text.mlm"), path := tmp_path / "a.mlm")
    good, noticed = path.read_bytes(), 0
    scores = load_lm(path).scores(["في الطب"]).tolist()
    for place in range(16 + int.from_bytes(good[8:16], "little"), len(good)):
        (bad := tmp_path / f"{place}.mlm").write_bytes(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :])
        try:
            assert load_lm(bad).scores(["في الطب"]).tolist() == scores  # it was padding
        except InputError as error:
            noticed += "damaged" in str(error)
    assert noticed > 0.85 * (len(good) - 16 - int.from_bytes(good[8:16], "little"))
