"""Aligning, reading with a known text, and searching, on the aocp test pages."""

import functools
import lzma
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from common import Bench, images, print_table
from rapidfuzz.distance import Levenshtein

import mistara
from mistara.batch.results.searching import search_folder
from mistara.lm.text.likeness import letters
from mistara.lm.text.normalise import normalise
from mistara.recognizer.document import Line, Page
from mistara.recognizer.editions.aligning import lay_text
from mistara.recognizer.editions.edition import Edition
from mistara.recognizer.editions.known import KnownText
from mistara.recognizer.finding import Query, Searchable
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.model import find_model, read_info

_LEAST_SCORE = 0.55  # the default of `mistara align`


@dataclass(frozen=True)
class Sheet:
    truth: Page
    read: Page
    homes: list[int | None]
    """For each line that was found, the true line that covers most of it."""

    def on(self, page: Page, line: int) -> list[Line]:
        return [each for each, home in zip(page.lines, self.homes, strict=True) if home == line]


def aligning(bench: Bench) -> None:
    sheets, plain = _sheets(bench), bench.score.plain

    def row(name: str, changes: str, joined: bool) -> list[object]:
        texts, counts = _editions(bench, changes), Counter[str]()
        paragraphs = [" ".join(word for word, _ in text) for text in texts]
        for sheet, text, paragraph in zip(sheets, texts, paragraphs, strict=True):
            page = lay_text(sheet.read, Edition(paragraphs if joined else [paragraph]), _LEAST_SCORE)
            for index, true in enumerate(sheet.truth.lines):
                lines = sheet.on(page, index) if page else []
                wanted = Counter(word for word, at in text if at and at[0] == index and plain(word))
                counts["words"] += wanted.total()
                counts["right"] += (wanted & Counter(word for line in lines for word in line.text.split())).total()
                if laid := " ".join(line.text for line in lines if line.text):
                    kind = "doubtful" if any(line.problem for line in lines if line.text) else "kept"
                    counts.update({"lines": 1, kind: 1, f"{kind} length": len(plain(true.text))})
                    counts[f"{kind} errors"] += Levenshtein.distance(plain(true.text), plain(laid))
        shares = [
            ("right", "words"),
            ("kept", "lines"),
            *((f"{k} errors", f"{k} length") for k in ("kept", "doubtful")),
        ]
        return [name, *(100 * counts[part] / max(counts[whole], 1) for part, whole in shares)]

    rows = [
        row("Each page's own text", "", False),
        row("All pages as one edition", "", True),
        row("That, with one word in ten omitted, added or changed", "oac", True),
    ]
    head = ["", "words on their line", "lines kept", "`cer_plain` of those", "of the doubtful"]
    print_table("Aligning, in percent", head, rows)


def known_text(bench: Bench) -> None:
    corpus = lzma.decompress((bench.data / "text" / "arabic-classical.txt.xz").read_bytes()).decode().split("\n")

    def read(passages: list[list[tuple[str, object]]] | None) -> tuple[float, list[Page]]:
        paragraphs, rng = list(corpus), random.Random(0)
        for passage in passages or ():
            paragraphs.insert(rng.randrange(len(paragraphs)), " ".join(word for word, _ in passage))
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "corpus.txt")).write_text("\n".join(paragraphs), "utf-8")
            flags = [] if passages is None else ["--known-text", file]
            output = bench.mistara("transcribe", [bench.pages("aocp")], "-f", "page", *flags)
        pages = [read_layout(output / f"{path.stem}.page.xml") for path in sorted(bench.pages("aocp").glob("*.xml"))]
        return bench.score.score_pages(bench.pages("aocp"), output)["cer_plain"], pages

    def scribes_words(texts: list[list[tuple[str, object]]], pages: list[Page]) -> set[tuple[int, int, int]]:
        """Those that the edition changed and that the reading has."""
        found = set()
        for number, (sheet, text, page) in enumerate(zip(_sheets(bench), texts, pages, strict=True)):
            for index, true in enumerate(sheet.truth.lines):
                read = {letters(word) for line in sheet.on(page, index) for word in line.text.split()}
                words = enumerate(map(letters, true.text.split()))
                found |= {(number, index, at) for at, word in words if word and word in read}
            found -= {(number, *at) for _, at in text if at}
        return found

    def rows() -> Iterator[list[object]]:
        unaided, plain_pages = read(None)
        yield ["No known text", unaided, "–", "–"]
        yield ["The corpus without the passages", read([])[0], "–", "–"]
        yield ["With them", read(_editions(bench, ""))[0], "–", "–"]
        for name, changes in (("With another word for one in ten", "c"), ("With one letter changed in those", "l")):
            rate, pages = read(texts := _editions(bench, changes))
            kept, legible = scribes_words(texts, pages), scribes_words(texts, plain_pages)
            changed = sum(at is None for text in texts for _, at in text)
            yield [name, rate, 100 * len(kept) / changed, 100 * len(kept & legible) / len(legible)]

    head = ["", "`cer_plain`", "scribe's words kept", "of those read rightly without help"]
    print_table("Known text, in percent", head, rows())


