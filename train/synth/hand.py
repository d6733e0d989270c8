"""A scribe's habits, drawn by chance and kept for a line or a page."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Hand:
    """Lengths are in ems. The defaults are a printer's."""

    word_gap: float = 0.25
    piece_gap: float = 0.0
    unrest: float = 0.0
    """How much pieces differ in size, angle and height, and how much strokes wander."""
    tilt: float = 0.0
    """Radians by which each piece runs downhill, as in ruqʿa and nastaliq."""
    slant: float = 0.0
    ascenders: float = 1.0
    descenders: float = 1.0
    dots_lost: float = 0.0
    dots_merged: float = 0.0
    dot_size: float = 1.0
    vowels: float = 0.0
    kashidas: float = 0.0
    nib: tuple[float, float, float] | None = None
    """Length, thickness and angle of a pen that redraws the strokes."""


def random_hand(rng: np.random.Generator, written: float) -> Hand:
    """A hand with the chance `written`, and otherwise a printer."""
    vowels = float(rng.choice([0, 0.08, 0.35, 0.9], p=[0.5, 0.22, 0.14, 0.14]))
    kashidas = float(rng.choice([0, 0.02, 0.07]))
    if rng.random() >= written:
        return Hand(word_gap=rng.uniform(0.15, 0.45), vowels=vowels, kashidas=kashidas)
    dense = rng.random() < 0.6
    nib = None
    if (pen := rng.random()) < 0.3:
        width = rng.uniform(0.03, 0.075)
        nib = (width, width, 0.0)
    elif pen < 0.5:
        nib = (rng.uniform(0.08, 0.14), rng.uniform(0.03, 0.06), rng.uniform(25, 80))
    return Hand(
        word_gap=rng.uniform(-0.07, 0.1) if dense else rng.uniform(0.08, 0.4),
        piece_gap=rng.uniform(-0.07, 0.01) if dense else rng.uniform(-0.03, 0.09),
        unrest=rng.uniform(0.4, 1.3),
        tilt=rng.uniform(0, 0.22) * (rng.random() < 0.5),
        slant=rng.normal(0, 0.13),
        ascenders=rng.uniform(0.65, 1.3),
        descenders=rng.uniform(0.65, 1.25),
        dots_lost=float(rng.choice([0, 0.05, 0.4], p=[0.62, 0.28, 0.1])),
        dots_merged=float(rng.choice([0, 0.5, 1])),
        dot_size=rng.uniform(0.65, 1.15),
        vowels=vowels * (1 if dense else 0.3),
        kashidas=kashidas,
        nib=nib,
    )
