"""Draws the README's sample page, and the picture of its result. Needs the `train` extra."""

from pathlib import Path

import numpy as np
from PIL import Image

import mistara
from mistara.recognizer.io.images.overlay import draw_overlay
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand
from mistara.train.synth.line import draw_line
from mistara.train.synth.page import PageStyle, draw_page
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

HERE = Path(__file__).parent
FONT = Font(HERE.parents[1] / "tests" / "data" / "amiri-subset.woff")
HAND = Hand(word_gap=0.12, piece_gap=-0.02, unrest=0.7, tilt=0.08, nib=(0.11, 0.05, 60))
STYLE = PageStyle(em=46, lines=9, width=16, pitch=1.6, margin=2.6, frame=True, bed=True, bend=0.22, slope=0.5, wear=0.9)


def draw_sample() -> None:
    rng, corpus = np.random.default_rng(7), Corpus([(HERE / "text.txt").read_text("utf-8")])
    grey, truth = draw_page(Scribe(corpus, FONT, HAND, rng, "rtl", start=0), STYLE, rng)
    Image.fromarray((grey[..., None] * (1.0, 0.95, 0.83)).astype(np.uint8)).save(HERE / "page.jpg", quality=80)
    (HERE / "page.gt.txt").write_text(truth.text + "\n", "utf-8")


def draw_result() -> None:
    """The lines that were found, and beside them what was read, set in type."""
    page = mistara.transcribe(HERE / "page.jpg")
    overlay = draw_overlay(np.asarray(Image.open(HERE / "page.jpg").convert("L")), page)
    typeset = np.full_like(overlay, 255)
    for line in page.lines:
        if drawn := draw_line(line.text, FONT, Hand(), np.random.default_rng(0), em=40):
            top, (height, width) = line.baseline[-1][1] - round(drawn.baseline), drawn.ink.shape
            place = typeset[top : top + height, -width - 90 : -90]
            place[:] = place * (1 - drawn.ink[..., None])
    both = Image.fromarray(np.hstack([overlay, typeset]))
    both.resize((1300, 1300 * both.height // both.width), Image.Resampling.LANCZOS).save(
        HERE / "result.jpg", quality=82
    )


if __name__ == "__main__":
    draw_sample()
    draw_result()
