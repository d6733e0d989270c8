"""Tells which way is up, by reading a few stretches of writing both ways."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.document import Region
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

Uncertainty = Callable[[Grey], float]
"""How unsure a recogniser is of a line image, in nats for each letter that it reads."""

_LEGIBLE = 0.6  # an uncertainty below this is never had of writing that stands on its head
_ILLEGIBLE = 0.95  # nor an uncertainty below this of a script that the model does not know
_CLEARLY = 0.65


def upside_down(stretches: Sequence[Grey], uncertainty: Uncertainty, presumed_upright: bool) -> bool:
    """Where the writing is `presumed_upright`, it takes a clearly better reading to turn it over."""
    if not stretches or (presumed_upright and uncertainty(stretches[0]) < _LEGIBLE):
        return False
    as_it_is, turned = (
        float(np.mean([uncertainty(np.ascontiguousarray(stretch[::way, ::way])) for stretch in stretches]))
        for way in (1, -1)
    )
    return turned < (min(_CLEARLY * as_it_is, _ILLEGIBLE) if presumed_upright else as_it_is)


def upright_note(note: Region, page: Grey, uncertainty: Uncertainty) -> Region:
    """A marginal note may stand any way up. One that is on its head gets its baselines and its order reversed."""
    stretches = []
    for line in note.lines[:4]:
        with suppress(BlankLineError):
            stretches.append(cut_line(page, line).grey)
    across, down = np.abs(np.subtract(note.lines[0].baseline[-1], note.lines[0].baseline[0]))
    if not upside_down(stretches, uncertainty, presumed_upright=bool(down < 0.5 * across)):
        return note
    return replace(note, lines=tuple(replace(line, baseline=line.baseline[::-1]) for line in note.lines[::-1]))
