"""Error rates on the test splits, beside Tesseract's."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import Bench, images, print_table, tesseract
from rapidfuzz.distance import Levenshtein

import mistara

LINE_SETS = ("kpti", "arabic-print", "khatt", "muharaf", "aocp")
PAGE_SETS = ("arabic-print", "muharaf", "aocp")
_BANDS = (0.5, 0.7, 0.85, 0.95)


def lines(bench: Bench) -> None:
    def ours(*flags: object) -> list[dict[str, float]]:
        folders = map(bench.lines, LINE_SETS)
        return [
            bench.score.score_text(each, bench.mistara("transcribe", [each], "--lines", *flags)) for each in folders
        ]

    default, unguided, best = ours(), ours("--lm", "none"), ours("-c", "best")
    ngrams_alone = ours(*bench.settings("search.rescore = false"))
    peer = [
        min(
            bench.score.score_text(bench.lines(name), _tesseract_lines(bench, name, mode))["cer_plain"]
            for mode in (7, 13)
        )
        for name in LINE_SETS
    ]
    rows = [
        ["Mistara", *(scores["cer_plain"] for scores in default)],
        ["Mistara, without its rescorer", *(scores["cer_plain"] for scores in ngrams_alone)],
        ["Mistara, `--lm none`", *(scores["cer_plain"] for scores in unguided)],
        ["Mistara, `-c best`", *(scores["cer_plain"] for scores in best)],
        ["Tesseract", *peer],
        *(
            [f"Mistara, `{name}`", *(scores[name] for scores in default)]
            for name in ("cer_unmarked", "cer", "wer_plain")
        ),
    ]
    print_table("Lines, `cer_plain`", ["", *LINE_SETS], rows)


def pages(bench: Bench) -> None:
    def rate(name: str, output: Path) -> float:
        scorer = bench.score.score_text if name == "arabic-print" else bench.score.score_pages
        return float(scorer(bench.pages(name), output)["cer_plain"])

    def ours(name: str, *flags: object) -> float:
        return rate(name, bench.mistara("transcribe", [bench.pages(name)], "-f", "txt,page", *flags))

    rows = [
        ["Mistara", *map(ours, PAGE_SETS)],
        ["Mistara, given the true lines", "–", *(ours(name, "--layout", bench.pages(name)) for name in PAGE_SETS[1:])],
        ["Tesseract", *(rate(name, _tesseract_pages(bench, name)) for name in PAGE_SETS)],
    ]
    print_table("Whole pages, `cer_plain`", ["", *PAGE_SETS], rows)


def confidence(bench: Bench) -> None:
    """A word is right if it is matched when the words of its line are laid on the true ones, both made plain."""
    recognizer, rows = mistara.Recognizer(bench.model), []
    for name in LINE_SETS:
        said, right = [], []
        for image in images(bench.lines(name)):
            read = recognizer.transcribe_line(image).lines[0].words
            words = [(part, word.confidence) for word in read for part in bench.score.plain(word.text).split()]
            truth = bench.score.plain(image.with_suffix(".gt.txt").read_text("utf-8")).split()
            for step in Levenshtein.opcodes([part for part, _ in words], truth):
                right += [step.tag == "equal"] * (step.src_end - step.src_start)
            said += [sure for _, sure in words]
        bands = np.digitize(said, _BANDS)
        counts = ((np.array(right)[bands == band]) for band in range(len(_BANDS) + 1))
        rows.append([name, *(f"{100 * each.mean():.0f}" if len(each) >= 20 else "–" for each in counts)])
    head = [f"{low} to {high}" for low, high in pairwise([0, *_BANDS, 1])]
    print_table("Words that are right, in percent, by their confidence", ["", *head], rows)


def corrections(bench: Bench) -> None:
    """On dev splits, since it is used to choose a default."""
    folders = [bench.lines(name, "dev") for name in ("kpti", "khatt")]

    def rows() -> Iterator[list[object]]:
        for key in ("", "level_words", "deslant"):
            flags = bench.settings(f"line.{key} = true" if key else "")
            scores = (
                bench.score.score_text(each, bench.mistara("transcribe", [each], "--lines", *flags)) for each in folders
            )
            yield [f"`line.{key}`" if key else "neither", *(each["cer_plain"] for each in scores)]

    print_table("Corrections of the line, `cer_plain` on dev lines", ["", "kpti", "khatt"], rows())


def _tesseract_lines(bench: Bench, name: str, mode: int) -> Path:
    folder, files = bench.work / "tesseract" / f"{name}-{mode}", images(bench.lines(name))
    if not (folder / f"{files[-1].stem}.txt").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "list").write_text("".join(f"{file}\n" for file in files))
        texts = tesseract(folder / "list", "-", "-l", "pus" if name == "kpti" else "ara", "--psm", mode).split("\f")
        for file, text in zip(files, texts, strict=True):
            (folder / f"{file.stem}.txt").write_text(text, "utf-8")
    return folder


def _tesseract_pages(bench: Bench, name: str) -> Path:
    folder = bench.work / "tesseract" / f"{name}-pages"
    folder.mkdir(parents=True, exist_ok=True)
    for file in images(bench.pages(name)):
        if not (alto := folder / f"{file.stem}.alto.xml").exists():
            tesseract(file, folder / file.stem, "-l", "ara", "txt", "alto")
            (folder / f"{file.stem}.xml").rename(alto)
    return folder


TABLES = (lines, pages, confidence, corrections)
