"""The shipped HMM: its error rates on test lines, and its time for a page beside the line network's."""

import time

import cv2
from common import Bench, images, print_table

import mistara
from mistara.recognizer.config import ONE_VIEW

SETS = ("kpti", "arabic-print", "khatt", "muharaf", "aocp")


def hmm(bench: Bench) -> None:
    flags = "--lines", "--method", "hmm", "--jobs", 1
    outputs = ((each, bench.mistara("transcribe", [each], *flags)) for each in map(bench.lines, SETS))
    rates = [bench.score.score_text(*pair)["cer_plain"] for pair in outputs]
    print_table("The HMM on lines, `cer_plain`", ["", *SETS], [["`--method hmm`", *rates]])


def hmm_speed(bench: Bench) -> None:
    """Processor time, with loading left out. Reading is all that differs, so it is also shown alone."""
    cv2.setNumThreads(1)
    readers = {method: mistara.Recognizer(bench.model, method=method, config=ONE_VIEW) for method in ("ctc", "hmm")}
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
