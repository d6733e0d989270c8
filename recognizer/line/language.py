"""Chooses the language models for a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import SettingsError, unusable
from mistara.lm.search.guide import Guide, best_mixture, bind, no_guide
from mistara.lm.store import load_lm
from mistara.lm.text.normalise import Spelling, is_sign
from mistara.lm.text.order import runs_against
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.document import Line
from mistara.recognizer.model import DESCRIPTION, Language, ModelInfo

NONE = "none"
_OTHER_SPELLING = 6.0  # nats; a word or two that Persian shares with Arabic is no reason to write Persian letters


@dataclass(frozen=True, slots=True)
class Choice:
    guide: Guide
    language: str | None
    spelling: Spelling


@dataclass(frozen=True, slots=True, kw_only=True)
class Guidance:
    """What the user asked to guide the search."""

    lm: str | None = None
    language: str | None = None
    lexicon: str | None = None
    decoder: str = "native"
    method: str = "auto"


class LanguagePicker:
    """The model's own languages decide the spelling even where another language model, or none, guides the search."""

    def __init__(self, folder: Path, info: ModelInfo, guidance: Guidance, config: SearchConfig) -> None:
        lm, language = guidance.lm, guidance.language
        self._languages = [each for each in info.languages if language in (None, each.name, each.spelling)]
        if language and not self._languages:
            known = ", ".join(each.name for each in info.languages) or "none"
            raise SettingsError(f"the model has no language {language!r}; it has {known}")
        if any(Path(each.file).name != each.file for each in self._languages):
            raise unusable(folder / DESCRIPTION, "names a language model outside its folder")
        self._bindings = [bind(load_lm(folder / each.file), info.codec) for each in self._languages]
        self._own = None if lm in (None, NONE) else bind(load_lm(Path(str(lm))), info.codec)
        self._unguided, self._guided, self._config = no_guide(info.codec), lm != NONE, config
        self._folded = info.text_rule.fold_look_alikes
        # Only letters tell languages apart. The models differ in whether they know punctuation and digits.
        self._telling = {
            label
            for label, character in enumerate(info.alphabet, 1)
            if not is_sign(character) and not runs_against(character, info.direction)
        }

    def choose(self, lines: Sequence[Sequence[int]]) -> Choice:
        """From the labels of a first reading of each line."""
        guide, language = self._unguided, None
        if self._languages:
            readings = [[label for label in line if label in self._telling] for line in lines]
            handicaps = [_OTHER_SPELLING * (each.spelling != self._languages[0].spelling) for each in self._languages]
            first, second, share = best_mixture(self._bindings, readings, handicaps)
            language = self._languages[first]
            guide = Guide(self._bindings[first], self._bindings[second], share, *self._weights(language))
        if self._own:
            guide = Guide(self._own, self._own, 0.0, *self._weights(language or Language("", "")))
        spelling = language.spelling if language and self._folded else "arabic"
        return Choice(
            guide if self._guided else self._unguided, language.name if language and lines else None, spelling
        )

    def mend(self, line: Line) -> Line:
        """The last step for a line that has been read."""
        return line

    def _weights(self, language: Language) -> tuple[float, float]:
        weight, bonus = self._config.weight, self._config.bonus
        return language.weight if weight is None else weight, language.bonus if bonus is None else bonus
