"""Hebrew and Kannada, and the choice of a model by a page's script."""

import time
from dataclasses import replace
from pathlib import Path

from ablation import Quiet
from common import Bench, images, print_table

import mistara
from mistara.recognizer.io.page_source import page_sources_of
from mistara.recognizer.model import shipped_models
from mistara.recognizer.prepare.page import first_look
from mistara.recognizer.script import MOST_PIECES, ScriptClassifier

_LABELS = Path(__file__).parent / "kannada-hand" / "test"
_PAGES = {"arabic-print": "arabic", "aocp": "arabic", "muharaf": "arabic", "vml-moc": "arabic", "isaiah": "hebrew"}
_PAGES |= {"cam1753": "hebrew", "kannada-print": "kannada", "copiste": "latin", "poilus": "latin"}
_HEBREW = ("isaiah", "cam1753")
_STEPS_FROM_SCRATCH = 450


def scripts(bench: Bench) -> None:
    rates = {}
    for name in ("isaiah", "cam1753", "kannada-print"):
        scorer = bench.score.score_pages if name == "kannada-print" else bench.score.score_text
        output = bench.mistara("transcribe", [bench.pages(name)], "-f", "txt,page", "-m", _PAGES[name])
        rates[name] = scorer(bench.pages(name), output)
    rates["kannada-hand"] = handwriting(bench, mistara.Recognizer())
    print_table("Hebrew and Kannada pages", ["", *rates], [["`cer_plain`", *(e["cer_plain"] for e in rates.values())]])


def handwriting(bench: Bench, recognizer: mistara.Recognizer, labels: Path = _LABELS) -> dict[str, float]:
    """The labels are of a page's first lines, so each is compared with as much of the reading as suits it best."""
    pairs = []
    for file in sorted(labels.glob("*.gt.txt")):
        scan = next((bench.data / "pages/kannada-hand").rglob(file.name.replace(".gt.txt", ".jpg")))
        truth, read = file.read_text("utf-8"), recognizer.transcribe(scan).text.splitlines()
        offered = [(truth, "\n".join(read[:count])) for count in range(len(read) + 1)]
        pairs.append(min(offered, key=lambda pair: bench.score.error_rates([pair])["cer_plain"]))
    return dict(bench.score.error_rates(pairs))


def unseen_hebrew(bench: Bench) -> None:
    """Trains the recipe `hebrew` from scratch without cam1753. It needs the recipe's corpora and fonts."""
    from mistara.train.core.recipe import load_recipe
    from mistara.train.core.request import Request
    from mistara.train.ctc.run import train

    if not ((model := bench.work / "without-cam1753") / "model.json").exists():
        recipe = load_recipe("hebrew")
        sources = tuple(each for each in recipe.sources if "cam1753" not in "".join(each.data))
        schedule = replace(recipe.schedule, steps=_STEPS_FROM_SCRATCH, rate=0.004, frozen=0)
        recipe = replace(recipe, sources=sources, schedule=schedule, dev=recipe.dev[:1])
        train(Request(data=(bench.data,), output=model), recipe, Quiet())
    outputs = ((n, bench.mistara("transcribe", [bench.pages(n)], "-f", "txt,page", "-m", model)) for n in _HEBREW)
    rates = [bench.score.score_text(bench.pages(name), output)["cer_plain"] for name, output in outputs]
    print_table("A model that has not seen cam1753", ["", *_HEBREW], [["`cer_plain`", *rates]])


def script_choice(bench: Bench) -> None:
    recognizer, classifier, right = mistara.Recognizer(), ScriptClassifier(), {}
    for name, script in _PAGES.items():
        told = [recognizer.prepare(scan).script or "arabic" for scan in images(bench.pages(name))]
        right[name] = f"{told.count(script)} of {len(told)}"
    print_table("Pages whose script is told rightly", list(right), [list(right.values())])
    whole = choosing = 0.0
    for scan in images(bench.pages("arabic-print")):
        look = first_look(page_sources_of(scan)[0].picture(), recognizer.maps, recognizer.config)
        began = time.process_time()
        classifier.of_page(look.stretches(MOST_PIECES), "arabic", shipped_models())
        chosen = time.process_time()
        recognizer.transcribe(scan)
        choosing, whole = choosing + chosen - began, whole + time.process_time() - chosen
    print_table("Telling it, in percent of the time for a page of print", ["arabic-print"], [[100 * choosing / whole]])


TABLES = (scripts, unseen_hebrew, script_choice)
