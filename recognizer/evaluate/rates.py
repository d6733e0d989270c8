"""Character and word error rates, in three degrees of strictness. See docs/figures.md."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from rapidfuzz.distance import Levenshtein

from mistara.lm.text.normalise import TextRule, normalise

_DIRECTION_CONTROLS = dict.fromkeys([0x061C, 0x200E, 0x200F, 0xFEFF, *range(0x202A, 0x202F), *range(0x2066, 0x206A)])
_MARKS = dict.fromkeys([0x0640, *(code for code in range(0x0591, 0x0900) if unicodedata.combining(chr(code)))])
_DISPUTED = {
    **dict.fromkeys(map(ord, "أإآٱ"), "ا"),
    **dict.fromkeys(map(ord, "ىی"), "ي"),
    ord("ک"): "ك",
    **{zero + digit: str(digit) for zero in (0x0660, 0x06F0) for digit in range(10)},
    **dict.fromkeys((0x200C, 0x200D), ""),
}
_SHAPED = re.compile("[\ufb00-\ufdff\ufe70-\ufefc]")
_MAYBE_SIGN = re.compile(r"[\W_]")


def strict(text: str) -> str:
    """A presentation form counts as its letters, as it does in training."""
    text = _SHAPED.sub(lambda form: normalise(form[0], TextRule()), text.translate(_DIRECTION_CONTROLS))
    return " ".join(unicodedata.normalize("NFC", text).split())


def unmarked(text: str) -> str:
    return " ".join(strict(text).translate(_MARKS).split())


def plain(text: str) -> str:
    signless = _MAYBE_SIGN.sub(
        lambda sign: " " if unicodedata.category(sign[0])[0] in "PS" else sign[0], unmarked(text)
    )
    return " ".join(signless.translate(_DISPUTED).split())


VIEWS: dict[str, Callable[[str], Sequence[str]]] = {
    "cer": strict,
    "cer_unmarked": unmarked,
    "cer_plain": plain,
    "wer": lambda text: strict(text).split(),
    "wer_plain": lambda text: plain(text).split(),
}


def error_rates(pairs: Iterable[tuple[str, str]]) -> dict[str, float]:
    """Percentages for pairs of truth and reading: all edits over all the truth. One with no truth is left out."""
    edits, lengths = dict.fromkeys(VIEWS, 0), dict.fromkeys(VIEWS, 0)
    for truth, reading in pairs:
        for name, view in VIEWS.items():
            wanted = view(truth)
            edits[name] += Levenshtein.distance(wanted, view(reading))
            lengths[name] += len(wanted)
    return {name: 100 * edits[name] / lengths[name] for name in VIEWS if lengths[name]}
