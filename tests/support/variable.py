"""A variable family, built from masters, in which everything that can vary does."""

from array import array
from functools import cache
from io import BytesIO

from fontTools import varLib
from fontTools.designspaceLib import DesignSpaceDocument
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

from tests.support import fontmaker as make
from tests.support.paths import saved

TEXT = "AVTo$a\u0301"
STYLES = {
    "Thin": (100, 100, 0),
    "Regular": (400, 100, 0),
    "Semi Bold": (600, 100, 0),
    "Bold": (700, 100, 0),
    "Italic": (400, 100, -12),
    "Semi Bold Italic": (600, 100, -12),
    "Bold Italic": (700, 100, -12),
    "Condensed Bold": (700, 75, 0),
}
_GLYPHS = [".notdef", *"AVToa", "dollar", "dollar.heavy", "acutecomb"]
_MASTERS = [(400, 100, 0), (100, 100, 0), (900, 100, 0), (400, 75, 0), (400, 100, -12)]
_AXES = {"wght": (100, 400, 900), "wdth": (75, 100, 100), "slnt": (-12, 0, 0)}


def _draw(pen, number, weight, width, slant):
    stem, right = 20 + weight // 7 + number, 5 * width + 3 * number
    # The two overlap.
    for left, bottom, across, up in ((60, 0, stem, 700), (30, 200 + 9 * number, right, stem)):
        corners = [(0, 0), (0, up), (across, up), (across, 0)]
        first, *others = ((left + x - slant * (bottom + y) // 57, bottom + y) for x, y in corners)
        pen.moveTo(first)
        for point in others:
            pen.lineTo(point)
        pen.closePath()


def _master(family, is_truetype, weight, width, slant):
    builder = FontBuilder(1000, isTTF=is_truetype)
    builder.setupGlyphOrder(_GLYPHS)
    cmap = {ord(letter): letter for letter in "AVToa"} | {0x24: "dollar", 0x301: "acutecomb"}
    builder.setupCharacterMap(cmap)
    pens = {name: TTGlyphPen(None) if is_truetype else T2CharStringPen(0, None) for name in _GLYPHS}
    for number, pen in enumerate(pens.values()):
        _draw(pen, number, weight, width, slant)
    if is_truetype:
        builder.setupGlyf({name: pen.glyph() for name, pen in pens.items()})
        bearings = {name: builder.font["glyf"][name].xMin for name in _GLYPHS}
    else:
        private = {"BlueValues": [-10, 0, 700, 710], "BlueScale": 0.02 + weight / 20_000}
        charstrings = {name: pen.getCharString(optimize=False) for name, pen in pens.items()}
        builder.setupCFF(family, {}, charstrings, private | {"StdVW": weight // 7})
        bearings = {name: each.calcBounds(None)[0] for name, each in charstrings.items()}
    advance = 6 * width + weight // 9
    builder.setupHorizontalMetrics(
        {n: (advance * (n != "acutecomb"), bearings[n]) for n in _GLYPHS}
    )
    ascent = 800 + weight // 10
    builder.setupHorizontalHeader(ascent=ascent, descent=-200)
    postscript_name = f"{family.replace(' ', '')}-Regular"
    names = {"familyName": {"en": family, "ja": "試験"}, "styleName": "Regular"}
    names |= {"uniqueFontIdentifier": f"1;{postscript_name}", "fullName": f"{family} Regular"}
    builder.setupNameTable(names | {"psName": postscript_name, "copyright": f"© {family} Authors"})
    lines = {"sTypoAscender": ascent, "sTypoDescender": -200, "sxHeight": 480 + weight // 20}
    builder.setupOS2(version=4, fsSelection=0xC0, usWinAscent=900, usWinDescent=200, **lines)
    builder.setupPost()
    builder.updateHead(created=make.TIMESTAMP, modified=make.TIMESTAMP)
    builder.addOpenTypeFeatures(
        f"""
        languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
        markClass acutecomb <anchor 100 600> @TOP;
        feature kern {{ pos A V -{weight // 8}; pos T o -{width}; }} kern;
        feature mark {{ pos base a <anchor {3 * width} {600 + weight // 5}> mark @TOP; }} mark;
        """
    )
    if is_truetype:
        make.add_hinting(builder)
        builder.font["cvt "].values = array("h", [0, weight // 7, 700])
    return TTFont(BytesIO(make.to_bytes(builder)), recalcTimestamp=False)


@cache
def variable_font(family="Test Sans", is_truetype=True):
    """It has no STAT table, and no PostScript names in `fvar`."""
    document = DesignSpaceDocument()
    for tag, (minimum, default, maximum) in _AXES.items():
        bends = [(100, 100), (400, 400), (700, 600), (900, 900)] if tag == "wght" else None
        document.addAxisDescriptor(
            name=tag, tag=tag, minimum=minimum, default=default, maximum=maximum, map=bends
        )
    for place in _MASTERS:
        font = _master(family, is_truetype, *place)
        document.addSourceDescriptor(font=font, location=dict(zip(_AXES, place, strict=True)))
    for style, place in STYLES.items():
        document.addInstanceDescriptor(
            styleName=style,
            localisedStyleName={"ja": "太字"} if style == "Bold" else {},
            userLocation=dict(zip(_AXES, place, strict=True)),
        )
    document.addRuleDescriptor(
        conditionSets=[[{"name": "wght", "minimum": 560, "maximum": 900}]],
        subs=[("dollar", "dollar.heavy")],
    )
    font = varLib.build(document, exclude=["STAT"])[0]
    for instance in font["fvar"].instances:
        instance.postscriptNameID = 0xFFFF
    return make.to_bytes(font)


def edited(edit, family="Test Sans"):
    return saved("source.ttf", make.edited(variable_font(family), edit))


def names(font, *name_ids, language=0x409):
    return [str(font["name"].getName(name_id, 3, 1, language)) for name_id in name_ids]
