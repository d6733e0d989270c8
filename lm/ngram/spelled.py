"""Reads a model of words or ligatures one character at a time, with an open vocabulary.

Kneser-Ney ends by sharing some mass evenly among all units. Here that mass goes to the speller, a character model of
the vocabulary, so that any unit can be spelled out. The units that begin alike are a range of tokens, and so the
probability of a prefix is a difference of running sums. A character's probability is the ratio of two prefixes'.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.base.errors import InputError
from mistara.lm.ngram.automaton import PER_NAT, ROOT, Arcs, Automaton, compile_model, step, steps
from mistara.lm.ngram.model import END, SPECIAL_TOKENS, START, UNKNOWN
from mistara.lm.ngram.trie import NO_CHILD, TOP, Trie, child, lower_bound, trie_of
from mistara.lm.text.units import Tail, grow

_FIRST = len(SPECIAL_TOKENS)
_SPELLER_ORDER, _SPELLER_UNITS = 5, 50_000
_LEAST_SPELLED = 0.01
_TINY = 1e-300
_int64: Any = np.int64  # numba compiles a kernel anew for each width of its arguments
# A state holds the history, then the place (a node of the trie, or past them a state of the speller), then the tail.
_HISTORY_BITS, _PLACE_BITS, _TAIL_BITS = 28, 26, 2
_HISTORY_SHIFT = _PLACE_BITS + _TAIL_BITS


class Units(NamedTuple):
    arcs: Arcs
    sums: Floats
    """The running sum of what each arc adds to backing off. That of UNKNOWN is the speller's mass."""
    trie: Trie
    spelled: Floats
    spelling_states: Ints
    """For each node: the speller's probability of its prefix, and the speller's state."""
    codes: Ints
    growth: Ints
    """For each token of the speller: its code point, and after each Tail twice the next one, plus 1 if it joins."""
    between_words: int
    """The speller's token for the space where that is no unit, or else -1."""


