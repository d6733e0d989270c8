import cv2
import drawing
import numpy as np
import pytest
from PIL import Image

import mistara
from mistara.recognizer.io.layout_reader import fit_to_image
from mistara.recognizer.layout.classic import ALGORITHMS
from mistara.recognizer.layout.components import owners
from mistara.recognizer.layout.order import arrange
from mistara.recognizer.layout.seams import Shape, band, carve
from mistara.recognizer.maps.centreline import Centreline
from mistara.train.synth.hand import Hand

SCRIBE = Hand(word_gap=0.05, piece_gap=-0.02, unrest=0.7, tilt=0.08, vowels=0.4)


def found_order(recognizer, grey, truth):
    prepared = recognizer.prepare(grey)
    return drawing.matches(truth, recognizer.segment(prepared), prepared.ink)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"hand": SCRIBE, "pitch": 1.45, "bend": 0.35, "slope": 0.6, "wear": 1},
        {"frame": True, "bed": True, "ornament": True, "heading": True},
        {"rules": True, "hand": SCRIBE},
        {"form": "verse", "width": 22, "gutter": 3},
        {"form": "verse", "hand": SCRIBE, "lines": 12, "width": 20, "gutter": 3, "slope": 0.8, "bend": 0.3, "seed": 2},
        {"form": "columns", "width": 42, "lines": 12, "seed": 1},
    ],
    ids=["print", "dense and curved", "framed", "ruled", "verse", "drifting verse", "columns"],
)
def test_every_line_is_found_in_reading_order(recognizer, style):
    grey, truth = drawing.page(**style)
    assert found_order(recognizer, grey, truth) == list(range(len(truth.lines)))


def test_a_setting_overrides_the_guess_about_gutters():
    grey, truth = drawing.page(form="verse", width=22, gutter=3)
    recognizer = mistara.Recognizer(config={"layout": {"gutters": "columns"}})
    lines = recognizer.segment(recognizer.prepare(grey)).lines
    assert [line.baseline[0][0] > truth.width / 2 for line in lines] == 6 * [True] + 6 * [False]


@pytest.mark.parametrize("scale", [0.5, 3])
def test_the_size_of_the_scan_does_not_matter(recognizer, scale):
    grey, truth = drawing.page(hand=SCRIBE, bend=0.2)
    scan = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    layout = fit_to_image(recognizer.segment(recognizer.prepare(scan)), *grey.shape[::-1])
    assert drawing.matches(truth, layout, recognizer.prepare(grey).ink) == list(range(6))


def test_a_line_stays_whole_across_a_hole(recognizer):
    grey, truth = drawing.page(wear=0)
    holed = np.where(
        drawing.inside(truth.lines[2].outline, grey.shape) & (abs(np.arange(truth.width) - 500) < 30), 255, grey
    )
    assert found_order(recognizer, holed.astype(np.uint8), truth) == list(range(6))


def test_a_spread_is_read_right_page_first(recognizer):
    page_source = drawing.page(lines=12, width=12)[0]
    lines = recognizer.segment(recognizer.prepare(np.hstack([page_source, page_source]))).lines
    assert [line.baseline[0][0] > page_source.shape[1] for line in lines] == 12 * [True] + 12 * [False]


def test_notes_come_after_the_text_under_their_preset():
    grey, truth = drawing.page(seed=2, lines=10, margin=7, notes=3)
    recognizer = mistara.Recognizer(config="marginalia")
    prepared = recognizer.prepare(grey)
    page = recognizer.segment(prepared)
    order = drawing.matches(truth, page, prepared.ink)
    assert order[:10] == list(range(10))
    assert len(set(order[10:]) - {None}) >= 0.6 * (len(truth.lines) - 10) > 0
    assert {region.role for region in page.regions[1:]} == {"margin"}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_published_methods_find_the_lines_of_print(algorithm):
    grey, truth = drawing.page(pitch=2)
    assert found_order(mistara.Recognizer(config={"layout": {"algorithm": algorithm}}), grey, truth) == list(range(6))


