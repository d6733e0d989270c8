"""Lays out a page in colour with all that a real one has besides its text, and says what each pixel is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import cv2
import numpy as np
from skimage.morphology import skeletonize

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.lm.text.normalise import ARABIC_DIGITS
from mistara.recognizer.document import Page, Role
from mistara.recognizer.maps.centres import Kind
from mistara.train.synth.fonts import Font
from mistara.train.synth.furniture import Box, add_flourish, add_frame, add_rules
from mistara.train.synth.hand import Hand
from mistara.train.synth.line import DrawnLine, draw_line
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.notes import add_notes
from mistara.train.synth.ornament import Illuminator, grown, is_dark
from mistara.train.synth.page import PageStyle, Sheet, Writer, fill_column, fitted
from mistara.train.synth.paper import coloured_paper, on_scanner_bed
from mistara.train.synth.patterns import GOLD, LAPIS, RED, WHITE, Colour, varied
from mistara.train.synth.pictures import Cuttings, draw_picture
from mistara.train.synth.stamps import add_stamp


@dataclass(frozen=True, slots=True)
class Decoration:
    """Lengths are in ems."""

    families: Sequence[str]
    frame: float = 0.0
    """The breadth of a patterned frame."""
    head_pieces: int = 0
    roundels: bool = False
    numbered: bool = True
    open_roundels: bool = False
    """They are of rays or beads, with no ring."""
    medallions: int = 0
    clouds: bool = False
    picture: bool = False
    stamps: int = 0
    show_through: float = 0.0
    """Its depth, as a share of the ink's."""
    signature: bool = False
    hatched: bool = False
    """The cloud bands' ground is of thin strokes."""
    digit_size: float = 1.0
    ink: Colour | None = None
    """Of the text, if it is neither black nor brown."""
    white_on_gold: bool = False
    """Titles on a coloured ground are light, though it is not dark."""


@dataclass(frozen=True, slots=True)
class Writers:
    text: Writer
    title: Writer
    latin: Writer
    digits: Sequence[Floats]
    """The ink of 0 to 9, and then of the sign for the end of a verse."""
    cuttings: Cuttings = ()


@dataclass(frozen=True, slots=True)
class IlluminatedPage:
    image: Grey
    """RGB."""
    writing: Grey
    """The same text in black on white, with nothing else."""
    numbers: Grey
    """The ink of the digits in its roundels."""
    truth: Page
    owners: Ints
    """The number of the line that wrote each pixel, from 1."""
    kinds: dict[Kind, Mask]


def digits_of(font: Font) -> list[Floats]:
    """The ink of the Arabic digits, all of one height."""
    lines = (
        draw_line(str(digit).translate(ARABIC_DIGITS), font, Hand(), np.random.default_rng(), 60) for digit in range(10)
    )
    inks = [np.pad(line.ink, ((60, 60), (0, 0)))[60 + round(line.baseline) - 39 :][:42, 6:-6] for line in lines if line]
    sign = draw_line("\u06dd", font, Hand(), np.random.default_rng(), 100)
    return [*inks, *([sign.ink[12:-12, 12:-12]] if sign else [])]


def random_decoration(rng: np.random.Generator, families: Sequence[str], rich: bool) -> Decoration:
    def chance(if_rich: float, if_plain: float) -> bool:
        return bool(rng.random() < (if_rich if rich else if_plain))

    return Decoration(
        families,
        frame=chance(0.85, 0.04) * (rng.uniform(0.5, 2.2) if rng.random() < 0.7 else rng.uniform(2.2, 6)),
        head_pieces=chance(0.7, 0.15) * int(rng.integers(1, 3)),
        roundels=chance(0.8, 0.08),
        numbered=chance(0.65, 0.4),
        open_roundels=chance(0.2, 0.2),
        medallions=chance(0.55, 0.05) * int(rng.integers(1, 4)),
        clouds=chance(0.33, 0.01),
        picture=chance(0.05, 0.25),
        stamps=chance(0.15, 0.4) * int(rng.integers(1, 4)),
        show_through=chance(0.25, 0.4) * rng.uniform(0.06, 0.42),
        signature=chance(0, 0.25),
        hatched=chance(0.3, 0.3),
        digit_size=rng.uniform(0.7, 1.35),
        ink=varied(((90, 50, 140), (35, 55, 140), (110, 110, 115))[rng.integers(3)], rng) if chance(0, 0.12) else None,
        white_on_gold=chance(0.4, 0.4),
    )


