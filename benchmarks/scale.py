"""Memory and time as batches, pages and lines grow. The long runs use small cuts of pages, to be quick."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import psutil
from common import Bench, images, print_table
from PIL import Image

import mistara
from mistara.batch.output.journal import LOG
from mistara.batch.output.manifest import MANIFEST
from mistara.recognizer.line.straighten import cut_line

_PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))"""
"""Run in a small process of its own, since a child's count starts from its parent's."""


def _command(bench: Bench, *arguments: object) -> list[str]:
    """For one worker."""
    shutil.rmtree(out := bench.work / "mistara", ignore_errors=True)
    flags = (*arguments, "-o", out, "-m", bench.model, "--jobs", 1, "--timeout", 300)
    return [sys.executable, "-m", "mistara", "transcribe", *map(str, flags)]


def _watched(bench: Bench, *arguments: object) -> list[tuple[int, float, float, float, float]]:
    """Ten times a second: the pages done, the parent's and the worker's megabytes, and the processor time of each."""
    process = psutil.Popen(_command(bench, *arguments), stderr=subprocess.DEVNULL)
    samples, log = [], bench.work / "mistara" / LOG
    while process.poll() is None:
        time.sleep(0.1)
        try:
            both = (process, *(child for child in process.children() if "spawn_main" in " ".join(child.cmdline())))
            done = log.read_bytes().count(b"\n") if log.exists() else 0
            if len(both) == 2 and both[1].memory_info().rss:
                samples.append(
                    (done, *(p.memory_info().rss / 1e6 for p in both), *(sum(p.cpu_times()[:2]) for p in both))
                )
        except psutil.NoSuchProcess:
            continue
    if process.returncode:
        sys.exit(f"failed: {arguments}")
    return samples


def _cuts(bench: Bench, count: int) -> Iterator[Image.Image]:
    """A few lines of print or of a manuscript, each time of another size, so that no allocator meets the same twice."""
    pages = [
        Image.open(path).convert("RGB") for name in ("arabic-print", "aocp") for path in images(bench.pages(name))[:4]
    ]
    rng = np.random.default_rng(0)
    for number in range(count):
        page = pages[number % len(pages)]
        left, top = rng.uniform(0.25, 0.45, 2) * page.size
        yield page.crop(
            (left, top, left + rng.uniform(0.1, 0.3) * page.width, top + rng.uniform(0.05, 0.1) * page.height)
        )


def memory(bench: Bench) -> None:
    (folder := bench.work / "small").mkdir(parents=True, exist_ok=True)
    cuts = list(_cuts(bench, 1000))
    for number, cut in enumerate(cuts):
        cut.save(folder / f"{number}.jpg")
    cuts[0].save(book := bench.work / "book.pdf", save_all=True, append_images=cuts[1:])

    def long_runs() -> Iterator[list[object]]:
        for name, given in (("1,000 small pages", folder), ("the same as one PDF", book)):
            samples = _watched(bench, given, "-f", "txt,json,page")
            early, half = (next(each for each in samples if each[0] >= pages) for pages in (100, 500))
            first, last = next(each for each in samples if each[0]), samples[-1]
            paces = (1000 * (b[4] - a[4]) / (b[0] - a[0]) for a, b in ((first, early), (early, last)))
            sizes = (f"{early[i]:.0f}, {half[i]:.0f}, {max(each[i] for each in samples):.0f}" for i in (2, 1))
            parent = 1000 * (last[3] - first[3]) / (last[0] - first[0])
            yield [name, *sizes, ", ".join(f"{pace:.0f}" for pace in paces), parent]

    head = ["", "worker, MB", "parent, MB", "worker, ms a page", "parent, ms a page"]
    print_table(
        "Memory after 100 pages, after 500 and at most. Time for the first 100 pages, and for the rest",
        head,
        long_runs(),
    )
    print_table("The most that a worker holds", ["", "MB", "bar"], _peaks(bench))


def _peaks(bench: Bench) -> Iterator[list[object]]:
    def peak(given: Path) -> str:
        command = [sys.executable, "-c", _PEAK, *_command(bench, given)]
        return f"{int(subprocess.check_output(command, stderr=subprocess.DEVNULL)) / 1e6:.0f}"

    yield ["the pages of aocp", peak(bench.pages("aocp")), ""]
    folio = Image.open(images(bench.pages("aocp"))[0]).convert("RGB").resize((5800, 8700))
    deep = Image.fromarray(np.asarray(folio.convert("L")) * np.uint16(257))
    for name, image, ending in (
        ("colour JPEG", folio, "jpg"),
        ("colour TIFF", folio, "tif"),
        ("16-bit TIFF", deep, "tif"),
    ):
        image.save(path := bench.work / f"folio.{ending}")
        yield [f"a {name} of 50 megapixels", peak(path), "1000"]


def growth(bench: Bench) -> None:
    cv2.setNumThreads(1)
    recognizer, page = mistara.Recognizer(bench.model), Image.open(images(bench.pages("arabic-print"))[0]).convert("L")
    line = cut_line(np.asarray(page), recognizer.transcribe(page).lines[5]).grey

    def ratio(read: object, usual: object, large: object) -> float:
        seconds = []
        for image in (usual, usual, large):
            began = time.process_time()
            read(image)  # type: ignore[operator]
            seconds.append(time.process_time() - began)
        return seconds[2] / seconds[1]

    finer = page.resize((round(page.width * 10**0.5), round(page.height * 10**0.5)))
    rows = [
        ["the pixels of one page", ratio(recognizer.transcribe, page, finer)],
        ["the pixels and the writing", ratio(recognizer.transcribe, page, np.tile(page, (2, 5)))],
        ["the length of a line", ratio(recognizer.transcribe_line, line, np.tile(line, (1, 10)))],
    ]
    print_table("Processor time at ten times", ["", "times as long"], rows)


def resuming(bench: Bench) -> None:
    """One shelfmark of 200 blank pages is read. The other 999 are links to its files, with copies of its records."""
    scans, out = bench.work / "library", bench.work / "library-text"
    (scans / "s0").mkdir(parents=True)
    for number in range(200):
        Image.new("L", (8, 8), 255).save(scans / "s0" / f"{number:04}.tif")
    (listing := scans / "first.txt").write_text("s0")

    def run(*given: object) -> str:
        command = [sys.executable, "-m", "mistara", "transcribe", *map(str, given), "-o", out, "-m", bench.model]
        return subprocess.run(command, check=True, capture_output=True, text=True).stderr

    run("--list", listing)
    for root in (scans, out):
        for shelf in range(1, 1000):
            shutil.copytree(root / "s0", root / f"s{shelf}", copy_function=os.link)
    run("--list", listing)  # linking changed the files' stamps
    records = {
        json.loads(line).get("name") or line: line for line in (out / MANIFEST).read_text().splitlines(keepends=True)
    }
    with (out / MANIFEST).open("w") as file:
        file.writelines("".join(records.values()).replace('"s0/', f'"s{shelf}/') for shelf in range(1000))
    before, began = sum(os.times()[2:4]), time.perf_counter()
    summary = run(scans).splitlines()[0]
    seconds = [time.perf_counter() - began, sum(os.times()[2:4]) - before]
    print_table("Resuming", ["", "seconds", "of the processor"], [[summary, *seconds]])
    for root in (scans, out):
        shutil.rmtree(root)


TABLES = (memory, growth, resuming)
