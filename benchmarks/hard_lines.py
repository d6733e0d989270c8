"""Real lines one by one: calligraphy by style, vowel marks, and the warning on lines that are mostly wrong."""

import functools
from collections import Counter

from common import Bench, print_table
from rapidfuzz.distance import Levenshtein

import mistara
from mistara.lm.text.normalise import TextRule, is_mark, marks_by_letter, normalise, strip_marks
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.model import USUAL_MODEL

_SETS = ("acdb", "aocp", "muharaf", "khatt", "kpti", "arabic-print")
_VOWELLED = 0.1  # the share of marks from which a transcription has copied them


@functools.cache
def readings(bench: Bench, name: str) -> list[tuple[TruthLine, mistara.Line]]:
    recognizer = mistara.Recognizer(None if bench.model == USUAL_MODEL else bench.model)
    lines = [line for line in read_truth(bench.data / "lines" / name / "test.parquet") if isinstance(line, TruthLine)]
    return [(line, recognizer.transcribe_line(line.grey()).lines[0]) for line in lines]


def calligraphy(bench: Bench) -> None:
    read = readings(bench, "acdb")
    counts = Counter(truth.document for truth, _ in read)
    styles = {style: [pair for pair in read if pair[0].document == style] for style in sorted(counts)} | {"all": read}
    rates = [bench.score.error_rates([(a.text, b.text) for a, b in each])["cer_plain"] for each in styles.values()]
    rows = [["Lines", *map(len, styles.values())], ["`cer_plain`", *rates]]
    print_table("Real calligraphy", ["", *styles], rows)


def marks(bench: Bench) -> None:
    """A mark is right if the transcription has it on the letter in that place."""
    pairs = [(normalise(truth.text, TextRule()), line.text) for truth, line in readings(bench, "aocp")]
    pairs = [(truth, read) for truth, read in pairs if sum(map(is_mark, truth)) >= _VOWELLED * len(truth)]
    right = 0
    for truth, read in pairs:
        wanted, found = marks_by_letter(truth), marks_by_letter(read)
        for step in Levenshtein.opcodes(strip_marks(truth), strip_marks(read)):
            if step.tag != "insert" and step.tag != "delete":
                shared = zip(
                    wanted[step.src_start : step.src_end], found[step.dest_start : step.dest_end], strict=False
                )
                right += sum(len(set(one) & set(other)) for one, other in shared)
    true, written = (sum(map(is_mark, "".join(texts))) for texts in zip(*pairs, strict=True))
    without = bench.score.error_rates([(truth, strip_marks(read)) for truth, read in pairs])["cer"]
    row = [
        len(pairs),
        bench.score.error_rates(pairs)["cer"],
        without,
        100 * right / max(written, 1),
        100 * right / true,
    ]
    print_table("The vowelled lines of aocp", ["Lines", "`cer`", "With no marks written", "Precision", "Recall"], [row])


def flagged(bench: Bench) -> None:
    lines = [
        (bench.score.error_rates([(truth.text, line.text)]).get("cer_plain", 0), bool(line.warning or line.problem))
        for name in _SETS
        for truth, line in readings(bench, name)
    ]
    bands = {"under 10": (-1, 9.999), "10 to 40": (9.999, 40), "over 40": (40, 1e9)}
    flags = [[flag for rate, flag in lines if low < rate <= high] for low, high in bands.values()]
    rows = [["Lines", *map(len, flags)], ["Flagged, %", *(100 * sum(each) / len(each) for each in flags)]]
    print_table("Lines that get a warning, by their `cer_plain`", ["", *bands], rows)


TABLES = (calligraphy, marks, flagged)
