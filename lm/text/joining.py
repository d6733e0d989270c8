"""Which Arabic-script letters join their neighbours, by Unicode's joining types."""


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


RIGHT_JOINING = "آأؤإاةدذرزوٱٲٳٵٶٷۀۍۏےۓەۮۯݙݚݛݫݬݱݳݴݸݹ" + _span(0x0688, 0x0699) + _span(0x06C3, 0x06CB)
"""Letters that join only the one before them."""

LETTERS = (
    "\u0620"
    + _span(0x0622, 0x063F)
    + _span(0x0641, 0x064A)
    + "ٮٯٱٲٳ"
    + _span(0x0675, 0x06D3)
    + "ەۮۯۺۻۼۿ"
    + _span(0x0750, 0x077F)
)
"""Every letter that joins the one before it. A free-standing hamza does not."""

DUAL_JOINING = "".join(letter for letter in LETTERS if letter not in RIGHT_JOINING)
"""Letters that also join the one after them."""


def pieces(word: str) -> list[str]:
    """Split an unvowelled word into the pieces that are written without lifting the pen."""
    found: list[str] = []
    for character in word:
        if found and found[-1][-1] in DUAL_JOINING and character in LETTERS:
            found[-1] += character
        else:
            found.append(character)
    return found
