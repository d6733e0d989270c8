"""Reads single letters: a table or transcribed images of them, or a folder for each class."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_text
from mistara.lm.text.normalise import TextRule, normalise
from mistara.lm.text.order import Direction
from mistara.recognizer.dataset.truth import TruthLine, Unusable, read_truth
from mistara.recognizer.io.images.reader import SUFFIXES
from mistara.recognizer.io.names import TRUTH
from mistara.recognizer.line.normalise import BlankLineError, dark_on_light, ink_of
from mistara.recognizer.methods.segmented.classes import letters_of
from mistara.train.data.lines import Intake

LABEL = "label.txt"
"""In the folder of a class: the letter, where the folder's name is not that."""

_SAMPLE, _MOSTLY = 200, 0.9


@dataclass(frozen=True, slots=True, eq=False)
class Letter:
    source: TruthLine
    text: str
    levels: Grey
    """Its ink, from 0 to 255, with the columns in scan order."""

    def ink(self) -> Floats:
        return self.levels / np.float32(255)


def holds_letters(path: Path) -> bool:
    """Whether DATA is single letters, and not lines."""
    if _has_classes(path):
        return True
    texts = [
        line.text for line in islice(read_truth(path), _SAMPLE) if isinstance(line, TruthLine) and line.text.strip()
    ]
    return bool(texts) and sum(_is_one(normalise(text, TextRule())) for text in texts) >= _MOSTLY * len(texts)


def read_letters(path: Path, rule: TextRule, intake: Intake) -> list[TruthLine]:
    """With normalised text."""
    letters = []
    for each in _read_classes(path) if _has_classes(path) else read_truth(path):
        if isinstance(each, Unusable):
            intake.unusable[each.name] = each.reason
        elif _is_one(text := normalise(each.text, rule)):
            letters.append(TruthLine(each.name, each.document, text, each.image))
        else:
            intake.unusable[each.name] = "its text is not one letter"
    return letters


def with_ink(letters: list[TruthLine], direction: Direction, intake: Intake) -> list[Letter]:
    """As reading with --lines would see them."""
    kept = []
    for letter in letters:
        try:
            grey = letter.grey()
            ink = ink_of(dark_on_light(grey))
        except (InputError, BlankLineError) as error:
            intake.unusable[letter.name] = str(error).removeprefix(f"{letter.name}: ")
            continue
        kept.append(Letter(letter, letter.text, (255 * (ink[:, ::-1] if direction == "rtl" else ink)).astype(np.uint8)))
    return kept


def _is_one(text: str) -> bool:
    return " " not in text and len(letters_of(text)) == 1


def _has_classes(path: Path) -> bool:
    files = files_under(path) if path.is_dir() else []
    transcribed = any(file.name.lower().endswith((TRUTH, ".xml", ".parquet")) for file in files)
    return not transcribed and any(file.suffix.lower() in SUFFIXES and file.parent != path for file in files)


def _read_classes(path: Path) -> Iterator[TruthLine | Unusable]:
    labels: dict[Path, str] = {}
    for file in files_under(path):
        if file.suffix.lower() not in SUFFIXES:
            continue
        if (folder := file.parent) == path:
            yield Unusable(str(file), "not in the folder of a class")
            continue
        if folder not in labels:
            labels[folder] = read_text(folder / LABEL) if (folder / LABEL).is_file() else folder.name
            if not _is_one(normalise(labels[folder], TextRule())):
                raise unusable(
                    folder, f"{labels[folder].strip()!r} is not one letter; put the class's letter in its {LABEL}"
                )
        yield TruthLine(str(file), file.stem, labels[folder], file)
