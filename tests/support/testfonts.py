"""The recipes of the fonts in testfonts/, whose README says what each is for."""

import struct
from functools import partial
from string import ascii_letters

from fontTools import varLib
from fontTools.ttLib import newTable
from fontTools.ttLib.tables.S_V_G_ import SVGDocument
from fontTools.ttLib.tables.TupleVariation import TupleVariation
from fontTools.varLib.builder import buildVarData, buildVarRegionList, buildVarStore

from tests.support import fontmaker as make
from tests.support.raw import with_tables

KANA = "あいうえおかきくけこさしすせそ"
KANJI = "一二三四五六七八九十日本語漢字文書体骨直角海山川木林森火水金土"

_LAYOUT = """
languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
markClass acutecomb <anchor 300 600> @TOP;
feature liga { sub f i by f_i; } liga;
feature smcp { sub [a b c d e] by [a.sc b.sc c.sc d.sc e.sc]; } smcp;
feature locl { script latn; language TRK; sub i by i.trk; } locl;
feature calt { sub x [a c]' z by [a.sc c.sc]; } calt;
feature kern { pos A V -80; pos A T -50; pos T o -70; pos [K L M N O P] [v w x y] -30; } kern;
feature mark { pos base [a o x] <anchor 400 700> mark @TOP; } mark;
"""


def _name(character):
    return f"uni{ord(character):04X}"


def kana(style):
    """The second has a glyph more, early on, so that the two number their kanji differently."""
    glyphs = {".notdef": make.simple_glyph("notdef"), "space": make.simple_glyph(None)}
    own = KANA + ("ん" if style == "Square" else "")
    glyphs |= {_name(c): make.simple_glyph(f"{style}{c}", hint=0) for c in own + "、"}
    glyphs |= {_name(c): make.simple_glyph(c, strokes=8, hint=1) for c in KANJI}
    glyphs["uni3001.vert"] = make.simple_glyph("vertical comma")
    glyphs["uni9AA8.old"] = make.simple_glyph("old bone", strokes=8)
    glyphs["uni3099"] = make.simple_glyph("voicing")
    glyphs["uni304C"] = make.composite_glyph("uni304B", "uni3099")
    cmap = {ord(c): _name(c) for c in own + KANJI + "、が\u3099"} | {0x20: "space"}
    builder = make.truetype(f"TestKana{style}-Regular", glyphs, cmap, {"space": 500, "uni3099": 0})
    builder.setupCharacterMap(cmap, uvs=[(0x9AA8, 0xE0100, None), (0x9AA8, 0xE0101, "uni9AA8.old")])
    builder.setupVerticalMetrics(dict.fromkeys(glyphs, (1000, 80)))
    builder.setupVerticalHeader(ascent=500, descent=-500)
    builder.addOpenTypeFeatures(
        "feature vert { sub uni3001 by uni3001.vert; } vert;"
        "feature kern { pos uni3042 uni65E5 -40; pos uni65E5 uni672C -20; } kern;"
    )
    make.add_hinting(builder)
    return make.to_bytes(builder)


def latin(name="TestLayout-Regular", order=list):
    glyphs = {letter: make.simple_glyph(letter, strokes=6) for letter in ascii_letters}
    for glyph in ("f_i", "i.trk", "acutecomb", *(f"{letter}.sc" for letter in "abcde")):
        glyphs[glyph] = make.simple_glyph(glyph)
    glyphs["space"] = make.simple_glyph(None)
    glyphs["eacute"] = make.composite_glyph("e", "acutecomb")
    glyphs["eacute.twice"] = make.composite_glyph("eacute", "acutecomb")
    glyphs = {".notdef": make.simple_glyph("notdef")} | {g: glyphs[g] for g in order(glyphs)}
    cmap = {ord(letter): letter for letter in ascii_letters}
    cmap |= {0x20: "space", 0xE9: "eacute", 0x301: "acutecomb", 0x1F600: "eacute.twice"}
    return make.truetype(name, glyphs, cmap, {"acutecomb": 0, "i": 400, "space": 300})


def layout(*arguments):
    builder = latin(*arguments)
    builder.addOpenTypeFeatures(_LAYOUT)
    return make.to_bytes(builder)


def legacy_kern(name="TestKern-Regular", order=list):
    builder = latin(name, order)
    make.add_kern(builder, {("A", "V"): -80, ("T", "o"): -70, ("V", "a"): -40})
    return make.to_bytes(builder)


