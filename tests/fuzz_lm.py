"""Fuzzes the readers of language models, outside CI: python tests/fuzz_lm.py -max_total_time=60

Whatever opens must also guide a search, since compiled code checks no index. Set NUMBA_BOUNDSCHECK=1 and an empty
MISTARA_CACHE to have those checked.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import atheris
import numpy as np

from mistara.base.errors import InputError
from mistara.lm.ngram import kneser_ney  # noqa: F401
from mistara.lm.search.guide import bind, likelihoods
from mistara.lm.text.alphabet import Alphabet

with atheris.instrument_imports(include=["mistara"]):  # after the kernels, which would not compile once instrumented
    from mistara.lm.io.store import load_lm, load_ngrams

DATA = Path(__file__).parent / "data"
ALPHABET = Alphabet("abفيلوح 1.", "rtl")
WORDS = "\\data\\\nngram 1=3\nngram 2=1\n\\1-grams:\n-1 ab -1\n-1 b\n-1 <s> -1\n\\2-grams:\n-1 ab b\n\\end\\\n"


def read(data):
    (path := scratch / "lm").unlink(missing_ok=True)
    path.write_bytes(data)
    try:
        binding = bind(load_lm(path), ALPHABET)
        assert np.isfinite(likelihoods(binding, np.array(ALPHABET.encode("ab b في لوح 1. ba")))).all()
        load_ngrams(path)
    except InputError:
        pass


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        seeds = shutil.copytree(DATA / "lm-format-2", (scratch := Path(folder)) / "seeds")
        shutil.copy(DATA / "format-1" / "lm.arpa", seeds)
        shutil.copy(DATA / "format-1" / "model" / "training-text.mlm", seeds)
        (seeds / "words.arpa").write_text(WORDS)
        atheris.Setup([*sys.argv, str(seeds)], read)
        atheris.Fuzz()
