"""Time for a page of print on one core, as a ratio to Tesseract's in the same run."""

import os
import time
from collections import Counter

import cv2
from common import Bench, images, print_table, tesseract

import mistara


def speed(bench: Bench) -> None:
    """Both count processor time and leave loading out: Tesseract's is its time to start and load its model."""
    cv2.setNumThreads(1)
    files, recognizer = images(bench.pages("arabic-print")), mistara.Recognizer(bench.model)
    recognizer.transcribe(files[0])
    seconds = Counter[str]()
    for path in files:
        times = [time.process_time()]
        prepared = recognizer.prepare(path)
        times.append(time.process_time())
        layout = recognizer.segment(prepared)
        times.append(time.process_time())
        recognizer.recognize(prepared, layout)
        times.append(time.process_time())
        for stage, start, end in zip(("open and prepare", "find lines", "read"), times, times[1:], strict=False):
            seconds[stage] += end - start  # type: ignore[assignment]
    peer = _tesseract_seconds(bench, "".join(f"{file}\n" for file in files)) - _tesseract_seconds(bench, "")
    shares = [f"{each / peer:.2f}" for each in (*seconds.values(), seconds.total())]
    title = f"A page of print, in Tesseract's time ({peer / len(files):.2f} s in this run)"
    print_table(title, [*seconds, "all"], [shares])


def _tesseract_seconds(bench: Bench, listing: str) -> float:
    bench.work.mkdir(parents=True, exist_ok=True)
    (bench.work / "list").write_text(listing)
    before = sum(os.times()[2:4])
    tesseract(*((bench.work / "list", "-") if listing else ("--print-parameters",)), "-l", "ara")
    return sum(os.times()[2:4]) - before


TABLES = (speed,)
