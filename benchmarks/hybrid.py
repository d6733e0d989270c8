"""The shipped HMM beside the line network: error rates on test lines, and the time for a page."""

import time

import cv2
from common import Bench, images, print_table

import mistara

SETS = ("kpti", "arabic-print", "khatt", "muharaf", "aocp")


def hmm(bench: Bench) -> None:
    def row(*flags: str) -> list[object]:
        outputs = (
            (each, bench.mistara("transcribe", [each], "--lines", "--jobs", 1, *flags))
            for each in map(bench.lines, SETS)
        )
        return [f"`{' '.join(flags)}`", *(bench.score.score_text(*pair)["cer_plain"] for pair in outputs)]

    rows = (row("--method", "hmm", *flags) for flags in ((), ("--lm", "none")))
    print_table("The HMM on lines, `cer_plain`", ["", *SETS], rows)


def hmm_speed(bench: Bench) -> None:
    """Processor time, with loading left out. Reading is all that differs, so it is also shown alone."""
    cv2.setNumThreads(1)
    readers = {method: mistara.Recognizer(bench.model, method=method) for method in ("ctc", "hmm")}
    rows = []
    for name in ("arabic-print", "muharaf", "aocp"):
        files, seconds = images(bench.pages(name))[:6], dict.fromkeys(("layout", *readers), 0.0)
        for reader in readers.values():
            reader.transcribe(files[0])
        for file in files:
            began = time.process_time()
            layout = readers["ctc"].segment(prepared := readers["ctc"].prepare(file))
            seconds["layout"] += time.process_time() - began
            for method, reader in readers.items():
                began = time.process_time()
                reader.recognize(prepared, layout)
                seconds[method] += time.process_time() - began
        whole = (seconds["layout"] + seconds["hmm"]) / (seconds["layout"] + seconds["ctc"])
        rows.append([name, f"{seconds['hmm'] / seconds['ctc']:.2f}", f"{whole:.2f}"])
    print_table("The HMM's time for a page, in CTC's", ["", "reading", "all"], rows)


TABLES = (hmm, hmm_speed)
