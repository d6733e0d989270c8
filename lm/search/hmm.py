"""Viterbi beam search over the states of an HMM's units."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints, Mask
from mistara.base.compiled import kernel, leaf
from mistara.lm.search.beam import Hypothesis
from mistara.lm.search.guide import Guide, advance, begin, finish

GATE, FIRST, MIDDLE, LAST = range(4)
"""A unit's states. A path enters and leaves it by the gate, which takes no frame."""

NOTHING = -1e30
_MIX = 0x1E3779B97F4A7C15
_MEMOS = 8192
_UNCLOSED = -1e4
_RIVALS_REACH = 7.0
_NEAR = 0.5  # a unit starts only where it scores within this share of the reach of the best one
# A token is a path's end. Tokens that agree in the first five columns have one future, so only the best goes on.
_UNIT, _STATE, _OUTPUT, _ONE, _OTHER, _START, _NODE, _HASH, _RIVAL = range(9)
_COLUMNS = 9


class Graph(NamedTuple):
    """Unit 0 is the margin that opens a line, and the last unit is the one that closes it."""

    labels: Ints
    lengths: Ints
    """What each unit writes: units by places, and the places in use."""
    follows: Mask
    """Units by the units that may come next."""
    moves: Floats
    """The score of each transition: units by 4 by 4."""
    firsts: Ints
    middles: Ints
    lasts: Ints
    """The output that scores each state. Firsts are by the unit before, and lasts by the unit after."""
    choices: Ints
    """The distinct firsts and lasts: units by 2 by places, filled up with -1."""


@dataclass(frozen=True, slots=True)
class Found:
    units: Ints
    starts: Ints
    """The best path's units, with its margins, and the first frame of each."""
    hypotheses: list[Hypothesis]
    """Best first. Each of the others leaves the best path for one stretch."""


def hmm_search(scores: Floats, graph: Graph, guide: Guide, width: int, reach: float = 8.0, most: int = 32) -> Found:
    """`scores` are log likelihoods, frames by outputs. A frame keeps `width` tokens, within `reach` of its best."""
    if scores.ndim != 2 or not len(scores) or scores.shape[1] <= max(graph.choices.max(), graph.middles.max()):
        raise ValueError(f"scores of shape {scores.shape} do not fit the outputs of the HMM's states")
    nodes, total, rivals, gaps, last = _search(np.ascontiguousarray(scores, np.float32), graph, guide, width, reach)
    path = _path(nodes, len(nodes) - 1)
    best = tuple(_spell(nodes, path, graph).tolist())
    readings = {best: total}
    for gap, loser, winner in sorted(_met(rivals, gaps, last))[: 4 * (most - 1)] if most > 1 else ():
        head, replaced = (_spell(nodes, _path(nodes, node), graph) for node in (loser, winner))
        readings.setdefault((*head.tolist(), *best[len(replaced) :]), total - gap)
    hypotheses = [Hypothesis(list(labels), score) for labels, score in readings.items()]
    return Found(nodes[path, 1], nodes[path, 2], hypotheses[:most])


def _met(rivals: Ints, gaps: Floats, last: int) -> Iterator[tuple[float, int, int]]:
    """The gap and the last nodes of the loser and the winner, for each meeting of two readings that led here.

    A rival is the rival before it and those two nodes. Where both read the same, it has 0 and the loser's own last
    rival in their place.
    """
    waiting, seen = [(0.0, last)], {0}
    while waiting:
        behind, rival = heapq.heappop(waiting)
        while rival not in seen:
            seen.add(rival)
            gap, (rival, loser, winner) = behind + float(gaps[rival]), rivals[rival].tolist()
            if gap < _RIVALS_REACH and loser:
                yield gap, loser, winner
            elif gap < _RIVALS_REACH:
                heapq.heappush(waiting, (gap, winner))


@kernel
def _path(nodes: Ints, last: int) -> Ints:
    """A node is a unit that a path has left: the node before it, the unit, and its first frame."""
    count, node = 0, last
    while node:
        count, node = count + 1, nodes[node, 0]
    path = np.zeros(count, np.int64)
    for place in range(count - 1, -1, -1):
        path[place], last = last, nodes[last, 0]
    return path


@kernel
def _spell(nodes: Ints, path: Ints, graph: Graph) -> Ints:
    labels, count = np.empty(len(path) * graph.labels.shape[1], np.int64), 0
    for node in path:
        for place in range(graph.lengths[nodes[node, 1]]):
            labels[count], count = graph.labels[nodes[node, 1], place], count + 1
    return labels[:count]


