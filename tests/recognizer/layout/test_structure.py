"""Tables, spreads, headings and notes, and the warning for what is left unread."""

import cv2
import drawing
import numpy as np
import pytest

from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.layout.bends import join_bends
from mistara.recognizer.layout.link import link
from mistara.recognizer.maps.centreline import Centreline, paint
from mistara.recognizer.prepare.rules import remove_rules
from mistara.recognizer.prepare.sheet import find_fold


def put(page, text, right, y, size=1.0):
    """With its right end at `right`, and its densest row at `y`."""
    line = cv2.resize(drawing.line(text), None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    top = y - int(cv2.blur(line.mean(axis=1)[None], (5, 1)).argmin()) if text[0].isalpha() else y - len(line) * 3 // 5
    place = page[top : top + len(line), right - line.shape[1] : right]
    np.minimum(place, line, out=place)


def places(recognizer, grey):
    """The right end and the height of each line, in reading order."""
    return [line.baseline[-1] for line in recognizer.segment(recognizer.prepare(grey)).lines]


@pytest.mark.parametrize("ruled", [False, True])
def test_a_table_comes_cell_by_cell_between_the_lines_round_it(recognizer, ruled):
    grey, words = np.full((700, 1000), 255, np.uint8), [word for word in drawing.WORDS if 2 < len(word) < 6]
    for y in (70, 620):
        put(grey, " ".join(drawing.WORDS[:9]), 920, y)
    for row in range(4):
        for column in range(4):
            put(grey, words[4 * row + column], 900 - 210 * column, 210 + 90 * row)
            if ruled:
                cv2.rectangle(grey, (710 - 210 * column, 155 + 90 * row), (920 - 210 * column, 245 + 90 * row), 0, 2)
    page = recognizer.transcribe(grey)
    assert [len(region.lines) for region in page.regions] == [1, 16, 1]
    assert [row.count("\t") for row in page.text.split("\n")] == [0, 3, 3, 3, 3, 0]
    assert drawing.cer(" ".join(words[:16]), " ".join(line.text for line in page.regions[1].lines)) < 8


@pytest.mark.parametrize("leaders", [False, True])
def test_each_title_of_a_list_of_contents_is_followed_by_its_page(recognizer, leaders):
    grey = np.full((520, 900), 255, np.uint8)
    for row in range(5):
        put(grey, " ".join(drawing.WORDS[2 * row : 2 * row + 2]), 850, y := 90 + 80 * row)
        put(grey, "من", 130, y)
        for x in range(160, 580, 18) if leaders else ():
            cv2.circle(grey, (x, y), 3, 0, -1)
    assert [(x > 450, round((y - 90) / 80)) for x, y in places(recognizer, grey)] == [
        (is_title, row) for row in range(5) for is_title in (True, False)
    ]
    assert recognizer.prepare(grey).script in ("arabic", None)


def test_a_spread_without_a_shadow_is_two_pages(recognizer):
    grey = drawing.page(lines=10, width=14, wear=0)[0]
    used = np.flatnonzero((grey < 128).any(axis=0))
    side = np.pad(grey[:, used[0] : used[-1]], ((0, 0), (50, 50)), "maximum")
    assert [x > side.shape[1] for x, _ in places(recognizer, np.hstack([side, side]))] == 10 * [True] + 10 * [False]


def test_a_fold_is_found_where_the_map_bridges_it():
    level, writing = np.full((200, 560), 230, np.uint8), np.zeros((200, 560), bool)
    level[30:170:20, 40:240] = level[30:170:20, 320:520] = 20
    writing[30:170:20, 40:520] = True
    assert find_fold(level, writing) == pytest.approx(0.5, abs=0.05)


@pytest.fixture
def verses():
    grey = drawing.page(form="verse", width=22, gutter=3, lines=9, wear=0)[0]
    return np.pad(grey, ((60, 0), (200, 200)), "maximum")


def test_a_heading_across_the_gutter_stays_whole_and_the_verses_under_it(recognizer, verses):
    top = np.flatnonzero((verses < 128).any(axis=1))[0]
    put(verses, "باب في فضل العلم", verses.shape[1] // 2 + 120, top - 45)
    assert len(places(recognizer, verses)) == 10


def test_a_note_beside_a_verse_is_no_part_of_it(recognizer, verses):
    lines, left = places(recognizer, verses), np.flatnonzero((verses < 128).any(axis=0))[0]
    put(verses, "في نسخة أخرى", left - 65, lines[5][1] - 2, 0.7)
    page = recognizer.segment(recognizer.prepare(verses))
    assert [(region.role, len(region.lines)) for region in page.regions] == [("main", 9), ("margin", 1)]


def test_a_lone_note_keeps_a_word_that_is_too_small_to_end_the_blank_of_the_margin():
    text, note = [row(100, 280, y) for y in range(20, 280, 16)], row(20, 60, 140)
    inked = cv2.dilate(paint([*text, row(20, 50, 140)], (300, 300)), np.ones((5, 1))) > 0
    inked[140, 54:60] = True
    (found,) = (line for line in link([*text, note], inked, LayoutConfig()) if line.points[0, 0] < 90)
    assert found.points[-1, 0] > 56


@pytest.mark.parametrize(("rows", "count"), [(6, 6), (18, 36)])
def test_narrow_spaces_that_line_up_part_columns_only_if_they_are_many(rows, count):
    ys = range(20, 20 + 16 * rows, 16)
    parts = [row(left, left + 250, y) for left in (20, 280) for y in ys]
    inked = cv2.dilate(paint(parts, (320, 560)), np.ones((5, 1))) > 0
    assert len(link([row(20, 530, y) for y in ys], inked, LayoutConfig(gutters="columns"))) == count


def row(left, right, y):
    return Centreline(np.array([(x, y) for x in range(left, right)], float), 2.0)


@pytest.mark.parametrize("stubs", [False, True])
def test_verse_is_joined_above_a_centred_couplet_and_past_stubs_in_its_gutter(stubs):
    parts = [row(left, left + 110, y) for left in (20, 170) for y in range(20, 150, 16)]
    parts += [row(left, right, 164) for left, right in ((95, 145), (155, 205))]
    inked = cv2.dilate(paint(parts, (200, 300)), np.ones((5, 1))) > 0
    parts += [row(140, 160, y) for y in range(20, 150, 32) if stubs]
    assert sorted(round(line.length, -1) for line in link(parts, inked, LayoutConfig())) == [110] + 9 * [260]


def test_a_note_is_followed_round_a_corner():
    turns = np.linspace(0, np.pi / 2, 60)
    bend = np.stack([100 + 40 * np.sin(turns), 60 - 40 * np.cos(turns)], axis=1)
    upwards = np.linspace((139, 160), (140, 66), 94)
    parts = [Centreline(points, 2.0, in_body=False) for points in (bend, upwards, upwards + np.array([14, 0]))]
    assert sorted(len(line.points) for line in join_bends(parts)) == [94, 154]


def test_a_gutter_holds_to_the_foot_where_notes_fill_it():
    columns = [row(left, left + 110, y) for left in (20, 170) for y in range(20, 260, 16)]
    parts = columns + [row(138, 162, y + 8) for y in range(164, 260, 16)]
    inked = cv2.dilate(paint(parts, (280, 300)), np.ones((5, 1))) > 0
    lines = link(parts, inked, LayoutConfig(gutters="columns", hole=4))
    assert not [line for line in lines if line.points[0, 0] < 130 and line.points[-1, 0] > 170]


@pytest.mark.parametrize("size", [3, 5])
def test_a_headline_is_one_line(recognizer, size):
    grey = np.pad(drawing.page(em=30, width=28, wear=0)[0], ((330, 0), (0, 0)), "maximum")
    put(grey, "أخبار المدينة", grey.shape[1] - 60, 240, size * 30 / 44)
    page = recognizer.transcribe(grey)
    assert len(page.lines) == 7 and drawing.cer("أخبار المدينة", page.lines[0].text) < 10


def test_text_above_a_field_of_dots(recognizer):
    grey = np.pad(drawing.page(wear=0)[0], ((0, 1500), (300, 300)), constant_values=255)
    grey[-1450::4, ::4] = grey[-1449::4, ::4] = grey[-1450::4, 1::4] = grey[-1449::4, 1::4] = 0
    assert len(places(recognizer, grey)) == 6


def test_a_halftone_takes_no_upright_letters_from_the_line_over_it():
    grey = np.full((900, 700), 255, np.uint8)
    put(grey, "كان أهل الصناعة إذا أراد الناسخ الكتاب", 680, 70)
    grey[100::4, ::4] = grey[101::4, ::4] = grey[100::4, 1::4] = grey[101::4, 1::4] = 0
    cleared, _ = remove_rules(grey, grey, np.zeros(grey.shape, bool), 0, 7)
    assert np.array_equal(cleared[:95], grey[:95])


def test_a_note_that_is_left_unread_is_named(recognizer):
    grey = np.pad(drawing.page(lines=10, wear=0)[0], ((0, 0), (150, 0)), "maximum")
    assert recognizer.segment(recognizer.prepare(grey)).warning is None
    note = np.rot90(drawing.line(" ".join(drawing.WORDS[:6]))[::2, ::2])
    grey[200 : 200 + len(note), 80 : 80 + note.shape[1]] = np.minimum(note, grey.max())
    warning = recognizer.segment(recognizer.prepare(grey)).warning
    x, y = map(int, warning.partition("(")[2].partition(")")[0].split(","))
    assert 80 < x < 80 + note.shape[1] and 200 < y < 200 + len(note)


def test_ink_without_lines_is_named_and_a_blank_page_is_not(recognizer):
    sheet = np.full((800, 600), 235, np.uint8)
    assert recognizer.segment(recognizer.prepare(sheet)).warning is None
    noise = cv2.GaussianBlur(np.random.default_rng(0).random((500, 400)), (0, 0), 2)
    sheet[100:600, 100:500][noise > 0.52] = 20
    assert "no lines were found" in recognizer.segment(recognizer.prepare(sheet)).warning


def test_a_line_goes_on_along_a_stroke_that_takes_up_most_of_it(recognizer):
    grey, word = np.pad(drawing.page(wear=0)[0], ((90, 0), (0, 0)), "maximum"), drawing.line("بسم الله")
    start = word.shape[1] * 2 // 3
    join = start + (255 - word[:, start:-25].astype(int)).sum(axis=0).argmin()
    line = np.insert(word, 450 * [join], word[:, [join]], axis=1)
    grey[30 : 30 + len(line), 120 : 120 + line.shape[1]] = np.minimum(line, grey.max())
    page = recognizer.segment(recognizer.prepare(grey))
    assert len(page.lines) == 7 and np.ptp(page.lines[0].outline, axis=0)[0] > 0.9 * line.shape[1]
