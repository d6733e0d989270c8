"""Whole processes beside Tesseract's and kraken's in one run, the time of each stage, and the networks' rate."""

import os
import shutil
import subprocess
import sys
import time
import venv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import cv2
import multiply_adds
from common import ONE_THREAD, Bench, images, print_table, tesseract

import mistara
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import render
from mistara.recognizer.runtime import Network

COPIES = int(os.environ.get("MISTARA_COPIES", "8"))
"""Of each of the eight printed pages. A manuscript page has a quarter as many."""


def speed(bench: Bench) -> None:
    print_table("Speed on two cores, by the clock", ["", "Mistara", "peer", "ratio", "bar"], _rows(bench))
    stages(bench)


def _seconds(*commands: Sequence[object], **environment: str) -> float:
    """From starting all of them until the last has ended."""
    began, quiet = time.perf_counter(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    variables = (
        os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": ""} | environment
    )  # as users run it
    processes = [subprocess.Popen(list(map(str, command)), env=variables, **quiet) for command in commands]
    if any([process.wait() for process in processes]):  # noqa: C419 (every one is waited for)
        sys.exit(f"failed: {' '.join(map(str, commands[0]))}")
    return time.perf_counter() - began


def _base_install(folder: Path) -> tuple[Path, int]:
    """As `pip install .` makes it, and the bytes that it adds. Extras would slow the start: numba imports any SciPy."""

    def size() -> int:
        return sum(path.lstat().st_size for path in (folder / "venv").rglob("*"))

    shutil.rmtree(folder, ignore_errors=True)
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "benchmarks", "tests")
    shutil.copytree(Path(__file__).parents[1], folder / "source", symlinks=True, ignore=ignored)
    venv.create(folder / "venv", with_pip=True)
    python, empty = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python"), size()
    _seconds([python, "-m", "pip", "install", (folder / "source").resolve()])
    return python, size() - empty


