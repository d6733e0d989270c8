"""Language models: what a corpus is worth, the search beside pyctcdecode, and the estimator beside lmplz."""

import functools
import json
import lzma
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from common import ONE_THREAD, Bench, print_table
from reading import LINE_SETS

from mistara.lm.io.store import load_lm
from mistara.lm.search.guide import bind
from mistara.lm.text.normalise import TextRule, normalise
from mistara.lm.text.units import Unit, split
from mistara.recognizer.config import LineConfig, SearchConfig
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.line.straighten import whole_image
from mistara.recognizer.line.view import view_line
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import find_model, read_info

_RULE = TextRule(keep_marks=False, fold_look_alikes=True)


def own_corpus(bench: Bench) -> None:
    """The worked example of the docs, and each unit."""
    web, kpti = (bench.data / "text" / f"pashto-{name}.txt.xz" for name in ("web", "kpti"))
    models = {"none": "none", "pashto-web": _lm(bench, "web.mlm", "train", web)}
    models["pashto-kpti mixed in"] = _lm(bench, "mixed.mlm", "mix", models["pashto-web"], kpti)
    for unit in ("char", "ligature", "word"):
        models[f"pashto-kpti, {unit}"] = _lm(bench, f"{unit}.mlm", "train", kpti, "--unit", unit)
    rates = [f"{_read(bench, 'kpti', Guidance(lm=lm))[0]:.2f}" for lm in models.values()]
    print_table("kpti lines by language model, `cer_plain`", list(models), [rates])


def leaning(bench: Bench) -> None:
    """Pashto read as Persian stands for a language that no model covers."""
    asked = [*((name, None) for name in LINE_SETS), ("kpti", "persian")]
    ways = {"default": (None, True), "`search.lean = false`": (None, False), "`--lm none`": ("none", True)}
    rows = [
        [title, *(f"{_read(bench, name, Guidance(lm=lm, language=code), lean)[0]:.2f}" for name, code in asked)]
        for title, (lm, lean) in ways.items()
    ]
    print_table("Leaning on the language model, `cer_plain`", ["", *LINE_SETS, "kpti as Persian"], rows)


def decoders(bench: Bench) -> None:
    """Both search the same scores with the same word trigram, beam and pruning, which is pyctcdecode's default."""

    def rows() -> Iterator[list[object]]:
        for name, corpus in (("kpti", "pashto-kpti"), ("khatt", "arabic-modern")):
            lm = _lm(bench, "words.mlm", "train", bench.data / "text" / f"{corpus}.txt.xz", "--unit", "word")
            ours, theirs = (_read(bench, name, Guidance(lm=lm, decoder=each)) for each in ("native", "pyctcdecode"))
            for guide, (rate, seconds) in (("the same words", ours), ("shipped", _read(bench, name, Guidance()))):
                times = f"{1000 * seconds:.2f}", 1000 * theirs[1], theirs[1] / seconds
                yield [name, guide, f"{rate:.2f}", f"{theirs[0]:.2f}", *times]

    head = ["lines", "our model", "our `cer_plain`", "its", "our ms a line", "its", "times as fast"]
    print_table("The native search beside pyctcdecode", head, rows())


def estimator(bench: Bench) -> None:
    """Perplexity on every twentieth paragraph, of models made from the others."""
    text = _normalised(bench, "pashto-web")
    train = [paragraph for number, paragraph in enumerate(text) if number % 20]
    (held := bench.work / "held.txt").write_text("\n".join(text[::20]), "utf-8")

    def rows() -> Iterator[list[object]]:
        for unit, order in (("char", 6), ("ligature", 4), ("word", 3)):
            _both(bench, train, unit, order)  # type: ignore[arg-type]
            scored = (_run(*_LM, "score", bench.work / name, held, "--json")[0] for name in ("our.arpa", "its.arpa"))
            yield [unit, order, *(f"{json.loads(each)['perplexity']:.4f}" for each in scored)]

    print_table("Perplexity beside lmplz's", ["unit", "order", "ours", "lmplz"], rows())


def scale(bench: Bench) -> None:
    """The sets hold less than 100 MB, so their text is repeated with a third of its words drawn anew each time."""
    real = _normalised(bench, "arabic-classical") + _normalised(bench, "arabic-modern")
    words, rng = np.array(" ".join(real).split(), object), np.random.default_rng(0)
    ends, text, size = np.cumsum([len(paragraph.split()) for paragraph in real]), [], 0
    while size < 100e6:
        drawn = np.where(rng.random(len(words)) < 1 / 3, rng.permutation(words), words) if text else words
        for paragraph in map(" ".join, np.split(drawn, ends[:-1])):
            if size < 100e6:
                text.append(paragraph)
                size += len(paragraph.encode()) + 1
    rows = ([unit, *_both(bench, text, unit, 6)] for unit in ("word", "char"))  # type: ignore[arg-type]
    print_table(
        "100 MB at order 6, to ARPA", ["unit", "million n-grams", "our s", "our GB", "lmplz's s", "its GB"], rows
    )


