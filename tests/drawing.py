"""Pages and lines that the tests draw for themselves."""

import functools
from pathlib import Path

import cv2
import numpy as np

from mistara.recognizer.evaluate.rates import error_rates
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand
from mistara.train.synth.illuminated import Decoration, Writers, draw_illuminated
from mistara.train.synth.line import draw_line
from mistara.train.synth.page import PageStyle, draw_page
from mistara.train.synth.patterns import LEFT_OUT
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "docs" / "sample" / "page.jpg"
CORPUS = SAMPLE.with_name("text.txt")
WORDS = CORPUS.read_text("utf-8").split()
FONT_FILE = ROOT / "tests" / "data" / "amiri-subset.woff"
FONT = Font(FONT_FILE)
PRINT = Hand()


@functools.cache
def page(seed=0, hand=PRINT, **style):
    """A grey image and its truth."""
    rng = np.random.default_rng(seed)
    scribe = Scribe(Corpus([CORPUS.read_text("utf-8")]), FONT, hand, rng, "rtl", start=0)
    return draw_page(scribe, PageStyle(**{"em": 40, "lines": 6, "width": 17, "wear": 0.3} | style), rng)


def illuminated(seed, hand=PRINT, em=36, pitch=1.9, **decoration):
    """In the families of ornament that training leaves out."""
    rng = np.random.default_rng(seed)
    write = Scribe(Corpus([CORPUS.read_text("utf-8")]), FONT, hand, rng, "rtl", start=0)
    digits = 11 * [1 - line("٣")[14:-14, 10:-10] / np.float32(255)]
    style = PageStyle(em=em, lines=6, width=13, pitch=pitch, margin=4, wear=0.3)
    return draw_illuminated(Writers(write, write, write, digits), style, Decoration(LEFT_OUT, **decoration), rng)


def line(text):
    ink = draw_line(text, FONT, PRINT, np.random.default_rng(0), em=44).ink
    return np.pad(255 - 255 * ink, 8, constant_values=255).astype(np.uint8)


def rotated(grey, degrees):
    """Counter-clockwise, on a larger sheet."""
    side = int(np.hypot(*grey.shape))
    matrix = cv2.getRotationMatrix2D((grey.shape[1] / 2, grey.shape[0] / 2), degrees, 1)
    matrix[:, 2] += ((side - grey.shape[1]) / 2, (side - grey.shape[0]) / 2)
    return cv2.warpAffine(grey, matrix, (side, side), flags=cv2.INTER_CUBIC, borderValue=int(np.median(grey)))


def cer(truth, reading):
    return error_rates([(truth, reading)])["cer_plain"]


def inside(outline, shape):
    return cv2.fillPoly(np.zeros(shape, np.uint8), [np.array(outline, np.int32)], 1).view(bool)


def matches(truth, found, ink):
    """For each found line, the true line that shares four fifths of their ink, or None."""
    wanted = [inside(line.outline, ink.shape) & ink for line in truth.lines]
    offered = [inside(line.outline, ink.shape) & ink for line in found.lines]
    return [next((i for i, w in enumerate(wanted) if (w & o).sum() > 0.8 * (w | o).sum()), None) for o in offered]
