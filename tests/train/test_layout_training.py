"""What the layout networks are taught fits what they are shown, and their recipes run."""

import drawing
import numpy as np
import pytest

from mistara.recognizer.maps import centres, writing
from mistara.recognizer.model import SHIPPED
from mistara.train.layout import writing as lessons
from mistara.train.layout.centres import train_centres
from mistara.train.layout.crops import cut_crop
from mistara.train.layout.pages import map_drawn
from mistara.train.layout.recipe import LayoutRecipe, PageSet
from mistara.train.layout.task import Run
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


def test_the_targets_of_writing_are_its_ink_alone_and_point_to_its_lines():
    drawn = drawing.illuminated(0, frame=1.5, roundels=True, clouds=True)
    page = map_drawn(drawn)
    maps = lessons.map_writing(page, np.random.default_rng(0)).maps
    assert (
        maps[writing.INK][drawn.kinds["ornament"]].mean() < 1 and maps[writing.INK][drawn.kinds["roundel"]].max() > 200
    )
    ys, xs = np.nonzero((maps[lessons.OF_BELOW] > 0) & (page.owners == 2))
    assert ((maps[writing.BELOW, ys, xs] > 0) == (ys < page.centres[1].points[:, 1].mean())).all() and len(ys) > 100


@pytest.mark.parametrize("name", ["centres", "writing"])
def test_a_recipe_trains_a_shipped_network_further(monkeypatch, tmp_path, name):
    for fonts in ("_DIGIT_FONTS", "_LATIN_FONTS"):
        monkeypatch.setattr(f"mistara.train.layout.data.{fonts}", (str(drawing.FONT_FILE),))
    monkeypatch.setattr("mistara.train.layout.data._LEGENDS", " ".join(drawing.WORDS))
    monkeypatch.setattr("mistara.train.layout.task._CALIBRATION_BATCHES", 3)
    source = PageSet("drawn", (drawing.CORPUS.name,), 1, fonts=(str(drawing.FONT_FILE),), decorated=0.5)
    train = train_centres if name == "centres" else lessons.train_writing
    train(LayoutRecipe(2, 2, 1e-4, (source,)), Run(drawing.CORPUS.parent, tmp_path, SHIPPED / "layout"))
    weights, grey = f"{name}.safetensors", drawing.page(em=17 if name == "centres" else 40)[0]
    assert (tmp_path / weights).read_bytes() != (SHIPPED / "layout" / weights).read_bytes()

    def found(folder):
        if name == "centres":
            return centres.CentreMapper(folder / "centres.onnx")(grey).any > 0.5
        return writing.WritingMapper(folder / "writing.onnx")(grey, None, np.ones(grey.shape, bool)).ink > 127

    new, old = found(tmp_path), found(SHIPPED / "layout")
    assert (new & old).sum() > 0.8 * (new | old).sum() > 0
