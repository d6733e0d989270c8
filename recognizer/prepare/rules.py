"""Removes ruled lines and frames, and mends the strokes that they crossed.

Rules are found in the profiles of narrow strips, as in Cao, Prasad and Natarajan (2009). A baseline or a kashida is
thin and long too. What tells a rule is that it runs on where there is no writing, or without a break right across it.
"""

from collections.abc import Iterator
from itertools import pairwise

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.prepare.skew import sharpest_angle, some_points

_FAINTEST = 9  # of 255
# All in text scales.
_THICKEST, _LETTER = 0.55, 1.0
_STRIP = 7
_SPACING = 0.4  # of the columns that are looked at
_SHORTEST = 45
_SHORTEST_UNBROKEN = 90
_SCREEN_REACH, _MOST_BESIDE = 30, 26  # the second is a count of rules


def remove_rules(grey: Grey, flat: Grey, written: Mask, skew: float, text_scale: float) -> tuple[Grey, Grey]:
    """The page and its flattened form without rules, or the same two arrays if it has none.

    `written` covers the lines of writing.
    """
    pages, reach, spacing = (grey, flat), round(_THICKEST * text_scale) + 2, max(round(_SPACING * text_scale), 2)
    for upright in (False, True):
        some = (page[::spacing] if upright else page[:, ::spacing] for page in (pages[1], written.view(np.uint8)))
        columns, covered = (each if upright else cv2.transpose(each) for each in some)
        covered = covered if upright else covered & _near_letters(columns, text_scale, spacing)
        rules = list(_find(~columns, covered, -skew if upright else skew, text_scale, reach, spacing))
        for xs, ys in _without_screens(rules, text_scale):
            if pages[0] is grey:
                pages = grey.copy(), flat.copy()
            tones, flattened = (page.T if upright else page for page in pages)
            xs, ys = xs[: tones.shape[1] - xs[0]], ys[: tones.shape[1] - xs[0]]
            on_writing = not upright and written[ys.astype(int).clip(0, len(written) - 1), xs].mean() > 0.5
            _erase(tones, flattened, xs, ys, reach, text_scale, on_writing)
    return pages


def _near_letters(columns: Grey, text_scale: float, spacing: int) -> Grey:
    """The map may take a dashed rule for a line of writing, but it has no stroke that rises. Rows are page columns."""
    rising = cv2.erode((columns < 215).view(np.uint8), np.ones((1, round(_LETTER * text_scale) + 1), np.uint8))
    reach = 2 * round(_STRIP * text_scale / spacing) + 1, 2 * round(3 * text_scale) + 1
    return np.asarray(cv2.dilate(rising, np.ones(reach, np.uint8)))


def _without_screens(rules: list[tuple[Ints, Floats]], text_scale: float) -> list[tuple[Ints, Floats]]:
    """The rows of a halftone or of hatching are no rules. Erased, they would take the letters at their ends along."""
    rows = np.array([ys.mean() for _, ys in rules])
    beside = (np.abs(rows - rows[:, None]) < _SCREEN_REACH * text_scale).sum(axis=1)
    return [rule for rule, count in zip(rules, beside, strict=True) if count <= _MOST_BESIDE]


def _find(
    depth: Grey, written: Grey, skew: float, text_scale: float, reach: int, spacing: int
) -> Iterator[tuple[Ints, Floats]]:
    """The columns of each nearly level rule, and its row in each. A row of the images is a column of the page."""
    if min(columns := len(depth) * spacing, depth.shape[1]) <= 2 * reach + 4:
        return
    thin = _thin(depth, reach)
    points = some_points(thin, 8000) * np.array([[spacing], [1]], np.float32) / np.float32(max(text_scale / 5, 1))
    slope = -np.tan(np.radians(sharpest_angle(points, skew, 2.5)))
    count, lift = max(round(_STRIP * text_scale / spacing), 4), int(max(slope, 0) * columns) + 2
    shifts = np.round(lift - slope * np.arange(0, columns, spacing)).astype(int)
    thins, darks, free, free_thins = _profiles(thin, depth, written, shifts, count)
    taken, width, calm = np.zeros(thins.shape, bool), count * spacing, cv2.blur(thins, (3, 1))
    seeds = np.argwhere((thins > 0.45) & ((free > 0.9) | (darks > 0.97)))
    for strip, row in seeds[np.argsort(-thins[tuple(seeds.T)], kind="stable")].tolist():
        if taken[strip, row]:
            continue
        before, after = (_follow(calm, darks, taken, strip, row, way) for way in (-1, 1))
        path = [*before[::-1], row, *after]
        for other, here in enumerate(path, strip - len(before)):
            taken[other, max(here - reach, 0) : here + reach + 1] = True
        if (length := len(path) * width / text_scale) <= _SHORTEST:
            continue
        at = strips, rows = np.arange(len(path)) + strip - len(before), np.array(path)
        writing = np.flatnonzero(free[at] < 0.5)
        beyond = np.ones(len(strips), bool)  # the writing on this row; a kashida has letters at both of its ends
        beyond[writing.min(initial=len(strips)) : writing.max(initial=0) + 1] = False
        outside = free[at][beyond].sum()
        runs_on = (
            outside * width > 8 * text_scale and free_thins[at][beyond].sum() > 0.4 * outside and thins[at].mean() > 0.3
        )
        unbroken = length > _SHORTEST_UNBROKEN and np.quantile(darks[at], 0.12) > 0.97 and thins[at].mean() > 0.4
        if runs_on or unbroken:
            xs = np.arange(max(strips[0] - 1, 0) * width, min((strips[-1] + 2) * width, columns))
            yield xs, np.interp(xs, (strips + 0.5) * width, rows) - lift + slope * xs


