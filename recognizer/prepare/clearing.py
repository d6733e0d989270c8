"""Leaves of a page its writing alone, dark on light. The map says where that takes a close look."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.document import Graphic, Outline
from mistara.recognizer.geometry import resized_mask
from mistara.recognizer.maps.centreline import covered
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.prepare.graphics import Graphics, find_graphics
from mistara.recognizer.prepare.masks import grown, patches
from mistara.recognizer.prepare.ornament import remove_ornament
from mistara.recognizer.prepare.panel import Box
from mistara.recognizer.prepare.redraw import erased, firm, look_closely
from mistara.recognizer.prepare.rescue import hidden_lines
from mistara.recognizer.prepare.roundels import Roundel, find_roundels, with_rings
from mistara.recognizer.prepare.survey import Survey
from mistara.recognizer.prepare.upright import Uncertainty

# In pixels of the map, where a line is about 12 high.
_REACH, _GAP, _FRINGE, _SMALLEST_GROUND = 7, 8, 5, 60
_SURE_BEHIND = 0.005  # the share of the page


@dataclass(frozen=True, slots=True, eq=False)
class Cleared:
    grey: Grey
    """The same array, where nothing had to go."""
    graphics: tuple[Graphic, ...] = ()
    roundels: tuple[Roundel, ...] = ()
    """They are still in `grey`."""
    unread: Outline = ()
    """The middle of each thing that went with a graphic, looks like writing and is illegible."""


def clear(
    original: Grey,
    chroma: Grey | None,
    seen: Survey,
    titles: Sequence[Box],
    maps: Maps,
    ornament: bool,
    uncertainty: Uncertainty | None,
) -> Cleared:
    """Without `ornament`, only dark grounds go."""
    grey, centres, nothing = original, seen.centres, np.zeros_like(seen.found)
    graphics, bands, repeating = Graphics((), nothing), tuple[Outline, ...](), nothing
    if ornament and seen.text_scale:
        grey, bands = remove_ornament(grey, seen, seen.text_scale, uncertainty)
        repeating = grown(resized_mask(grey != original, nothing.shape), 1) if bands else nothing
    if ornament:
        graphics = find_graphics(grey, seen, titles, bands)
    behind = _show_through(grey, seen) if ornament and centres.shows("show-through", 0) else nothing
    has_roundels = ornament and centres.shows("roundel", 0)
    if not seen.text_scale or not (
        graphics.gone.any() or behind.any() or has_roundels or centres.shows("dark ground", 0)
    ):
        return Cleared(grey, graphics.regions)
    lines = seen.sure
    gone, redrawn = _zones(seen, lines, graphics.gone, behind)
    redrawn &= ~repeating  # a repeated figure is better evidence than the networks'
    doubted = graphics.gone & ~(redrawn | repeating | grown(centres.odds("stamp") > 0, _FRINGE))
    signs = grown(centres.odds("roundel") > -1, _REACH) & grown(lines, _REACH) if has_roundels else nothing
    close = look_closely(original, chroma, seen, maps.writing, redrawn | doubted | signs)
    found, unread = hidden_lines(firm(close.ink, doubted), centres, maps.centres, uncertainty)
    redrawn |= covered(found, lines.shape, 5.5)
    roundels = find_roundels(original, close.roundel, lines, maps.writing, abs(seen.angle) > 45) if ornament else ()
    if (gone | redrawn).any():
        grey = with_rings(erased(grey, seen, gone | redrawn, firm(close.ink, redrawn)), original, roundels)
    middles = (line.scaled(seen.cell).middle for line in unread)
    return Cleared(grey, graphics.regions, roundels, tuple((round(x), round(y)) for x, y in middles))


def _zones(seen: Survey, lines: Mask, drawn: Mask, behind: Mask) -> tuple[Mask, Mask]:
    """What becomes paper, and what is drawn anew.

    A line that touches a graphic or a dark ground is drawn anew as a whole, so that it has one tone. Show-through goes
    only away from the lines: within them, faded writing cannot be told from it.
    """
    centres = seen.centres
    dark = _touching(patches(centres.odds("dark ground") + 1.5, _SMALLEST_GROUND), centres.any > 0.25)
    troubled = _touching(lines, grown(drawn | dark, _REACH - 2))
    written = (centres.any > 0.3) | (centres.odds("writing") > -1.5)
    fringes = (grown(drawn, _FRINGE) | grown(behind, 2)) & ~grown(written & ~drawn, _FRINGE)
    near = ~grown(~grown(troubled, _REACH + _GAP), _GAP) | grown(dark, 4)
    return drawn | fringes | near, near & ~((centres.odds("ornament") > 0) & drawn & ~grown(written, 2))


def _show_through(grey: Grey, seen: Survey) -> Mask:
    """Where the map is sure of some that is faint, all that it suspects."""
    odds = seen.centres.odds("show-through")
    if np.count_nonzero(sure := odds > 0) > _SURE_BEHIND * odds.size:
        darkest = cv2.erode(grey, np.ones((round(2 * seen.cell) | 1,) * 2, np.uint8))
        tones = cv2.resize(darkest, odds.shape[::-1], interpolation=cv2.INTER_NEAREST) / max(np.median(seen.small), 1)
        sure &= (tones > 0.55) & (tones < 0.94)
    return (odds > -1.5) & bool(np.count_nonzero(sure) > _SURE_BEHIND * odds.size)


def _touching(mask: Mask, other: Mask) -> Mask:
    """Those of its patches that reach into the other."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    return mask & (np.bincount(labels[other], minlength=count) > 0).take(labels)