def loading(bench: Bench) -> None:
    folder = find_model(bench.model)
    info = read_info(folder)
    bind(load_lm(folder / info.languages[0].file), info.codec)  # loads the compiled step
    times = []
    for language in info.languages:
        start = time.process_time()
        bind(load_lm(folder / language.file), info.codec)
        times.append(1000 * (time.process_time() - start))
    print_table("Opening a shipped language model, in ms", [each.name for each in info.languages], [times])


_LM = sys.executable, "-m", "mistara", "lm"


def _run(*command: object) -> tuple[str, float, float]:
    """Its output, its processor time, and its peak memory in GB, which a small parent measures."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(); print(used[0] + used[1], used[2] * 1024 / 1e9)"
    )
    arguments = [sys.executable, "-c", measure, *map(str, command)]
    done = subprocess.run(
        arguments, env=os.environ | ONE_THREAD, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        sys.exit(done.stderr)
    output, _, last = done.stdout.strip().rpartition("\n")
    return output, float(last.split()[0]), float(last.split()[1])


def _lm(bench: Bench, name: str, *arguments: object) -> str:
    _run(*_LM, *arguments, "-o", bench.work / name, "-m", bench.model)
    return str(bench.work / name)


def _normalised(bench: Bench, name: str) -> list[str]:
    bench.work.mkdir(parents=True, exist_ok=True)
    paragraphs = lzma.decompress((bench.data / "text" / f"{name}.txt.xz").read_bytes()).decode().split("\n")
    return [text for paragraph in paragraphs if (text := normalise(paragraph, _RULE))]


def _both(bench: Bench, text: list[str], unit: Unit, order: int) -> list[float]:
    """Makes our.arpa and its.arpa. lmplz is given its text already normalised and split."""
    if not shutil.which("lmplz"):
        sys.exit("this table needs KenLM's lmplz on the PATH")
    plain, tokens, ours, theirs = (bench.work / name for name in ("plain.txt", "tokens.txt", "our.arpa", "its.arpa"))
    plain.write_text("\n".join(text), "utf-8")
    with tokens.open("w", encoding="utf-8") as file:
        file.writelines(" ".join([name.strip() or "<sp>" for name in split(each, unit)]) + "\n" for each in text)
    our_cost = _run(*_LM, "train", plain, "-o", ours, "--unit", unit, "--order", order)[1:]
    flags = "-o", order, "-S", "3G", "-T", bench.work, "--discount_fallback", "--text", tokens, "--arpa", theirs
    with ours.open("rb") as head:
        ngrams = sum(map(int, re.findall(rb"ngram \d+=(\d+)", head.read(500))))
    return [ngrams / 1e6, *our_cost, *_run("lmplz", *flags)[1:]]


@functools.cache
def _scores(bench: Bench, name: str) -> list[tuple[str, CtcScores]]:
    info, config = read_info(folder := find_model(bench.model)), LineConfig(views=1)
    method, lines = CtcMethod(folder, info, config), read_truth(bench.data / "lines" / name / "test.parquet")
    return [
        (line.text, method.score(view_line(whole_image(line.grey()), info.direction, config, info.form)))
        for line in lines
        if isinstance(line, TruthLine)
    ]


def _read(bench: Bench, name: str, guidance: Guidance, lean: bool = True) -> tuple[float, float]:
    """`cer_plain`, and the seconds of search for a line."""
    info, config = read_info(folder := find_model(bench.model)), SearchConfig(lean=lean)
    picker, lines = LanguagePicker(folder, info, guidance, config), _scores(bench, name)
    asked = [(scores, picker.choose([scores.first_labels()])) for _, scores in lines]
    asked[0][0].hypotheses(asked[0][1], config)  # loads the compiled search
    start = time.process_time()
    found = [scores.hypotheses(choice, config)[0].labels for scores, choice in asked]
    seconds = (time.process_time() - start) / len(lines)
    pairs = [(text, info.codec.decode(labels)[0]) for (text, _), labels in zip(lines, found, strict=True)]
    return bench.score.error_rates(pairs)["cer_plain"], seconds


TABLES = (own_corpus, leaning, decoders, estimator, scale, loading)
