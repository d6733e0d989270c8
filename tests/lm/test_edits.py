import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st

from mistara.lm.search.edits import Edit, ctc_gains, edited, edits_of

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
