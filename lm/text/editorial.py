"""An editor's marks in a line's text: ⟨supplied⟩, ⟦deleted⟧, and ⸺ for what is illegible."""

import re
from typing import Literal

SIGNS = "⟨⟩⟦⟧⸺"
MARKED = re.compile("⸺|⟨[^⟨⟩]*⟩|⟦[^⟦⟧]*⟧")


def kind_of(marked: str) -> Literal["illegible", "supplied", "deleted"]:
    return "illegible" if marked[0] == "⸺" else "supplied" if marked[0] == "⟨" else "deleted"


def is_edited(text: str) -> bool:
    """Such a text is not what stands on the page, so nothing may learn from it."""
    return any(sign in text for sign in SIGNS)