def _thin(depth: Grey, reach: int) -> Mask:
    """What is over twice as deep as the page `reach` above and below it."""
    thin, beside = np.zeros(depth.shape, bool), cv2.max(depth[:, : -2 * reach], depth[:, 2 * reach :])
    thin[:, reach:-reach] = cv2.subtract(depth[:, reach:-reach], cv2.add(beside, beside)) >= _FAINTEST
    return thin


def _profiles(thin: Mask, depth: Grey, written: Grey, shifts: Ints, count: int) -> Floats:
    """For each strip and sloping row, the shares that are thin, dark, unwritten, and both thin and unwritten.

    A strip has `count` columns, and each column is moved down by its shift.
    """
    strips, height, kinds = np.arange(len(depth)) // count, depth.shape[1], np.empty((4, *depth.shape), np.uint8)
    for kind, mask in enumerate((thin, depth >= _FAINTEST)):
        cv2.dilate(mask.view(np.uint8), np.ones((1, 3), np.uint8), kinds[kind])
    np.bitwise_and(kinds[0], np.bitwise_xor(written, 1, out=kinds[2]), out=kinds[3])
    counts = np.zeros((4, strips[-1] + 1, height + shifts.max() + 3), np.uint8)
    for start, end in pairwise([0, *np.flatnonzero(np.diff(shifts) | np.diff(strips)) + 1, len(shifts)]):
        counts[:, strips[start], shifts[start] : shifts[start] + height] += kinds[:, start:end].sum(1, np.uint8)
    return counts / np.float32(count)


def _follow(thins: Floats, darks: Floats, taken: Mask, strip: int, row: int, way: int) -> list[int]:
    """The rule's row in each further strip to one side, for as long as it shows."""
    rows, missed, shown = list[int](), 0, 0
    for other in range(strip + way, len(thins) if way > 0 else -1, way):
        near = enumerate(thins[other, max(row - 2, 1) : row + 3].tolist(), max(row - 2, 1))
        score, upwards = max((share - 0.06 * abs(each - row), -each) for each, share in near)
        if score > 0.25:
            row, missed = -upwards, 0
        elif darks[other, row] < 0.9:
            missed += 1
        if missed > 2 or taken[other, row]:
            break
        rows.append(row)
        shown = shown if missed else len(rows)
    return rows[:shown]


def _erase(grey: Grey, flat: Grey, xs: Ints, ys: Floats, reach: int, text_scale: float, on_writing: bool) -> None:
    """Fill the rule's rows from the rows above and below, which carries every crossing stroke through."""

    def band(centres: Floats) -> tuple[Ints, Floats]:
        rows = (np.round(centres).astype(int) + offsets[:, None]).clip(0, len(flat) - 1)
        return rows, 255 - flat[rows, xs].astype(np.float32)

    offsets = np.arange(-reach - 2, reach + 3)
    rows, depths = band(ys)
    # Columns with the rule alone in them give its exact centreline and its profile.
    alone = np.maximum(depths[:2].max(axis=0), depths[-2:].max(axis=0)) < 0.3 * depths.max(axis=0)
    alone &= depths.max(axis=0) >= _FAINTEST
    if alone.sum() < 10:
        return
    mass = depths.sum(axis=0)
    alone &= mass <= 1.35 * np.quantile(mass[alone], 0.4)
    drift = ((depths**2 * rows).sum(axis=0) / np.maximum((depths**2).sum(axis=0), 1) - ys)[alone]
    near = np.lib.stride_tricks.sliding_window_view(
        np.pad(drift, round(3 * text_scale), "reflect"), 2 * round(3 * text_scale) + 1
    )
    centre = np.median(near, axis=1)
    if np.mean(depths.max(axis=0) >= _FAINTEST) < 0.8 and np.abs(drift - centre).mean() > max(0.08 * text_scale, 0.6):
        return  # a row of vowel marks: the dashes of a broken rule are level and in line
    rows, depths = band(ys + np.interp(xs, xs[alone], centre))
    profile = np.quantile(depths[:, alone], 0.85, axis=1)
    own = np.flatnonzero(profile[1:-1] > 0.25 * profile.max()) + 1
    between_words = np.quantile(depths.max(axis=0)[len(xs) // 8 : -len(xs) // 8], 0.1)
    if not len(own) or (on_writing and _FAINTEST <= between_words < profile.max() / 3):
        return  # the profile is that of the letters' baseline, on a rule too faint to do harm
    top, bottom = own[0] - 1, own[-1] + 1
    between = np.linspace(0, 1, bottom - top + 1)[1:-1, None]
    # Darker than the rule itself is ink, and stays.
    keep = depths[top + 1 : bottom] > 1.3 * profile.max() + 20
    for page in (grey, flat):
        filled = page[rows[top], xs] * (1 - between) + page[rows[bottom], xs] * between
        old = page[rows[top + 1 : bottom], xs]
        page[rows[top + 1 : bottom], xs] = np.where(keep, old, np.maximum(old, filled.round()))
