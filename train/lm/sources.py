"""What the `lm` commands are given: corpora, files of language models, and a recogniser's own languages."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from mistara.base.errors import InputError, unusable
from mistara.base.files import read_head
from mistara.lm.io.store import is_kenlm_binary, is_lm
from mistara.lm.ngram.trie import code_points
from mistara.lm.text.normalise import TextRule, bare, normalise
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.model import DESCRIPTION, ModelInfo

ORDERS = {"char": 6, "ligature": 4, "word": 3}


@dataclass(slots=True)
class Census:
    """What a corpus turned out to hold."""

    characters: Counter[str] = field(default_factory=Counter)
    passed_over: list[Path] = field(default_factory=list)

    def add(self, text: str) -> None:
        counts = np.bincount(code_points([text])[0])
        self.characters.update({chr(code): int(counts[code]) for code in np.flatnonzero(counts)})


def sentences(
    corpora: Sequence[Path], rule: TextRule, is_bare: bool, census: Census | None = None, memory: int | None = None
) -> Iterator[str]:
    """Normalised, and not empty."""
    census = census or Census()
    texts = (normalise(paragraph, rule) for paragraph in read_corpus(corpora, memory, census.passed_over))
    remaining = filter(None, map(bare, texts) if is_bare else texts)
    while batch := list(islice(remaining, 1000)):
        census.add("".join(batch))
        yield from batch
    if not census.characters:
        raise InputError(f"{', '.join(map(str, corpora))}: no text")


def own_languages(folder: Path, info: ModelInfo) -> dict[str, Path]:
    if any(Path(each.file).name != each.file for each in info.languages):
        raise unusable(folder / DESCRIPTION, "names a language model outside its folder")
    return {each.name: folder / each.file for each in info.languages}


def find_source(name: str, folder: Path, info: ModelInfo) -> Path:
    """A file or a folder, or else the recogniser's language of that name."""
    if Path(name).exists():
        return Path(name)
    if name in (languages := own_languages(folder, info)):
        return languages[name]
    raise unusable(name, f"no such file, and no language of the model ({', '.join(languages) or 'it has none'})")


def holds_lm(path: Path) -> bool:
    """Rather than text."""
    if path.is_dir():
        return False
    is_named_so = bool({".arpa", ".mlm"} & {suffix.lower() for suffix in path.suffixes})
    return is_named_so or is_lm(path) or is_kenlm_binary(path) or b"\\data\\" in read_head(path)