def variable(name="TestVariable-Regular", order=list):
    builder = latin(name, order)
    builder.setupFvar([("wght", 400, 400, 900, "Weight")], [])
    font, region = builder.font, {"wght": (0, 1, 1)}
    variations, growth = {}, []
    for glyph in font.getGlyphOrder():
        outline, amount = font["glyf"][glyph], 5 + sum(glyph.encode()) % 40
        count = len(
            outline.components if outline.isComposite() else outline.getCoordinates(None)[0]
        )
        deltas = [(amount * (n % 4 > 1), 0) for n in range(count)]
        variations[glyph] = [TupleVariation(region, [*deltas, (0, 0), (amount, 0), (0, 0), (0, 0)])]
        growth.append([amount])
    builder.setupGvar(variations)
    hvar = font["HVAR"] = newTable("HVAR")
    hvar.table = varLib.ot.HVAR()
    hvar.table.Version = 0x10000
    regions = buildVarRegionList([region], ["wght"])
    hvar.table.VarStore = buildVarStore(regions, [buildVarData([0], growth, optimize=False)])
    hvar.table.AdvWidthMap = hvar.table.LsbMap = hvar.table.RsbMap = None
    return make.to_bytes(builder)


def colour(name="TestColour-Regular", order=list):
    builder = latin(name, order)
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1), (0, 1, 0, 1)]])
    solid = {"Format": 2, "PaletteIndex": 2, "Alpha": 1.0}
    layers = {"A": [("a.sc", 0), ("b.sc", 1)], "B": {"Format": 10, "Glyph": "c.sc", "Paint": solid}}
    builder.setupCOLR(layers)
    return make.to_bytes(builder)


def pictures():
    builder = latin("TestPictures-Regular")
    first = builder.font.getGlyphID("X")
    svg = builder.font["SVG "] = newTable("SVG ")
    document = (
        '<svg xmlns="http://www.w3.org/2000/svg"><path id="glyph{}" d="M0 0H{}V-500z"/></svg>'
    )
    svg.docList = [
        SVGDocument(document.format(first + n, 100 + n), first + n, first + n) for n in range(3)
    ]
    # One strike of 8 pixels, with constant metrics, for X, Y and Z.
    bitmaps = b"".join(bytes([0x81 + 2 * n] * 8) for n in range(3))
    index = struct.pack(">HHI", first, first + 2, 8)
    index += struct.pack(">HHII8b", 2, 5, 4, 8, 8, 8, 0, 7, 8, 0, 0, 8)
    lines = struct.pack("12b", 7, -1, 8, *[0] * 9) * 2
    size = (
        struct.pack(">4I", 56, len(index), 1, 0)
        + lines
        + struct.pack(">HH4B", first, first + 2, 8, 8, 1, 1)
    )
    eblc = struct.pack(">II", 0x20000, 1) + size + index
    return with_tables(make.to_bytes(builder), {"EBLC": eblc, "EBDT": b"\0\2\0\0" + bitmaps})


def symbol():
    builder = latin("TestSymbol-Regular")
    subtable = builder.font["cmap"].getcmap(3, 1)
    subtable.platEncID = 0
    subtable.cmap = {0xF000 + ord(letter): letter for letter in ascii_letters}
    builder.font["cmap"].tables = [subtable]
    return make.to_bytes(builder)


def long_loca():
    """Small, since an odd offset needs the long format as much as a large one."""
    builder = latin("TestLongLoca-Regular")
    builder.font["glyf"].padding = 0
    data = make.to_bytes(builder)
    assert builder.font["head"].indexToLocFormat == 1
    return data


def cff(name, cff2=False):
    seeds = {".notdef": "notdef", "space": None} | {letter: letter for letter in ascii_letters}
    cmap = {ord(letter): letter for letter in ascii_letters} | {0x20: "space"}
    return make.to_bytes(make.postscript(name, seeds, cmap, cff2))


RECIPES = {
    "KanaRound.ttf": partial(kana, "Round"),
    "KanaSquare.ttf": partial(kana, "Square"),
    "Layout.ttf": layout,
    "LongLoca.ttf": long_loca,
    "Kern.ttf": legacy_kern,
    "Variable.ttf": variable,
    "Colour.ttf": colour,
    "Pictures.ttf": pictures,
    "Symbol.ttf": symbol,
    "CffOne.otf": partial(cff, "TestCffOne-Regular"),
    "CffOther.otf": partial(cff, "TestCffOther-Regular"),
    "Cff2.otf": partial(cff, "TestCff2-Regular", cff2=True),
    "NotdefOnly.ttf": partial(make.from_seeds, "TestNotdef-Regular", []),
}
