"""Any document comes back from each format with all that the format holds, and any point from each view."""

import io
from dataclasses import replace

import docx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import mistara
from mistara import Alternative, Glyph, Line, Page, Provenance, Region, Word
from mistara.recognizer.geometry import View
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import FORMATS
from mistara.recognizer.line.straighten import cut_line

TEXT = st.text("ابتكلمَّ٣אבಕಾ್\u200c<>&\"']a9.", min_size=1, max_size=5)
SHARE = st.floats(0, 1).map(lambda share: round(share, 4))
POINTS = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999)), min_size=3, max_size=5).map(tuple)


def several(part, most=2):
    return st.lists(part, max_size=most).map(tuple)


GLYPH = st.builds(Glyph, text=TEXT, outline=POINTS, confidence=st.none() | SHARE)
WORD = st.builds(
    Word, text=TEXT, outline=POINTS, confidence=SHARE, glyphs=several(GLYPH), red=..., edition=st.none() | TEXT
)
LINE = st.builds(
    Line,
    id=st.just(""),
    outline=POINTS,
    baseline=POINTS.map(lambda points: tuple(sorted(points))),
    words=several(WORD, 3),
    alternatives=several(st.builds(Alternative, text=TEXT, probability=SHARE)),
    confirmed=...,
).map(lambda line: replace(line, text=" ".join(word.text for word in line.words)))


def numbered(page):
    def region(each, name):
        return replace(each, id=name, lines=tuple(replace(x, id=f"{name}l{n}") for n, x in enumerate(each.lines)))

    return replace(page, regions=tuple(region(each, f"r{9 - n}") for n, each in enumerate(page.regions)))


PAGES = st.builds(
    Page,
    width=st.just(1000),
    height=st.just(1000),
    regions=several(st.builds(Region, id=st.just(""), outline=POINTS, lines=several(LINE), role=...), 3),
    image=TEXT,
    label=st.none() | TEXT,
    warning=st.none() | TEXT,
    skew=SHARE,
    provenance=st.builds(Provenance, version=TEXT, model=TEXT, lm=TEXT, settings=TEXT),
).map(numbered)


@pytest.fixture(scope="module")
def back(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trips")

    def through(page, ending):
        mistara.save(page, folder / f"a{ending}")
        return mistara.load(folder / f"a{ending}")[0]

    return through


def without(page, word, **line):
    def changed(each):
        return replace(each, words=tuple(replace(old, **word) for old in each.words), **line)

    return tuple(replace(region, lines=tuple(map(changed, region.lines))) for region in page.regions)


@settings(max_examples=50)
@given(PAGES)
def test_json_page_and_alto(back, page):
    assert back(page, ".json") == page
    assert replace(back(page, ".page.xml"), direction="rtl") == page
    lost = {"edition": None, "glyphs": (), "red": False}
    assert back(page, ".alto.xml").regions == without(page, lost, alternatives=())
    assert back(back(page, ".alto.xml"), ".alto.xml") == back(page, ".alto.xml")


@settings(max_examples=20)
@given(PAGES)
def test_the_words_of_the_other_formats(page):
    txt, hocr, tei, word = (FORMATS[name].write(Volume([page])) for name in ("txt", "hocr", "tei", "docx"))
    words = page.text.split()
    assert txt.decode().split() == words
    assert etree.fromstring(hocr).xpath("//*[@class='ocrx_word']/text()") == words
    assert "".join(etree.fromstring(tei).find(".//{*}body").itertext()).split() == words
    written = " ".join(paragraph.text for paragraph in docx.Document(io.BytesIO(word)).paragraphs).split()
    assert written[len(written) - len(words) :] == words  # a label may stand before them


@given(st.floats(-180, 180), st.floats(0.2, 3), st.sampled_from([1, 1.5, 3]), st.integers(20, 80), st.integers(20, 60))
def test_a_view_leads_back_to_the_page(degrees, scale, factor, x, y):
    page = np.zeros((81, 101), np.uint8)
    page[y - 10 : y + 11, x - 10 : x + 11] = 255
    view = View.around(np.array([(-30, -30), (130, -30), (130, 110), (-30, 110)], float), degrees, scale * factor)
    seen = view.reduced(factor).of(np.pad(page, ((0, 30), (0, 30))), 0)
    centre = [np.average(axis, weights=seen) for axis in np.indices(seen.shape)[::-1]]
    assert view.reduced(factor).to_page(np.array(centre)) == pytest.approx((x, y), abs=1)


@settings(max_examples=40)
@given(st.lists(st.integers(70, 130), min_size=3, max_size=3), st.integers(60, 340))
def test_a_straightened_line_leads_back_to_the_page(heights, x):
    baseline = tuple(zip((20, 200, 380), heights, strict=True))
    outline = (*((a, b - 30) for a, b in baseline), *((a, b + 20) for a, b in baseline[::-1]))
    page, y = np.full((200, 400), 255, np.uint8), round(np.interp(x, (20, 200, 380), heights)) - 8
    page[y - 1 : y + 2, x - 1 : x + 2] = 0
    strip = cut_line(page, Line(id="a", outline=outline, baseline=baseline))
    ys, xs = np.nonzero(strip.grey < 128)
    assert strip.to_page(xs, ys).mean(axis=0) == pytest.approx((x, y), abs=1)
