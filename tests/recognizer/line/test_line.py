import drawing
import numpy as np
import pytest

from mistara import gravity_histogram
from mistara.recognizer.document import Line
from mistara.recognizer.line.corrections import deslant, level_words
from mistara.recognizer.line.normalise import BlankLineError, LineForm, dark_on_light, fit_frame, ink_of, sample
from mistara.recognizer.line.straighten import cut_line

TEXT = "فتخرج السطور مستقيمة لا يميل بعضها إلى بعض"


def shares(*points):
    """The middle window's histogram of ink at (east, north) offsets from its middle."""
    ink = np.zeros((11, 11), bool)
    for east, north in points:
        ink[5 - north, 5 + east] = True
    return gravity_histogram(ink)[5] * len(points)


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(-2, 0), (2, 0)], [1, 0, 0, 0, 1, 0, 0, 0]),
        ([(0, -2), (0, 2)], [0, 0, 1, 0, 0, 0, 1, 0]),
        ([(-2, -2), (2, 2)], [0, 1, 0, 0, 0, 1, 0, 0]),
        ([(-2, 2), (2, -2)], [0, 0, 0, 1, 0, 0, 0, 1]),
        ([(3, 1), (-1, 3), (-2, -4)], [1, 0, 1, 0, 0, 1, 0, 0]),
        ([(4, 4), (4, 2)], [0, 0, 1, 0, 0, 0, 1, 0]),
        ([(3, 3)], 8 * [1 / 8]),
    ],
)
def test_gravity_of_known_shapes(points, expected):
    assert shares(*points) == pytest.approx(expected)


def test_a_square_fills_all_sectors_alike():
    assert gravity_histogram(np.ones((11, 11)))[5] == pytest.approx(8 * [1 / 8])


def test_the_window_is_eleven_pixels_and_moves_by_one():
    ink = np.zeros((9, 40))
    ink[2:7, 20] = 1
    assert gravity_histogram(ink).sum(axis=1) == pytest.approx([float(15 <= x <= 25) for x in range(40)])


@pytest.mark.parametrize("arguments", [(np.ones(5),), (np.ones((5, 5)), 4)])
def test_gravity_refuses_nonsense(arguments):
    with pytest.raises(ValueError, match="must"):
        gravity_histogram(*arguments)


def normalised(grey):
    ink = ink_of(grey)
    return sample(ink, fit_frame(ink))


def test_size_tone_and_margins_do_not_change_the_normalised_line():
    grey = drawing.line(TEXT)
    other = np.pad(np.kron(grey, np.ones((2, 2))) * 0.4 + 90, 30, mode="edge").astype(np.uint8)
    one, two = normalised(grey), normalised(other)
    assert two.shape[1] == pytest.approx(one.shape[1], rel=0.1)
    assert np.corrcoef(one.mean(axis=1), two.mean(axis=1))[0, 1] > 0.98


@pytest.mark.parametrize("noise", [0, 3])
def test_blank_paper_is_no_line(noise):
    with pytest.raises(BlankLineError):
        normalised(np.random.default_rng(0).normal(200, noise, (60, 400)).astype(np.uint8))


def test_a_curved_line_is_cut_straight_and_maps_back():
    xs = np.arange(50, 750)
    ys = 200 + 70 * np.sin(xs / 130)
    page = np.full((400, 800), 220, np.uint8)
    for offset in (-1, 0, 1, 60):  # the last is a neighbour, outside the outline
        page[ys.round().astype(int) + offset, xs] = 0
    baseline = tuple(zip(xs[::20].tolist(), ys[::20].round().astype(int).tolist(), strict=True))
    outline = (*((x, y - 18) for x, y in baseline), *((x, y + 18) for x, y in baseline[::-1]))
    strip = cut_line(page, Line(id="l", outline=outline, baseline=baseline))
    rows, columns = np.nonzero(strip.grey < 100)
    assert np.ptp(rows) < 12
    back = strip.to_page(columns, rows)
    assert np.abs(back[:, 1] - np.interp(back[:, 0], xs, ys)).max() < 3


@pytest.mark.parametrize("most_rows", [1000, 60, 20])
def test_a_reduced_strip_keeps_thin_strokes_and_maps_back_inside_its_outline(most_rows):
    page = np.full((300, 900), 220, np.uint8)
    page[140:160, 100:800:50] = 0
    outline = (50, 100), (850, 130), (850, 200), (50, 200)
    strip = cut_line(page, Line(id="l", outline=outline, baseline=((50, 160), (850, 160))), most_rows)
    assert abs(len(strip.grey) - min(most_rows, 100)) <= 2
    rows, columns = np.nonzero(strip.grey < 205)
    assert {round(x / 50) for x in strip.to_page(columns, rows)[:, 0]} == set(range(2, 16))
    assert strip.to_page(np.array([strip.grey.shape[1] - 2]), np.array([0]))[0] == pytest.approx((847, 132), abs=6)


def test_deslanting_stands_strokes_up():
    ink = np.zeros((40, 300), np.float32)
    for x in range(30, 260, 20):
        ink[np.arange(5, 35), x + np.arange(30) // 3] = 1
    assert np.count_nonzero(deslant(ink).max(axis=0) > 0.4) < 0.35 * np.count_nonzero(ink.max(axis=0))


def test_each_word_is_levelled_by_itself():
    ink = np.zeros((60, 400), np.float32)
    for start, slope in ((20, 0.15), (220, -0.1)):
        for row in range(27, 33):
            ink[(row + slope * np.arange(-70, 70)).round().astype(int), start + np.arange(140)] = 1
    assert np.count_nonzero(level_words(ink).max(axis=1) > 0.6) <= 9 < np.count_nonzero(ink.max(axis=1))


@pytest.mark.parametrize(("paper", "ink"), [(250, 20), (10, 240), (140, 185), (185, 140)])
def test_writing_comes_out_dark_whatever_its_ground(paper, ink):
    strokes = 1 - drawing.line("كتب الولد درسه") / 255
    shaded = paper + (ink - paper) * strokes + np.linspace(-10, 5, strokes.shape[1])
    grey = dark_on_light(shaded.clip(0, 255).astype(np.uint8))
    assert grey[strokes > 0.9].mean() < grey[strokes < 0.1].mean() - 30


def test_the_second_normalisation_enlarges_stacked_writing_and_cuts_none_off():
    plain = ink_of(drawing.line("كتب الولد درسه في الصباح"))
    stacked = np.maximum(np.pad(plain, ((0, 22), (0, 0))), np.pad(plain[:, ::-1], ((22, 0), (0, 0))))
    gains = [fit_frame(ink).row_step / fit_frame(ink, LineForm(2)).row_step for ink in (plain, stacked)]
    assert gains[0] < 1.1 < 1.2 < gains[1]
    line = sample(stacked, fit_frame(stacked, LineForm(2)))
    assert line[[0, -1]].sum() < 0.005 * line.sum()
