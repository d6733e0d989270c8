"""Reads the same lines with every method, model and language model."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.arrays import Grey
from mistara.base.errors import SettingsError
from mistara.recognizer.dataset.truth import Unusable
from mistara.recognizer.decode.language import NONE
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.evaluate.candidate import METHODS, OWN, Candidate, Scores, Weights
from mistara.recognizer.evaluate.comparison import Comparison, Illustrator, System
from mistara.recognizer.evaluate.pictures import small
from mistara.recognizer.evaluate.rates import error_rates, plain
from mistara.recognizer.evaluate.samples import Item, read_samples
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.model import find_model

Groups = list[list[Item]]
_MOST_DEV_LINES = 300
_WEIGHTS = (0.1, 0.25, 0.4, 0.55, 0.75, 1.0, 1.4)
_BONUSES = (0.0, 1.0, 2.0, 3.0, 4.0)  # for each unit of weight, since the bonus offsets what the model takes away
_START = 3, 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    data: Path
    models: Sequence[str] = ("arabic",)
    methods: Sequence[str] = tuple(METHODS)
    lms: Sequence[str] = ()
    dev: Path | None = None
    settings: Sequence[str] = ()
    plain: bool = False


def compare(trial: Trial, advanced: Callable[[str, float], None]) -> tuple[Comparison, Illustrator]:
    """`advanced` is told what is being done, and what share of it is."""
    if unknown := set(trial.methods) - set(METHODS):
        raise SettingsError(f"--method is {unknown.pop()!r}, and must be one of {', '.join(METHODS)}")
    folders = list(dict.fromkeys(find_model(model).resolve() for model in trial.models))
    methods = list(dict.fromkeys(trial.methods))
    candidates = [Candidate(_short(each, folders), each, methods, trial.settings) for each in folders]
    if not any(each.methods for each in candidates):
        raise SettingsError(f"no model has a network for {' or '.join(methods)}")
    for lm in trial.lms:
        candidates[0].picker(lm)  # a damaged file is reported before the work begins
    left_out, finder = list[Unusable](), functools.cache(lambda: Recognizer(folders[0], lm=NONE, config=trial.settings))
    groups = read_samples(trial.data, lambda page: _find_lines(finder(), page), left_out)
    dev = _thinned(read_samples(trial.dev, lambda page: _find_lines(finder(), page), left_out)) if trial.dev else []
    items = [item for group in groups for item in group]
    comparison = Comparison(
        data=str(trial.data),
        samples=tuple(item.sample for item in items),
        systems=tuple(system for each in candidates for system in _run(each, groups, dev, trial, advanced)),
        plain=trial.plain,
        missing=tuple(missing for each in candidates for missing in each.missing),
        warnings=tuple(_warnings(candidates, groups, dev, left_out)),
    )

    def illustrate(sample: int, line: int) -> list[tuple[str, Grey]]:
        greys, several = items[sample].lines[line : line + 1], len(candidates) > 1
        cuts = ((each.name, *picture) for grey in greys for each in candidates for picture in each.pictures(grey))
        return [*(("image", small(grey)) for grey in greys), *((f"{m}, {c}" if several else c, p) for m, c, p in cuts)]

    return comparison, illustrate


def _run(
    model: Candidate, groups: Groups, dev: Groups, trial: Trial, advanced: Callable[[str, float], None]
) -> Iterator[System]:
    """The time is the processor's, for a method's network and search. Loading and compiling are left out."""
    lms, weights = model.lms(trial.lms), dict[tuple[str, str], Weights]()
    for number, method in enumerate(model.methods if dev and lms != [NONE] else ()):
        advanced(f"tuning {model.name}", number / len(model.methods))
        scores = [model.score(method, model.views(group)) for group in dev]
        weights |= {(method, lm): _tune(model, lm, dev, scores, trial.plain) for lm in lms if lm != NONE}
    pickers = {(method, lm): model.picker(lm, weights.get((method, lm))) for method in model.methods for lm in lms}
    readings, seconds = {key: list[tuple[str, ...]]() for key in pickers}, dict.fromkeys(pickers, 0.0)
    first = [replace(item, lines=item.lines[:3]) for item in groups[0][:3]]
    for number, group in enumerate([first, *groups]):
        advanced(f"reading with {model.name}", number / (len(groups) + 1))
        views = model.views(group)
        for method in model.methods:
            began = time.process_time()
            scored = model.score(method, views)
            scoring = time.process_time() - began
            for lm in lms:
                began = time.process_time()
                read = model.read(scored, pickers[method, lm])
                if number:
                    readings[method, lm] += read
                    seconds[method, lm] += scoring + time.process_time() - began
    for (method, lm), read in readings.items():
        weight, bonus = weights.get((method, lm), (None, None))
        yield System(
            model=model.name,
            method=method,
            lm=lm if lm in (NONE, OWN) else _short(Path(lm), list(map(Path, lms))),
            weight=weight,
            bonus=bonus,
            seconds=round(seconds[method, lm], 3),
            trained_on=model.record(method).sources,
            readings=tuple(read),
        )


def _tune(model: Candidate, lm: str, dev: Groups, scores: list[Scores], as_plain: bool) -> Weights:
    """Walks downhill on a grid of weights and bonuses."""
    truths = [item.sample.truth for group in dev for item in group]

    def weights(place: tuple[int, int]) -> Weights:
        return _WEIGHTS[place[0]], round(_WEIGHTS[place[0]] * _BONUSES[place[1]], 2)

    @functools.cache
    def rate(place: tuple[int, int]) -> float:
        picker = model.picker(lm, weights(place))
        readings = (" ".join(lines) for group in scores for lines in model.read(group, picker))
        return error_rates(zip(truths, readings, strict=True)).get("cer_plain" if as_plain else "cer", 0)

    here, best = None, _START
    while best != here:
        here = best
        near = [(here[0] + a, here[1] + b) for a, b in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))]
        best = min((each for each in near if 0 <= each[0] < len(_WEIGHTS) and 0 <= each[1] < len(_BONUSES)), key=rate)
    return weights(best)


def _warnings(candidates: list[Candidate], groups: Groups, dev: Groups, left_out: list[Unusable]) -> Iterator[str]:
    texts, tuned = ([t for g in each for item in g for t in item.sample.truth.splitlines()] for each in (groups, dev))
    for model in candidates:
        for method in model.methods:
            if seen := sum(map(model.record(method).holds, texts)):
                share = f"{seen:,} of the {len(texts):,} test lines"
                yield f"{model.name}, {method}: the text of {share} is in its training data, which flatters it"
    long = {text for text in map(plain, tuned) if text.count(" ") > 1}
    if shared := sum(plain(text) in long for text in texts):
        yield f"the text of {shared:,} of the {len(texts):,} test lines is also in --dev, which tuned the weights"
    if left_out:
        named = "; ".join(f"{each.name}: {each.reason}" for each in left_out[:3])
        yield f"{len(left_out):,} left out: {named}{'; ...' * (len(left_out) > 3)}"


def _find_lines(recognizer: Recognizer, page: Grey) -> list[Grey]:
    prepared, found = recognizer.prepare(page), []
    for line in recognizer.segment(prepared).lines:
        try:
            found.append(cut_line(prepared.grey, line).grey)
        except BlankLineError:
            continue  # no method could read it
    return found


def _thinned(groups: Groups) -> Groups:
    return groups[:: max(-(-sum(len(item.lines) for group in groups for item in group) // _MOST_DEV_LINES), 1)]


def _short(path: Path, others: Sequence[Path]) -> str:
    """Its name, unless another has that too."""
    return path.name if sum(other.name == path.name for other in others) == 1 else str(path)
