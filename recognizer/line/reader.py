"""Scores lines with a model's network, and turns the scores into text with positions."""

from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import unusable
from mistara.lm.search.align import align, best_path
from mistara.lm.search.beam import Hypothesis, beam_search
from mistara.lm.search.guide import Guide
from mistara.lm.text.normalise import Spelling, respell
from mistara.recognizer.config import LineConfig, SearchConfig
from mistara.recognizer.document import Alternative, Glyph, Line, Outline, Word
from mistara.recognizer.line import normalise as form
from mistara.recognizer.line.corrections import deslant, level_words
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.straighten import Strip
from mistara.recognizer.model import DESCRIPTION, NETWORK, ModelInfo
from mistara.recognizer.runtime import Network

METHOD = "ctc"
_MOST_DOUBT = 3.0
_WIDEST_GLYPH = 3.0  # frames to each side of where it was read
_GLYPH_ROWS = 0.42 * form.HEIGHT  # to each side of the centre


@dataclass(frozen=True, slots=True, eq=False)
class ScoredLine:
    scores: Floats
    """Log probabilities: frames in scan order, by labels."""
    edges: Floats
    """The page's points at the top and the bottom of each column, in scan order: columns by 2 by 2."""


class LineReader:
    def __init__(self, folder: Path, info: ModelInfo, config: LineConfig) -> None:
        if (info.line_normalisation, info.frame_stride) != (form.VERSION, form.FRAME):
            raise unusable(folder / DESCRIPTION, f"line normalisation {info.line_normalisation} needs a later Mistara")
        self._network, self._alphabet, self._config = Network(folder / NETWORK), info.codec, config
        if self._scores(np.zeros((form.HEIGHT, 4 * form.FRAME), np.float32)).shape[1] != len(self._alphabet):
            raise unusable(folder / NETWORK, f"its outputs do not match the alphabet of {DESCRIPTION}")

    def _scores(self, line: Floats) -> Floats:
        scan, gravity = network_inputs(line, self._alphabet.direction)
        return self._network.run(line=scan[None], gravity=gravity[None])[:, 0]

    def doubt(self, grey: Grey) -> float:
        """How far the best path of a line image falls short of certainty, in nats for each letter."""
        try:
            ink = form.ink_of(grey)
            scores = self._scores(form.sample(ink, form.fit_frame(ink)))
        except form.BlankLineError:
            return _MOST_DOUBT
        return min(-float(scores.max(axis=1).sum()) / max(len(best_path(scores)), 0.1), _MOST_DOUBT)

    def score(self, strip: Strip) -> ScoredLine:
        """Raises BlankLineError for a line without ink."""
        ink = form.ink_of(strip.grey)
        ink = level_words(ink) if self._config.level_words else ink
        ink = deslant(ink) if self._config.deslant else ink
        frame, zoom = form.fit_frame(ink), len(strip.grey) / len(ink)
        ys = frame.centres[:, None] + np.array([-_GLYPH_ROWS, _GLYPH_ROWS]) * frame.row_step
        edges = strip.to_page(np.repeat(frame.xs[:, None], 2, axis=1) * zoom, ys * zoom)
        return ScoredLine(
            self._scores(form.sample(ink, frame)), edges[::-1] if self._alphabet.direction == "rtl" else edges
        )

    def read(self, line: Line, scored: ScoredLine, guide: Guide, spelling: Spelling, config: SearchConfig) -> Line:
        hypotheses = beam_search(scored.scores, guide, config.beam)
        labels = self._tidy(hypotheses[0].labels)
        if not labels:
            return replace(
                line, text="", words=(), alternatives=(), confidence=None, method=METHOD, problem="no letters"
            )
        text, order = self._alphabet.decode(labels)
        text = respell(text, spelling)
        spans = align(scored.scores, labels)
        sureness = [float(np.exp(scored.scores[a:b, label].max())) for (a, b), label in zip(spans, labels, strict=True)]
        columns = _columns(spans.mean(axis=1), len(scored.edges))
        corners = np.round(scored.edges).astype(int).clip(0)
        readings, words = self._readings(hypotheses, spelling), []
        for is_space, members in groupby(zip(text, order, strict=True), key=lambda member: member[0] == " "):
            if not is_space:
                placed = list(members)
                glyphs = tuple(
                    Glyph(text=character, outline=self._outline(corners, *columns[i]), confidence=_rounded(sureness[i]))
                    for character, i in placed
                )
                first, last = min(i for _, i in placed), max(i for _, i in placed)
                spelled = "".join(glyph.text for glyph in glyphs)
                agreeing = sum(share for reading, share in readings.items() if spelled in reading.split())
                words.append(
                    Word(
                        text=spelled,
                        outline=self._outline(corners, columns[first][0], columns[last][1]),
                        confidence=_word_confidence(float(np.prod([sureness[i] for _, i in placed])), agreeing),
                        glyphs=glyphs,
                    )
                )
        others = (Alternative(text=t, probability=_rounded(p)) for t, p in readings.items() if t not in (text, ""))
        return replace(
            line,
            text=" ".join(word.text for word in words),
            words=tuple(words),
            confidence=_rounded(float(np.mean(sureness))),
            alternatives=tuple(others)[: config.alternatives],
            method=METHOD,
            problem=None if line.method else line.problem,  # layout's flag stays, and an earlier reading's goes
        )

    def _tidy(self, labels: list[int]) -> list[int]:
        """Without spaces at the ends or in pairs."""
        space = self._alphabet.characters.find(" ") + 1
        kept = [label for label, before in zip(labels, [space, *labels], strict=False) if not label == before == space]
        return kept[:-1] if kept and kept[-1] == space else kept

    def _outline(self, corners: Floats, first: int, last: int) -> Outline:
        """Clockwise from the top left."""
        (left_top, left_bottom), (right_top, right_bottom) = corners[
            [last, first] if self._alphabet.direction == "rtl" else [first, last]
        ].tolist()
        return tuple((x, y) for x, y in (left_top, right_top, right_bottom, left_bottom))

    def _readings(self, hypotheses: list[Hypothesis], spelling: Spelling) -> dict[str, float]:
        """Each text's share of the beam, largest first."""
        odds = np.exp(np.array([hypothesis.score for hypothesis in hypotheses]) - hypotheses[0].score)
        shares: dict[str, float] = {}
        for hypothesis, share in zip(hypotheses, odds / odds.sum(), strict=True):
            if share >= 0.001:
                text = respell(self._alphabet.decode(self._tidy(hypothesis.labels))[0], spelling)
                shares[text] = shares.get(text, 0) + float(share)
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))


def _word_confidence(letters: float, agreeing: float) -> float:
    """Joins the network's product for the letters with the share of the beam that has the word.

    The powers come from a logistic regression on dev lines of print, modern hands and manuscripts.
    """
    letters, agreeing = (min(max(each, 1e-4), 0.999) for each in (letters, agreeing))
    odds = (letters / (1 - letters)) ** 0.35 * (agreeing / (1 - agreeing)) ** 0.21
    return _rounded(odds / (1 + odds))


def _columns(middles: Floats, width: int) -> list[tuple[int, int]]:
    """CTC marks a moment in each letter, not its edges. A letter reaches halfway to its neighbours."""
    halfway = (middles[1:] + middles[:-1]) / 2
    starts = np.maximum(np.concatenate([[0], halfway]), middles - _WIDEST_GLYPH)
    ends = np.minimum(np.concatenate([halfway, [np.inf]]), middles + _WIDEST_GLYPH)
    return [(a, b) for a, b in (np.stack([starts, ends], axis=1) * form.FRAME).clip(0, width - 1).astype(int).tolist()]


def _rounded(probability: float) -> float:
    return round(min(probability, 1.0), 4)
