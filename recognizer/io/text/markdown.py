"""Takes the text out of OpenITI's mARkdown."""

import re

MAGIC = "######OpenITI#"
_GOES_ON = re.compile(r"\n\s*~~")
_OPENING = re.compile(r"^(#~:\S*|#\$#\S*|#+\s*(\|+[A-Z]*\|*|\$+([A-Z_]+\$)?)?)")
_TAG = re.compile(
    r"Page(Beg|End|Start)?V\w+P\d+\w?|FolioV\w+|\bms[A-Z]?\d+\b|Milestone\d+|!\[[^\]]*\]\([^)]*\)"
    r"|@[A-Z][A-Za-z0-9_]*@?|\$[A-Z_]+\$|%~%|[%|]"
)


def markdown_paragraphs(text: str) -> list[str]:
    """Without the header, page numbers, milestones and the tags of sections, verse and names."""
    lines = (line.strip() for line in _GOES_ON.sub(" ", text).split("\n"))
    return [_TAG.sub(" ", _OPENING.sub("", line)) for line in lines if not line.startswith((MAGIC, "#META#"))]
