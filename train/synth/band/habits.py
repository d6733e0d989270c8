"""The habits of one who composes a band, drawn by chance."""

from dataclasses import dataclass

import numpy as np

from mistara.train.synth.hand import Hand, calligraphic_shapes


@dataclass(frozen=True, slots=True)
class Band:
    height: float
    width: float
    """Of the letters, beside the font's."""
    tiers: float
    """How readily a piece is set over others, from 0 to 1."""
    closeness: float
    """How much ink may cross for the room that it saves."""
    sweep: float
    """The most by which a last letter's bowl is widened."""
    depth: float
    """Of the descenders, beside the font's."""
    sinking: float
    """The share of a bowl's depth by which it hangs below the other letters."""
    slant: float
    tilt: float
    nib: tuple[float, float, float]
    core: float
    mark_size: float
    fillers: float
    """Ornaments tried for each alef of the line."""
    hand: Hand
    """For the spelling."""


def random_band(rng: np.random.Generator) -> Band:
    tiers, breadth = rng.uniform(0.3, 1) * (rng.random() < 0.65), rng.uniform(0.075, 0.125)
    hand = Hand(
        vowels=float(rng.choice([0.15, 0.6, 0.9], p=[0.15, 0.4, 0.45])),
        kashidas=float(rng.choice([0, 0.03])),
        shapes=calligraphic_shapes(rng),
    )
    return Band(
        height=rng.uniform(1.25, 1.7) + 0.4 * tiers,
        width=rng.uniform(0.78, 1.1),
        tiers=tiers,
        closeness=float(np.exp(rng.uniform(-0.4, 0.8))),
        sweep=rng.uniform(0.2, 0.9),
        depth=rng.uniform(0.9, 1.45),
        sinking=rng.uniform(0.25, 0.9),
        slant=rng.normal(0.05, 0.04),
        tilt=rng.uniform(0, 0.14),
        nib=(breadth, breadth * rng.uniform(0.15, 0.35), rng.uniform(48, 70)),
        core=rng.uniform(0.95, 1.4),
        mark_size=rng.uniform(1, 1.9),
        fillers=rng.uniform(0.5, 7),
        hand=hand,
    )