def level(left, right, y, spread=4.0):
    return Centreline(np.stack([np.linspace(left, right, 40), np.full(40, y)], axis=1), spread)


def test_seams_keep_a_tail_and_a_dot_with_their_lines_and_part_touching_ones():
    ink = np.zeros((110, 300), np.uint8)
    for y in (38, 70):
        for x in range(20, 280, 40):
            ink[y : y + 4, x : x + 34] = 1
    ink[38:62, 70:73] = 1  # a descender of the first line, past the middle
    ink[47:72, 150:153] = 1  # an ascender of the second
    ink[60:63, 110:113] = 1  # a dot of the second
    ink[38:72, 230:233] = 1  # a stroke that joins them
    centrelines = [level(20, 294, 40), level(20, 294, 72)]
    owned = owners(ink, centrelines, 3, np.zeros_like, 0, np.zeros_like)
    first, second = (
        drawing.inside(carve(owned, n, c).outline.round(), ink.shape) for n, c in enumerate(centrelines, 1)
    )
    assert [first[60, 71], first[49, 151], first[61, 111], first[46, 231], first[66, 231]] == [1, 0, 0, 1, 0]
    assert [second[60, 71], second[49, 151], second[61, 111], second[46, 231], second[66, 231]] == [0, 1, 1, 0, 1]


@pytest.mark.parametrize(("rise", "line"), [(0, 1), (6, 2)])
def test_a_mark_near_the_middle_goes_down_by_the_rise(rise, line):
    ink = np.zeros((110, 300), np.uint8)
    ink[38:42, 20:280] = ink[70:74, 20:280] = ink[52:55, 110:113] = 1
    assert owners(ink, [level(20, 294, 40), level(20, 294, 72)], 3, np.zeros_like, rise, np.zeros_like)[53, 111] == line


def test_a_sure_line_without_ink_gets_a_flagged_band():
    centreline = level(20, 280, 50)
    assert carve(np.zeros((100, 300), np.float32), 1, centreline) is None
    assert not band(centreline).carved
    assert drawing.inside(band(centreline).outline.round(), (100, 300))[42:58, 30:270].all()


def test_roles_and_their_order():
    centrelines = {
        "margin": Centreline(np.linspace((20, 300), (80, 240), 40), 3.0),
        "catchword": level(110, 160, 420),
        "page-number": level(480, 500, 20),
        "heading": level(220, 380, 70, spread=7),
        "main": level(100, 500, 130),
    }
    everything = [*centrelines.values(), *(level(100, 500, y) for y in range(165, 390, 35))]
    regions = arrange([Shape(centreline, centreline.points, centreline.points) for centreline in everything], "rtl")
    assert [role for role, _ in regions] == ["page-number", "heading", "main", "catchword", "margin"]
    assert all(shapes[0].centreline is centrelines[role] for role, shapes in regions)


def test_segment_writes_its_layout_overlay_and_stages(cli, tmp_path):
    assert cli("segment", drawing.SAMPLE, "-o", tmp_path, "--stages")[0] == 0
    (page,) = mistara.load(tmp_path / "page.page.xml")
    assert len(page.lines) == 9
    assert Image.open(tmp_path / "page.overlay.png").size == (page.width, page.height)
    stages = sorted(path.name for path in tmp_path.glob("page.?-*.png"))
    assert stages == [
        f"page.{n}-{s}.png" for n, s in enumerate(["grey", "clean", "ink", "centres", "owners", "lines"], 1)
    ]


def test_the_demarcation_path_walks_round_a_stroke_that_a_seam_cuts():
    """A thin hook of the lower line reaches near the upper one, where a seam pays more than for cutting it."""
    ink = np.zeros((110, 400), np.uint8)
    ink[18:26, 10:390] = ink[78:86, 10:390] = 1
    ink[36:38, 200:300] = ink[36:80, 298:300] = 1
    hook = [ALGORITHMS[name](ink, 4.0)[[20, 36, 80], 250].tolist() for name in ("seam", "demarcation")]
    assert hook == [[1, 1, 2], [1, 2, 2]]