@leaf
def _offer(grown: Ints, totals: Floats, slots: Ints, rivals: Ints, gaps: Floats, used: Ints, total: float) -> None:
    """Keep the token in the row after the last, unless it meets its like. The loser then becomes the other's rival.

    `used` counts the tokens and the rivals. A slot holds a row, and is free if that row is not, or is another's.
    """
    new, key = used[0], 0
    for column in range(_START):
        key = (key + grown[new, column]) * _MIX
    slot = (key >> 40) % len(slots)
    while slots[slot] < new and grown[slots[slot], _COLUMNS] == slot:
        old, column = slots[slot], 0
        while column < _START and grown[old, column] == grown[new, column]:
            column += 1
        if column == _START:
            winner, loser = (new, old) if total > totals[old] else (old, new)
            gap, rival = abs(total - totals[old]), used[1]
            differs = grown[old, _HASH] != grown[new, _HASH]
            if (differs or grown[old, _RIVAL] != grown[new, _RIVAL]) and gap < _RIVALS_REACH and rival < len(gaps):
                rivals[rival, 1] = grown[loser, _NODE] if differs else 0
                rivals[rival, 2] = grown[winner, _NODE] if differs else grown[loser, _RIVAL]
                rivals[rival, 0], gaps[rival] = grown[winner, _RIVAL], gap
                grown[winner, _RIVAL], used[1] = rival, rival + 1
            for column in range(_START, _COLUMNS):
                grown[old, column] = grown[winner, column]
            totals[old] = max(total, totals[old])
            return
        slot = (slot + 1) % len(slots)
    if new < len(totals) - 1:
        slots[slot], grown[new, _COLUMNS], totals[new], used[0] = new, slot, total, new + 1


@leaf
def _entrances(row: Floats, graph: Graph, entrances: Floats) -> None:
    """The most that each unit can score by starting in this frame."""
    for unit in range(len(entrances)):
        best = graph.moves[unit, GATE, MIDDLE] + row[graph.middles[unit]]
        for place in range(graph.choices.shape[2]):
            if graph.choices[unit, 0, place] < 0:
                break
            best = max(best, graph.moves[unit, GATE, FIRST] + row[graph.choices[unit, 0, place]])
        entrances[unit] = best


@leaf
def _rank(values: Floats, count: int, reach: float, order: Ints) -> int:
    """Fills `order` with the places of the best of the first values, within reach of the very best. Gives how many."""
    taken, least = 0, NOTHING
    for index in range(count):
        least = max(least, values[index] - reach)
    for index in range(count):
        if values[index] >= least and (taken < len(order) or values[index] > values[order[taken - 1]]):
            taken = min(taken + 1, len(order))
            place = taken - 1
            while place > 0 and values[order[place - 1]] < values[index]:
                order[place], place = order[place - 1], place - 1
            order[place] = index
    return taken