def _rows(bench: Bench) -> Iterator[list[object]]:
    printed, folder, out = images(bench.pages("arabic-print")), bench.work / "copies", bench.work / "mistara"
    folder.mkdir(parents=True, exist_ok=True)
    pages, written = (
        [shutil.copy(path, folder / f"{n}-{path.name}") for n in range(copies) for path in some]
        for some, copies in ((printed, COPIES), (images(bench.pages("aocp")), max(COPIES // 4, 1)))
    )
    python, size = _base_install(bench.work / "install")
    ours = [python, "-P", "-m", "mistara"]
    yield ["the base install", f"{size / 1e6:.0f} MB", "", "", "600"]

    def two_tesseracts(some: list[Path]) -> float:
        for half in (0, 1):
            own = some[half * len(some) // 2 : (half + 1) * len(some) // 2]
            (bench.work / f"list-{half}").write_text("".join(f"{page}\n" for page in own))
        return _seconds(*(["tesseract", bench.work / f"list-{half}", "-", "-l", "ara"] for half in (0, 1)))

    def run(command: str, *flags: object) -> float:
        shutil.rmtree(out, ignore_errors=True)
        return _seconds([*ours, command, *flags, "-o", out, *(["-m", bench.model] if command == "transcribe" else [])])

    def row(name: str, own: float, peer: float, bar: str) -> list[object]:
        return [name, f"{own:.2f} s", f"{peer:.2f} s", f"{peer / own:.2f} times as fast", bar]

    one_page = [*ours, "transcribe", printed[0], "-m", bench.model]
    shutil.rmtree(cold := bench.work / "cache", ignore_errors=True)
    first = _seconds(one_page, MISTARA_CACHE=str(cold))
    run("transcribe", *printed, written[0])  # so that nothing is left to compile
    own, peer = (min(_seconds(c) for _ in range(3)) for c in (one_page, ["tesseract", printed[0], "-", "-l", "ara"]))
    for name, took, bar in (("one page from a new process", own, "1"), ("the first run, which compiles", first, "5")):
        yield [name, f"{took:.2f} s", f"{peer:.2f} s", f"{took / peer:.2f} times as long", bar]
    peer, two = two_tesseracts(pages), run("transcribe", *pages, "--jobs", 2)
    yield row(f"{len(pages)} pages of print, `--jobs 2`, against two Tesseracts", two, peer, "3")
    yield row("the same with `-c fast`", run("transcribe", *pages, "--jobs", 2, "-c", "fast"), peer, "5")
    own, peer = run("transcribe", *written, "--jobs", 2), two_tesseracts(written)
    yield row(f"{len(written)} manuscript pages, `--jobs 2`, against two Tesseracts", own, peer, "1.5")
    yield row("two workers against one", two, run("transcribe", *pages, "--jobs", 1), "1.8")
    for name, bar in (("arabic-print", 1), ("muharaf", 3), ("aocp", 3)):
        score = bench.score.score_text if name == "arabic-print" else bench.score.score_pages
        default, fast = (
            score(bench.pages(name), bench.mistara("transcribe", [bench.pages(name)], "-f", "txt,page", *flags))
            for flags in ([], ["-c", "fast"])
        )
        rates = fast["cer_plain"], default["cer_plain"]
        yield [f"`cer_plain` of `-c fast` and the default, {name}", *rates, f"{rates[0] - rates[1]:+.1f}", f"+{bar}"]
    if shutil.which("kraken"):  # one core each, and the time for one page is taken off, which leaves starting out

        def kraken(some: list[Path]) -> float:
            pairs = (part for page in some for part in ("-i", page, bench.work / "kraken.json"))
            return _seconds(["kraken", "--threads", 1, "-d", "cpu", *pairs, "segment", "-bl", "-d", "horizontal-rl"])

        own = (run("segment", *pages[: 2 * len(printed)], "--jobs", 1) - run("segment", pages[0], "--timeout", 99)) / (
            len(pages[: 2 * len(printed)]) - 1
        )
        try:
            _seconds(["kraken", "segment", "--help"])  # its first start is slower
            alone = kraken(printed[:1])
            yield row("finding a page's lines, against kraken", own, kraken(printed[:2]) - alone, "20")
        except SystemExit as failure:  # the tables after this one do not need it
            print(failure, file=sys.stderr)


def stages(bench: Bench) -> None:
    """Processor time on one core. Loading is left out, and so is Tesseract's time to start and load its model."""
    cv2.setNumThreads(1)
    files, rows, rates = images(bench.pages("arabic-print")), [], []
    peer = _tesseract_seconds(bench, "".join(f"{file}\n" for file in files)) - _tesseract_seconds(bench, "")
    for name, config in (("default", []), ("`-c fast`", ["fast"])):
        recognizer = mistara.Recognizer(bench.model, config=config)
        recognizer.transcribe(files[0])
        seconds, networks = _timed(recognizer, files)
        rows.append([name, *(f"{each / peer:.2f}" for each in (*seconds.values(), sum(seconds.values())))])
        for path, runs in networks.items():
            rate = multiply_adds.count(path, [inputs for inputs, _ in runs[:12]]) / sum(took for _, took in runs[:12])
            rates.append((f"`{path.name}`, {name}", sum(took for _, took in runs) / peer, rate))
    title = f"A page of print, in Tesseract's time ({peer / len(files):.2f} s in this run)"
    print_table(title, ["", *seconds, "all"], rows)
    peak = multiply_adds.peak_rate()
    print_table(
        f"The networks among those stages. One core does {peak / 1e9:.0f} billion multiply-adds a second in 32 bits",
        ["", "in Tesseract's time", "billion a second", "of the core's rate"],
        ([name, f"{share:.2f}", rate / 1e9, f"{rate / peak:.0%}"] for name, share, rate in rates),
    )


def _timed(recognizer: mistara.Recognizer, files: list[Path]) -> tuple[dict[str, float], dict[Path, list[Any]]]:
    """The seconds of each stage, and the inputs and seconds of each run of each network."""
    seconds, networks, run = defaultdict[str, float](float), defaultdict[Path, list[Any]](list), Network.outputs

    def noted(network: Network, **inputs: Any) -> Any:
        began, scores = time.process_time(), run(network, **inputs)
        networks[network.path].append((inputs, time.process_time() - began))
        return scores

    def stage(name: str, work: Any, *arguments: object) -> Any:
        began, result = time.process_time(), work(*arguments)
        seconds[name] += time.process_time() - began
        return result

    with mock.patch.object(Network, "outputs", noted):
        for path in files:
            prepared = stage("prepare", recognizer.prepare, stage("open", PageSource(path).picture))
            page = stage("read", recognizer.recognize, prepared, stage("find lines", recognizer.segment, prepared))
            stage("write", render, Volume([page]), ["txt"], [""])
    return seconds, networks


def _tesseract_seconds(bench: Bench, listing: str) -> float:
    bench.work.mkdir(parents=True, exist_ok=True)
    (bench.work / "list").write_text(listing)
    before = sum(os.times()[2:4])
    tesseract(*((bench.work / "list", "-") if listing else ("--print-parameters",)), "-l", "ara")
    return sum(os.times()[2:4]) - before


TABLES = (speed,)
