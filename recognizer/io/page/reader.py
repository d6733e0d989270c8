"""Reads PAGE 2013 to 2019."""

from typing import Any

from mistara.recognizer.document import ALIGNED, Alternative, Glyph, Line, Page, Provenance, Region, Word
from mistara.recognizer.io.page.foreign import cells_as_regions, ordered_ids, original_of
from mistara.recognizer.io.page.writer import CONFIRMED, LAID, PAGE_ROLES
from mistara.recognizer.io.xml import Element, fraction, number, points


def read_page(root: Element, page: Element) -> Page:
    cells_as_regions(page)
    roles = {name: role for role, name in PAGE_ROLES.items()}
    regions = [
        Region(
            id=region.get("id", f"r{place}"),
            role=roles.get(kind := region.get("type", ""), "main"),
            kind=kind if kind and kind not in roles else None,
            outline=points(region.find("{*}Coords"), "points"),
            lines=tuple(_line(line, f"r{place}l{i}") for i, line in enumerate(region.iterfind("{*}TextLine"), 1)),
        )
        for place, region in enumerate(page.iter("{*}TextRegion"), 1)
    ]
    order = {name: place for place, name in enumerate(ordered_ids(page))}
    regions.sort(key=lambda region: order[region.id])
    notes = {item.get("name", ""): item.get("value", "") for item in root.iter("{*}MetadataItem")}
    origin = {name: notes[name] for name in ("version", "model", "lm", "settings") if name in notes}
    directions = {node.get("readingDirection") for node in page.iter("{*}Page", "{*}TextRegion")}
    stated: dict[str, Any] = {"direction": "ltr"} if "left-to-right" in directions else {}
    return Page(
        width=number(page, "imageWidth"),
        height=number(page, "imageHeight"),
        regions=tuple(regions),
        image=page.get("imageFilename", ""),
        source=notes.get("source"),
        number=int(notes["number"]) if notes.get("number", "").isdecimal() else None,
        label=notes.get("label"),
        language=notes.get("language"),
        warning=notes.get("warning"),
        skew=fraction(page, "orientation", -180, 180) or 0.0,
        provenance=Provenance(**origin) if len(origin) == 4 else None,
        original=original_of(root),
        **stated,
    )


def _reading(node: Element) -> tuple[str, float | None]:
    """The first text and its confidence."""
    first = min(node.iterfind("{*}TextEquiv"), key=lambda reading: number(reading, "index"), default=None)
    return (
        ("", None)
        if first is None
        else (" ".join((first.findtext("{*}Unicode") or "").split()), fraction(first, "conf"))
    )


def _line(node: Element, name: str) -> Line:
    words, (text, confidence) = tuple(map(_word, node.iterfind("{*}Word"))), _reading(node)
    stated, aligned = node.find("{*}TextEquiv") is not None, LAID in node.get("custom", "")
    return Line(
        id=node.get("id", name),
        outline=points(node.find("{*}Coords"), "points"),
        baseline=points(node.find("{*}Baseline"), "points"),
        text=text if stated else " ".join(word.text for word in words).strip(),
        confidence=confidence,
        words=words,
        alternatives=tuple(
            Alternative(text=other.get("value", ""), probability=fraction(other, "description") or 0.0)
            for other in node.iterfind("{*}UserDefined/{*}UserAttribute[@name='alternative']")
        ),
        method=ALIGNED if aligned else None,
        problem=node.get("comments") if aligned else None,
        confirmed=CONFIRMED in node.get("custom", ""),
    )


def _word(node: Element) -> Word:
    glyphs = tuple(
        Glyph(text=_reading(glyph)[0], outline=points(glyph.find("{*}Coords"), "points"), confidence=_reading(glyph)[1])
        for glyph in node.iterfind("{*}Glyph")
    )
    (text, confidence), red = _reading(node), node.find("{*}TextStyle[@textColour='red']") is not None
    return Word(
        text=text, outline=points(node.find("{*}Coords"), "points"), confidence=confidence, glyphs=glyphs, red=red
    )
