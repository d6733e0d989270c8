"""The font of the invisible text. Its one glyph fills its cell, so that a selection does too."""

import struct

from pikepdf import Dictionary, Name, Object, Pdf

ASCENT, DESCENT, ADVANCE = 750, -250, 500


def add_font(pdf: Pdf, codes: dict[str, int]) -> Object:
    """With a code for each of these characters."""
    program, name = true_type(), Name.Invisible
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=name,
        Flags=5,
        FontBBox=[0, DESCENT, ADVANCE, ASCENT],
        FontFile2=pdf.make_stream(program, Length1=len(program)),
        ItalicAngle=0,
        Ascent=ASCENT,
        Descent=DESCENT,
        CapHeight=ASCENT,
        StemV=80,
    )
    glyphs = Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=name,
        DW=ADVANCE,
        FontDescriptor=pdf.make_indirect(descriptor),
        CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        CIDToGIDMap=pdf.make_stream(b"\0\1" * (len(codes) + 1)),
    )
    font = Dictionary(
        Type=Name.Font,
        Subtype=Name.Type0,
        BaseFont=name,
        Encoding=Name("/Identity-H"),
        DescendantFonts=[pdf.make_indirect(glyphs)],
        ToUnicode=pdf.make_stream(_to_unicode(codes)),
    )
    return pdf.make_indirect(font)


def _to_unicode(codes: dict[str, int]) -> bytes:
    entries = [f"<{code:04x}> <{character.encode('utf-16-be', 'replace').hex()}>" for character, code in codes.items()]
    blocks = (entries[start : start + 100] for start in range(0, len(entries), 100))
    return (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
        "/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n"
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
        "1 begincodespacerange <0000> <ffff> endcodespacerange\n"
        + "".join(f"{len(block)} beginbfchar\n" + "\n".join(block) + "\nendbfchar\n" for block in blocks)
        + "endcmap CMapName currentdict /CMap defineresource pop end end"
    ).encode()


def true_type() -> bytes:
    """With the tables that PDF asks of an embedded font. Glyph 0 is empty, and glyph 1 a rectangle."""
    cell = (0, DESCENT, ADVANCE, ASCENT)
    steps = (0, 0, ADVANCE, 0), (DESCENT, ASCENT - DESCENT, 0, DESCENT - ASCENT)  # across and up, to each corner
    glyph = struct.pack(">5h2H4B8h2x", 1, *cell, 3, 0, 1, 1, 1, 1, *steps[0], *steps[1])
    tables = {
        b"glyf": glyph,
        b"head": struct.pack(">4I2H16x4h2H3h", 1 << 16, 1 << 16, 0, 0x5F0F3CF5, 3, 1000, *cell, 0, 3, 2, 0, 0),
        b"hhea": struct.pack(">I8h14xH", 1 << 16, ASCENT, DESCENT, 0, ADVANCE, 0, 0, ADVANCE, 1, 2),
        b"hmtx": struct.pack(">4h", ADVANCE, 0, ADVANCE, 0),
        b"loca": struct.pack(">3H", 0, 0, len(glyph) // 2),
        b"maxp": struct.pack(">I6H16x", 1 << 16, 2, 4, 1, 0, 0, 2),
    }
    directory, body = struct.pack(">I4H", 1 << 16, len(tables), 64, 2, 16 * len(tables) - 64), b""
    for tag, table in tables.items():
        padded = table + bytes(-len(table) % 4)
        checksum = sum(word for (word,) in struct.iter_unpack(">I", padded)) % 2**32
        directory += struct.pack(">4s3I", tag, checksum, 12 + 16 * len(tables) + len(body), len(table))
        body += padded
    return directory + body
