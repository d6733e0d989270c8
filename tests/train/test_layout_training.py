"""What the layout network is taught fits what it is shown."""

import drawing
import numpy as np

from mistara.recognizer.maps import centres
from mistara.train.layout.crops import cut_crop
from mistara.train.layout.pages import map_drawn
from mistara.train.layout.recipe import PageSet
from mistara.train.layout.tiles import ON_INK, cut_tile


def test_the_targets_of_turned_and_scaled_crops_lie_on_their_lines():
    rng = np.random.default_rng(0)
    tile = cut_tile(map_drawn(drawing.illuminated(0, em=23, frame=1.5)), PageSet("drawn", (), 1), rng)
    inputs, truth = map(np.stack, zip(*(cut_crop(tile, rng) for _ in range(6)), strict=True))
    ink, ornament = inputs[:, 1, ::2, ::2], truth[:, centres.WRITING + 1] > 0.5
    written, bands = truth[:, centres.WRITING] > 0.5, truth[:, centres.ANY] > 0.1
    assert ink[written].mean() > 4 * ink[~written & ~ornament].mean() and not (bands & ornament).any()
    crop, ys, xs = np.nonzero(truth[:, ON_INK])
    size = np.exp(np.median(truth[:, centres.SIZE][bands]))
    steps = truth[crop, centres.HOME, ys, xs] * centres.HOME_UNIT * size * centres.TEXT_SCALE / centres.STRIDE
    arrived = np.rint(np.stack([xs, ys], 1) + steps).astype(int).clip(0, np.array(bands.shape[:0:-1]) - 1)
    assert bands[crop, arrived[:, 1], arrived[:, 0]].mean() > 0.9 > bands[crop, ys, xs].mean()