@kernel
def _search(
    scores: Floats, graph: Graph, guide: Guide, width: int, reach: float
) -> tuple[Ints, float, Ints, Floats, int]:
    frames, closing, room = len(scores), len(graph.lengths) - 1, 32 * width + 256
    tokens, values = np.zeros((width, _COLUMNS), np.int64), np.zeros(width)
    grown, totals, slots = np.zeros((room, _COLUMNS + 1), np.int64), np.zeros(room), np.zeros(2 * room + 1, np.int64)
    nodes, count = np.zeros((frames * width + 2, 3), np.int64), 1
    rivals, gaps = np.empty((8 * frames * width, 3), np.int64), np.empty(8 * frames * width)
    used, entrances = np.zeros(2, np.int64), np.zeros(closing + 1)
    kept, hopeful, ranked, hopes = (
        np.zeros(width, np.int64),
        np.zeros(width, np.int64),
        np.zeros(width, np.int64),
        np.zeros(width),
    )
    # Neighbouring frames put much the same questions to the guide: a unit and two states, for a score and two states.
    memos, answers = np.zeros((_MEMOS, 5), np.int64), np.zeros(_MEMOS)
    tokens[0, _ONE], tokens[0, _OTHER] = begin(guide)
    alive = used[1] = 1  # rival 0 and node 0 stand for none
    for frame in range(frames):
        row, used[0], bar = scores[frame], 0, NOTHING
        for i in range(alive):  # moves within a unit
            unit, state = tokens[i, _UNIT], tokens[i, _STATE]
            for target in range(max(state, FIRST), LAST + 1):
                for place in range(graph.choices.shape[2] if state < target == LAST else 1):
                    output = graph.choices[unit, int(target == LAST), place]
                    if target in (state, MIDDLE):
                        output = tokens[i, _OUTPUT] if target == state else graph.middles[unit]
                    if output < 0 or graph.moves[unit, state, target] <= NOTHING:
                        break
                    total = values[i] + graph.moves[unit, state, target] + row[output]
                    if total > bar:
                        for column in range(_COLUMNS):
                            grown[used[0], column] = tokens[i, column]
                        grown[used[0], _STATE], grown[used[0], _OUTPUT], bar = target, output, max(bar, total - reach)
                        _offer(grown, totals, slots, rivals, gaps, used, total)
        if _rank(totals, used[0], reach, kept) == width:
            bar = totals[kept[width - 1]]
        _entrances(row, graph, entrances)
        offered = _rank(entrances, closing + 1, _NEAR * reach, hopeful)
        for rank in range(offered):  # a guide never adds more than its bonus, so few units need be put to it
            hopes[rank] = entrances[hopeful[rank]] + guide.bonus * graph.lengths[hopeful[rank]]
        offered = _rank(hopes, offered, -NOTHING, ranked)
        for i in range(alive if frame else 0):  # moves into the next unit
            before, state, node = tokens[i, _UNIT], tokens[i, _STATE], 0
            left = values[i] + graph.moves[before, state, GATE]
            for turn in range(offered):
                unit = hopeful[ranked[turn]]
                if left + hopes[ranked[turn]] <= bar:
                    break
                if not graph.follows[before, unit] or (
                    state == LAST and graph.lasts[before, unit] != tokens[i, _OUTPUT]
                ):
                    continue
                one, other = tokens[i, _ONE], tokens[i, _OTHER]
                memo = ((one * _MIX + other + (unit << 20)) * _MIX >> 40) & (_MEMOS - 1)
                if memos[memo, 0] != unit or memos[memo, 1] != one or memos[memo, 2] != other:
                    memos[memo, 0], memos[memo, 1], memos[memo, 2], answers[memo] = unit, one, other, 0
                    for place in range(graph.lengths[unit]):
                        added, one, other = advance(guide, one, other, graph.labels[unit, place])
                        answers[memo] += added
                    if unit == closing:
                        answers[memo], one, other = finish(guide, one), 0, 0
                    memos[memo, 3], memos[memo, 4] = one, other
                entered, one, other, spelled = left + answers[memo], memos[memo, 3], memos[memo, 4], tokens[i, _HASH]
                for place in range(graph.lengths[unit]):
                    spelled = (spelled + graph.labels[unit, place]) * _MIX + 1
                for target in (FIRST, MIDDLE):
                    output = graph.firsts[unit, before] if target == FIRST else graph.middles[unit]
                    total = entered + graph.moves[unit, GATE, target] + row[output]
                    if total <= bar:
                        continue
                    if not node:
                        node, count = count, count + 1
                        nodes[node, 0], nodes[node, 1], nodes[node, 2] = tokens[i, _NODE], before, tokens[i, _START]
                    new, bar = used[0], max(bar, total - reach)
                    grown[new, _UNIT], grown[new, _STATE], grown[new, _OUTPUT] = unit, target, output
                    grown[new, _ONE], grown[new, _OTHER], grown[new, _START] = one, other, frame
                    grown[new, _NODE], grown[new, _HASH], grown[new, _RIVAL] = node, spelled, tokens[i, _RIVAL]
                    _offer(grown, totals, slots, rivals, gaps, used, total)
        alive = _rank(totals, used[0], reach, kept)
        for i in range(alive):
            values[i] = totals[kept[i]]
            for column in range(_COLUMNS):
                tokens[i, column] = grown[kept[i], column]
    used[0] = 0
    for i in range(alive):  # a path that has not come through the closing margin serves only where none has
        ends = graph.moves[closing, tokens[i, _STATE], GATE] if tokens[i, _UNIT] == closing else NOTHING
        for column in range(_COLUMNS):
            grown[used[0], column] = 0 if column in (_STATE, _OUTPUT) else tokens[i, column]
        _offer(grown, totals, slots, rivals, gaps, used, values[i] + max(ends, _UNCLOSED))
    _rank(totals, used[0], 0.0, kept)
    best = kept[0]
    nodes[count, 0], nodes[count, 1], nodes[count, 2] = grown[best, _NODE], grown[best, _UNIT], grown[best, _START]
    return nodes[: count + 1], totals[best], rivals, gaps, grown[best, _RIVAL]
