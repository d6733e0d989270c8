"""Says where a reading is not to be trusted: a line that is mostly wrong, or writing that the model does not know."""

import re
from dataclasses import dataclass, replace
from statistics import fmean

from mistara.base.arrays import Grey
from mistara.recognizer.document import Line, Page
from mistara.recognizer.model import shipped_models
from mistara.recognizer.script import ScriptClassifier

# The letters of another script come out at 0.5 to 0.64, and those of a hard hand of the model's own at 0.7 or more.
_LEAST_SURE, _FEWEST_LETTERS = 0.66, 60
_MOSTLY_WRONG = 0.3  # the mean confidence of a line's words; see docs/figures.md
_SUSPECT, _CONVINCING = 0.9, 0.85  # a line's script is looked at below the one, and its Latin trusted from the other
_CLEARLY, _ON_SUCH_A_PAGE = 4.2, 1.0  # nats by which another script must lead the model's
_UNKNOWN_STYLE = (
    "the model seems not to know this script or style, so the text is not to be trusted; "
    "`mistara models` lists the others, and `mistara train --from` teaches it a hand"
)
_OF_A_READING = re.compile("(^|; )(the model seems not to know|the page seems to be in) .*")  # it comes last
_DOUBTFUL = "much of this line is probably misread"


@dataclass(frozen=True, slots=True)
class Vetting:
    """Confidences count only from the line network, since the other methods' have other scales."""

    classifier: ScriptClassifier
    model_script: str
    page_script: str | None

    def of_line(self, line: Line, grey: Grey) -> Line:
        """A line in a script that the model does not know loses its text, unless that may be right after all."""
        sure = (line.confidence or 0) if line.method == "ctc" else 1
        letters = [character for character in line.text if character.isalpha()]
        quoted = self.model_script != "latin" and 2 * sum(letter < "\u0250" for letter in letters) > len(letters)
        foreign_page = self.page_script not in (None, self.model_script)
        doubtful = line.method == "ctc" and line.words and word_confidence(line) < _MOSTLY_WRONG
        if foreign_page or quoted or sure < _SUSPECT:
            margin = _ON_SUCH_A_PAGE if foreign_page else _CLEARLY
            script = self.classifier.guess(grey).likeliest(self.model_script, margin)
            read_as_latin = script == "latin" and quoted
            convincing = read_as_latin and sure >= _CONVINCING
            if script != self.model_script and (foreign_page or not convincing):
                reason = f"this line {_unknown(script)}"
                keeps = convincing if foreign_page else not doubtful and (read_as_latin or not quoted)
                return replace(replace(line, warning=reason) if keeps else line.unread(reason), foreign_script=script)
        return replace(line, warning=_DOUBTFUL if doubtful else None, foreign_script=None)

    def of_page(self, page: Page) -> str | None:
        """With the warning that the page has from its layout. That of an earlier reading goes."""
        words = (word for line in page.lines if line.method == "ctc" and not line.confirmed for word in line.words)
        sureness = [glyph.confidence or 0.0 for word in words for glyph in word.glyphs]
        own = _UNKNOWN_STYLE if len(sureness) >= _FEWEST_LETTERS and fmean(sureness) < _LEAST_SURE else None
        doubted = any(line.warning or line.problem for line in page.lines)
        if self.page_script and self.page_script != self.model_script and doubted:
            own = f"the page {_unknown(self.page_script)}"
        return "; ".join(filter(None, (_OF_A_READING.sub("", page.warning or ""), own))) or None


def word_confidence(line: Line) -> float:
    """The mean over a line's words, each weighed by its length."""
    return fmean([word.confidence or 0.0 for word in line.words], [len(word.text) for word in line.words])


def _unknown(script: str) -> str:
    if script in shipped_models():
        return f"seems to be in {script.title()} script, which this model does not know; `-m {script}` reads it"
    if script == "latin":
        return "seems to be in Latin script, which no model knows beyond short quotations"
    return f"seems to be in {'a' if script == 'other' else script.title()} script that no model knows"
