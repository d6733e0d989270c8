"""Readings that are on disk already, as a comparison of one system, so that `eval` can share its report."""

import functools
from pathlib import Path

from mistara.base.arrays import Grey
from mistara.base.errors import InputError
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.evaluate.comparison import Comparison, Illustrator, Sample, System, split_like
from mistara.recognizer.evaluate.pairs import Pair
from mistara.recognizer.evaluate.pictures import small
from mistara.recognizer.evaluate.rates import strict


def as_comparison(pairs: list[Pair], truth: Path, output: Path, warnings: list[str]) -> tuple[Comparison, Illustrator]:
    """Each reading is broken where its truth is, so that a line's image can stand beside its errors."""
    truths = [[line for line in map(strict, pair.truth.splitlines()) if line] for pair in pairs]
    readings = tuple(
        tuple(split_like(strict(p.reading or ""), lines or [""])) for p, lines in zip(pairs, truths, strict=True)
    )
    comparison = Comparison(
        data=str(truth),
        samples=tuple(Sample(pair.name, pair.truth) for pair in pairs),
        systems=(System(model=output.resolve().name, readings=readings),),
        warnings=tuple(warnings),
    )

    @functools.lru_cache(4)
    def images(sample: int) -> list[Grey]:
        """Where the truth has an image for each of its lines."""
        try:
            lines = [
                each for each in read_truth(pairs[sample].file) if isinstance(each, TruthLine) and strict(each.text)
            ]
            return [small(line.grey()) for line in lines] if len(lines) == len(truths[sample]) else []
        except InputError:
            return []  # text can be judged without its image

    return comparison, lambda sample, line: [("image", each) for each in images(sample)[line : line + 1]]
