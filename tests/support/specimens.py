"""Fonts that are made inside a test, from a few characters and rules, or with one rare table."""

import struct
import zlib
from io import BytesIO

from fontTools.otlLib.builder import buildMathTable
from fontTools.ttLib import newTable
from fontTools.ttLib.tables import sbixGlyph, sbixStrike
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable
from fontTools.ttLib.tables.S_V_G_ import SVGDocument

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.sweeping import differences


def builder_of(cmap, more=(), features=None, name="Specimen-Regular", order=list):
    """`cmap` maps characters to glyph names, from which outlines and advances follow."""
    names = [".notdef", *order(list(dict.fromkeys([*cmap.values(), *more])))]
    glyphs = {glyph: fontmaker.simple_glyph(glyph, strokes=5) for glyph in names}
    advances = {glyph: 400 + zlib.crc32(glyph.encode()) % 500 for glyph in names}
    builder = fontmaker.truetype(name, glyphs, {ord(c): g for c, g in cmap.items()}, advances)
    if features:
        builder.addOpenTypeFeatures(features)
    return builder


def font_of(*arguments, **keywords):
    return fontmaker.to_bytes(builder_of(*arguments, **keywords))


def named(characters):
    return {c: c if c.isascii() and c.isalpha() else f"u{ord(c):04X}" for c in characters}


def subset_of(source, **options):
    file = BytesIO()
    report = ttcbuild.subset(source, file, **options)
    return ttcbuild.open(file.getvalue())[0].to_bytes(), report


def assert_faithful(source, *words, **options):
    """A subset for the words sets them as its source does, and we agree. Returns it."""
    result, report = subset_of(source, strict=True, **(options or {"text": list(words)}))
    assert differences(source, result, words) == []
    assert report.verified == ["structure", "glyphs", "shaping"]
    assert ttcbuild.verify(result, deep=True, against=source, subset=True, strict=True).ok
    return result


def subtable(form, platform, encoding, glyphs):
    table = CmapSubtable.newSubtable(form)
    table.platformID, table.platEncID, table.language, table.cmap = platform, encoding, 0, glyphs
    return table


def picture(label):
    return b"\x89PNG\r\n\x1a\n" + label.encode().ljust(12, b".")


def with_strikes(data, tags, index_format, images, sizes=(20, 40)):
    """`images` maps consecutive glyph IDs to a format and bytes, whose last takes the size."""
    glyphs, body, records, arrays = sorted(images), b"", b"", b""
    version = struct.pack(">I", 0x30000 if tags[0] == "CBDT" else 0x20000)
    for size in sizes:
        own = [images[glyph][1][:-1] + bytes([size]) for glyph in glyphs]
        ends = [sum(map(len, own[:n])) for n in range(len(own) + 1)]
        constant = struct.pack(">I8b", len(own[0]), 4, 8, 0, 4, 8, 0, 0, 5)
        index = (
            struct.pack(">HHI", index_format, images[glyphs[0]][0], 4 + len(body))
            + {
                1: struct.pack(f">{len(ends)}I", *ends),
                2: constant,
                3: struct.pack(f">{len(ends)}H", *ends),
                4: struct.pack(">I", len(own))
                + b"".join(map(struct.Struct(">2H").pack, [*glyphs, 0], ends)),
                5: constant + struct.pack(f">I{len(glyphs)}H", len(glyphs), *glyphs),
            }[index_format]
        )
        array = struct.pack(">HHI", glyphs[0], glyphs[-1], 8) + index + bytes(-len(index) % 4)
        records += struct.pack(">4I", 8 + 48 * len(sizes) + len(arrays), len(array), 1, 0)
        records += struct.pack("12b", 16, -4, 8, *[0] * 9) * 2
        depth = 32 if tags[0] == "CBDT" else 1
        records += struct.pack(">HH4B", glyphs[0], glyphs[-1], size, size, depth, 1)
        body, arrays = body + b"".join(own), arrays + array
    index = version + len(sizes).to_bytes(4) + records + arrays
    return raw.with_tables(data, {tags[0]: version + body, tags[1]: index})


def add_sbix(font, pictures, dupes=()):
    font["sbix"] = newTable("sbix")
    for size in (20, 40):
        strike = font["sbix"].strikes[size] = sbixStrike.Strike(ppem=size, resolution=72)
        for glyph in pictures:
            data = picture(f"{glyph}{size}")
            strike.glyphs[glyph] = sbixGlyph.Glyph(glyph, graphicType="png ", imageData=data)
        for glyph, target in dupes:
            strike.glyphs[glyph] = sbixGlyph.Glyph(glyph, target, graphicType="dupe")


