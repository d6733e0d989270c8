"""ARPA, the text format in which n-gram models are exchanged. A space is the token `<sp>`."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mistara.base.errors import unusable
from mistara.base.files import read_text, write_whole
from mistara.lm.ngrams import NEVER, SPECIAL_TOKENS, NgramModel, Tree

FORMAT_VERSION = 1
SPACE = "<sp>"
_UNSEEN = -7.0  # log10, for a file without <unk>

Entries = dict[tuple[str, ...], tuple[float, float]]


def write_arpa(model: NgramModel, path: Path) -> None:
    tree = model.tree
    spelled = [SPACE if token == " " else token for token in tree.vocabulary]
    parts = [f"# mistara-lm {FORMAT_VERSION} unit=char\n\n\\data\\\n"]
    parts += (f"ngram {n}={tree.levels[n + 1] - tree.levels[n]}\n" for n in range(1, tree.order + 1))
    names = [""]
    for length in range(1, tree.order + 1):
        own = tree.level(length)
        parents = (tree.parents[own] - tree.levels[length - 1]).tolist()
        names = [f"{names[p]} {spelled[t]}" for p, t in zip(parents, tree.tokens[own].tolist(), strict=True)]
        rows = zip(model.probabilities[own].tolist(), names, model.backoffs[own].tolist(), strict=True)
        lines = (f"{p:.6f}\t{name[1:]}\t{back:.6f}\n" if back else f"{p:.6f}\t{name[1:]}\n" for p, name, back in rows)
        parts += f"\n\\{length}-grams:\n", "".join(lines)
    write_whole(path, "".join([*parts, "\n\\end\\\n"]))


def read_arpa(path: Path) -> NgramModel:
    try:
        return _assemble(_sections(read_text(path)))
    except ValueError as error:
        raise unusable(path, str(error)) from error


def _sections(text: str) -> list[Entries]:
    head, found, body = text.partition("\\data\\")
    if not found:
        raise ValueError("not a language model: neither ARPA nor Mistara's own format")
    if (version := re.search(r"mistara-lm (\d+)", head)) and int(version[1]) > FORMAT_VERSION:
        raise ValueError(f"format version {version[1]} needs a later Mistara")
    promised: list[int] = []
    sections: list[Entries] = []
    for number, line in _numbered(body, head.count("\n") + 1):
        if line == "\\end\\":
            if [len(entries) for entries in sections] != promised or not promised:
                raise ValueError("the numbers of n-grams differ from those in the header")
            return sections
        if line == f"\\{len(sections) + 1}-grams:":
            sections.append({})
            continue
        fields, length = line.split(), len(sections)
        try:
            if not sections:
                promised.append(int(line.partition("=")[2]))
                continue
            probability, backoff = float(fields[0]), float(fields[-1]) if len(fields) == length + 2 else 0.0
        except ValueError:
            probability = backoff = math.nan
        if not (length < len(fields) < length + 3 and probability <= 0.001 and backoff < math.inf):
            raise ValueError(f"line {number} is not an ARPA entry: {line[:40]!r}")
        sections[-1][tuple(fields[1 : length + 1])] = max(probability, NEVER), max(backoff, NEVER)
    raise ValueError("the ARPA file is cut short")


def _numbered(body: str, first: int) -> Iterator[tuple[int, str]]:
    return ((number, line.strip()) for number, line in enumerate(body.split("\n"), first) if line.strip())


def _assemble(sections: list[Entries]) -> NgramModel:
    names = [*SPECIAL_TOKENS, *(name for (name,) in sections[0] if name not in SPECIAL_TOKENS)]
    if word := next((name for name in names[len(SPECIAL_TOKENS) :] if len(name) > 1 and name != SPACE), None):
        raise ValueError(f"not a character model, since it has the token {word!r}; make one with `mistara lm train`")
    sections[0] = {(name,): sections[0].get((name,), (_UNSEEN, 0.0)) for name in names}
    tokens = {name: token for token, name in enumerate(names)}
    nodes: dict[tuple[str, ...], int] = {(): 0}
    rows, values, levels = [(0, -1, 0)], [(0.0, 0.0)], [0, 1]
    for entries in filter(None, sections):
        if orphan := next((ngram for ngram in entries if ngram[:-1] not in nodes or ngram[-1] not in tokens), None):
            raise ValueError(f"the n-gram {' '.join(orphan)!r} lacks the shorter ones that it is made of")
        for parent, token, ngram in sorted((nodes[ngram[:-1]], tokens[ngram[-1]], ngram) for ngram in entries):
            suffix = ngram[1:]
            while suffix not in nodes:
                suffix = suffix[1:]
            nodes[ngram] = len(rows)
            rows.append((parent, token, nodes[suffix]))
            values.append(entries[ngram])
        levels.append(len(rows))
    vocabulary = tuple(" " if name == SPACE else name for name in names)
    return NgramModel(Tree(vocabulary, tuple(levels), *np.array(rows, np.int32).T), *np.array(values, np.float32).T)
