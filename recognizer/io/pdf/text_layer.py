"""The invisible text of a searchable PDF, and its font.

Readers of PDF expect right-to-left text as it lies on the page, from left to right, and turn it round themselves. So
that is how it is written, with each word stretched over its own ink.
"""

import functools
import io
from itertools import pairwise

import numpy as np

from mistara.lm.text.order import to_scan
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.words import bounds

ASCENT, DESCENT, ADVANCE = 750, -250, 500


@functools.cache
def box_font() -> bytes:
    """A TrueType font whose one glyph fills its cell, so that a selection does too."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, DESCENT))
    for corner in ((0, ASCENT), (ADVANCE, ASCENT), (ADVANCE, DESCENT)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "box"])
    builder.setupCharacterMap({})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "box": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys((".notdef", "box"), (ADVANCE, 0)))
    builder.setupHorizontalHeader(ascent=ASCENT, descent=DESCENT)
    builder.setupNameTable({"familyName": "Invisible", "styleName": "Regular"})
    builder.setupPost()
    builder.save(buffer := io.BytesIO())
    return buffer.getvalue()


def to_unicode(codes: dict[str, int]) -> bytes:
    entries = [f"<{code:04x}> <{character.encode('utf-16-be', 'replace').hex()}>" for character, code in codes.items()]
    blocks = (entries[start : start + 100] for start in range(0, len(entries), 100))
    return (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
        "/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n"
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
        "1 begincodespacerange <0000> <ffff> endcodespacerange\n"
        + "".join(f"{len(block)} beginbfchar\n" + "\n".join(block) + "\nendbfchar\n" for block in blocks)
        + "endcmap CMapName currentdict /CMap defineresource pop end end"
    ).encode()


def text_layer(page: Page, scale: float, codes: dict[str, int]) -> bytes:
    """`scale` is points for a pixel. New characters are added to `codes`."""
    shown = "".join(_line(line, page, scale, codes) for line in page.lines if line.words)
    return f"BT 3 Tr /Text 1 Tf\n{shown}ET\n".encode()


def _line(line: Line, page: Page, scale: float, codes: dict[str, int]) -> str:
    boxes = np.array([bounds(word.outline) for word in line.words], float)
    height = max(float(np.median(boxes[:, 3] - boxes[:, 1])), 1)
    # Boxes that are tall for their letters reach into the next line, and poppler would then mingle the two.
    letter = (boxes[:, 2] - boxes[:, 0]).sum() / sum(len(word.text) for word in line.words)
    excess = max(height - 3.6 * letter, 0)
    boxes, height = boxes + np.array([0, 0.5, 0, -0.5]) * excess, height - excess
    if np.ptp(boxes[:, 3]) < 0.3 * height:  # on one baseline, a reader keeps the words in one line
        boxes[:, 1], boxes[:, 3] = np.quantile(boxes[:, 1], 0.25), np.quantile(boxes[:, 3], 0.75)
    order = np.argsort(boxes[:, 0] + boxes[:, 2], kind="stable").tolist()
    for one, other in pairwise(boxes[index] for index in order):  # poppler joins words that nearly touch
        lack = max(0.2 * height - (other[0] - one[2]), 0) / 2
        one[2], other[0] = max(one[2] - lack, (one[0] + one[2]) / 2), min(other[0] + lack, (other[0] + other[2]) / 2)
    operations = []

    def show(text: str, left: float, right: float, top: float, bottom: float) -> None:
        width, size = max(right - left, 0.1) / len(text) * 1000 / ADVANCE, max(bottom - top, 1)
        matrix = width, 0, 0, size, left, page.height - bottom - size * DESCENT / 1000
        glyphs = "".join(f"{codes.setdefault(character, len(codes) + 1):04x}" for character in text)
        operations.append(f"{' '.join(f'{value * scale:.3f}' for value in matrix)} Tm <{glyphs}> Tj\n")

    for index, following in zip(order, [*order[1:], None], strict=True):
        left, top, right, bottom = boxes[index]
        scan = to_scan(line.words[index].text, page.direction)
        show(scan[::-1] if page.direction == "rtl" else scan, left, right, top, bottom)
        if following is not None:
            show(" ", right, boxes[following, 0], top, bottom)
    return "".join(operations)
