from dataclasses import replace

import numpy as np
import pytest
from test_search import guide_of, guided_score

from mistara.lm.search.guide import no_guide
from mistara.lm.search.hmm import FIRST, GATE, LAST, MIDDLE, hmm_search
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.methods.hmm.description import Balance
from mistara.recognizer.methods.hmm.graph import build_graph, move_scores
from mistara.recognizer.methods.hmm.units import MOVES, Tie
from mistara.train.hmm.align import Alignment, evenly, from_ctc, viterbi
from mistara.train.hmm.inventory import Inventory, derive_units
from mistara.train.hmm.tally import Tally

ALPHABET = Alphabet("لا ", "rtl")
PLAIN = Inventory(derive_units(["لا"], ALPHABET, 0), ALPHABET)


def tied():
    units, output = list(PLAIN.units), PLAIN.size
    for number, unit in enumerate(units[1:], 1):
        units[number] = replace(unit, before=(Tie("ل", output),), after=(Tie("ا ", output + 1),))
        output += 2
    return Inventory(units, ALPHABET)


def shapes(inventory, text):
    units = (inventory.units[number] for number in inventory.spell(inventory.alphabet.encode(text))[1:-1])
    return [(unit.text, unit.form) for unit in units]


def moves_of(inventory):
    return move_scores(np.array([unit.odds for unit in inventory.units]))


def paths(count, frames, place=0, state=GATE):
    """Every way through `count` units, as the place and the state of each frame."""
    if not frames:
        yield from [()] * (place == count - 1 and (state, GATE) in MOVES)
        return
    steps = [(place, b) for a, b in MOVES if a == state and b != GATE]
    if (state, GATE) in MOVES and place + 1 < count:
        steps += [(place + 1, FIRST), (place + 1, MIDDLE)]
    yield from ((step, *rest) for step in steps for rest in paths(count, frames - 1, *step))


def path_score(scores, inventory, units, path):
    moves, outputs, total, before = moves_of(inventory), inventory.outputs(units), 0.0, (0, GATE)
    for row, (place, state) in zip(scores, path, strict=True):
        if place != before[0]:
            total, before = total + moves[units[before[0]], before[1], GATE], (place, GATE)
        total += moves[units[place], before[1], state] + row[outputs[place, state - FIRST]]
        before = place, state
    return total + moves[0, before[1], GATE]


def aligned_score(scores, inventory, units):
    found = viterbi(scores[:, inventory.outputs(units)], units, inventory, moves_of(inventory))
    return path_score(scores, inventory, units, list(zip(found.places, found.states, strict=True)))


LETTERS = Inventory(derive_units([], ALPHABET, 0), ALPHABET)


def spellings(inventory, most, start=(0,)):
    """Every run of units in which the forms are those that the text calls for."""
    units = [inventory.units[number] for number in start[1:]]
    text = "".join(unit.text for unit in units)
    letters = iter(shapes(LETTERS, text))
    forms = [[next(letters)[1] for _ in unit.text] for unit in units]
    if text == " ".join(text.split()) and all(
        (unit.joins_before, unit.joins_after) == (own[0] in ("medial", "final"), own[-1] in ("initial", "medial"))
        for unit, own in zip(units, forms, strict=True)
    ):
        yield text, np.array([*start, 0])
    if len(units) < most:
        for number in range(1, len(inventory.units)):
            yield from spellings(inventory, most, (*start, number))


def random_scores(seed, frames, inventory):
    return 2 * np.random.default_rng(seed).normal(size=(frames, inventory.size)).astype(np.float32)


@pytest.mark.parametrize("seed", range(4))
def test_alignment_agrees_with_brute_force(seed):
    inventory = tied()
    scores, units = random_scores(seed, 7, inventory), inventory.spell(ALPHABET.encode("ا ل"))
    best = max(path_score(scores, inventory, units, path) for path in paths(len(units), len(scores)))
    assert aligned_score(scores, inventory, units) == pytest.approx(best)


