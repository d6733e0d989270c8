"""Loads transcribed lines for training, and sets aside those that cannot be used."""

import re
import zlib
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

from rapidfuzz.distance import Hamming

from mistara.base.errors import InputError
from mistara.lm.text.alphabet import Alphabet, frames_needed
from mistara.lm.text.editorial import is_edited
from mistara.lm.text.normalise import ARABIC_DIGITS, Spelling, TextRule, normalise, respell
from mistara.lm.text.order import to_logical, to_scan
from mistara.recognizer.dataset.truth import TruthLine, Unusable, read_truth
from mistara.recognizer.line.normalise import FRAME, BlankLineError, LineForm, dark_on_light, fit_frame, ink_of
from mistara.recognizer.model import ModelInfo
from mistara.train.core.recipe import SourceRecipe
from mistara.train.data.found import found_lines
from mistara.train.data.spool import Spool


@dataclass(slots=True)
class Intake:
    """What became of the lines that a run was given."""

    unusable: dict[str, str] = field(default_factory=dict)
    """The reason for each line that is left out."""
    used: set[str] = field(default_factory=set)
    reordered: set[str] = field(default_factory=set)
    """Lines that are used, but whose look also fits another order of their numbers or Latin words."""
    misspelt: Counter[Spelling] = field(default_factory=Counter)
    """How many characters each spelling would write otherwise than the transcriptions do."""


def load_lines(
    source: SourceRecipe, root: Path, rule: TextRule, intake: Intake, reader: Path | None = None
) -> list[TruthLine]:
    """The lines of a source, with normalised text. `reader` is the model that reads pages without outlines."""
    lines, spool = [], Spool()
    found = source.as_found or source.self_labelled is not None
    read = (lambda path: found_lines(path, source, reader)) if found else read_truth
    for line in (line for name in source.data for line in read(root / name)):
        if isinstance(line, Unusable):
            intake.unusable[line.name] = line.reason
        elif any(sign in line.text for sign in source.without_signs):
            intake.unusable[line.name] = "holds a sign that the recipe leaves out"
        elif source.takes(line.document) and source.part[0] <= zlib.crc32(line.text.encode()) / 2**32 < source.part[1]:
            text = normalise(line.text, rule)
            if rule.fold_look_alikes:
                typed = normalise(line.text, replace(rule, fold_look_alikes=False))
                intake.misspelt.update({way: Hamming.distance(typed, respell(text, way)) for way in get_args(Spelling)})
            if source.arabic_digits and not re.search("[A-Za-z]", text):
                text = text.translate(ARABIC_DIGITS)
            lines.append(spool.keep(replace(line, text=text)))
    return lines[:: -(-len(lines) // source.most_lines) or 1]


def usable_lines(
    lines: Iterable[TruthLine], info: ModelInfo, intake: Intake, threads: ThreadPoolExecutor
) -> list[TruthLine]:
    kept, alphabet = [], info.codec

    def check(line: TruthLine) -> tuple[TruthLine, str | None]:
        return line, None if line.name in intake.used else _fault(line, info, alphabet)

    for line, fault in threads.map(check, lines):
        if fault:
            intake.unusable[line.name] = fault
            continue
        kept.append(line)
        intake.used.add(line.name)
        if to_logical(to_scan(line.text, alphabet.direction), alphabet.direction)[0] != line.text:
            intake.reordered.add(line.name)
    return kept


def _fault(line: TruthLine, info: ModelInfo, alphabet: Alphabet) -> str | None:
    if not (text := normalise(line.text, info.text_rule)):
        return "no text"
    if is_edited(line.text):
        return "an editor marked text in it as illegible, supplied or deleted"
    if missing := alphabet.missing(text):
        return f"not in the recipe's alphabet: {' '.join(missing)}"
    try:
        frames = len(fit_frame(ink_of(dark_on_light(line.grey())), LineForm(info.line_normalisation)).xs) // FRAME
    except (InputError, BlankLineError) as error:
        return str(error).removeprefix(f"{line.name}: ")
    needed = frames_needed(text)
    return f"its text needs {needed} frames and its image gives {frames}" if needed > frames else None