def searching(bench: Bench) -> None:
    sheets = _sheets(bench)
    words = {letters(word) for sheet in sheets for word in sheet.truth.text.split()}
    queries, pages = sorted(word for word in words if len(word) >= 3), [Searchable(sheet.read) for sheet in sheets]
    true, read = (
        [[list(map(letters, line.text.split())) for line in getattr(sheet, side).lines] for sheet in sheets]
        for side in ("truth", "read")
    )

    def row(name: str, whole: bool, holds: Callable[[list[str], str], bool]) -> list[object]:
        scores, plain, wanted = dict[tuple[str, int, int], float](), set(), set()
        for query in queries:
            finder = Query(query, whole_word=whole, least_score=0.2)
            for number, (sheet, page) in enumerate(zip(sheets, pages, strict=True)):
                wanted |= {(query, number, at) for at, line in enumerate(true[number]) if holds(line, query)}
                homes = (home for home, line in zip(sheet.homes, read[number], strict=True) if holds(line, query))
                plain |= {(query, number, home) for home in homes if home is not None}
                for hit in finder.hits(page):
                    if (home := sheet.homes[hit.line]) is not None:
                        scores[query, number, home] = max(hit.score, scores.get((query, number, home), 0))
        ranked = sorted(scores, key=lambda key: -scores[key])
        right, precision = np.cumsum([key in wanted for key in ranked]), len(plain & wanted) / len(plain)
        cuts = np.diff([scores[key] for key in ranked], append=0) < 0
        most = right[cuts & (right / np.arange(1, len(ranked) + 1) >= precision)].max()
        shown = {key for key in ranked if scores[key] >= 0.5}
        default = f"{len(shown & wanted):,} at {100 * len(shown & wanted) / len(shown):.1f}%"
        return [name, f"{len(wanted):,}", f"{100 * precision:.1f}%", f"{len(plain & wanted):,}", f"{most:,}", default]

    rows = [
        row("Whole words, with `--whole-word`", True, lambda line, query: query in line),
        row("Also inside words", False, lambda line, query: any(query in word for word in line)),
    ]
    head = ["", "true", "precision", "plain text", "`search`", "all its hits"]
    print_table(f"Occurrences found, of {len(queries):,} queries", head, rows)


def edition_costs(bench: Bench) -> None:
    def timed(work: Callable[[], object]) -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    names, scans = ("arabic-classical", "arabic-modern", "persian-verse"), images(bench.pages("aocp"))
    recognizer, sheets = mistara.Recognizer(bench.model), _sheets(bench)
    info, query = read_info(find_model(bench.model)), Query("الله")
    lines = [[info.codec.encode(normalise(line.text, info.text_rule)) for line in each.read.lines] for each in sheets]
    with tempfile.TemporaryDirectory() as scratch:
        with (file := Path(scratch, "corpus")).open("wb") as corpus:
            corpus.writelines(lzma.decompress((bench.data / "text" / f"{n}.txt.xz").read_bytes()) for n in names)
        for number, sheet in enumerate(sheets):
            mistara.save(sheet.read, Path(scratch, f"{number}.page.xml"))
        size, known = file.stat().st_size, KnownText(file, info)
        works = [
            lambda: [recognizer.transcribe(scan) for scan in scans[::4]],
            lambda: KnownText(file, info),
            lambda: list(map(known.find, lines)),
            lambda: search_folder(Path(scratch), query),
        ]
        recognizer.transcribe(scans[0]), known.find(lines[0]), query.hits(Searchable(sheets[0].read))  # these compile
        reading, *others = np.array([*map(timed, works)]) / (len(scans[::4]), 1, len(sheets), len(sheets))
    head = [f"opening a corpus of {size / 1e6:.0f} MB", "looking for a page in it", "searching a stored page"]
    print_table(
        f"Processor time, in readings of a page ({reading:.2f} s)", head, [[f"{t / reading:.2f}" for t in others]]
    )


@functools.cache
def _sheets(bench: Bench) -> list[Sheet]:
    output, sheets = bench.mistara("transcribe", [bench.pages("aocp")], "-f", "page"), []
    for path in sorted(bench.pages("aocp").glob("*.xml")):
        truth, read = read_layout(path), read_layout(output / f"{path.stem}.page.xml")
        sheets.append(Sheet(truth, read, homes(truth, read)))
    return sheets


def homes(truth: Page, found: Page) -> list[int | None]:
    owners = np.zeros((found.height, found.width), np.int32)
    for number, line in enumerate(truth.lines, 1):
        cv2.fillPoly(owners, [np.array(line.outline, np.int32)], number)

    def home(line: Line) -> int | None:
        inside = cv2.fillPoly(np.zeros(owners.shape, np.uint8), [np.array(line.outline, np.int32)], 1).view(bool)
        shares = np.bincount(owners[inside], minlength=2)[1:]
        return int(shares.argmax()) if shares.max() > inside.sum() / 10 else None

    return [home(line) for line in found.lines]


def _editions(bench: Bench, changes: str) -> list[list[tuple[str, tuple[int, int] | None]]]:
    """Each page's words, with their line and place in it unless they are not the scribe's.

    One in ten gets one of `changes`: omitted, another added, changed for another, or changed in a letter.
    """
    rng, texts = random.Random(0), []
    others = [word for sheet in _sheets(bench) for word in sheet.truth.text.split() if letters(word)]
    for sheet in _sheets(bench):
        texts.append(text := [])
        for index, line in enumerate(sheet.truth.lines):
            for place, word in enumerate(line.text.split()):
                change = rng.choice(changes) if changes and (spelt := letters(word)) and rng.random() < 0.1 else ""
                if change in ("", "a"):
                    text.append((word, (index, place)))
                if change in ("a", "c"):
                    text.append((rng.choice([other for other in rng.sample(others, 9) if other != word]), None))
                if change == "l":
                    at = rng.randrange(len(spelt))
                    text.append((spelt[:at] + rng.choice("اوفهلمنتي".replace(spelt[at], "")) + spelt[at + 1 :], None))
    return texts


TABLES = (aligning, known_text, searching, edition_costs)
