"""A scribe's habits, drawn by chance and kept for a line or a page."""

from dataclasses import dataclass, replace

import numpy as np

_FEATURES = ("dlig", "salt", "jalt", "swsh", "ss02", "ss03", "ss04", "cswh")
# A letter, another whose shape scribes give it, and the share of hands that do.
_SHAPES = (("ك", "ک", 0.25), ("ك", "ڪ", 0.15), ("ي", "ے", 0.2), ("ى", "ے", 0.1), ("ه", "ہ", 0.2), ("ه", "ھ", 0.05))
_OPEN_SUKUN = ("\u0652", "\u06e1")
_MAGHRIBI = (("ف", "ڢ"), ("ق", "ڧ"))


@dataclass(frozen=True, slots=True)
class Hand:
    """Lengths are in ems. The defaults are a printer's."""

    word_gap: float = 0.25
    piece_gap: float = 0.0
    tuck: float = 0.0
    """How far a piece begins above the tail of the one before it, from 0 to 1."""
    unrest: float = 0.0
    """How much pieces differ in size, angle and height, and how much strokes wander."""
    tilt: float = 0.0
    """Radians by which each piece runs downhill, as in ruqʿa and nastaliq."""
    slant: float = 0.0
    ascenders: float = 1.0
    teeth: float = 1.0
    descenders: float = 1.0
    dots_wander: bool = False
    dots_lost: float = 0.0
    dots_merged: float = 0.0
    dot_size: float = 1.0
    loops_filled: float = 0.0
    links: float = 0.0
    """The chance that the pen stays down between two pieces."""
    vowels: float = 0.0
    """The chance that a letter of an unvowelled word gets a mark."""
    mark_size: float = 1.0
    word_slope: float = 0.0
    """Rise over run with which a whole word runs downhill, as in diwani."""
    stacking: float = 0.0
    """The chance that a piece is raised and set over its neighbours."""
    fillers: float = 0.0
    """Small ornaments for each em of the line, in the room between the letters."""
    dividers: float = 0.0
    """The chance that a sign stands between two words."""
    kashidas: float = 0.0
    pauses: float = 0.0
    """The chance that a word ends in one of the Qur'an's small signs for reciting, which are not transcribed."""
    shapes: tuple[tuple[str, str], ...] = ()
    """Letters that are at times written with the shape of another."""
    features: tuple[tuple[str, bool], ...] = ()
    """OpenType features, turned on or off."""
    nib: tuple[float, float, float] | None = None
    """Length, thickness and angle of a pen that redraws the strokes."""


def random_hand(rng: np.random.Generator, written: float, cursive: bool = True) -> Hand:
    """A hand with the chance `written`, and otherwise a printer. `cursive` adds the habits of Arabic scribes."""
    vowels = float(rng.choice([0, 0.08, 0.35, 0.9], p=[0.45, 0.25, 0.15, 0.15])) * cursive
    kashidas = float(rng.choice([0, 0.02, 0.07])) * cursive
    quranic = cursive and rng.random() < 0.2
    printer = Hand(rng.uniform(0.15, 0.45), vowels=vowels, kashidas=kashidas, pauses=0.15 * quranic)
    printer = replace(printer, shapes=(_OPEN_SUKUN,) * quranic)
    if rng.random() >= written:
        return printer
    nib = None
    if (pen := rng.random()) < 0.25:
        width = rng.uniform(0.035, 0.105)
        nib = (width, width, 0.0)
    elif pen < 0.5:
        nib = (rng.uniform(0.085, 0.165), rng.uniform(0.03, 0.08), rng.uniform(25, 80))
    hand = replace(
        printer,
        word_gap=rng.uniform(0.08, 0.5),
        piece_gap=rng.uniform(-0.06, 0.06),
        unrest=rng.uniform(0.3, 1.1),
        slant=rng.normal(0, 0.13),
        descenders=rng.uniform(0.8, 1.3),
        nib=nib,
    )
    return _with_cursive_habits(hand, rng) if cursive else hand


