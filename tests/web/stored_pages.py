"""Pages that lie in a folder as if they had been read, with misreadings chosen by the test."""

import io
import zipfile
from dataclasses import replace

import drawing
import numpy as np
from PIL import Image

import mistara
from mistara.recognizer.document import Line, Page, Provenance, Region, Word, box

WIDTH, PITCH = 700, 100


def drawn(lines):
    """An image and its page. A word is `written`, `written/read` or `written/read/confidence`."""
    grey, made = np.full((PITCH * len(lines) + 40, WIDTH), 255, np.uint8), []
    for number, text in enumerate(lines):
        right, top, words = WIDTH - 30, 20 + PITCH * number, []
        for written, *rest in (word.split("/") for word in text.split()):
            ink = drawing.line(written)[:PITCH]
            grey[top : top + len(ink), right - ink.shape[1] : right] = ink
            outline, right = box(right - ink.shape[1], top, right, top + PITCH - 5), right - ink.shape[1] - 4
            confidence = float(rest[1]) if rest[1:] else 0.3 if rest else 0.95
            words.append(Word(text=rest[0] if rest else written, outline=outline, confidence=confidence))
        outline, baseline = box(right, top, WIDTH - 30, top + PITCH - 5), ((right, top + 55), (WIDTH - 30, top + 55))
        read = " ".join(word.text for word in words)
        made.append(
            Line(id=f"l{number + 1}", outline=outline, baseline=baseline, text=read, words=tuple(words), confidence=0.9)
        )
    region = Region(id="r1", outline=box(0, 0, WIDTH - 1, len(grey) - 1), lines=tuple(made))
    origin = Provenance(version="0", model="arabic", lm="model", settings="{}")
    return Image.fromarray(grey), Page(width=WIDTH, height=len(grey), regions=(region,), provenance=origin)


def store(folder, name, *lines, change=lambda page: page):
    image, page = drawn(lines)
    folder.mkdir(parents=True, exist_ok=True)
    image.save(folder / f"{name}.png")
    mistara.save(change(replace(page, image=f"{name}.png")), folder / f"{name}.page.xml")


def texts(folder):
    return [line.text for path in sorted(folder.glob("*.page.xml")) for line in mistara.load(path)[0].lines]


def exported(scratch):
    """A ZIP laid out as Transkribus does, with one transcription whose scan is missing."""
    image, page = drawn(["الكتاب القلم"])
    image.save(scratch / "0001.png")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.write(scratch / "0001.png", "doc/0001.png")
        for name in ("0001", "lost"):
            mistara.save(replace(page, image=f"{name}.png", provenance=None), scratch / "other.page.xml")
            archive.write(scratch / "other.page.xml", f"doc/page/{name}.xml")
    return buffer.getvalue()
