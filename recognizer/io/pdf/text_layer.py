"""The invisible text of a searchable PDF: drawing ours, and taking an old one away.

Readers of PDF expect right-to-left text as it lies on the page, from left to right, and turn it round themselves. So
that is how it is written, with each word stretched over its own ink. Vowel marks are left out, since most queries have
none and not every viewer looks past them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import filterfalse, pairwise
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Matrix, Name, Object, Rectangle

from mistara.lm.text.normalise import is_mark
from mistara.lm.text.order import Direction, to_scan
from mistara.recognizer.document import Line, Page, Region, box
from mistara.recognizer.io.pdf.font import ADVANCE, DESCENT
from mistara.recognizer.io.words import bounds, size_of, turns_of, with_words

_SHOWS = {"Tj", "TJ", "'", '"'}
_INVISIBLE = 3


def text_layer(page: Page, to_sheet: Matrix, font: str, codes: dict[str, int]) -> bytes:
    """`to_sheet` leads from the page's pixels to the PDF's points. New characters are added to `codes`."""
    shown = []
    for line in (line for region in page.regions for line in _placed(region, page) if line.words):
        turn = Matrix().rotated(-90 * turns_of(line))  # from the frame in which the line stands upright
        for text, place in _words(line, turn.inverse(), page.direction):
            glyphs = "".join(f"{codes.setdefault(character, len(codes) + 1):04x}" for character in text)
            shown.append(
                f"{' '.join(f'{value:.3f}' for value in (place @ turn @ to_sheet).shorthand)} Tm <{glyphs}> Tj\n"
            )
    return f"BT {_INVISIBLE} Tr {font} 1 Tf\n{''.join(shown)}ET\n".encode()


def _placed(region: Region, page: Page) -> Iterator[Line]:
    """A line without an outline gets its share of the region's height."""
    left, top, right, bottom = bounds(region.outline) if any(map(any, region.outline)) else (0, 0, *size_of(page))
    edges = np.linspace(top, bottom, len(region.lines) + 1).round().astype(int).tolist()
    for line, (upper, lower) in zip(region.lines, pairwise(edges), strict=True):
        known = any(word.outline for word in line.words)
        yield (
            line
            if known
            else with_words(replace(line, outline=box(left, upper, right, lower), words=()), page.direction)
        )


def _words(line: Line, upright: Matrix, direction: Direction) -> Iterator[tuple[str, Matrix]]:
    """Each word and each space from left to right, with the matrix that stretches it over its place."""
    texts = ["".join(filterfalse(is_mark, word.text)) or word.text or " " for word in line.words]
    corners = [np.array([upright.transform(point) for point in word.outline or ((0, 0),)]) for word in line.words]
    boxes = np.array([(*each.min(axis=0), *each.max(axis=0)) for each in corners])
    height = max(float(np.median(boxes[:, 3] - boxes[:, 1])), 1)
    # Boxes that are tall for their letters reach into the next line, and poppler would then mingle the two.
    letter = (boxes[:, 2] - boxes[:, 0]).sum() / sum(map(len, texts))
    excess = max(height - 3.6 * letter, 0)
    boxes, height = boxes + np.array([0, 0.5, 0, -0.5]) * excess, height - excess
    if np.ptp(boxes[:, 3]) < 0.3 * height:  # on one baseline, a reader keeps the words in one line
        boxes[:, 1], boxes[:, 3] = np.quantile(boxes[:, 1], 0.25), np.quantile(boxes[:, 3], 0.75)
    order = np.argsort(boxes[:, 0] + boxes[:, 2], kind="stable").tolist()
    for one, other in pairwise(boxes[index] for index in order):  # poppler joins words that nearly touch
        lack = max(0.2 * height - (other[0] - one[2]), 0) / 2
        one[2], other[0] = max(one[2] - lack, (one[0] + one[2]) / 2), min(other[0] + lack, (other[0] + other[2]) / 2)
    for index, following in zip(order, [*order[1:], None], strict=True):
        left, top, right, bottom = boxes[index]
        scan, size = to_scan(texts[index], direction), max(bottom - top, 1)
        parts = [(scan[::-1] if direction == "rtl" else scan, left, right)]
        for text, start, end in parts if following is None else [*parts, (" ", right, boxes[following, 0])]:
            width = max(end - start, 0.1) / len(text) * 1000 / ADVANCE
            yield text, Matrix(width, 0, 0, -size, start, bottom + size * DESCENT / 1000)


