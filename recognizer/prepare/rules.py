"""Removes ruled lines and frames, and mends the strokes that they crossed.

Rules are found in the profiles of narrow strips, as in Cao, Prasad and Natarajan (2009). A baseline or a kashida is
thin and long too. What tells a rule is that it runs on where there is no writing, or without a break right across it.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.base.compiled import loop
from mistara.recognizer.prepare.skew import measure_skew

_FAINTEST = 9  # of 255
# All in text scales.
_THICKEST = 0.55
_STRIP = 7
_SHORTEST = 45
_SHORTEST_UNBROKEN = 90


def remove_rules(grey: Grey, flat: Grey, written: Mask, skew: float, text_scale: float) -> tuple[Grey, Grey]:
    """The page and its flattened form without rules, or the same two arrays if it has none.

    `written` covers the lines of writing.
    """
    pages = grey, flat
    for upright in (False, True):
        depth, covered = 255 - pages[1], written.view(np.uint8)
        if upright:
            depth = cv2.transpose(depth)
            covered = cv2.transpose(covered)
        reach = round(_THICKEST * text_scale) + 2
        for xs, ys in _find(depth, covered, -skew if upright else skew, text_scale, reach):
            if pages[0] is grey:
                pages = grey.copy(), flat.copy()
            tones, flattened = (page.T if upright else page for page in pages)
            on_writing = not upright and covered[ys.astype(int).clip(0, len(covered) - 1), xs].mean() > 0.5
            _erase(tones, flattened, xs, ys, reach, text_scale, on_writing)
    return pages


def _find(depth: Grey, written: Grey, skew: float, text_scale: float, reach: int) -> Iterator[tuple[Ints, Floats]]:
    """The columns of each nearly level rule, and its row in each."""
    if min(depth.shape) <= 2 * reach + 4:
        return
    thin = _thin(depth, reach)
    slope = -np.tan(np.radians(measure_skew(thin, skew, 2.5, max(text_scale / 5, 1), 12_000)))
    width, lift = max(round(_STRIP * text_scale), 8), int(max(slope, 0) * depth.shape[1]) + 2
    thins, darks, free, free_thins = _profiles(thin, depth, written, slope, width, lift)
    taken, path = np.zeros(thins.shape, bool), np.empty(len(thins), int)
    seeds = np.argwhere((thins > 0.45) & ((free > 0.9) | (darks > 0.97)))
    for strip, row in seeds[np.argsort(-thins[tuple(seeds.T)], kind="stable")].tolist():
        if taken[strip, row]:
            continue
        first, last = _follow(thins, darks, taken, strip, row, reach, path)
        at = strips, rows = np.arange(first, last + 1), path[first : last + 1]
        writing = np.flatnonzero(free[at] < 0.5)
        beyond = np.ones(len(strips), bool)  # the writing on this row; a kashida has letters at both of its ends
        beyond[writing.min(initial=len(strips)) : writing.max(initial=0) + 1] = False
        length, outside = len(strips) * width / text_scale, free[at][beyond].sum()
        runs_on = (
            outside * width > 8 * text_scale and free_thins[at][beyond].sum() > 0.4 * outside and thins[at].mean() > 0.3
        )
        unbroken = length > _SHORTEST_UNBROKEN and np.quantile(darks[at], 0.12) > 0.97 and thins[at].mean() > 0.4
        if length > _SHORTEST and (runs_on or unbroken):
            xs = np.arange(max(strips[0] - 1, 0) * width, min((strips[-1] + 2) * width, depth.shape[1]))
            yield xs, np.interp(xs, (strips + 0.5) * width, rows) - lift + slope * xs


def _thin(depth: Grey, reach: int) -> Mask:
    """What is over twice as deep as the rows `reach` above and below it. In place, since a scan may be very large."""
    ridge = np.zeros_like(depth)
    beside = cv2.max(depth[: -2 * reach], depth[2 * reach :], ridge[reach:-reach])
    cv2.subtract(depth[reach:-reach], cv2.add(beside, beside, beside), beside)
    return cv2.threshold(ridge, _FAINTEST - 1, 1, cv2.THRESH_BINARY, ridge)[1].view(bool)


def _profiles(thin: Mask, depth: Grey, written: Grey, slope: float, width: int, lift: int) -> Floats:
    """For each strip and sloping row, the shares that are thin, dark, unwritten, and both thin and unwritten."""
    height, columns = depth.shape
    counts = np.zeros((4, columns // width + 1, height + int(abs(slope) * columns) + 5), np.float32)
    shifts = np.round(lift - slope * np.arange(0, columns, 2)).astype(np.int64)
    strips, share = np.arange(0, columns, 2) // width, 2 / width
    # Every second column counts. Within a run of them, a row of the image is one sloping row of one strip.
    ends = np.append(np.flatnonzero(np.diff(shifts) | np.diff(strips)) + 1, len(shifts))
    _count(thin, depth, written, shifts, strips, ends, share, counts, np.empty_like(shifts))
    return counts


@loop
def _count(
    thin: Mask, depth: Grey, written: Grey, shifts: Ints, strips: Ints, ends: Ints, share: float,
    counts: Floats, packed: Ints,
) -> None:  # fmt: skip
    for y in range(1, len(depth) - 1):
        for x in range(len(packed)):  # four counts of 16 bits in one number, which are summed at once
            dark = np.int64(max(depth[y - 1, 2 * x], depth[y, 2 * x], depth[y + 1, 2 * x]) >= _FAINTEST)
            fine = dark & np.int64(thin[y - 1, 2 * x] | thin[y, 2 * x] | thin[y + 1, 2 * x])
            free = np.int64(written[y, 2 * x] == 0)
            packed[x] = fine | dark << 16 | free << 32 | (fine & free) << 48
        start = 0
        for end in ends:
            total = 0
            for x in range(start, end):
                total += packed[x]
            for kind in range(4):
                counts[kind, strips[start], y + shifts[start]] += share * (total >> 16 * kind & 0xFFFF)
            start = end


@loop
def _follow(thins: Floats, darks: Floats, taken: Mask, strip: int, row: int, reach: int, rows: Ints) -> tuple[int, int]:
    """Go both ways from a seed for as long as the rule shows, and mark its rows as taken. Gives its end strips."""
    count, height = thins.shape
    rows[strip], first, last = row, strip, strip
    for way in (1, -1):
        here, missed = row, 0
        for other in range(strip + way, count if way > 0 else -1, way):
            best, best_score = here, -1.0
            for near in range(max(here - 2, 1), min(here + 3, height - 1)):
                total = thins[other, near - 1] + thins[other, near] + thins[other, near + 1]
                score = total / 3 - 0.06 * abs(near - here)
                if score > best_score:
                    best, best_score = near, score
            if best_score > 0.25:
                here, missed = best, 0
            elif darks[other, here] < 0.9:
                missed += 1
            rows[other] = here
            if missed > 2 or taken[other, here]:
                break
            if missed == 0:
                first, last = min(first, other), max(last, other)
    for other in range(first, last + 1):
        for near in range(max(rows[other] - reach, 0), min(rows[other] + reach + 1, height)):
            taken[other, near] = True
    return first, last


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