def calligrapher(rng: np.random.Generator) -> Hand:
    """A steady hand with a broad nib and tall shafts, which interlaces its words and fills the room round them."""
    sloping, stacked = (style := rng.random()) < 0.55, style > 0.9
    nib = (rng.uniform(0.075, 0.13), rng.uniform(0.02, 0.04), rng.uniform(45, 80))
    return Hand(
        word_gap=rng.uniform(-0.13, 0.08),
        piece_gap=rng.uniform(-0.06, 0.02),
        tuck=rng.uniform(0.5, 1.1),
        unrest=rng.uniform(0.25, 0.7),
        tilt=rng.uniform(0.05, 0.35) if sloping else rng.uniform(0, 0.1),
        slant=rng.normal(-0.04, 0.08),
        ascenders=rng.uniform(1.15, 1.7 if sloping else 2.3),
        teeth=rng.uniform(0.75, 1.15),
        descenders=rng.uniform(0.9, 1.6),
        dots_wander=True,
        dots_merged=float(rng.choice([0, 1], p=[0.75, 0.25])),
        dot_size=rng.uniform(0.75, 1.1),
        links=float(rng.choice([0, 0.5])) * sloping,
        vowels=float(rng.choice([0, 0.1] if sloping else [0.1, 0.6, 0.9])),
        mark_size=rng.uniform(0.9, 1.7),
        word_slope=rng.uniform(0.05, 0.3) * sloping,
        stacking=rng.uniform(0.08, 0.3) if stacked else 0.03,
        fillers=rng.uniform(0.5, 3) * (stacked or rng.random() < 0.3),
        kashidas=float(rng.choice([0, 0.03])),
        shapes=calligraphic_shapes(rng),
        features=tuple((name, True) for name in _FEATURES if rng.random() < 0.3),
        nib=nib if rng.random() < 0.55 else None,
    )


def calligraphic_shapes(rng: np.random.Generator) -> tuple[tuple[str, str], ...]:
    return (_OPEN_SUKUN, *([("ك", "ڪ")] if rng.random() < 0.3 else []))


def _with_cursive_habits(hand: Hand, rng: np.random.Generator) -> Hand:
    dense = rng.random() < 0.65
    shapes = [(letter, shape) for letter, shape, share in _SHAPES if rng.random() < share]
    features = [(name, True) for name in _FEATURES if rng.random() < 0.15]
    return replace(
        hand,
        word_gap=rng.uniform(-0.05, 0.1) if dense else rng.uniform(0.08, 0.4),
        piece_gap=rng.uniform(-0.06, 0.02) if dense else rng.uniform(-0.03, 0.09),
        tuck=rng.uniform(0, 1) * (rng.random() < 0.6),
        unrest=rng.uniform(0.4, 1.45),
        tilt=rng.uniform(0, 0.25) * (rng.random() < 0.5),
        ascenders=rng.uniform(0.6, 1.35),
        teeth=rng.uniform(0.6, 1.15),
        descenders=rng.uniform(0.6, 1.25),
        dots_wander=True,
        dots_lost=float(rng.choice([0, 0.06, 0.45, 0.8], p=[0.55, 0.28, 0.09, 0.08])),
        dots_merged=float(rng.choice([0, 0.5, 1])),
        dot_size=rng.uniform(0.6, 1.15),
        loops_filled=float(rng.choice([0, 0.4, 0.9], p=[0.5, 0.3, 0.2])),
        links=float(rng.choice([0, 0.15, 0.5], p=[0.65, 0.25, 0.1])),
        mark_size=rng.uniform(0.8, 1.35),
        dividers=0.15 * (dense and rng.random() < 0.2),
        word_slope=rng.uniform(0, 0.15) * (rng.random() < 0.25),
        stacking=0.04 * (dense and rng.random() < 0.3),
        vowels=hand.vowels * (1 if dense else 0.3),
        shapes=(*hand.shapes, *shapes, *(_MAGHRIBI if rng.random() < 0.04 else ())),
        features=(*features, *([("liga", False)] if rng.random() < 0.1 else [])),
    )
