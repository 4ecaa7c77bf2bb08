"""Variable fonts drawn from a seed, with kerning, marks, composites, HVAR, VVAR and MVAR."""

from io import BytesIO
from random import Random

from fontTools import varLib
from fontTools.designspaceLib import DesignSpaceDocument
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from fontTools.varLib.mvar import MVAR_ENTRIES

from tests.support import fontmaker as make

LETTERS = "ABCDEFGH"
TEXTS = [*(letter + letter.join(LETTERS) for letter in LETTERS), "A\u0301B\u0301\u0301XYZ"]
_SIMPLE = [".notdef", *LETTERS, "acute"]
# Each one's parts, with their transforms. In CFF2 they are simple glyphs.
_COMPOSITES = {
    "X": [("A", (1, 0, 0, 1)), ("acute", (1, 0, 0, 1))],
    "Y": [("X", (1, 0, 0, 1)), ("B", (1, 0, 0, 1))],
    "Z": [("C", (-0.75, 0.25, 0, 0.5))],
}
_GLYPHS = [*_SIMPLE, *_COMPOSITES]


def _master(dice, is_truetype):
    """Masters have the same structure, and every number of theirs is drawn anew."""
    builder = FontBuilder(1000, isTTF=is_truetype)
    builder.setupGlyphOrder(_GLYPHS)
    builder.setupCharacterMap({ord(g): g for g in _GLYPHS if len(g) == 1} | {0x301: "acute"})

    def near(value):
        return value + dice.randint(-60, 60)

    pens = {g: TTGlyphPen(_GLYPHS) if is_truetype else T2CharStringPen(0, None) for g in _GLYPHS}
    for name, pen in pens.items():
        if is_truetype and name in _COMPOSITES:
            for part, transform in _COMPOSITES[name]:
                pen.addComponent(part, (*transform, near(100), near(0)))
            continue
        pen.moveTo((near(80), near(0)))
        for x, y in ((80, 600), (300, 750), (480, 600), (480, 0)):
            pen.lineTo((near(x), near(y)))
        pen.closePath()
    origins = {name: near(880) for name in _GLYPHS}
    if is_truetype:
        builder.setupGlyf({name: pen.glyph() for name, pen in pens.items()})
        glyf = builder.font["glyf"]
        corners = {name: (glyf[name].xMin, glyf[name].yMax) for name in _GLYPHS}
    else:
        charstrings = {name: pen.getCharString(optimize=False) for name, pen in pens.items()}
        builder.setupCFF("Random", {}, charstrings, {})
        corners = {name: each.calcBounds(None)[::3] for name, each in charstrings.items()}
        builder.setupVerticalOrigins(origins)
    builder.setupHorizontalMetrics({g: (near(600), corners[g][0]) for g in _GLYPHS})
    builder.setupVerticalMetrics({g: (near(1000), origins[g] - corners[g][1]) for g in _GLYPHS})
    builder.setupHorizontalHeader(ascent=900, descent=-300, lineGap=90)
    builder.setupVerticalHeader()
    names = {"familyName": "Random", "styleName": "Regular", "psName": "Random-Regular"}
    builder.setupNameTable(names | {"uniqueFontIdentifier": "Random", "fullName": "Random"})
    builder.setupOS2(version=4, fsSelection=0x40)
    builder.setupPost()
    builder.updateHead(created=make.TIMESTAMP, modified=make.TIMESTAMP)
    for tag, (table, field) in MVAR_ENTRIES.items():
        setattr(builder.font[table], field, near(-300 if tag.endswith("dsc") else 500))
    pairs = "".join(f"pos {a} {b} {near(-70)};" for a in LETTERS for b in LETTERS)
    bases = "".join(f"pos base {g} <anchor {near(300)} {near(700)}> mark @TOP;" for g in LETTERS)
    builder.addOpenTypeFeatures(
        f"""
        markClass acute <anchor {near(200)} {near(0)}> @TOP;
        feature kern {{ {pairs} }} kern;
        feature mark {{ {bases} }} mark;
        feature mkmk {{ pos mark acute <anchor {near(200)} {near(300)}> mark @TOP; }} mkmk;
        """
    )
    return TTFont(BytesIO(make.to_bytes(builder)), recalcTimestamp=False)


def random_font(seed, is_truetype):
    """The font, and each axis' least, default and greatest value."""
    dice, document = Random(seed), DesignSpaceDocument()
    tags = ["wght", "wdth", "CUST"][: dice.randint(1, 3)]
    axes = {tag: (100, dice.choice([100, 400, 900]), 900) for tag in tags}
    for tag, (least, default, most) in axes.items():
        bends = [(100, 100), (400, 400), (600, dice.randint(500, 800)), (900, 900)]
        document.addAxisDescriptor(
            name=tag, tag=tag, minimum=least, default=default, maximum=most, map=bends
        )
    default = {tag: limits[1] for tag, limits in axes.items()}
    places = [default | {tag: end} for tag in tags for end in (100, 900)]
    places += [default, {tag: dice.choice([100, 250, 650, 900]) for tag in tags}]
    for place in dict.fromkeys(tuple(place.items()) for place in places):
        document.addSourceDescriptor(font=_master(dice, is_truetype), location=dict(place))
    return make.to_bytes(varLib.build(document)[0]), axes


def random_limits(dice, axes):
    """For `variations`: each axis pinned, narrowed, given another default, or left alone."""
    limits = {}
    for tag, (least, default, most) in axes.items():
        low, middle, high = sorted(round(dice.uniform(least, most), 1) for _ in range(3))
        narrowed = low, min(max(default, low), high), high
        choices = [(middle,) * 3, narrowed, (low, middle, high), (least, middle, most)]
        limits[tag] = dice.choice([*choices, (least, default, most)] if limits else choices)
    return limits
