"""CFF and CFF2 fonts from written-out charstrings, and what fontTools reads in them."""

import struct
from io import BytesIO

from fontTools.fontBuilder import FontBuilder
from fontTools.misc.psCharStrings import T2CharString, T2StackUseExtractor, encodeIntCFF
from fontTools.pens.recordingPen import RecordingPen
from fontTools.ttLib import TTFont

from tests.support import fontmaker, raw

BOX = [50, 0, "rmoveto", 300, 400, -300, "hlineto"]


def charstring(*program):
    string = T2CharString(program=list(program))
    string.compile(isCFF2=True)
    return string.bytecode


def _index(items):
    ends = [1]
    for item in items:
        ends.append(ends[-1] + len(item))
    offsets = struct.pack(f">B{len(ends)}I", 4, *ends) if items else b""
    return struct.pack(">I", len(items)) + offsets + b"".join(items)


def _long(value):
    return b"\x1d" + struct.pack(">i", value)


def blue_zone(height):
    """A Private dictionary with one zone for the baseline, and one at this height."""
    return b"".join(map(encodeIntCFF, (-10, 10, height, 10))) + b"\6"


def cff2_table(charstrings, privates=(b"",), numbers=None, subroutines=(), regions=0):
    """`numbers` gives FDSelect format 4. With `regions`, it has a variation store."""
    blocks = {b"\x11": _index(charstrings)}
    if numbers:
        ranges = b"".join(struct.pack(">IH", *each) for each in enumerate(numbers))
        blocks[b"\x0c\x25"] = struct.pack(">BI", 4, len(numbers)) + ranges
        blocks[b"\x0c\x25"] += struct.pack(">I", len(numbers))
    if regions:
        listed = struct.pack(">2H", 1, regions) + struct.pack(">3h", 0, 0x4000, 0x4000) * regions
        data = struct.pack(f">{3 + regions}H", 0, 0, regions, *range(regions))
        store = struct.pack(">HIHI", 1, 12, 1, 12 + len(listed)) + listed + data
        blocks[b"\x18"] = struct.pack(">H", len(store)) + store
    top_size = sum(5 + len(operator) for operator in blocks) + 7
    top, rest = b"", _index(subroutines)
    for operator, block in blocks.items():
        top += _long(5 + top_size + len(rest)) + operator
        rest += block
    dictionaries = []
    for private in privates:
        dictionaries.append(_long(len(private)) + _long(5 + top_size + len(rest)) + b"\x12")
        rest += private
    top += _long(5 + top_size + len(rest)) + b"\x0c\x24"
    return struct.pack(">3BH", 2, 0, 5, top_size) + top + rest + _index(dictionaries)


def cff2_font(charstrings, names=None, advances=(), units=1000, **parts):
    """A static font. Glyphs are mapped from U+0041 on, and `names` go in `post`."""
    order = names or [".notdef", *(f"g{n}" for n in range(1, len(charstrings)))]
    builder = FontBuilder(units, isTTF=False)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(dict(enumerate(order[1:], 65)))
    widths = [*advances, *[600] * len(order)]
    fontmaker.finish(builder, "Static", {name: (widths[n], 50) for n, name in enumerate(order)})
    builder.setupMaxp()
    if names:
        vars(builder.font["post"]).update(formatType=2.0, extraNames=[], mapping={})
    data = raw.with_tables(fontmaker.to_bytes(builder), {"CFF2": cff2_table(charstrings, **parts)})
    return b"OTTO" + data[4:]


def repetitive(name, count=60, first=0, extra=None):
    """A `CFF ` font without subroutines, whose hinted glyphs have most of their path in common."""
    waves = [step for n in range(1, 12) for step in (9 + n, 5 * n, 7, -3 * n, 4, n, "rrcurveto")]
    programs = {".notdef": [600, *BOX]}
    for n in range(first, first + count):
        start = [500 + n, 0, 40, "hstem", 20 + n, 0, "rmoveto", 0, 100 + n, "rlineto"]
        programs[f"g{n}"] = [*start, *waves, -200 - n, "vlineto"]
    programs |= extra or {}
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder(list(programs))
    builder.setupCharacterMap(dict(enumerate(list(programs)[1:], 0x4E00 + first)))
    strings = {glyph: T2CharString(program=[*own, "endchar"]) for glyph, own in programs.items()}
    builder.setupCFF(name, {"Notice": "A notice"}, strings, {"BlueValues": [-10, 0, 400, 410]})
    fontmaker.finish(builder, name, {glyph: (own[0], 20) for glyph, own in programs.items()})
    return fontmaker.to_bytes(builder)


def drawings(font, index=0):
    """Each glyph's path and width."""
    font = TTFont(BytesIO(font) if isinstance(font, bytes) else font, fontNumber=index)
    strings, found = font["CFF "].cff[0].CharStrings, {}
    for name in font.getGlyphOrder():
        strings[name].draw(pen := RecordingPen())
        found[name] = pen.value, strings[name].width
    return found


def stack_use(string):
    local = getattr(string.private, "Subrs", [])
    return T2StackUseExtractor(local, string.globalSubrs, private=string.private).execute(string)