def spell_out(lm: Automaton) -> tuple[Automaton, Units]:
    """The speller, and what `step_letter` needs besides."""
    from mistara.lm.ngram.kneser_ney import estimate

    names = lm.vocabulary[_FIRST:]
    sample = names[:: len(names) // _SPELLER_UNITS + 1]
    rare = sorted({" ", *"".join(names)} - set("".join(sample)))
    speller, trie = compile_model(estimate([*sample, *rare], _SPELLER_ORDER)), trie_of(names)
    if len(lm.arcs.shorter) >> _HISTORY_BITS or (len(trie.ends) + len(speller.arcs.shorter)) >> _PLACE_BITS:
        raise InputError("the language model is too large for the search; make one with --most-ngrams")
    letters = [*(_FIRST * "\0"), *speller.vocabulary[_FIRST:]]
    codes = np.array([ord(letter) for letter in letters])
    grown = ([grow(lm.unit, tail, letter) for tail in Tail] for letter in letters)
    growth = np.array([[2 * tail + joins for joins, tail in row] for row in grown])
    space = letters.index(" ") if lm.unit == "word" else -1
    return speller, Units(_wide(lm.arcs), _sums(lm), trie, *_prefixes(speller.arcs, trie, codes), codes, growth, space)


def _wide(arcs: Arcs) -> Arcs:
    """So that small and large vocabularies share one compiled search."""
    tokens = np.asarray(arcs.tokens, np.int32)
    tokens.flags.writeable = False
    return arcs._replace(tokens=tokens)


def _sums(lm: Automaton) -> Floats:
    added = _added(_wide(lm.arcs))
    unigrams = added[1 : 1 + len(lm.vocabulary)]
    unigrams[START] = 0
    unigrams[END:] -= min(unigrams[UNKNOWN], unigrams[END:].min())
    unigrams[UNKNOWN] = max(1 - unigrams[END:].sum(), _LEAST_SPELLED)
    return added.cumsum(out=added)


@kernel
def _added(arcs: Arcs) -> Floats:
    added = np.zeros(len(arcs.tokens) + 1)
    for state in range(len(arcs.shorter)):
        for arc in range(arcs.firsts[state], arcs.firsts[state + 1]):
            added[arc + 1] = math.exp(arcs.scores[arc] / PER_NAT)
            if state != ROOT:
                shorter = step(arcs, arcs.shorter[state], arcs.tokens[arc])[0]
                added[arc + 1] -= math.exp(arcs.backoffs[state] / PER_NAT + shorter)
    return added


def _prefixes(speller: Arcs, trie: Trie, codes: Ints) -> tuple[Floats, Ints]:
    parents = np.repeat(np.arange(len(trie.ends)), np.diff(trie.firsts))
    tokens = np.searchsorted(codes, trie.letters)
    scores, states = np.zeros(len(tokens)), np.full(len(tokens), speller.targets[START], np.int64)
    start, end = 1, trie.firsts[1]
    while start < end:
        above = parents[start - 1 : end - 1]
        added, states[start:end] = steps(speller, states[above], tokens[start:end])
        scores[start:end], start, end = scores[above] + added, end, trie.firsts[end]
    return np.exp(scores), states


def first_state(units: Units, after: int | None) -> int:
    """At the start of a unit that follows this token, or nothing."""
    return (ROOT if after is None else int(units.arcs.targets[after])) << _HISTORY_SHIFT


@leaf
def _fork(units: Units, history: int, node: int, low: int, high: int, spelling: float) -> float:
    """The share of a prefix's probability that goes to some of its units, and to a share of its spellings."""
    arcs, sums, share, unknown, known, chosen = units.arcs, units.sums, 1.0, 0.0, 0.0, 0.0
    begin, end = _FIRST + _int64(units.trie.lows[node]), _FIRST + _int64(units.trie.highs[node])
    while history != ROOT:
        first, last = _int64(arcs.firsts[history]), _int64(arcs.firsts[history + 1])
        if first < last and arcs.tokens[first] == UNKNOWN:
            unknown += share * (sums[first + 1] - sums[first])
        first = lower_bound(arcs.tokens, first, last, begin)
        if first < last and arcs.tokens[first] < end:
            last = lower_bound(arcs.tokens, first, last, end)
            known += share * (sums[last] - sums[first])
            first = lower_bound(arcs.tokens, first, last, _FIRST + low)
            chosen += share * (sums[lower_bound(arcs.tokens, first, last, _FIRST + high)] - sums[first])
        share, history = share * math.exp(arcs.backoffs[history] / PER_NAT), arcs.shorter[history]
    unknown = max(unknown + share * sums[UNKNOWN + 1], 0) * units.spelled[node]
    known = max(known + share * (sums[end] - sums[begin]), 0)
    chosen = max(chosen + share * (sums[_FIRST + high] - sums[_FIRST + low]), 0)
    return min((chosen + unknown * spelling + _TINY) / (known + unknown + _TINY), 1.0)


@leaf
def step_letter(units: Units, speller: Arcs, state: int, token: int) -> tuple[float, int]:
    """The probability, not its log, of one of the speller's tokens, and the state after it."""
    history, place = state >> _HISTORY_SHIFT, state >> _TAIL_BITS & (1 << _PLACE_BITS) - 1
    growth, trie, probability = units.growth[token, state & (1 << _TAIL_BITS) - 1], units.trie, 1.0
    nodes = len(trie.ends)
    if place != TOP and growth % 2 == 0:  # the unit before ends
        unit = _int64(UNKNOWN)
        probability = math.exp(step(speller, units.spelling_states[place] if place < nodes else place - nodes, END)[0])
        if place < nodes:
            low = _int64(trie.lows[place])
            probability = _fork(units, history, place, low, low + trie.ends[place], probability)
            unit = _FIRST + low if trie.ends[place] else unit
        history, place = step(units.arcs, history, unit)[1], TOP
    if token != units.between_words:
        score, after = step(speller, units.spelling_states[place] if place < nodes else place - nodes, token)
        if place >= nodes:
            probability, place = probability * math.exp(score), nodes + after
        else:
            node = child(trie, place, units.codes[token])
            low, high = (0, 0) if node == NO_CHILD else (_int64(trie.lows[node]), _int64(trie.highs[node]))
            probability *= _fork(units, history, place, low, high, math.exp(score))
            place = nodes + after if node == NO_CHILD else node
    return probability, history << _HISTORY_SHIFT | place << _TAIL_BITS | growth // 2
