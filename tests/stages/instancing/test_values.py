"""The values that the instancers get wrong by themselves, and the fonts that they refuse."""

from random import Random

import freetype
import pytest
import uharfbuzz as hb
from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables import otTables
from fontTools.varLib.builder import buildVarData, buildVarRegionList, buildVarStore
from fontTools.varLib.mvar import MVAR_ENTRIES

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.instances import distances
from tests.support.judges import Subject
from tests.support.paths import saved
from tests.support.random_variable import random_font
from tests.support.running import codes
from tests.support.variable import TEXT, edited, variable_font
from ttcbuild.tables import mvar


def with_mvar(font, deltas):
    """Each delta is that of the greatest weight."""
    regions = buildVarRegionList([{"wght": (0, 1, 1)}], [a.axisTag for a in font["fvar"].axes])
    font["MVAR"] = newTable("MVAR")
    table = font["MVAR"].table = otTables.MVAR()
    table.Version, table.Reserved, table.ValueRecordSize = 0x10000, 0, 8
    rows = buildVarData([0], [[deltas[tag]] for tag in sorted(deltas)], optimize=False)
    table.VarStore = buildVarStore(regions, [rows]) if deltas else None
    table.ValueRecord = [otTables.MetricsValueRecord() for _ in deltas]
    for index, (record, tag) in enumerate(zip(table.ValueRecord, sorted(deltas), strict=True)):
        record.ValueTag, record.VarIdx = tag, index


@pytest.mark.parametrize("variations", ["wght=900,*=drop", "wght=:900:"])
def test_every_value_of_mvar_is_applied(variations):
    deltas = {tag: 1 + number for number, tag in enumerate(mvar.METRICS)}

    def add(font):
        font["gasp"] = newTable("gasp")
        font["gasp"].gaspRange = dict.fromkeys((*range(100, 1100, 100), 65535), 1)
        with_mvar(font, deltas)

    data, axes = random_font(2, is_truetype=True)
    assert axes["wght"][1] < 900
    source = saved("source.ttf", fontmaker.edited(data, add))
    ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    before, after = TTFont(source), TTFont("a.ttf")
    assert len(MVAR_ENTRIES) + 10 == len(deltas)
    for tag, (table, field) in MVAR_ENTRIES.items():
        assert getattr(after[table], field) == getattr(before[table], field) + deltas[tag], tag
    sizes = [100 * (n + 1) + deltas[f"gsp{n}"] for n in range(10)]
    assert sorted(after["gasp"].gaspRange) == [*sizes, 0xFFFF]
    assert after["hhea"].ascent == before["hhea"].ascent + deltas["hasc"]


def test_the_line_varies_where_hhea_has_a_gap_of_its_own():
    source = edited(lambda font: setattr(font["hhea"], "lineGap", 90))
    ttcbuild.build(source, "a.ttf", variations="wght=900,*=drop", strict=True)
    variable, static = freetype.Face(str(source)), freetype.Face("a.ttf")
    variable.set_var_design_coords([900, 100, 0])
    assert TTFont("a.ttf")["hhea"].ascent == static.ascender == variable.ascender == 890


@pytest.mark.parametrize("variations", ["wght=900,*=drop", "wght=500:900"])
def test_advances_come_from_hvar(variations):
    source = edited(lambda font: font["gvar"].variations.update({"A": []}))
    ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    assert TTFont("a.ttf")["hmtx"]["A"][0] == TTFont("a.ttf")["hmtx"]["V"][0]
    assert distances(Subject(source), Subject("a.ttf"), {"wght": 900}, [TEXT])["advances"] <= 1


@pytest.mark.parametrize("variations", ["wght=900,*=drop", "wght=400:700"])
def test_an_mvar_without_records(variations):
    source = edited(lambda font: with_mvar(font, {}))
    report = ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    assert "instancer-fallback" not in codes(report)
    assert Subject("a.ttf").passes_ots()


