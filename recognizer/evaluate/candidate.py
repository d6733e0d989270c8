"""One model in a comparison: its methods, each read with each language model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mistara.base.arrays import Grey
from mistara.lm.search.guide import no_guide
from mistara.lm.search.lattice import lattice_search
from mistara.lm.text.normalise import respell
from mistara.recognizer.config import ONE_VIEW, Setting, load_config
from mistara.recognizer.decode.language import NONE, Guidance, LanguagePicker
from mistara.recognizer.decode.reading import Method, Scored
from mistara.recognizer.evaluate.comparison import Missing
from mistara.recognizer.evaluate.pictures import draw_letters, draw_words
from mistara.recognizer.evaluate.samples import Item
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import whole_image
from mistara.recognizer.line.view import LineView, view_line
from mistara.recognizer.methods.ctc.method import doubtful_sample
from mistara.recognizer.methods.opening import open_method
from mistara.recognizer.methods.segmented.method import SegmentedMethod
from mistara.recognizer.methods.segmented.pieces import cut_pieces
from mistara.recognizer.methods.segmented.words import WordsMethod, word_cuts
from mistara.recognizer.model import DESCRIPTION, methods_of, read_info, shipped_preset
from mistara.recognizer.trained_on import Record, read_record

METHODS = {"ctc": "ctc", "hmm": "hmm", "segmented": "segmented", "words": "ctc"}
"""Each with the method whose network it needs."""

OWN = "model"
Weights = tuple[float, float]
Scores = list[list[Scored | None]]
"""For each item of a group, those of its lines. None is a line without ink."""


class Candidate:
    def __init__(self, name: str, folder: Path, methods: Sequence[str], settings: Sequence[Setting]) -> None:
        self.name, self._folder, self._info = name, folder, read_info(folder)
        presets = [shipped_preset(each, folder / DESCRIPTION) for each in self._info.settings]
        self._config, held = load_config([*presets, ONE_VIEW, *settings]), methods_of(folder)
        self.methods = {method: self._open(method) for method in methods if METHODS[method] in held}
        advice = "the model has no network for it; add one with `mistara train DATA --from MODEL --method {} -o NEW`"
        self.missing = [Missing(name, m, advice.format(METHODS[m])) for m in methods if m not in self.methods]

    def _open(self, name: str) -> Method:
        method, ctc = open_method(METHODS[name], self._folder, self._info, self._config)
        return WordsMethod(ctc, self._info.codec, self._config.segmented) if name == "words" and ctc else method

    def record(self, method: str) -> Record:
        return read_record(self._folder, METHODS[method])

    def lms(self, files: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([NONE, *[OWN] * bool(self._info.languages), *files]))

    def picker(self, lm: str, weights: Weights | None = None) -> LanguagePicker:
        search = replace(self._config.search, weight=weights[0], bonus=weights[1]) if weights else self._config.search
        return LanguagePicker(self._folder, self._info, Guidance(lm=None if lm == OWN else lm), search)

    def views(self, group: list[Item]) -> list[list[LineView | None]]:
        return [[self._view(line) for line in item.lines] for item in group]

    def score(self, method: str, views: list[list[LineView | None]]) -> Scores:
        def score(view: LineView | None) -> Scored | None:
            try:
                return self.methods[method].score(view) if view else None
            except BlankLineError:
                return None

        return [[score(view) for view in item] for item in views]

    def read(self, scores: Scores, picker: LanguagePicker) -> list[tuple[str, ...]]:
        lines, alphabet = [each for item in scores for each in item if each], self._info.codec
        choice = picker.choose([each.first_labels() for each in lines], doubtful_sample(lines))

        def text(scored: Scored | None) -> str:
            labels = scored.search(choice, self._config.search).labels if scored else []
            return respell(alphabet.decode(labels)[0], choice.spelling)

        return [tuple(map(text, item)) for item in scores]

    def pictures(self, line: Grey) -> list[tuple[str, Grey]]:
        """The line as the methods that cut it see it, with their cuts."""
        view, direction, pictures = self._view(line), self._info.direction, []
        if view and "words" in self.methods:
            pictures.append(
                ("word cuts", draw_words(view.scan, word_cuts(view.scan, self._config.segmented), direction))
            )
        method = self.methods.get("segmented")
        if view and isinstance(method, SegmentedMethod) and len(pieces := cut_pieces(view.scan, method.info.cutting)):
            scores = method.score(view)
            lattice, arcs = scores.lattice, lattice_search(scores.lattice, no_guide(self._info.codec), 4)[1]
            letters = [(int(lattice.starts[a]), int(lattice.ends[a])) for a in arcs if lattice.spelling(a)]
            letters = [(0, len(pieces))] if scores.single else letters
            pictures.append(("letter cuts", draw_letters(view.scan, pieces, letters, direction)))
        return pictures

    def _view(self, line: Grey) -> LineView | None:
        try:
            return view_line(whole_image(line), self._info.direction, self._config.line, self._info.form)
        except BlankLineError:
            return None
