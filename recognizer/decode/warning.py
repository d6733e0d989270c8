"""Tells a page that the model cannot read from one that it reads with mistakes."""

from statistics import fmean

from mistara.recognizer.document import Page

# The letters of another script come out at 0.5 to 0.64, and those of a hard hand of the model's own at 0.7 or more.
_LEAST_SURE = 0.66
_FEWEST_LETTERS = 60


def warning_for(page: Page) -> str | None:
    """It goes by the line network alone, since the other methods' confidences have other scales."""
    words = (word for line in page.lines if line.method == "ctc" and not line.confirmed for word in line.words)
    sureness = [glyph.confidence or 0.0 for word in words for glyph in word.glyphs]
    if len(sureness) < _FEWEST_LETTERS or fmean(sureness) >= _LEAST_SURE:
        return None
    return (
        "the model seems not to know this script or style, so the text is not to be trusted; "
        "`mistara models` lists the others, and `mistara train --from` teaches it a hand"
    )
