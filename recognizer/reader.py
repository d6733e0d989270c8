"""The last stage for one model: from the lines of a layout to their text."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from mistara.base.arrays import Floats, Grey
from mistara.base.version import VERSION
from mistara.recognizer.config import Setting, load_config
from mistara.recognizer.decode.compose import compose
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.decode.marks import without_marks
from mistara.recognizer.decode.reading import BatchMethod, Reading, Scored
from mistara.recognizer.decode.verse_numbers import read_number
from mistara.recognizer.decode.warning import Vetting
from mistara.recognizer.document import Line, Page, Provenance, with_lines
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import Strip, whole_image
from mistara.recognizer.line.view import LineView, view_cut, view_line
from mistara.recognizer.methods.ctc.method import MOST_UNCERTAINTY, doubtful_sample
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.methods.opening import open_method
from mistara.recognizer.model import DESCRIPTION, read_info, shipped_preset
from mistara.recognizer.runtime import in_threads
from mistara.recognizer.script import ScriptClassifier, script_of

_AT_ONCE = 24  # lines whose views are held
_Result = tuple[Grey, Floats, Scored] | Line
"""A line's strip, the edges of its view and its scores, or else the line as one that cannot be read."""


class ModelReader:
    """A model, loaded with the user's settings over its own presets."""

    def __init__(
        self,
        folder: Path,
        settings: Sequence[Setting],
        guidance: Guidance,
        known_text: Path | None,
        scripts: ScriptClassifier,
    ) -> None:
        self.name = folder.resolve().name
        self.info = info = read_info(folder)
        self.config = load_config([*(shipped_preset(name, folder / DESCRIPTION) for name in info.settings), *settings])
        self.script, self._scripts, self._alphabet = script_of(info.alphabet), scripts, info.codec
        self._method, self._ctc = open_method(guidance.method, folder, info, self.config)
        self._picker, self._known = LanguagePicker(folder, info, guidance, self.config.search), None
        if known_text:
            from mistara.recognizer.editions.known import KnownText

            self._known = KnownText(known_text, info)
        given = {"lexicon": guidance.lexicon, "known_text": known_text}
        asked = {"method": guidance.method, "decoder": guidance.decoder}
        asked |= {key: Path(file).name for key, file in given.items() if file}
        self._provenance = Provenance(
            version=VERSION,
            model=self.name,
            lm=Path(guidance.lm).name if guidance.lm else "model",
            settings=json.dumps(asdict(self.config) | asked),
        )

    def uncertainty(self, grey: Grey) -> float:
        """Of a line image. Square Hebrew reads glibly on its head, so the script's classifier has a say too."""
        try:
            own = self._ctc.uncertainty(self._view(whole_image(grey))) if self._ctc else 0.0
        except BlankLineError:
            return MOST_UNCERTAINTY
        return own + self._scripts.guess(grey).upside_down if self.script == "hebrew" else own

    def number(self, ink: Grey) -> tuple[str, float]:
        """In a roundel, with its confidence."""
        return read_number(ink, self._ctc.scores, self._alphabet) if self._ctc and ink.size else ("", 0.0)

    def read(self, layout: Page, cut: Callable[[Line, float], Strip], script: str | None) -> Page:
        """`cut` gives a line with about so many rows at most. `script` is the page's, where that is known."""
        results = self._score_all(layout.lines, cut)
        lines = [each if isinstance(each, Line) else line for line, each in zip(layout.lines, results, strict=True)]
        scored = {index: each for index, each in enumerate(results) if not isinstance(each, Line)}
        first = [each.first_labels() for *_, each in scored.values()]
        choice = self._picker.choose(first, doubtful_sample(each for *_, each in scored.values()))
        search, marks = self.config.search, self.config.line.marks
        passage = self._known.find(first) if self._known else None
        vetting = Vetting(self._scripts, self.script, script)

        def searched(place: int, scores: Scored) -> Reading:
            return passage.search(place, scores, choice, search) if passage else scores.search(choice, search)

        wanted = [(place, index) for place, index in enumerate(scored) if not lines[index].confirmed]
        readings = [searched(place, scored[index][2]) for place, index in wanted]
        for (place, index), reading in zip(wanted, readings, strict=True):
            (grey, edges, _), signs = scored[index], self.info.marks if marks else ""
            line = compose(lines[index], reading, edges, self._alphabet, choice.spelling, search.alternatives, signs)
            line = self._picker.mend(line if marks else without_marks(line))
            lines[index] = vetting.of_line(passage.mark(place, line) if passage else line, grey)
        read = iter(lines)
        page = with_lines(layout, lambda _: next(read))
        return replace(
            page,
            direction=self.info.direction,
            language=choice.language,
            provenance=self._provenance,
            warning=vetting.of_page(page),
        )

    def _score_all(self, lines: Sequence[Line], cut: Callable[[Line, float], Strip]) -> list[_Result]:
        """The middle line goes first. If it is easy the others are cut small, which would cost a hard hand letters."""
        if not lines:
            return []
        middle, hasty = len(lines) // 2, self.config.line.network == "quick"
        (probe,), others = self._score([lines[middle]], cut, hasty), [*lines[:middle], *lines[middle + 1 :]]
        small = hasty or (not isinstance(probe, Line) and isinstance(probe[2], CtcScores) and probe[2].by_student)
        groups = (others[start : start + _AT_ONCE] for start in range(0, len(others), _AT_ONCE))
        results = [result for group in groups for result in self._score(group, cut, small)]
        return [*results[:middle], probe, *results[middle:]]

    def _score(self, lines: list[Line], cut: Callable[[Line, float], Strip], small: bool) -> list[_Result]:
        """One step for all lines and then the next, so that the processor's cache keeps the code and the weights."""

        def look(line: Line) -> tuple[Strip, LineView] | BlankLineError:
            try:
                return view_cut(partial(cut, line), self._view, small)
            except BlankLineError as error:
                return error

        seen = in_threads(look, lines)
        scores = iter(self._score_views([each[1] for each in seen if isinstance(each, tuple)]))
        results: list[_Result] = []
        for line, each in zip(lines, seen, strict=True):
            if isinstance(each, BlankLineError):
                results.append(_unread(line, each))
            elif isinstance(scored := next(scores), BlankLineError):
                results.append(_unread(line, scored))
            else:
                results.append((each[0].grey, each[1].edges, scored))
        return results

    def _score_views(self, views: list[LineView]) -> Sequence[Scored | BlankLineError]:
        def score(view: LineView) -> Scored | BlankLineError:
            try:
                return self._method.score(view)
            except BlankLineError as error:
                return error

        return self._method.score_all(views) if isinstance(self._method, BatchMethod) else in_threads(score, views)

    def _view(self, strip: Strip) -> LineView:
        return view_line(strip, self.info.direction, self.config.line, self.info.form)


def _unread(line: Line, error: BlankLineError) -> Line:
    return line if line.confirmed else line.unread(str(error))