def draw_illuminated(
    writers: Writers, style: PageStyle, decoration: Decoration, rng: np.random.Generator
) -> IlluminatedPage:
    return _Workshop(writers, style, decoration, rng).page()


class _Workshop:
    def __init__(self, writers: Writers, style: PageStyle, decoration: Decoration, rng: np.random.Generator) -> None:
        self.writers, self.style, self.decoration, self.rng, em = writers, style, decoration, rng, style.em
        parts = [("head-piece", rng.uniform(2, 3.6) * em) for _ in range(decoration.head_pieces)]
        parts += [("picture", rng.uniform(4, 17) * em)] * decoration.picture + [
            ("heading", em * (3 if rng.random() < 0.5 else rng.uniform(4, 15)))
        ] * style.heading
        rows = np.diff(
            [0, *np.sort(rng.integers(style.lines + 1, size=len(parts)) * (rng.random(len(parts)) < 0.7)), style.lines]
        )
        self.parts = list(zip(rows.tolist(), [*parts, ("", 0.0)], strict=True))
        side, top = (round((margin + decoration.frame + 0.5) * em) for margin in (style.margin, 0.7 * style.margin))
        height = sum(count * style.pitch * em + 0.5 * em * bool(count) + part[1] for count, part in self.parts)
        self.block = side, top, side + round(style.width * em), top + round(height) + 1
        self.sheet = Sheet(self.block[2] + side, self.block[3] + top, style, rng)
        self.painter = Illuminator(self.sheet.ink.shape, em, decoration.families, rng)
        self.rules, self.flourishes = np.zeros_like(self.sheet.ink), np.zeros_like(self.sheet.ink)
        self.pigments: dict[int, Colour] = {}
        self.roundels: list[tuple[complex, int]] = []
        self.radius, self.verse = (
            em * rng.uniform(0.3 if decoration.numbered else 0.17, 0.64),
            int(rng.choice([1, 20, 110])),
        )
        self.pad = round(em * rng.uniform(0.1, 0.6))

    def page(self) -> IlluminatedPage:
        rng, sheet, painter, decoration, em = self.rng, self.sheet, self.painter, self.decoration, self.style.em
        left, top, right, bottom = self.block
        y, pitch = float(top), self.style.pitch * em
        if decoration.frame and rng.random() < 0.2:
            tint = np.array(varied(GOLD, rng, 25) if rng.random() < 0.6 else varied((150, 190, 160), rng, 35))
            painter.paint[top:bottom, left - self.pad : right + self.pad] = 255 - (255 - tint) * rng.uniform(0.2, 0.9)
        for count, (kind, height) in self.parts:
            if count:
                self._text(count, y + 0.62 * pitch + 0.25 * em)
                box = left - self.pad, round(y), right + self.pad, round(y := y + count * pitch + 0.5 * em)
                if decoration.clouds:
                    painter.clouds(box, sheet.ink, decoration.hatched)
            self._part(kind, (left - self.pad, round(y), right + self.pad, round(y := y + height)))
        figure = painter.roundel(self.radius, decoration.numbered, decoration.open_roundels)
        if decoration.numbered and rng.random() < 0.3:
            figure = painter.typeset_roundel(self.radius, self.writers.digits[-1])
        for middle, number in self.roundels:
            digits = np.hstack([self.writers.digits[int(digit)] for digit in str(number)])
            painter.put_roundel(figure, digits if decoration.numbered else None, middle, decoration.digit_size)
        rules, outer = self.rules, (left - self.pad, top, right + self.pad, bottom)
        if self.style.rules:
            add_rules(rules, top + 0.62 * pitch + 0.25 * em + rng.choice([0, 0.35 * pitch]), pitch, rng)
        if decoration.frame:
            rules[:top] = rules[bottom:] = rules[:, : outer[0]] = rules[:, outer[2] :] = 0
            outer = painter.frame(outer, decoration.frame * em)
            if (edge := rng.random()) > 0.7:
                painter.finials(outer)
            elif edge < 0.15:
                painter.sprays(outer, self.style.margin * em * rng.uniform(0.3, 1))
        elif self.style.frame and rng.random() < 0.5:
            painter.ruling(outer)
        elif self.style.frame:
            add_frame(rules, self.block, rng, em)
        if decoration.signature and not decoration.frame and top > 2 * em:
            self._signature(complex(rng.uniform(left + 2 * em, right - 2 * em), bottom + rng.uniform(0.8, 1.3) * em))
        self._margins(outer)
        for _ in range(decoration.stamps):
            place = rng.random(2) * sheet.ink.shape[::-1]
            place[1] = place[1] if rng.random() < 0.5 else rng.choice([top / 2, bottom + top / 2])
            add_stamp(painter, complex(*place), self.writers.title, self.writers.latin, self.writers.cuttings)
        return self._finished(rules)

    def _text(self, count: int, y: float) -> None:
        style, (left, _, right, _) = self.style, self.block
        if self.decoration.roundels:
            self.sheet.regions.append(("main", []))
            for row in range(count):
                self._verses(y + row * style.pitch * style.em)
            return
        if style.form == "columns" and self.rng.random() < 0.35:
            self._table(count, y)
            return
        self.sheet.style, half = replace(style, lines=count), (right - left - style.gutter * style.em) / 2
        columns = [(right - half, right), (left, left + half)] if style.form == "columns" else [(left, right)]
        for start, end in columns if style.direction == "rtl" else columns[::-1]:
            fill_column(self.sheet, self.writers.text, start, end, y)

    def _table(self, count: int, y: float) -> None:
        em, (left, _, right, _) = self.style.em, self.block
        places, step = np.linspace(left, right, self.rng.integers(3, 7), endpoint=False, retstep=True)
        ys = (y + (np.arange(count + 1) - 0.62) * self.style.pitch * em).astype(int).clip(0)
        if pen := self.rng.integers(3):
            for corner in product(places.astype(int).tolist(), ys[:-1].tolist()):
                cv2.rectangle(self.rules, corner, (right, int(ys[-1])), 1, int(pen))
        for x in places + step / 2:
            longest = self.rng.uniform(1.5 * em, step - 1.3 * em) if step > 2.8 * em else em
            for row in range(count):
                width = longest * self.rng.uniform(0.4, 1)
                line = fitted(self.writers.text(width, em), width + 0.3 * em, False)
                self.sheet.place("main", line, x, y + row * self.style.pitch * em)

    def _verses(self, y: float) -> None:
        """A line from the right, with room for roundels."""
        rng, em, (left, _, right, _) = self.rng, self.style.em, self.block
        width, room = right - left, round(2 * self.radius + em * rng.uniform(0, 0.3))
        ink, words, x = np.zeros((round(4 * em), width), np.float32), list[str](), width
        while x > 1.5 * em:
            length = rng.uniform(2, 1.6 * self.style.width) * em
            length = x - room * (rng.random() < 0.3) if length > x - room - 2 * em else length
            line, text = fitted(self.writers.text(max(length, em), em), max(length, em), True)
            matrix = np.array([[1, 0, x - line.ink.shape[1]], [0, 1, round(2.5 * em - line.baseline)]], float)
            np.maximum(ink, cv2.warpAffine(line.ink, matrix, ink.shape[::-1]), out=ink)
            x, words = x - line.ink.shape[1], [*words, text]
            if x >= room:
                self.roundels.append((complex(left + x - room / 2, y - 0.22 * em), self.verse))
                words.append("\u06dd" + str(self.verse).translate(ARABIC_DIGITS) * self.decoration.numbered)
                x, self.verse = x - room, self.verse + 1
        self.sheet.place("main", (DrawnLine(ink[:, x:], 2.5 * em), " ".join(words)), (left + x + right) / 2, y)

    def _part(self, kind: str, box: Box) -> None:
        rng, em, (left, top, right, bottom) = self.rng, self.style.em, box
        middle, width, height = complex(left + right, top + bottom) / 2, right - left, bottom - top
        if kind == "picture":
            part = round(width * min(rng.uniform(0.4, 1.3), 1))
            picture = draw_picture(height - 6, part, rng, self.writers.cuttings)
            self.painter.put_picture(picture, left + (width - part) // 2, top + 3)
        elif kind == "heading":
            ground = WHITE
            if rng.random() < 0.25:
                ground = varied(LAPIS if rng.random() < 0.5 else (30, 30, 30), rng)
                self.painter.paint[top + 4 : bottom - 4, left:right] = ground
                self.painter.kinds["dark ground"][top + 4 : bottom - 4, left:right] = True
            self._title(
                "heading",
                middle,
                width * rng.uniform(0.2 + 0.04 * height / em, 0.9),
                height * rng.uniform(0.33, 0.6),
                ground,
            )
        elif kind == "head-piece" and rng.random() < 0.12:
            self.painter.medallion(middle, 0.3 * height)
        elif kind == "head-piece":
            self.painter.panel((left, top + 2, right, bottom - 2))
            if rng.random() < 0.75:
                length, room = width * rng.uniform(0.25, 0.7), height * rng.uniform(0.55, 0.8)
                ground = self.painter.cartouche(middle, length, room)
                self._title("heading", middle, 0.92 * length, room * rng.uniform(0.45, 0.62), ground)

    def _title(self, role: Role, middle: complex, width: float, em: float, ground: Colour = WHITE) -> None:
        line, text = fitted(self.writers.title(width, em), width, False)
        rows = np.flatnonzero(line.ink.max(axis=1) > 0.3)
        first, last = (rows[0], rows[-1] + 1) if len(rows) else (0, len(line.ink))
        zoom = min(1.55 * em / (last - first), 1)
        size = max(round(line.ink.shape[1] * zoom), 2), max(round((last - first) * zoom), 2)
        line = DrawnLine(
            cv2.resize(line.ink[first:last], size, interpolation=cv2.INTER_AREA), (line.baseline - first) * zoom
        )
        self.sheet.place(role, (line, text), middle.real, middle.imag + line.baseline - size[1] / 2)
        number = sum(len(lines) for _, lines in self.sheet.regions)
        if is_dark(ground) or (self.decoration.white_on_gold and is_dark(ground, 185)):
            self.pigments[number] = varied((250, 245, 235) if self.rng.random() < 0.6 else (240, 205, 120), self.rng, 4)
        elif ground == WHITE and self.rng.random() < 0.4:
            self.pigments[number] = varied((RED, RED, GOLD, LAPIS)[self.rng.integers(4)], self.rng)

    def _signature(self, middle: complex) -> None:
        rng, em = self.rng, self.style.em
        width = em * rng.uniform(3, 7)
        name = fitted(self.writers.text(width, em * rng.uniform(1, 1.5)), width, False)
        self.sheet.regions.append(("main", []))
        self.sheet.place("main", name, middle.real, middle.imag, rng.uniform(-3, 12))
        add_flourish(self.flourishes, middle, width, rng, em)

    def _margins(self, outer: Box) -> None:
        rng, em, (left, top, right, bottom) = self.rng, self.style.em, outer
        x, count = left / 2 if rng.random() < 0.5 else right + left / 2, self.decoration.medallions * (left > 2 * em)
        for place in range(count):
            middle = complex(x, top + (bottom - top) * (place + rng.uniform(0.3, 0.7)) / count)
            radius, kind = min(0.42 * left, em * rng.uniform(1, 2.2)), rng.random()
            if kind < 0.75:
                self.painter.medallion(middle, radius)
            elif kind < 0.87:
                self.painter.wreath(middle, radius)
            if kind > 0.3 and radius > 1.1 * em:  # a note, in the medallion or bare
                ground = self.painter.cartouche(middle, 1.5 * radius, 1.6 * radius, True) if kind < 0.75 else WHITE
                rows, self.sheet.regions = int(rng.integers(1, 4)), [*self.sheet.regions, ("margin", [])]
                for row in np.arange(rows) - (rows - 1) / 2:
                    size = min(0.8 * radius / rows, 0.8 * em)
                    self._title("margin", middle + 1.45j * size * row, 1.15 * radius, size, ground)
        numbered = self.style.page_number and top > 1.6 * em
        if numbered and (self.decoration.frame or rng.random() < 0.4):
            if not self.painter.kinds["ornament"][top - round(em), left + 5]:
                self._running_heads(outer)
        elif numbered:
            self._foliation(outer)
        taken = self.painter.kinds["ornament"] | grown(self.sheet.ink > 0.2, 0.3 * em)
        taken[self.painter.area(outer)] = True
        add_notes(self.sheet, self.writers.text, taken, self.style.notes)

    def _running_heads(self, outer: Box) -> None:
        rng, em, (left, top, right, bottom) = self.rng, self.style.em, outer
        for share in (0.85, 0.15)[: rng.integers(3)]:
            head = complex(left + share * (right - left), top - 0.9 * em)
            self._title("heading", head, min(rng.uniform(2, 5) * em, 0.3 * (right - left)), 0.75 * em)
        self._title("page-number", complex((left + right) / 2, bottom + 0.9 * em), em, 0.8 * em)

    def _foliation(self, outer: Box) -> None:
        """A number in a corner, and a catchword."""
        rng, em, (left, top, right, bottom) = self.rng, self.style.em, outer
        corner = complex(rng.choice([left + em, right - em, left / 2, right + left / 2]), top * rng.uniform(0.3, 0.6))
        digits = np.hstack([self.writers.digits[digit] for digit in rng.integers(1, 10, rng.integers(1, 4))])
        if rng.random() < 0.5:  # in a thin pen
            pen = np.ones((int(rng.integers(2, 5)),) * 2, np.uint8)
            digits = cv2.dilate(skeletonize(digits > 0.5).astype(np.float32), pen)
        zoom = em * rng.uniform(0.6, 1.3) / len(digits)
        digits = np.asarray(cv2.resize(digits, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
        if rng.random() < 0.4:  # a librarian's, in European digits
            strip, face = np.zeros((round(1.4 * em), 3 * round(em)), np.uint8), int(rng.choice([0, 3, 6, 16]))
            number, size = str(rng.integers(1, 10 ** rng.integers(1, 3))), em * rng.uniform(0.022, 0.045)
            cv2.putText(strip, number, (2, round(1.15 * em)), face, size, 255, int(rng.integers(1, 3)), cv2.LINE_AA)
            digits = strip[:, : np.flatnonzero(strip.any(axis=0))[-1] + 3] / np.float32(255)
        folio = DrawnLine(digits, 0.5 * len(digits)), ""
        self.sheet.place("page-number", folio, corner.real, corner.imag, rng.normal(0, 8))
        catchword = fitted(self.writers.text(2 * em, 0.9 * em), 2.5 * em, False)
        self.sheet.place("catchword", catchword, left + em, bottom + 0.5 * top, rng.choice([0, 0, 15, 35]))

    def _finished(self, rules: Floats) -> IlluminatedPage:
        rng, style, sheet, kinds = self.rng, self.style, self.sheet, self.painter.kinds
        em, shape = style.em, sheet.ink.shape
        black = varied((25, 22, 22) if rng.random() < 0.7 else (85, 55, 35), rng, 6)
        black = self.decoration.ink or black
        if sheet.owners.any() and rng.random() < 0.15:  # whole lines in gold or pale red
            for number in rng.integers(1, sheet.owners.max() + 1, 3).tolist():
                self.pigments.setdefault(number, varied((220, 180, 75) if number % 2 else (230, 140, 130), rng, 6))
        table = np.array([self.pigments.get(number, black) for number in range(sheet.owners.max() + 1)], np.float32)
        pigment = table[cv2.dilate(sheet.owners, np.ones((2, 2), np.uint8))]
        for y, x in (rng.random((rng.integers(12) * (rng.random() < 0.3), 2)) * shape).astype(int):
            words = np.s_[y : y + round(2 * em), x : x + round(rng.uniform(1, 8) * em)]
            if (owner := sheet.owners[words].max()) not in self.pigments:
                pigment[words][sheet.owners[words] == owner] = varied(RED, rng)
        paint = self.painter.paint.astype(np.float32)
        paint += (255 - paint) * (style.wear * 0.1 * smooth_noise(rng, shape, em * rng.uniform(0.1, 2)).clip(0))[
            ..., None
        ]
        paint *= 1 - rules[..., None] * (1 - np.array(varied((RED, LAPIS, black)[rng.integers(3)], rng)) / 255)
        if self.decoration.signature:
            paint *= 1 - self.flourishes[..., None] * (1 - np.array(black, np.float32) / 255)
        if depth := self.decoration.show_through:
            painted, down = (1 - paint[..., 1] / 255) * rng.uniform(0.2, 0.9), rng.integers(round(2 * em))
            across, down = round(rng.normal(0, em)), down + shape[0] // 3 * (rng.random() < 0.3)
            mirrored, behind = (np.roll(each[:, ::-1], (down, across), (0, 1)) for each in (sheet.ink, painted))
            back = cv2.GaussianBlur(np.maximum(mirrored, behind), (0, 0), em * rng.uniform(0.01, 0.06))
            paint *= (1 - depth * back * (1 + 0.25 * smooth_noise(rng, shape, 2 * em)).clip(0, 1.4))[..., None]
            kinds["show-through"] = grown(mirrored > 0.25, 0.08 * em) & ~kinds["ornament"] & ~kinds["picture"]
        fading = style.wear * (rng.uniform(0, 0.3) + 0.08 * smooth_noise(rng, shape, 2 * em))
        if rng.random() < 0.12 and style.wear and not depth:  # pale writing, which is no show-through
            fading = fading + rng.uniform(0.3, 0.7) * (sheet.owners % 7 < rng.integers(2, 8))
        paint += (pigment - paint) * (sheet.ink.clip(0, 1) * (1 - fading).clip(0.2, 1))[..., None]
        lift = np.float32(style.bend * em) * smooth_noise(rng, shape, 12 * em)
        ys, xs = np.indices(shape, np.float32)

        def bent(image: Ints, method: int = cv2.INTER_NEAREST) -> Grey:
            return np.asarray(cv2.remap(image, xs, ys + lift, method, borderMode=cv2.BORDER_REPLICATE))

        image = bent(
            (paint * coloured_paper(shape, rng, em, style.wear)).clip(0, 255).astype(np.uint8), cv2.INTER_LINEAR
        )
        if style.bed:
            image = on_scanner_bed(image, rng, round((0.1 if style.notes else 0.25) * style.margin * em) + 1)
        writing = bent((255 - 255 * sheet.ink.clip(0, 1)).astype(np.uint8), cv2.INTER_LINEAR)
        masks = {kind: bent(mask.view(np.uint8)).view(bool) for kind, mask in kinds.items()}
        numbers = bent(self.painter.numbers, cv2.INTER_LINEAR)
        return IlluminatedPage(image, writing, numbers, sheet.truth(lift), bent(sheet.owners), masks)
