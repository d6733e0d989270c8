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
}
_PARAGRAPHS, _WORDS = 8000, 40
_FLATTENING = 0.85  # the power of the frequencies, so that rare words occur too


def paragraphs(code: str, pattern: str) -> list[str]:
    listed = importlib.import_module("wordfreq").get_frequency_dict(code, "small")
    words = [word for word in listed if re.fullmatch(pattern, word)]
    odds = np.array([listed[word] for word in words]) ** _FLATTENING
    chosen = np.random.default_rng(0).choice(words, (_PARAGRAPHS, _WORDS), p=odds / odds.sum())
    return [" ".join(row).replace('"', "״").replace("'", "׳") for row in chosen]


if __name__ == "__main__":
    for name, language in _LANGUAGES.items():
        Path(sys.argv[1], f"{name}-words.txt.xz").write_bytes(lzma.compress("\n".join(paragraphs(*language)).encode()))
