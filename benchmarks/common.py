"""What the benchmarks share: the sets, their scoring script, and the two programs."""

import functools
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ONE_THREAD = {"OMP_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1"}
FIGURES = Path(__file__).parents[1] / "docs" / "figures.md"
_printed: list[str] = []


@dataclass(frozen=True)
class Bench:
    data: Path
    work: Path
    """Tesseract's outputs are kept here and used again. Ours are made anew."""
    model: str

    @functools.cached_property
    def score(self) -> Any:
        spec = importlib.util.spec_from_file_location("score", self.data.parent / "score.py")
        if spec is None or spec.loader is None or not Path(str(spec.origin)).exists():
            sys.exit(f"score.py must lie beside {self.data}")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def pages(self, name: str, split: str = "test") -> Path:
        return self.data / "pages" / name / split

    def lines(self, name: str, split: str = "test") -> Path:
        folder = self.work / "lines" / name / split
        if not folder.exists():
            self.score.export(self.data / "lines" / name / f"{split}.parquet", folder)
        return folder

    def mistara(self, command: str, inputs: Iterable[Path], *flags: object) -> Path:
        """Run the command as a user would, and give its output folder."""
        output = self.work / "mistara"
        shutil.rmtree(output, ignore_errors=True)
        model = ["-m", self.model] if command == "transcribe" else []
        subprocess.run(
            [sys.executable, "-m", "mistara", command, *map(str, [*inputs, "-o", output, *model, *flags])], check=True
        )
        return output

    def settings(self, toml: str) -> tuple[str, Path]:
        self.work.mkdir(parents=True, exist_ok=True)
        (self.work / "settings.toml").write_text(toml)
        return "-c", self.work / "settings.toml"


def images(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in (".jpg", ".png") and "." not in path.stem[-9:])


def tesseract(*arguments: object) -> str:
    if not shutil.which("tesseract"):
        sys.exit("the benchmarks need tesseract, with the languages ara and pus")
    command = ["tesseract", *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | ONE_THREAD, check=True, capture_output=True, encoding="utf-8"
    ).stdout


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row is shown as soon as it is measured."""

    def show(text: str) -> None:
        print(text, flush=True)
        _printed.append(text)

    show(f"{title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        show(f"| {' | '.join(f'{cell:.1f}' if isinstance(cell, float) else str(cell) for cell in row)} |")
    show("")


def publish(name: str, page: Path = FIGURES) -> None:
    """Put what was printed since the last call between the page's marks for `name`, or under a new heading."""
    text, mark = page.read_text("utf-8"), f"<!--{name}-->\n"
    before, _, rest = (text if mark in text else f"{text}\n### {name}\n\n{mark}<!--end-->\n").partition(mark)
    page.write_text(
        "".join([before, mark, *(f"{each}\n" for each in _printed), rest[rest.index("<!--end-->") :]]), "utf-8"
    )
    _printed.clear()
