"""Our transform of `glyf`, judged by fontTools and by Google's tools."""

import random
import subprocess
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._g_l_y_f import Glyph, GlyphCoordinates
from fontTools.ttLib.woff2 import WOFF2Reader

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import LAYOUT, program, read, real, saved
from ttcbuild.errors import MalformedError
from ttcbuild.files.inputs import load
from ttcbuild.webfonts import woff2_glyf, woff2_points

# On both sides of every limit between two forms of a triplet, or of a stored step.
STEPS = [0, 0, 0, 1, 16, 17, 64, 65, 255, 256, 257, 768, 769, 1279, 1280, 4095, 4096, 16000]


def random_glyph(chance):
    points, flags, (x, y) = [], [], (0, 0)
    while len(points) < 3 or chance.random() < 0.9:
        right, up = (chance.choice(STEPS) for _ in range(2))
        is_on_curve = chance.random() < 0.6
        # Equal flags in a row are stored with a count, which holds at most 255.
        for _ in range(
            chance.choice([1] * 30 + [2, 3, 256, 257, 258, 600]) if right < 2 > up else 1
        ):
            x, y = x + (right if x < 700 else -right), y + (up if y < 700 else -up)
            points.append((x, y))
            flags.append(is_on_curve)
    flags[0] |= chance.choice([0, 0x40])
    glyph = Glyph()
    glyph.coordinates, glyph.flags = GlyphCoordinates(points), bytearray(flags)
    glyph.endPtsOfContours = sorted({chance.randrange(len(points)), len(points) - 1})
    glyph.numberOfContours = len(glyph.endPtsOfContours)
    glyph.program = fontmaker.program()
    glyph.program.fromBytecode(bytes(chance.choice([0, 1, 252, 253, 506, 762])))
    return glyph


def random_font(seed):
    chance = random.Random(seed)
    glyphs = {".notdef": Glyph(), **{f"g{n}": random_glyph(chance) for n in range(60)}}
    glyphs["pair"] = fontmaker.composite_glyph("g1", "g2")
    builder = fontmaker.truetype("Random-Regular", glyphs, {65: "pair"})
    # A box that is not that of the points has to be stored.
    glyphs["g3"].yMax += 1
    builder.font.recalcBBoxes = False
    return fontmaker.to_bytes(builder)


def glyphs_of(data):
    font = TTFont(BytesIO(data))
    return [font["glyf"][name] for name in font.getGlyphOrder()]


@pytest.mark.parametrize("seed", range(3))
def test_fonttools_and_we_read_each_others_files(monkeypatch, seed):
    monkeypatch.setattr(woff2_glyf, "_BATCH_SIZE", 500)
    source = random_font(seed)
    ttcbuild.build(source, "ours.woff2", brotli_quality=1)
    assert WOFF2Reader(BytesIO(read("ours.woff2"))).tables["glyf"].transformed
    assert glyphs_of(read("ours.woff2")) == glyphs_of(source)
    font = TTFont(BytesIO(source), recalcBBoxes=False)
    font.flavor = "woff2"
    font.save("theirs.woff2")
    assert glyphs_of(ttcbuild.open("theirs.woff2")[0].to_bytes()) == glyphs_of(source)


@pytest.mark.real
def test_googles_decoder_gives_a_real_fonts_glyphs_back():
    (source,) = real("fonts-dejavu-core", "DejaVuSerif.ttf")
    ttcbuild.build(source, "a.woff2", brotli_quality=1)
    subprocess.run([program("woff2_decompress"), "a.woff2"], check=True, capture_output=True)
    assert glyphs_of(read("a.ttf")) == glyphs_of(read(source))


def test_glyphs_that_the_transform_would_change_are_stored_as_they_are(monkeypatch):
    def one_point_off(points):
        points.y_steps[-1] += 1
        return sound(points)

    sound = woff2_points.write_triplets
    monkeypatch.setattr(woff2_points, "write_triplets", one_point_off)
    ttcbuild.build(LAYOUT, "a.woff2", brotli_quality=1)
    assert not WOFF2Reader(BytesIO(read("a.woff2"))).tables["glyf"].transformed
    assert glyphs_of(read("a.woff2")) == glyphs_of(read(LAYOUT))


def test_any_damage_to_the_streams_is_refused_or_gives_sound_glyphs():
    (member,) = load(saved("a.ttf", read(LAYOUT))).members
    data, _ = woff2_glyf.transform_glyf(member)
    chance, refused = random.Random(1), 0
    for _ in range(150):
        damaged = bytearray(data)
        damaged[chance.randrange(chance.choice([40, 400, len(data)]))] = chance.randrange(256)
        try:
            for each in woff2_glyf.decoded_records(bytes(damaged)):
                Glyph(each).trim()
        except MalformedError:
            refused += 1
    assert 20 < refused < 150
