"""Making small fonts with fontTools. An outline is named by a seed, and equal seeds draw alike."""

import random
from array import array
from io import BytesIO

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables import ttProgram
from fontTools.ttLib.tables._g_l_y_f import GlyphComponent
from fontTools.ttLib.tables._k_e_r_n import KernTable_format_0

TIMESTAMP = 3_786_912_000  # 2024-01-01


def draw(pen, seed, strokes=3):
    """Some bars, a little like a character."""
    chance = random.Random(str(seed))
    for number in range(strokes):
        x, y = (40 + int(chance.random() * 300) for _ in range(2))
        length, thickness = 300 + int(chance.random() * 250), 41 + int(chance.random() * 30)
        shift = int(chance.random() * 350)
        left, bottom = (x + shift, y) if number % 2 else (x, y + shift)
        width, height = (thickness, length) if number % 2 else (length, thickness)
        pen.moveTo((left, bottom))
        pen.lineTo((left, bottom + height))
        pen.lineTo((left + width, bottom + height))
        pen.lineTo((left + width, bottom))
        pen.closePath()


def program(*assembly):
    result = ttProgram.Program()
    result.fromAssembly(list(assembly))
    return result


def simple_glyph(seed, strokes=3, hint=None):
    """`hint` is the point that the instructions round."""
    pen = TTGlyphPen(None)
    if seed is not None:
        draw(pen, seed, strokes)
    glyph = pen.glyph()
    if hint is not None:
        glyph.program = program("SVTCA[0]", "PUSHB[ ]", f"{hint} 0", "CALL[ ]")
    return glyph


def composite_glyph(*names):
    glyph = simple_glyph(None)
    glyph.numberOfContours, glyph.components = -1, []
    for number, name in enumerate(names):
        component = GlyphComponent()
        component.glyphName, component.x, component.y, component.flags = name, 0, 30 * number, 4
        glyph.components.append(component)
    return glyph


def truetype(name, glyphs, cmap, advances=None):
    """A builder, to which more tables may be added before `to_bytes`."""
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(cmap)
    builder.setupGlyf(glyphs)
    bearings = {glyph: getattr(builder.font["glyf"][glyph], "xMin", 0) for glyph in glyphs}
    finish(builder, name, {g: ((advances or {}).get(g, 1000), bearings[g]) for g in glyphs})
    return builder


def postscript(name, seeds, cmap, cff2=False):
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder(list(seeds))
    builder.setupCharacterMap(cmap)
    charstrings = {}
    for glyph, seed in seeds.items():
        pen = T2CharStringPen(None if cff2 else 1000, None, CFF2=cff2)
        if seed is not None:
            draw(pen, seed)
        charstrings[glyph] = pen.getCharString()
    if cff2:
        builder.setupNameTable({})
        builder.setupFvar([("wght", 400, 400, 900, "Weight")], [])
        builder.setupCFF2(charstrings, regions=[{"wght": (0, 1, 1)}])
    else:
        builder.setupCFF(name, {"FullName": name, "FamilyName": name}, charstrings, {})
    bounds = {glyph: charstring.calcBounds(None) for glyph, charstring in charstrings.items()}
    finish(builder, name, {g: (1000, box[0] if box else 0) for g, box in bounds.items()})
    return builder


def finish(builder, name, metrics):
    builder.setupHorizontalMetrics(metrics)
    builder.setupHorizontalHeader(ascent=880, descent=-120)
    family, _, style = name.partition("-")
    earlier = builder.font["name"].names if "name" in builder.font else []
    strings = {
        "familyName": {"en": family, "ja": f"試験{family}"},
        "styleName": style or "Regular",
        "uniqueFontIdentifier": name,
        "fullName": name.replace("-", " "),
        "psName": name,
        "licenseDescription": "A generated test font, free for any use.",
    }
    builder.setupNameTable(strings, mac=False)
    builder.font["name"].names += earlier
    builder.setupOS2(usWinAscent=880, usWinDescent=120, sTypoAscender=880, fsSelection=0x40)
    builder.setupPost()
    builder.updateHead(created=TIMESTAMP, modified=TIMESTAMP)


def add_hinting(builder):
    font = builder.font
    for tag, assembly in {
        "fpgm": ("PUSHB[ ]", "0", "FDEF[ ]", "MDAP[1]", "IUP[0]", "ENDF[ ]"),
        "prep": ("PUSHW[ ]", "511", "SCANCTRL[ ]"),
    }.items():
        font[tag] = newTable(tag)
        font[tag].program = program(*assembly)
    font["cvt "] = newTable("cvt ")
    font["cvt "].values = array("h", [0, 50, 700])
    maxp = font["maxp"]
    maxp.maxFunctionDefs, maxp.maxStackElements, maxp.maxSizeOfInstructions = 1, 8, 16


def add_kern(builder, pairs):
    subtable = KernTable_format_0()
    subtable.version, subtable.coverage, subtable.kernTable = 0, 1, pairs
    kern = builder.font["kern"] = newTable("kern")
    kern.version, kern.kernTables = 0, [subtable]


def to_bytes(font):
    font = getattr(font, "font", font)
    font.recalcTimestamp = False
    file = BytesIO()
    font.save(file)
    return file.getvalue()


def edited(data, edit):
    """The font after `edit(ttfont)`."""
    font = TTFont(BytesIO(data), recalcBBoxes=False)
    edit(font)
    return to_bytes(font)


def from_seeds(name, seeds, strokes=3, notdef="notdef"):
    """A glyph per seed, mapped from U+4E00 on. None is an empty glyph."""
    glyphs = {".notdef": simple_glyph(notdef)}
    glyphs |= {f"g{n}": simple_glyph(seed, strokes) for n, seed in enumerate(seeds)}
    return to_bytes(truetype(name, glyphs, {0x4E00 + n: f"g{n}" for n in range(len(seeds))}))
