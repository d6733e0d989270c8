"""Gets the kernels of the usual search ready on another core, while the first page is being prepared."""

import gc
import threading

import numpy as np

from mistara.base.compiled import compile_elsewhere
from mistara.lm.search import beam
from mistara.lm.search.align import align
from mistara.lm.search.guide import likelihoods, no_guide
from mistara.lm.text.alphabet import Alphabet

_ALPHABET = Alphabet("a", "ltr")


def warm_up() -> None:
    """Numba compiles one kernel at a time, so on the first run the largest goes to a process of its own."""
    compile_elsewhere(beam.search_kernel, search_once)
    threading.Thread(target=_load).start()


def search_once() -> None:
    gc.disable()
    beam.beam_search(np.zeros((1, 2), np.float32), no_guide(_ALPHABET), 1)


def _load() -> None:
    align(np.zeros((1, 2), np.float32), [1])
    likelihoods(no_guide(_ALPHABET).first, np.ones(1, np.int64))