@dataclass(frozen=True, slots=True)
class _State:
    matrix: Matrix
    mode: int = 0
    clipped: bool = False


def without_hidden_text(sheet: pikepdf.Page) -> bytes:
    """Its content without an earlier OCR: text that is invisible, or lies under an image of the whole page.

    The graphics state is the same at its end as at its start.
    """
    sheet.contents_coalesce()
    kept, depth = _visible(sheet, sheet.resources, Rectangle(sheet.cropbox), _State(Matrix()), set())
    if kept is None:
        kept = sheet.Contents.read_bytes() if "/Contents" in sheet.obj else b""
    return b"q\n" + kept + b"\n" + b"Q\n" * (depth + 1)


def _visible(holder: Any, resources: Any, sheet: Rectangle, state: _State, seen: set[Any]) -> tuple[bytes | None, int]:
    """None if all stays, and the number of states that are left saved. The forms that it draws are changed in place."""
    steps, saved = list(pikepdf.parse_content_stream(holder)), list[_State]()
    block, shown, gone = dict[int, bool](), list[int](), set[int]()
    for place, step in enumerate(steps):
        operator, operands = str(step.operator), step.operands
        if operator == "q":
            saved.append(state)
        elif operator == "Q":
            gone |= set() if saved else {place}
            state = saved.pop() if saved else state
        elif operator == "cm" and len(operands) == 6:
            state = replace(state, matrix=Matrix(*map(float, operands)) @ state.matrix)
        elif operator == "Tr" and operands:
            state = replace(state, mode=int(operands[0]))
        elif operator in ("W", "W*"):
            state = replace(state, clipped=True)
        elif operator in _SHOWS:
            block[place] = state.mode == _INVISIBLE
        elif operator == "ET":  # in a block that has both kinds, the invisible text moves the visible along
            gone |= block.keys() if all(block.values()) else set()
            shown += block
            block = {}
        elif operator == "Do" and operands and (drawn := resources.get("/XObject", {}).get(operands[0])) is not None:
            if drawn.get("/Subtype") == Name.Form and drawn.objgen not in seen:
                seen.add(drawn.objgen)
                inner = replace(
                    state, matrix=Matrix(*map(float, drawn.get("/Matrix", Matrix().shorthand))) @ state.matrix
                )
                if (kept := _visible(drawn, drawn.get("/Resources", resources), sheet, inner, seen)[0]) is not None:
                    drawn.write(kept)
            elif drawn.get("/Subtype") == Name.Image and _hides(drawn, state, sheet, resources):
                gone.update(shown)
    left = [step for place, step in enumerate(steps) if place not in gone]
    return pikepdf.unparse_content_stream(left) if gone else None, len(saved)


def _hides(image: Object, state: _State, sheet: Rectangle, resources: Any) -> bool:
    """Only if nothing could show through it."""
    styles = (style for _, style in resources.get("/ExtGState", {}).items())
    blended = any(
        s.get("/ca", 1) < 1
        or s.get("/BM", Name.Normal) != Name.Normal
        or s.get("/SMask", Name("/None")) != Name("/None")
        for s in styles
    )
    masked = image.get("/ImageMask", False) or any(key in image for key in ("/Mask", "/SMask", "/SMaskInData", "/OC"))
    drawn = state.matrix.transform(Rectangle(0, 0, 1, 1))
    margin = max(drawn.llx - sheet.llx, drawn.lly - sheet.lly, sheet.urx - drawn.urx, sheet.ury - drawn.ury)
    return margin < 3 and not (blended or masked or state.clipped)
