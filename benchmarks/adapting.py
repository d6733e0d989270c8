"""What training on a manuscript does for it, with a transcription and without. The models are thrown away."""

import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from common import Bench, images, print_table

_MINUTES = 5
_HEAD = ("manuscript", "pages learnt", "before", "after", "errors removed, %")


def adapting(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        shutil.rmtree(work := bench.work / "adapting", ignore_errors=True)
        for name, (*others, last) in _manuscripts(bench).items():
            yield [name, len(others), *_trial(bench, work, name, [*others, "--minutes", _MINUTES], [last])]
        yield ["all", "", *_rates(bench, work / "truth" / "all", work)]

    print_table(f"{_MINUTES} minutes on a new hand, `cer_plain` of its last page", _HEAD, rows())


def second_pass(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        shutil.rmtree(work := bench.work / "second-pass", ignore_errors=True)
        for name, pages in ({"muharaf": images(bench.pages("muharaf"))} | _manuscripts(bench)).items():
            scans = _copied(pages, work / "scans" / name)
            yield [name, len(pages), *_trial(bench, work, name, [scans, "-c", "volume"], pages)]
        yield ["all", "", *_rates(bench, work / "truth" / "all", work)]

    print_table("A volume that teaches itself, `cer_plain` of its pages", _HEAD, rows())


def _manuscripts(bench: Bench) -> dict[str, list[Path]]:
    """Those of aocp that have several pages."""
    found: dict[str, list[Path]] = defaultdict(list)
    for image in sorted(images(bench.pages("aocp")), key=lambda page: (len(page.stem), page.stem)):
        found[image.stem.partition("-")[0]].append(image)
    return {name: pages for name, pages in found.items() if len(pages) > 1}


def _copied(files: list[Path], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copy(file, folder)
    return folder


def _trial(bench: Bench, work: Path, name: str, training: list[object], pages: list[Path]) -> list[float]:
    command = ["train", *training, "--from", bench.model, "-o", model := work / "models" / name]
    subprocess.run([sys.executable, "-m", "mistara", *map(str, command)], check=True)
    for folder in (name, "all"):
        _copied([*pages, *(page.with_suffix(".xml") for page in pages)], work / "truth" / folder)
    for stage, used in (("before", bench.model), ("after", model)):
        output = bench.mistara("transcribe", pages, "-f", "page", "-m", used)
        shutil.copytree(output, work / stage, dirs_exist_ok=True)
    return _rates(bench, work / "truth" / name, work)


def _rates(bench: Bench, truth: Path, work: Path) -> list[float]:
    before, after = (bench.score.score_pages(truth, work / stage)["cer_plain"] for stage in ("before", "after"))
    return [before, after, 100 * (1 - after / before)]


TABLES = (adapting, second_pass)
