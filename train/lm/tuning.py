"""Finds a language model's weight and bonus from a few transcribed lines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, product
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from mistara.base.errors import InputError
from mistara.lm.ngram.model import Tuning
from mistara.lm.text.editorial import is_edited
from mistara.lm.text.normalise import normalise
from mistara.recognizer.config import Config
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.decode.language import Choice, Guidance, LanguagePicker
from mistara.recognizer.decode.reading import Scored
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import whole_image
from mistara.recognizer.line.view import view_line
from mistara.recognizer.methods.opening import open_method
from mistara.recognizer.model import ModelInfo, methods_of

MOST_LINES = 400
_WEIGHTS = (0.0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.1, 1.4)
_BONUSES = (1.0, 2.0, 3.0, 4.0, 5.0)  # for each unit of weight, since the best bonus grows with it


@dataclass(frozen=True, slots=True)
class Tuned:
    tuning: Tuning | None
    """None where nothing reads the lines better than the weights that are in use."""
    lines: int
    unguided: float
    before: float
    after: float
    """Character error rates on those lines, in percent."""


def tune(lm: Path, data: list[Path], folder: Path, info: ModelInfo, config: Config) -> Tuned:
    guidance = Guidance(lm=str(lm))
    as_it_is = LanguagePicker(folder, info, guidance, config.search)
    by_one = LanguagePicker(folder, info, guidance, replace(config.search, weight=1.0, bonus=1.0))
    documents = defaultdict[str, list[tuple[str, Scored]]](list)
    for document, text, scored in islice(_scored(data, folder, info, config), MOST_LINES):
        documents[document].append((text, scored))
    if not documents:
        raise InputError(f"{', '.join(map(str, data))}: no transcribed lines")
    pages = list(documents.values())
    readings = [[scored.first_labels() for _, scored in page] for page in pages]
    choices = [by_one.choose(each) for each in readings]

    def rate(chosen: Iterable[Choice]) -> float:
        edits = sum(
            Levenshtein.distance(text, info.codec.decode(scored.search(choice, config.search).labels)[0])
            for page, choice in zip(pages, chosen, strict=True)
            for text, scored in page
        )
        return 100 * edits / sum(len(text) for page in pages for text, _ in page)

    @cache
    def rate_with(tuning: Tuning) -> float:
        return rate(_weighed(choice, tuning) for choice in choices)

    def around(row: int, column: int) -> float:
        """Few lines give a rough surface, so a point's neighbours count for half."""
        near = [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]
        rates = [rate_with(grid[point]) for point in near if point in grid]
        return rate_with(grid[row, column]) + sum(rates) / len(rates)

    points = product(enumerate(_WEIGHTS), enumerate(_BONUSES))
    grid = {(row, column): Tuning(weight, round(weight * bonus, 2)) for (row, weight), (column, bonus) in points}
    before, unguided = rate(map(as_it_is.choose, readings)), rate_with(Tuning(0.0, 0.0))
    better = [point for point, tuning in grid.items() if rate_with(tuning) < before]
    best = grid[min(better, key=lambda point: around(*point))] if better else None
    return Tuned(best, sum(map(len, pages)), unguided, before, rate_with(best) if best else before)


def _weighed(choice: Choice, tuning: Tuning) -> Choice:
    guide = choice.guide
    return replace(choice, guide=guide._replace(weight=tuning.weight * guide.weight, bonus=tuning.bonus * guide.bonus))


def _scored(data: list[Path], folder: Path, info: ModelInfo, config: Config) -> Iterator[tuple[str, str, Scored]]:
    method = open_method("ctc" if "ctc" in methods_of(folder) else "auto", folder, info, config)[0]
    lines = [line for path in data for line in read_truth(path) if isinstance(line, TruthLine)]
    for line in lines[:: max(len(lines) // MOST_LINES, 1)]:
        if (text := normalise(line.text, info.text_rule)) and not is_edited(text):
            try:
                view = view_line(whole_image(line.grey()), info.direction, config.line, info.form)
            except BlankLineError:
                continue
            yield line.document, text, method.score(view)
