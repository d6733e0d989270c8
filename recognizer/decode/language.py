"""Chooses what guides the search on a page: language models, their weight, a word list and the decoder."""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.base.arrays import Floats
from mistara.base.errors import SettingsError, unusable
from mistara.lm.io.store import load_lm
from mistara.lm.ngram.model import Tuning
from mistara.lm.search.align import as_blanks
from mistara.lm.search.beam import Decoder, beam_search
from mistara.lm.search.guide import Binding, Guide, bind, no_guide
from mistara.lm.search.mixture import best_mixture, fit_of, lean, searched_mixture
from mistara.lm.text.normalise import Spelling, is_sign
from mistara.lm.text.order import runs_against
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.decoders import NONE, Guidance, open_search
from mistara.recognizer.document import Line
from mistara.recognizer.model import DESCRIPTION, RESCORER, Language, ModelInfo

if TYPE_CHECKING:
    from mistara.recognizer.decode.rescorer import Rescorer

__all__ = ["NONE", "Choice", "Guidance", "LanguagePicker"]
_LEAST_NEEDED, _NEEDED_SHARE = 2, 0.01
_OTHER_SPELLING = 6.0  # nats; a word or two that Persian shares with Arabic is no reason to write Persian letters


@dataclass(frozen=True, slots=True)
class Choice:
    guide: Guide
    language: str | None
    spelling: Spelling
    fit: float | None = None
    """How well the guide's first model fits the page. None holds its weight the same on every line."""
    decoder: Decoder = beam_search
    revises: bool = False
    """Whether edits of several readings may be combined, which needs a guide that scores them as the search does."""
    rescorer: "Callable[[], Rescorer] | None" = None
    """Opens it. There is none unless the model's own languages, and nothing else, guide a search that revises."""

    def guide_for(self, unsure: float) -> Guide:
        """With less than its full weight, for a line of which the network is this unsure, in nats for each letter."""
        share = 1.0 if self.fit is None else lean(self.fit, unsure)
        return self.guide._replace(weight=share * self.guide.weight, bonus=share * self.guide.bonus)


class LanguagePicker:
    """The model's own languages decide the spelling even where another language model, or none, guides the search."""

    def __init__(self, folder: Path, info: ModelInfo, guidance: Guidance, config: SearchConfig) -> None:
        language = guidance.language
        self._languages = [each for each in info.languages if language in (None, each.name, each.spelling)]
        if language and not self._languages:
            known = ", ".join(each.name for each in info.languages) or "none"
            raise SettingsError(f"the model has no language {language!r}; it has {known}")
        if any(Path(each.file).name != each.file for each in self._languages):
            raise unusable(folder / DESCRIPTION, "names a language model outside its folder")
        own, self._decoder = open_search(folder, info, guidance, config)
        self._bindings = [bind(load_lm(folder / each.file), info.codec) for each in self._languages]
        self._own, self._tuning = bind(own, info.codec) if own else None, own.tuning if own else None
        self._unguided, self._guided, self._config = no_guide(info.codec), guidance.lm != NONE, config
        self._characters, self._folded, self._lexicon = info.alphabet, info.text_rule.fold_look_alikes, None
        if guidance.lexicon:
            from mistara.recognizer.decode.lexicon import Lexicon

            self._lexicon = Lexicon(Path(guidance.lexicon), info, config)
        # The models of the first release, which have line normalisation 1 and no rescorer, read as they did.
        self._is_recent, is_plain = info.line_normalisation > 1, not guidance.lexicon and self._decoder is beam_search
        rescores = is_plain and config.rescore and not guidance.lm and (folder / RESCORER).is_file()
        self._revises = rescores or (is_plain and self._is_recent)
        self._rescorer = functools.cache(lambda: _open_rescorer(folder, info)) if rescores else None
        # Only letters tell languages apart. The models differ in whether they know punctuation and digits.
        self._telling = {
            label
            for label, character in enumerate(info.alphabet, 1)
            if not is_sign(character) and not runs_against(character, info.direction)
        }

    def choose(self, lines: Sequence[Sequence[int]], doubtful: Sequence[Floats] = ()) -> Choice:
        """From the labels of a first reading of each line or, where that is `doubtful`, the CTC scores of some."""
        readings = [[label for label in line if label in self._telling] for line in lines]
        guide, language, fit = self._unguided, None, None
        if self._languages:
            languages, bindings = zip(*self._candidates(readings), strict=True)
            handicaps = [_OTHER_SPELLING * (each.spelling != languages[0].spelling) for each in languages]
            if doubtful and self._is_recent and len(bindings) > 1:
                silent = [label for label in range(1, len(self._characters) + 1) if label not in self._telling]
                of_letters = [as_blanks(scores, silent) for scores in doubtful]
                first, second, share = searched_mixture(bindings, of_letters, handicaps)
            else:
                first, second, share = best_mixture(bindings, readings, handicaps)
            language = languages[first]
            if self._guided:
                guide = Guide(bindings[first], bindings[second], share, *self._weights(language))
        if self._own:
            guide = Guide(self._own, self._own, 0.0, *self._weights(self._tuning or language or Language("", "")))
        if guide is not self._unguided and self._config.lean:
            fit = fit_of(guide.first, readings)
        if self._lexicon:
            guide = self._lexicon.added_to(guide)
        spelling: Spelling = language.spelling if language and self._folded else "arabic"
        name = language.name if language and lines else None
        return Choice(guide, name, spelling, fit, self._decoder, self._revises, self._rescorer)

    def mend(self, line: Line) -> Line:
        """The last step for a line that has been read."""
        return self._lexicon.mend(line) if self._lexicon else line

    def _candidates(self, readings: list[list[int]]) -> list[tuple[Language, Binding]]:
        """A language that needs certain characters competes only for a page that has them."""
        letters = Counter(self._characters[label - 1] for line in readings for label in line)
        least = max(_LEAST_NEEDED, _NEEDED_SHARE * (letters.total() - letters[" "]))
        pairs = list(zip(self._languages, self._bindings, strict=True))
        return [(a, b) for a, b in pairs if not a.needs or sum(letters[c] for c in set(a.needs)) >= least] or pairs

    def _weights(self, stored: Language | Tuning) -> tuple[float, float]:
        weight, bonus = self._config.weight, self._config.bonus
        return stored.weight if weight is None else weight, stored.bonus if bonus is None else bonus


def _open_rescorer(folder: Path, info: ModelInfo) -> "Rescorer":
    from mistara.recognizer.decode.rescorer import Rescorer  # easy lines never need it

    return Rescorer(folder, info)
