"""The line images that a comparison reads: as they are given, or found on pages whose text has no outlines."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, unusable
from mistara.recognizer.dataset.truth import TruthLine, Unusable, read_truth
from mistara.recognizer.evaluate.comparison import Sample
from mistara.recognizer.evaluate.rates import strict
from mistara.recognizer.line.normalise import dark_on_light

LineFinder = Callable[[Grey], list[Grey]]


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    sample: Sample
    lines: list[Grey]


def read_samples(path: Path, find_lines: LineFinder, left_out: list[Unusable]) -> list[list[Item]]:
    """In groups for which one language is chosen, as `transcribe` would choose it: a page, or a line on its own."""
    groups, folder = [], path if path.is_dir() else path.parent
    for lines in _by_page(path, left_out):
        names = [line.name.removeprefix(str(folder)).lstrip("/\\") if folder.parts else line.name for line in lines]
        try:
            greys = [line.grey() for line in lines]
        except InputError as error:
            left_out.append(Unusable(lines[0].name, str(error).removeprefix(f"{lines[0].name}: ")))
            continue
        text = "\n".join(line.text.strip() for line in lines)
        # Some PAGE files give every line the outline of the whole page.
        if len(text.splitlines()) > 1 and all(np.array_equal(grey, greys[0]) for grey in greys):
            name = names[0].rpartition(":")[0] if len(lines) > 1 else names[0]
            groups.append([Item(Sample(name, text), find_lines(greys[0]))])
        else:
            upright = (dark_on_light(grey) for grey in greys)
            groups.append([Item(Sample(n, e.text.strip()), [g]) for n, e, g in zip(names, lines, upright, strict=True)])
    if not groups:
        reason = f"; {left_out[0].name}: {left_out[0].reason}" if left_out else ""
        raise unusable(path, f"holds no transcribed line or page{reason}")
    return groups


def _by_page(path: Path, left_out: list[Unusable]) -> Iterator[list[TruthLine]]:
    def usable() -> Iterator[TruthLine]:
        for line in read_truth(path):
            if isinstance(line, TruthLine) and strict(line.text):
                yield line
            else:
                left_out.append(line if isinstance(line, Unusable) else Unusable(line.name, "no text"))

    for page, lines in groupby(usable(), lambda line: "".join(line.name.lower().rpartition(".xml:")[:2])):
        listed = list(lines)
        yield from [listed] if page else ([line] for line in listed)
