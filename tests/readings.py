"""Pages as if they had been read, with just the mistakes that a test needs."""

from mistara.recognizer.document import Alternative, Glyph, Line, Page, Region, Word, box

WIDTH, STEP, PITCH = 2000, 20, 60


def read_line(text, row=0, *, sure=0.99, rtl=True, others=(), **fields):
    """A `_` is ink that was not read."""

    def outline(start, end):
        left, right = (WIDTH - STEP * end, WIDTH - STEP * start) if rtl else (STEP * start, STEP * end)
        return box(left, PITCH * row, right, PITCH * row + 50)

    words, at = [], 0
    for word in text.split(" "):
        if "_" not in word:
            glyphs = (Glyph(text=c, outline=outline(at + i, at + i + 1), confidence=sure) for i, c in enumerate(word))
            words.append(Word(text=word, outline=outline(at, at + len(word)), confidence=sure, glyphs=tuple(glyphs)))
        at += len(word) + 1
    whole = outline(0, len(text))
    return Line(
        id=f"l{row}",
        outline=whole,
        baseline=(whole[3], whole[2]),
        text=" ".join(word.text for word in words),
        words=tuple(words),
        confidence=sure,
        method="ctc",
        alternatives=tuple(Alternative(text=other, probability=0.2) for other in others),
        **fields,
    )


def read_page(*lines, rtl=True, **fields):
    built = (
        read_line(line, row, rtl=rtl, **fields) if isinstance(line, str) else line for row, line in enumerate(lines)
    )
    region = Region(id="r", outline=box(0, 0, WIDTH, 999), lines=tuple(built))
    return Page(width=WIDTH + 1, height=1000, regions=(region,), direction="rtl" if rtl else "ltr")
