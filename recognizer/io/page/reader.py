"""Reads PAGE 2010 to 2019."""

from dataclasses import replace

from mistara.recognizer.document import ALIGNED, Alternative, Glyph, Line, Outline, Page, Provenance, Region, Word
from mistara.recognizer.io import foreign
from mistara.recognizer.io.page import custom
from mistara.recognizer.io.page.foreign import ordered_regions, original_of, readings_of
from mistara.recognizer.io.page.graphics import graphics_of
from mistara.recognizer.io.page.tables import cell_of, fold_tables
from mistara.recognizer.io.page.versions import upgrade
from mistara.recognizer.io.roles import typed
from mistara.recognizer.io.words import turned_baseline
from mistara.recognizer.io.xml import Element, fraction, number, points


def read_page(root: Element, sheet: Element) -> Page:
    upgrade(root)
    fold_tables(root)
    foreign.give_ids(sheet, "TextRegion", "id")
    regions = tuple(_region(node, lines) for node, lines in ordered_regions(sheet))
    items = {item.get("name", ""): item.get("value", "") for item in root.iter("{*}MetadataItem")}
    notes = items | custom.values(sheet, "mistara")
    origin = {name: notes[name] for name in ("version", "model", "lm", "settings") if name in notes}
    directions = {node.get("readingDirection") for node in sheet.iter("{*}Page", "{*}TextRegion")}
    sized = notes.get("size") != "unknown"
    return Page(
        width=number(sheet, "imageWidth") * sized,
        height=number(sheet, "imageHeight") * sized,
        regions=regions,
        graphics=graphics_of(sheet),
        image=sheet.get("imageFilename", ""),
        source=notes.get("source"),
        number=int(notes["number"]) if notes.get("number", "").isdecimal() else None,
        label=notes.get("label"),
        language=notes.get("language"),
        warning=notes.get("warning"),
        direction="ltr" if "left-to-right" in directions else "rtl",
        skew=fraction(sheet.get("orientation") or notes.get("skew"), -180, 180) or 0.0,
        provenance=Provenance(**origin) if len(origin) == 4 else None,
        original=original_of(root),
    )


def _region(node: Element, line_nodes: list[Element]) -> Region:
    """Text that only the region has goes to its lines if they are as many, and else to lines without outlines."""
    name, lines = node.get("id", ""), [_line(line) for line in line_nodes]
    degrees = sum(fraction(node.get(angle), -180, 180) or 0 for angle in ("orientation", "readingOrientation"))
    lines = [replace(line, baseline=line.baseline or turned_baseline(line.outline, degrees)) for line in lines]
    nested = (_reading(each)[0] for each in node.iterfind(".//{*}TextRegion//{*}TextEquiv/.."))
    if not any(line.text for line in lines) and not any(nested):
        own = [
            text
            for each in readings_of(node)[:1]
            for row in _text(each).splitlines()
            if (text := " ".join(row.split()))
        ]
        if len(own) == len(lines):
            lines = [replace(line, text=text) for line, text in zip(lines, own, strict=True)]
        else:
            lines += (Line(id=f"{name}_text{n}", outline=(), baseline=(), text=text) for n, text in enumerate(own, 1))
    role, kind = typed([custom.values(node, "structure").get("type", ""), node.get("type", "")])
    foreign.remember(node, region := Region(id=name, role=role, kind=kind, outline=_outline(node), lines=tuple(lines)))
    return region


def _outline(node: Element) -> Outline:
    return points(node.find("{*}Coords"), "points")


def _text(reading: Element) -> str:
    return reading.findtext("{*}Unicode") or reading.findtext("{*}PlainText") or ""


def _reading(node: Element) -> tuple[str, float | None]:
    """The main text and its confidence."""
    found = ((" ".join(_text(each).split()), fraction(each.get("conf"))) for each in readings_of(node))
    return next(found, ("", None))


def _line(node: Element) -> Line:
    words, (text, confidence) = tuple(map(_word, node.iterfind("{*}Word"))), _reading(node)
    notes = custom.values(node, "mistara")
    ours = node.iterfind("{*}UserDefined/{*}UserAttribute[@name='alternative']")
    others = [(" ".join(_text(each).split()), each.get("conf")) for each in readings_of(node)[1:]]
    others += [(each.get("value", ""), each.get("description")) for each in ours]
    others += [
        (each["alternative"], each.get("probability")) for each in custom.tags(node, "mistara") if "alternative" in each
    ]
    line = Line(
        id=node.get("id", ""),
        outline=_outline(node),
        baseline=points(node.find("{*}Baseline"), "points"),
        text=text or " ".join(word.text for word in words if word.text),
        confidence=confidence,
        words=words,
        alternatives=tuple(
            Alternative(text=other, probability=fraction(share) or 0.0) for other, share in others if other
        ),
        method=ALIGNED if "aligned" in notes else None,
        problem=notes.get("problem", node.get("comments") if "aligned" in notes else None) or None,
        warning=notes.get("warning"),
        cell=cell_of(node),
        confirmed=notes.get("confirmed") == "true",
    )
    if node.get("comments", "") in (line.problem, line.warning):
        del node.attrib["comments"]  # it is ours, and no part of the original
    foreign.remember(node, line)
    return line


def _word(node: Element) -> Word:
    parts = ((_outline(glyph), *_reading(glyph)) for glyph in node.iterfind("{*}Glyph"))
    glyphs = tuple(Glyph(text=text, outline=outline, confidence=share) for outline, text, share in parts)
    (text, confidence), notes = _reading(node), custom.values(node, "mistara")
    return Word(
        text=text or "".join(glyph.text for glyph in glyphs),
        outline=_outline(node),
        confidence=confidence,
        glyphs=glyphs,
        red=node.find("{*}TextStyle[@textColour='red']") is not None,
        edition=notes.get("edition"),
        running=notes.get("running"),
    )
