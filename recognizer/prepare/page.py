"""The first stage: from an image to its sheet, its ink and its angle."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.config import Config, PrepareConfig
from mistara.recognizer.document import Graphic, Outline
from mistara.recognizer.geometry import View, resized_mask
from mistara.recognizer.io.images.reader import Picture
from mistara.recognizer.maps.centres import TEXT_SCALE
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.prepare.clearing import Cleared, clear
from mistara.recognizer.prepare.graphics import find_graphics
from mistara.recognizer.prepare.ink import binarise, flatten, light_on_dark, remove_specks, rough_ink
from mistara.recognizer.prepare.leaders import remove_leaders
from mistara.recognizer.prepare.panel import Box, crop, find_panel
from mistara.recognizer.prepare.redraw import erased
from mistara.recognizer.prepare.roundels import Roundel
from mistara.recognizer.prepare.rules import remove_rules
from mistara.recognizer.prepare.sheet import find_fold, find_sheet, lift_fragments, on_dark_ground
from mistara.recognizer.prepare.skew import measure_skew
from mistara.recognizer.prepare.survey import MOST_PIXELS, Survey, stretches, survey
from mistara.recognizer.prepare.titles import find_titles
from mistara.recognizer.prepare.tones import deepen_colours, remove_show_through
from mistara.recognizer.prepare.upright import Uncertainty, upside_down

_RULED = 0.004  # the share of a ruled page that its rules cover, at the least


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PreparedPage:
    """Its images keep the input's geometry. `clean()` gives the corrected one."""

    image: str
    """The name of the image file."""
    grey: Grey
    """Dark writing on light paper, whichever way the input had it, without rules and specks."""
    ink: Mask
    skew: float
    """Degrees counter-clockwise, from -45 to 45."""
    turn: int
    """Degrees counter-clockwise by which the page lies turned besides: 0, 90, 180 or 270."""
    fold: float | None
    """For a two-page spread, where the pages meet, as a share of the width of `clean()`."""
    text_scale: float | None
    """The ink's mean distance from its line's centre, in pixels. None where no writing was seen."""
    redness: Grey | None
    fragments: bool = False
    panel: tuple[Box, ...] = ()
    """The lines of an image that holds just one or a few, if their ink shows them."""
    graphics: tuple[Graphic, ...] = ()
    """What was taken out of `grey`."""
    titles: tuple[Box, ...] = ()
    """Lines too large for the map."""
    roundels: tuple[Roundel, ...] = ()
    """The signs between verses, which are still in it."""
    unread: Outline = ()
    """The places of what looks like writing, is illegible, and went with the graphics."""
    seen: Survey
    script: str | None = None
    """The script that its writing was recognised as."""
    _flat: Grey
    _sheet: Floats
    _sheet_mask: Mask

    def clean(self) -> Grey:
        """The sheet alone, upright and level, on white paper."""
        return self.view(1).of(self._flat, 255)

    def view(self, scale: float) -> View:
        """Of the sheet, upright and level."""
        return View.around(self._sheet, self.skew + self.turn, scale)

    def on_sheet(self, view: View) -> Mask:
        """With the holes and bays of the sheet filled, so that a line can go on across them."""
        if self._sheet_mask.all():
            return np.ones((view.height, view.width), bool)
        side = max(self._sheet_mask.shape) // 25 | 1
        filled = cv2.morphologyEx(self._sheet_mask.view(np.uint8), cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
        matrix = view.matrix * (*np.divide(self.grey.shape, filled.shape)[::-1], 1)
        return (
            np.asarray(cv2.warpAffine(filled, matrix, (view.width, view.height), borderMode=cv2.BORDER_REPLICATE)) > 0
        )


@dataclass(frozen=True, eq=False)
class FirstLook:
    """Enough of a page to tell its script by."""

    grey: Grey
    """Dark writing on light paper."""
    chroma: Grey | None
    """None for a negative."""
    seen: Survey
    fragments: bool

    def serves(self, config: Config) -> bool:
        own, wanted = ((each.margins, each.threshold) for each in (self.seen.config, config.layout))
        return own == wanted and self.fragments == (config.prepare.ink == "fragment")

    def stretches(self, count: int) -> Iterable[Grey]:
        panel = [crop(self.grey, box) for box in find_panel(self.grey, self.seen, None)]
        return panel or stretches(self.grey, self.seen, count)


def first_look(picture: Picture, maps: Maps, config: Config) -> FirstLook:
    grey, fragments = picture.grey, config.prepare.ink == "fragment"
    seen = survey(grey, picture.chroma, maps.centres, config.layout)
    if fragments:
        return FirstLook(grey, picture.chroma, seen, fragments)
    if light_on_dark(grey) and not _only_its_frame_is_light_on_dark(grey, seen):
        return FirstLook(255 - grey, None, survey(255 - grey, None, maps.centres, config.layout), fragments)
    return FirstLook(grey, picture.chroma, seen, fragments)


def _only_its_frame_is_light_on_dark(grey: Grey, seen: Survey) -> bool:
    """Gold on blue does not make a page a negative."""
    centres = seen.centres
    on_paper = (centres.any > 0.9) & (centres.odds("dark ground") < 0) & (centres.odds("ornament") < 0)
    return (
        len(seen.text) > 1
        and on_paper.sum() > 0.4 * seen.found.sum()
        and not light_on_dark(erased(grey, seen, find_graphics(grey, seen).gone))
    )


def prepare(
    picture: Picture, maps: Maps, config: Config, uncertainty: Uncertainty | None = None, look: FirstLook | None = None
) -> PreparedPage:
    """Without a recogniser's `uncertainty`, a page is never found to be upside down. A `look` serves if it can."""
    settings = config.prepare
    if look is None or not look.serves(config):
        look = first_look(picture, maps, config)
    grey, seen, ink, sheet = look.grey, look.seen, None, np.ones((1, 1), bool)
    titles, cleared = tuple[Box, ...](), Cleared(grey)
    if not look.fragments:
        titles = find_titles(grey, seen, maps.centres, uncertainty)
        cleared = clear(grey, look.chroma, seen, titles, maps, settings.ornament, uncertainty)
    grey, graphics, roundels = cleared.grey, cleared.graphics, cleared.roundels
    if look.fragments and on_dark_ground(grey):
        grey, ink, sheet = lift_fragments(grey, _written(seen, grey), maps.ink)
    elif seen.text_scale and not look.fragments:
        if (redness := picture.redness) is not None:
            grey = deepen_colours(grey, redness, seen.writing)
        if uncertainty:
            grey = remove_show_through(grey, seen, seen.text_scale, uncertainty)
        if settings.ornament:
            grey = remove_leaders(grey, seen.text_scale)
    if grey is not look.grey:
        seen = survey(grey, None, maps.centres, config.layout)
    if not look.fragments and (panel := find_panel(grey, seen, uncertainty)):
        return replace(
            _panel(picture, grey, seen, panel, maps, settings, uncertainty), graphics=graphics, roundels=roundels
        )
    text_scale = seen.text_scale or max(grey.shape) / 200
    if settings.sheet and ink is None:
        sheet = find_sheet(seen.small, seen.writing)
    flat, off_sheet = flatten(grey, 5 * text_scale), None if sheet.all() else resized_mask(~sheet, grey.shape)
    if off_sheet is not None:
        flat = cv2.max(flat, off_sheet.view(np.uint8) * 255)
    rough, written = rough_ink(flat), _written(seen, grey)
    # Only ink near the lines counts, so that frames and the edges of the sheet cannot outvote them.
    angle = measure_skew(rough & written, seen.angle, 6, text_scale / 3) if seen.text_scale else 0.0
    if (
        uncertainty
        and settings.turn
        and upside_down(list(stretches(grey, seen)), uncertainty, presumed_upright=abs(angle) < 50)
    ):
        angle += 180
    turn, skew = divmod(angle + 45, 90)
    if seen.text_scale and settings.specks:
        grey, flat = remove_specks(grey, flat, rough, text_scale)
    del rough  # on a large scan, the next step needs the most memory
    if seen.text_scale and settings.rules:
        ruled, (grey, flat) = (grey, flat), remove_rules(grey, flat, written, skew - 45, text_scale)
        for box in titles if grey is not ruled[0] else ():  # whose long strokes are letters
            crop(grey, box)[:], crop(flat, box)[:] = (crop(each, box) for each in ruled)
        if np.mean(cv2.absdiff(ruled[0][::5, ::5], grey[::5, ::5]) > 20) > _RULED:  # the map may have followed them
            seen = survey(grey, None, maps.centres, config.layout)
    if ink is None:
        ink = _find_ink(grey, flat, text_scale, maps, settings)
        ink = ink if off_sheet is None else ink & ~off_sheet
    skew, turn = round(skew - 45, 2) + 0.0 if settings.deskew else 0.0, int(turn) % 4 * 90 if settings.turn else 0
    corners = _corners(sheet, grey)
    return PreparedPage(
        image=picture.name,
        grey=grey,
        ink=ink,
        skew=skew,
        turn=turn,
        fold=_fold(seen, corners * len(seen.small) / len(grey), skew + turn) if settings.split else None,
        _flat=flat,
        _sheet=corners,
        _sheet_mask=sheet,
        text_scale=seen.text_scale,
        redness=picture.redness,
        fragments=look.fragments,
        graphics=graphics,
        titles=titles,
        roundels=roundels,
        unread=cleared.unread,
        seen=seen,
    )


def _panel(
    picture: Picture,
    grey: Grey,
    seen: Survey,
    panel: tuple[Box, ...],
    maps: Maps,
    config: PrepareConfig,
    uncertainty: Uncertainty | None,
) -> PreparedPage:
    """It has no sheet, skew or rules: its long strokes are letters."""
    text_scale, sheet = len(crop(grey, panel[0])) / 9, np.ones((1, 1), bool)
    lines = [crop(grey, box) for box in panel]
    telling = sum(line.shape[1] / len(line) for line in lines) > 1.5  # a letter or two may read as others on their head
    turned = config.turn and telling and uncertainty and upside_down(lines, uncertainty, True)
    return PreparedPage(
        image=picture.name,
        grey=grey,
        ink=_find_ink(grey, flat := flatten(grey, 5 * text_scale), text_scale, maps, config),
        skew=0.0,
        turn=180 if turned else 0,
        fold=None,
        text_scale=text_scale,
        redness=picture.redness,
        panel=panel,
        seen=seen,
        _flat=flat,
        _sheet=_corners(sheet, grey),
        _sheet_mask=sheet,
    )


def _find_ink(grey: Grey, flat: Grey, text_scale: float, maps: Maps, config: PrepareConfig) -> Mask:
    if config.ink not in ("learned", "fragment"):
        return binarise(grey, flat, config)
    if not cv2.inRange(grey[::3, ::3], 40, 215).any():  # black and white already
        black, strokes = grey < 128, flat < 128  # the two differ in what is too wide to be a stroke
        return black if np.count_nonzero(strokes) > 0.8 * np.count_nonzero(black) else black & strokes
    return maps.ink(grey, min(TEXT_SCALE / text_scale, float(np.sqrt(MOST_PIXELS / grey.size))), fragments=False).ink(
        grey
    )


def _written(seen: Survey, like: Grey) -> Mask:
    """Without the parts of lines that have little writing round them, where the map has run on along a rule."""
    side = int(5 * (seen.text_scale or 0) / seen.cell) | 1
    mass = cv2.blur((seen.centres.odds("writing") > 0).view(np.uint8) * np.uint8(255), (side, side))
    sure = seen.found & (mass >= 0.6 * np.median(mass[seen.found])) if seen.text_scale else seen.found
    return resized_mask(cv2.dilate(sure.view(np.uint8), np.ones((side, side), np.uint8)).view(bool), like.shape)


def _corners(sheet: Mask, like: Grey) -> Floats:
    """The sheet's convex hull in the page's pixels."""
    height, width = like.shape
    if sheet.all():
        return np.array([(0, 0), (width - 1, 0), (width - 1, height - 1), (0, height - 1)], float)
    edges = cv2.findContours(sheet.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    hull = cv2.convexHull(np.concatenate(edges)).reshape(-1, 2)
    corners: Floats = ((hull + 0.5) * (width / sheet.shape[1], height / sheet.shape[0])).clip(
        0, (width - 1, height - 1)
    )
    return corners


def _fold(seen: Survey, corners: Floats, angle: float) -> float | None:
    view = View.around(corners, angle, 1)
    return find_fold(view.of(seen.small, 255), view.of(seen.writing.view(np.uint8), 0) > 0) if seen.text_scale else None
