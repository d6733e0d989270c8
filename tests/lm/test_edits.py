import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st

from mistara.lm.search.edits import Edit, Revision, ctc_gains, edited, edits_of
from mistara.lm.search.guide import no_guide
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.methods.ctc.consensus import AugmentedScores
from mistara.recognizer.methods.ctc.scores import CtcScores

READINGS = st.lists(st.integers(1, 3), max_size=9)


@given(READINGS, READINGS)
def test_all_the_edits_of_a_reading_give_that_reading(best, other):
    edits = edits_of(best, [other, best, other])
    assert edited(best, edits, np.ones(len(edits))) == other


def test_edits_of_several_readings_are_combined_and_rivals_are_not():
    best = [1, 2, 3, 4, 5, 6]
    edits = edits_of(best, [[7, 2, 3, 4, 5, 6], [8, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5], [1, 2, 3, 9, 5, 6]])
    assert edits == [Edit(0, 1, (7,)), Edit(0, 1, (8,)), Edit(5, 6, ()), Edit(3, 4, (9,))]
    assert edited(best, edits, np.array([1, 2, 0.5, -1])) == [8, 2, 3, 4, 5]


@given(READINGS, st.lists(READINGS, min_size=1, max_size=4), st.integers(0, 99))
def test_gains_are_those_of_pytorchs_ctc_loss(best, others, seed):
    scores = torch.log_softmax(torch.from_numpy(3 * np.random.default_rng(seed).normal(size=(30, 4))), dim=1)

    def total(labels):
        wanted = torch.tensor([labels], dtype=torch.long)
        return -torch.nn.functional.ctc_loss(scores[:, None], wanted, [30], [len(labels)], reduction="sum").item()

    edits = edits_of(best, others)
    wanted = [total(edited(best, [edit], np.ones(1))) - total(best) for edit in edits]
    assert np.allclose(ctc_gains(scores.numpy(), best, edits), wanted, atol=1e-6)


def test_one_view_that_is_sure_outweighs_two_that_waver():
    alphabet = Alphabet(" ab", "ltr")

    def view(first, last):
        """With these chances of an a, and otherwise a b, at either end."""
        odds = np.full((11, 4), 1e-9, np.float32)
        odds[1::2, 0] = odds[[2, 6], 1] = odds[[4, 8], 2] = 1
        odds[[0, 10], 2:] = [[first, 1 - first], [last, 1 - last]]
        return CtcScores(np.log(odds), alphabet)

    def read(revises):
        views = AugmentedScores([view(0.001, 0.9), view(0.9, 0.001), view(0.9, 0.9)])
        reading = views.search(Choice(no_guide(alphabet), None, "arabic", revises=revises), SearchConfig(reach=9))
        assert reading.labels in [each.labels for each in reading.hypotheses]
        return alphabet.decode(reading.labels)[0]

    assert (read(False), read(True)) == ("a a aa", "b a ab")


def test_a_view_with_too_few_frames_has_no_say():
    guide, best = no_guide(Alphabet(" ab", "ltr"))._replace(bonus=-0.1), [2, 3, 2]
    scores = np.log(np.eye(4, dtype=np.float32)[best] + 0.01)
    assert Revision(best, [[2, 3]], [scores, scores[:2]], guide).revised() == best
    assert Revision(best, [[2, 3]], [scores[:2]], guide).revised() == best
