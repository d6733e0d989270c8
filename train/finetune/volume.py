"""A volume teaches itself: the model learns its own surest readings of it, with no correction from anyone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mistara.base.errors import InputError
from mistara.recognizer.config import Setting
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.model import DESCRIPTION, USUAL_MODEL, find_model
from mistara.train.core.checkpoint import CHECKPOINT
from mistara.train.core.recipe import load_recipe
from mistara.train.core.request import Request
from mistara.train.ctc.run import train
from mistara.train.data.found import scans_of
from mistara.train.data.plan import PlanWatcher
from mistara.train.data.weighted import NoLinesError

_PAGES_TO_TELL = 5


def teach_volume(
    inputs: Sequence[Path],
    output: Path,
    model: str | None,
    watcher: PlanWatcher,
    *,
    language: str | None = None,
    config: Sequence[Setting] = (),
    minutes: float | None = None,
) -> Path:
    """Gives the model to read the volume with: `output`, or the first one if it is sure of no line.

    A run that `output` holds is resumed, or used as it is if it has ended.
    """
    if (output / DESCRIPTION).is_file():
        return output
    start, recipe = find_model(model or _commonest_model(inputs, language)), load_recipe("volume")
    presets = tuple(str(each) for each in config if isinstance(each, str | Path))
    sources = tuple(replace(each, settings=each.settings + presets, language=language) for each in recipe.sources)
    files = tuple(inputs[:: -(-len(inputs) // sources[0].most_pages)])
    request = Request(data=files, output=output, start=start, minutes=minutes, resume=(output / CHECKPOINT).is_file())
    try:
        train(request, replace(recipe, sources=sources), watcher)
    except NoLinesError:
        watcher.noted("the model is sure of no line of these pages, so it reads them as it is")
        return start
    return output


def _commonest_model(inputs: Sequence[Path], language: str | None) -> str:
    recognizer, scans, names = Recognizer(language=language), [s for p in inputs for s in scans_of(p)], Counter[str]()
    for scan in scans[:: len(scans) // _PAGES_TO_TELL + 1]:
        try:
            names[recognizer.model_for(recognizer.prepare(scan.picture()))] += 1
        except InputError:
            continue  # reading the volume names it
    return names.most_common(1)[0][0] if names else USUAL_MODEL