@pytest.mark.parametrize("inventory", [PLAIN, tied()], ids=["independent", "tied"])
def test_a_wide_search_agrees_with_aligning_every_text(inventory):
    graph, texts = build_graph(inventory.units, ALPHABET, Balance(scale=1, bonus=0.3)), list(spellings(inventory, 3))
    for seed, guide in enumerate([no_guide(ALPHABET), guide_of(["لا ال", "الا"], ALPHABET)] * 4):
        scores, totals = random_scores(seed, 5, inventory), {}
        for text, units in texts:
            labels = tuple(ALPHABET.encode(text))
            total = aligned_score(scores, inventory, units) + guided_score(guide, labels) + 0.3 * len(text)
            totals[labels] = max(total, totals.get(labels, -np.inf))
        best, *others = hmm_search(scores, graph, guide, 2000, reach=1000.0).hypotheses
        assert tuple(best.labels) == max(totals, key=totals.get)
        assert best.score == pytest.approx(max(totals.values()), abs=1e-4)
        assert all(each.score <= totals[tuple(each.labels)] + 1e-4 for each in others)
        if (second := sorted(totals.values())[-2]) > best.score - 5:
            assert others[0].score == pytest.approx(second, abs=1e-4)


def test_a_line_too_short_for_its_margins_is_read_as_empty():
    graph = build_graph(PLAIN.units, ALPHABET, Balance())
    assert hmm_search(random_scores(0, 1, PLAIN), graph, no_guide(ALPHABET), 4).hypotheses[0].labels == []
    with pytest.raises(ValueError, match="do not fit"):
        hmm_search(np.zeros((5, 3)), graph, no_guide(ALPHABET), 4)


def test_units_are_positional_forms_and_frequent_ligatures():
    alphabet = Alphabet("", "rtl").extended("في بسلام\u064e12")
    inventory = Inventory(derive_units(["في سلام"] + ["في"] * 60, alphabet, 5), alphabet)
    assert [unit.text for unit in inventory.units if len(unit.text) > 1] == ["لا", "لا", "في"]
    assert shapes(inventory, "في سلام") == [
        *(("في", "isolated"), (" ", "isolated")),
        *(("س", "initial"), ("لا", "final"), ("م", "isolated")),
    ]
    assert [form for _, form in shapes(inventory, "ب\u064eسم\u064e")] == [
        *("initial", "medial", "medial", "final", "isolated")
    ]
    assert [text for text, _ in shapes(inventory, "ب 12")] == ["ب", " ", "2", "1"]


def test_first_alignments_give_every_unit_a_frame():
    labels = ALPHABET.encode("ال لا ا")
    scores = np.full((9, len(ALPHABET)), -9, np.float32)
    scores[:, 0], scores[range(7), labels] = -1, 0  # crowded against the start
    for found in from_ctc(scores, labels, PLAIN), evenly(PLAIN.spell(labels), 9, PLAIN):
        assert set(found.places) == set(range(8))
        assert tuple(zip(found.places, found.states, strict=True)) in set(paths(8, 9))


def test_the_band_gives_way_to_a_line_that_does_not_fit_it():
    units = PLAIN.spell(ALPHABET.encode(" ".join(["لا"] * 40 + ["ا"] * 60)))
    found = viterbi(np.zeros((len(units), len(units), 3)), units, PLAIN, moves_of(PLAIN))
    assert found.places.tolist() == list(range(len(units)))


def test_transitions_and_priors_follow_the_alignments():
    tally, units = Tally(PLAIN), PLAIN.spell(ALPHABET.encode("ا"))
    tally.add(
        [Alignment(units, np.array([0, 1, 1, 1, 1, 2]), np.array([MIDDLE, FIRST, LAST, LAST, LAST, MIDDLE]))] * 999
    )
    odds = dict(zip(MOVES, tally.odds()[units[1]], strict=True))
    assert [odds[FIRST, LAST], odds[LAST, LAST], odds[LAST, GATE]] == pytest.approx([1, 2 / 3, 1 / 3], abs=0.01)
    assert np.exp(tally.priors())[PLAIN.units[units[1]].outputs[2]] == pytest.approx(0.5, abs=0.03)
