"""What is done to whole batches, where a GPU would hold them."""

from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from mistara import gravity_histogram
from mistara.train.augment.views import two_views
from mistara.train.core.recipe import Schedule
from mistara.train.data import workers
from mistara.train.data.batches import Sample, collate
from mistara.train.data.gravity import gravity_histograms

CPU = torch.device("cpu")


@pytest.mark.parametrize("share", [0, 0.004, 0.1, 1])
def test_a_batch_gets_the_gravity_features_that_reading_computes(share):
    masks = np.random.default_rng(0).random((3, 48, 200)) < share
    wanted = np.stack([gravity_histogram(mask) for mask in masks])
    assert np.allclose(gravity_histograms(torch.from_numpy(masks)), wanted, atol=1e-6)


def test_two_views_differ_and_keep_each_stroke_in_its_frames():
    pixels = np.zeros((48, 200), np.uint8)
    pixels[18:30, 98:102] = 255
    batch = collate([Sample(pixels, [1], wear) for wear in (0, *[1] * 20)], CPU)
    first, second = two_views(batch, torch.Generator().manual_seed(0)).chunk(2)
    assert torch.allclose(first[0], batch.lines[0], atol=1e-3)
    assert ((first - second).abs().amax((1, 2)) > 0.3).sum() > 15
    assert not first[:, :, 200:].any()
    assert ((torch.cat([first, second]) > 0.8).nonzero()[:, 2] - 100).abs().max() <= 8


def test_workers_fill_batches_of_like_area_with_every_line_that_they_draw(monkeypatch):
    def sample(number):
        return Sample(np.ones((48, (400, 1200)[number % 2]), np.uint8), [number], 1)

    monkeypatch.setattr(workers, "worker_count", lambda device: 2)
    sampler = SimpleNamespace(sample=sample, schedule=Schedule(lines_per_shard=7, shards=1))
    batches = [batch for (batch,) in islice(workers.batches(sampler, 0, CPU, None), 20)]
    assert {tuple(batch.pixels.shape) for batch in batches} == {(10, 48, 448), (4, 48, 1280)}
    assert sorted(label for batch in batches for label in batch.labels.flatten().tolist())[:80] == list(range(80))