_EVERY_RULE = """
languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
markClass acutecomb <anchor 300 600 <device 11 1> <device NULL>> @TOP;
markClass eacute.twice <anchor 10 20 contourpoint 2> @LOW;
lookup swap { sub [a c] by [a.sc c.sc]; } swap;
feature liga { sub f i by f_i; script latn; language TRK; sub f l by i.trk; } liga;
feature ccmp { sub z by y x; } ccmp;
feature salt { sub b from [b.sc d.sc]; } salt;
feature smcp { lookupflag UseMarkFilteringSet [acutecomb]; sub [d e] by [d.sc e.sc]; } smcp;
feature calt { sub [x y] [a c]' lookup swap [z w]; } calt;
feature rclt { rsub [m n] o' [p q] by e.sc; } rclt;
feature kern {
    pos d d <1 2 -5 4 <device NULL> <device NULL> <device 11 2, 12 -1> <device NULL>>;
    pos [K L M] [v w] -30; pos [N O] [x y] -35;
    script latn; language TRK; pos A V -80;
} kern;
feature dist { pos Q <5 6 7 8>; pos R 9; pos S T' 11 U; } dist;
feature curs { pos cursive J <anchor 1 2> <anchor 3 4>; } curs;
feature mark {
    pos base [a o] <anchor 400 700> mark @TOP <anchor 410 -20> mark @LOW;
    pos ligature f_i <anchor 1 600> mark @TOP ligComponent <anchor 500 610> mark @TOP;
} mark;
feature mkmk { pos mark acutecomb <anchor 300 900> mark @TOP; } mkmk;
table GDEF {
    GlyphClassDef [a o x], [f_i], [acutecomb eacute.twice], ;
    LigatureCaretByPos f_i 250; Attach a 1 2;
} GDEF;
table BASE { HorizAxis.BaseTagList ideo romn; HorizAxis.BaseScriptList latn romn -120 0; } BASE;
"""


def rich(name="Rich-Regular", order=list):
    """Every kind of lookup, and most tables that hold glyph IDs."""
    builder = testfonts.latin(name, order)
    font = builder.font
    builder.addOpenTypeFeatures(_EVERY_RULE)
    fontmaker.add_kern(builder, {("a", "c"): -30, ("W", "f_i"): 12})
    buildMathTable(
        font,
        constants={"AxisHeight": 250},
        italicsCorrections={"f": 30},
        topAccentAttachments={"x": 200},
        extendedShapes={"A"},
        mathKerns={"a": {"TopRight": ([10], [5, 7])}},
        vertGlyphVariants={"A": [("A", 1), ("a.sc", 2)]},
        vertGlyphAssembly={"A": ([("b.sc", 0, 1, 2, 300), ("c.sc", 1, 4, 5, 600)], 7)},
    )
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1), (0, 1, 0, 1)]])
    line = {"ColorStop": [(0, 0), (1, 2)]}
    gradient = {"Format": 4, "ColorLine": line} | {
        "x0": 1,
        "y0": 2,
        "x1": 300,
        "y1": 4,
        "x2": 5,
        "y2": 600,
    }
    paint = {
        "Format": 14,
        "dx": 5,
        "dy": 6,
        "Paint": {"Format": 10, "Glyph": "c.sc", "Paint": gradient},
    }
    builder.setupCOLR(
        {"C": [("a.sc", 0), ("b.sc", 1)], "D": paint}, clipBoxes={"D": (0, 0, 900, 900)}
    )
    add_sbix(font, "EF", [("G", "E")])
    font["SVG "], glyph = newTable("SVG "), font.getGlyphID("H")
    text = (
        f'<svg xmlns="http://www.w3.org/2000/svg"><path id="glyph{glyph}" d="M0 0H90V-500z"/></svg>'
    )
    font["SVG "].docList = [SVGDocument(text, glyph, glyph, compressed=True)]
    builder.setupVerticalMetrics(dict.fromkeys(font.getGlyphOrder(), (1000, 80)))
    builder.setupVerticalHeader(ascent=500, descent=-500)
    return fontmaker.to_bytes(builder)
