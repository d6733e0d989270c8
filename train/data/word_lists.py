"""Writes the corpora that recipes take from word frequencies: `python -m mistara.train.data.word_lists DIR`.

It needs Robyn Speer's `wordfreq`, whose data is under CC BY-SA 4.0. The words come in no order, so these corpora teach
spelling and no grammar.
"""

import importlib
import lzma
import re
import sys
from pathlib import Path

import numpy as np

_LANGUAGES = {
    "urdu": ("ur", "[ءآئؤابپتٹثجچحخدڈذرڑزژسشصضطظعغفقکگلمنںوہھۂۃیےۓ]+"),
    "persian": ("fa", "[ءآأئؤابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهی]+(\u200c[ابپتجچحخدرزسشفقکگلمنوهی]+)?"),
    "hebrew": ("he", "[א-ת]+([\"'][א-ת]*)?"),
    "english": ("en", "[a-z]+"),
    "greek": ("el", "[ά-ώ]+"),
    "russian": ("ru", "[а-я]+"),
    "hindi": ("hi", "[ँ-्]+"),
    "chinese": ("zh", "[一-龥]+"),
    "bengali": ("bn", "[ঁ-্]+"),
    "tamil": ("ta", "[அ-்]+"),
}
_ALPHABETS = {"syriac": "ܐܒܓܕܗܘܙܚܛܝܟܠܡܢܣܥܦܨܩܪܫܬ", "others": "ա-ֆ ა-ჰ ሀ-ቆ ก-ฮ"}
"""Scripts that wordfreq lacks get made-up words."""
_PARAGRAPHS, _WORDS = 8000, 40
_FLATTENING = 0.85  # the power of the frequencies, so that rare words occur too


def paragraphs(code: str, pattern: str) -> list[str]:
    listed = importlib.import_module("wordfreq").get_frequency_dict(code, "small")
    words = [word for word in listed if re.fullmatch(pattern, word)]
    odds = np.array([listed[word] for word in words]) ** _FLATTENING
    chosen = np.random.default_rng(0).choice(words, (_PARAGRAPHS, _WORDS), p=odds / odds.sum())
    return [" ".join(row).replace('"', "״").replace("'", "׳") for row in chosen]


def made_up(alphabets: str) -> list[str]:
    """Each alphabet is its letters, or their range."""
    rng, sets = np.random.default_rng(0), alphabets.split()
    letters = [[*map(chr, range(ord(s[0]), ord(s[2]) + 1))] if s[1] == "-" else list(s) for s in sets]
    return [" ".join("".join(rng.choice(each, rng.integers(2, 8))) for _ in range(200)) for each in letters * 20]


if __name__ == "__main__":
    corpora = {name: paragraphs(*language) for name, language in _LANGUAGES.items()}
    for name, corpus in (corpora | {name: made_up(each) for name, each in _ALPHABETS.items()}).items():
        Path(sys.argv[1], f"{name}-words.txt.xz").write_bytes(lzma.compress("\n".join(corpus).encode(), preset=1))
