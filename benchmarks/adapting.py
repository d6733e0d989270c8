"""What five minutes of training on a manuscript's other pages do for its last page. The models are thrown away."""

import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from common import Bench, images, print_table

_MINUTES = 5


def adapting(bench: Bench) -> None:
    manuscripts: dict[str, list[Path]] = defaultdict(list)
    for image in images(bench.pages("aocp")):
        manuscripts[image.stem.partition("-")[0]].append(image)
    work, rows = bench.work / "adapting", []
    shutil.rmtree(work, ignore_errors=True)
    for name, pages in manuscripts.items():
        if len(pages) < 2:
            continue
        *others, last = sorted(pages, key=lambda page: (len(page.stem), page.stem))
        model, truth = work / "models" / name, work / "truth" / name
        train = ["train", *others, "--from", bench.model, "--minutes", _MINUTES, "-o", model]
        subprocess.run([sys.executable, "-m", "mistara", *map(str, train)], check=True)
        for folder in (truth, work / "truth" / "all"):
            folder.mkdir(parents=True, exist_ok=True)
            for file in (last, last.with_suffix(".xml")):
                shutil.copy(file, folder)
        for stage, used in (("before", bench.model), ("after", model)):
            output = bench.mistara("transcribe", [last], "-f", "page", "-m", used)
            shutil.copytree(output, work / stage, dirs_exist_ok=True)
        rows.append([name, len(others), *_rates(bench, truth, work)])
    rows.append(["all", "", *_rates(bench, work / "truth" / "all", work)])
    head = ["manuscript", "pages learnt", "before", "after", "errors removed, %"]
    print_table(f"{_MINUTES} minutes on a new hand, `cer_plain` of its last page", head, rows)


def _rates(bench: Bench, truth: Path, work: Path) -> list[float]:
    before, after = (bench.score.score_pages(truth, work / stage)["cer_plain"] for stage in ("before", "after"))
    return [before, after, 100 * (1 - after / before)]


TABLES = (adapting,)