@pytest.mark.parametrize(
    ("options", "coordinates", "tags"),
    [
        ({"instances": "Condensed Bold"}, [700, 75, 0], []),
        # The second axis ends at 100.
        ({"variations": "wght=500,slnt=0"}, [500, 100, 0], []),
        ({"variations": "slnt=-5"}, [400, 100, -5], ["wght", "wght"]),
        ({"variations": "wght=80:90:700"}, [100, 90, 0], ["wght", "wght", "slnt"]),
    ],
)
def test_an_axis_tag_that_stands_twice(options, coordinates, tags):
    fvar = raw.tables(variable_font())["fvar"].replace(b"wdth", b"wght")
    source = saved("source.ttf", raw.with_tables(variable_font(), {"fvar": fvar}))
    ttcbuild.build(source, "a.ttf", strict=True, **options)
    theirs, ours = Subject(source), Subject("a.ttf")
    theirs.font.set_var_coords_design(coordinates)
    assert [axis.tag for axis in ours.face.axis_infos] == tags
    assert ours.font.get_glyph_h_advance(1) == theirs.font.get_glyph_h_advance(1)
    assert ours.font.get_glyph_extents(1) == pytest.approx(theirs.font.get_glyph_extents(1), abs=2)
    assert ttcbuild.verify("a.ttf", against=source, **options).ok


def test_moving_a_default_keeps_the_kerning():
    """GDEF has to grow by some 10 kB for HarfBuzz to start it again."""
    dice, letters = Random(1), [chr(code) for code in range(0x4E00, 0x4E38)]
    glyphs = {f"u{ord(letter):X}": fontmaker.simple_glyph(0) for letter in letters}
    cmap = dict(zip(map(ord, letters), glyphs, strict=True))
    builder = fontmaker.truetype("Kerned", {".notdef": fontmaker.simple_glyph(1), **glyphs}, cmap)
    tags = ["wght", "AAAA", "BBBB", "CCCC"]
    builder.setupFvar([(tag, 0, 0, 1000, tag) for tag in tags], [])
    builder.setupGvar({})
    masters = [[], *(["wght", tag] for tag in tags)]
    places = [",".join(f"{tag}={1000 * (tag in on)}" for tag in tags) for on in masters]
    rules = (
        f"pos {a} {b} ({' '.join(f'{place}:{dice.randrange(-60, 60)}' for place in places)});"
        for a in glyphs
        for b in glyphs
    )
    builder.addOpenTypeFeatures(f"feature kern {{ {''.join(rules)} }} kern;")
    source = saved("source.ttf", fontmaker.to_bytes(builder))
    report = ttcbuild.build(source, "a.ttf", variations="wght=:400:", strict=True)
    assert "instancer-fallback" not in codes(report)
    texts = [letter + letter.join(letters) for letter in letters]
    position = {"wght": 1000, "AAAA": 1000}
    assert distances(Subject(source), Subject("a.ttf"), position, texts)["shaping"] <= 4


def test_vertical_origins_vary():
    data, _ = random_font(2, is_truetype=False)
    ttcbuild.build(data, "a.otf", variations="wght=900,*=drop", strict=True)
    variable, font = hb.Font(hb.Face(data)), TTFont("a.otf")
    defaults = [variable.get_glyph_v_origin(glyph)[1] for glyph in range(font["maxp"].numGlyphs)]
    variable.set_variations({"wght": 900})
    origins = [variable.get_glyph_v_origin(glyph)[1] for glyph in range(len(defaults))]
    assert [font["VORG"][name] for name in font.getGlyphOrder()] == origins != defaults
    tops = [Subject("a.otf").font.get_glyph_extents(g).y_bearing for g in range(len(origins))]
    bearings = [font["vmtx"][name][1] for name in font.getGlyphOrder()]
    assert [top + bearing for top, bearing in zip(tops, bearings, strict=True)] == origins


@pytest.mark.parametrize("variations", ["wght=800,*=drop", "wght=500:800", "wght=800"])
def test_axes_that_depend_on_each_other(variations):
    def narrow_as_it_gets_bolder(font):
        regions = buildVarRegionList([{"wght": (0, 1, 1)}], ["wght", "wdth", "slnt"])
        rows = buildVarData([0], [[0], [-8000], [0]], optimize=False)
        font["avar"].majorVersion, font["avar"].table = 2, otTables.avar()
        font["avar"].table.VarStore = buildVarStore(regions, [rows])
        font["avar"].table.VarIdxMap = None

    source = edited(narrow_as_it_gets_bolder)
    ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    found = distances(Subject(source), Subject("a.ttf"), {"wght": 800}, [TEXT])
    assert max(found.values()) <= 4
