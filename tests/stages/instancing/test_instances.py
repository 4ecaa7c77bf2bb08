import subprocess

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont, newTable
from fontTools.varLib import instancer
from fontTools.varLib.builder import buildVarData, buildVarRegionList, buildVarStore

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.judges import Subject
from tests.support.paths import VARIABLE, program, read, real, saved
from tests.support.running import built, codes, only
from tests.support.variable import STYLES, TEXT, edited, names, variable_font
from ttcbuild.tables import palettes


def points(font, glyph):
    glyphs = font.getGlyphSet()
    glyphs[glyph].draw(pen := DecomposingRecordingPen(glyphs))
    return [value for _, step in pen.value for point in step if point for value in point]


def assert_as_fonttools(source, position, ours, text, step=1):
    instancer.instantiateVariableFont(TTFont(source), position).save("theirs.ttf")
    theirs = Subject("theirs.ttf")
    old, new = theirs.ttfont(), ours.ttfont()
    assert new.getGlyphOrder() == old.getGlyphOrder()
    for glyph in old.getGlyphOrder()[::step]:
        assert points(new, glyph) == pytest.approx(points(old, glyph), abs=2), glyph
        # fontTools leaves the bearings of CFF2 as they were.
        count = 2 if "glyf" in new else 1
        assert new["hmtx"][glyph][:count] == pytest.approx(old["hmtx"][glyph][:count], abs=1), glyph
    # With the same glyph order, IDs can stand for the outlines.
    ours.outline = theirs.outline = lambda glyph: glyph
    for (glyph, place), expected in zip(ours.shape(text), theirs.shape(text), strict=True):
        assert (glyph, place) == (expected[0], pytest.approx(expected[1], abs=2))
    for tag, field in (("OS/2", "sxHeight"), ("OS/2", "sTypoAscender"), ("hhea", "ascent")):
        assert getattr(new[tag], field) == pytest.approx(getattr(old[tag], field), abs=1)
    if "cvt " in old:
        assert list(new["cvt "].values) == pytest.approx(list(old["cvt "].values), abs=1)


@pytest.mark.parametrize("is_truetype", [True, False])
def test_instances_are_those_of_fonttools(is_truetype):
    source = saved("source.ttf", variable_font(is_truetype=is_truetype))
    report = ttcbuild.build(source, "a.ttc", instances="*", strict=True)
    assert "instances (sampled)" in report.verified
    assert "8 static instances" in only(report, "instanced").message
    for index, place in enumerate(STYLES.values()):
        ours = Subject("a.ttc", index)
        assert ours.passes_ots()
        assert not {"fvar", "gvar", "avar", "cvar", "HVAR", "MVAR"} & set(ours.ttfont().keys())
        position = dict(zip(("wght", "wdth", "slnt"), place, strict=True))
        assert_as_fonttools(source, position, ours, TEXT)
    assert ttcbuild.verify("a.ttc", deep=True, strict=True).ok


def test_what_does_not_vary_is_carried_over():
    def add(font):
        fontmaker.add_kern(FontBuilder(font=font), {("A", "V"): -9})
        font["XYZW"], font["LTSH"] = newTable("XYZW"), newTable("LTSH")
        font["XYZW"].data = b"private"
        font["LTSH"].yPels = dict.fromkeys(font.getGlyphOrder(), 1)

    source = edited(add)
    report = ttcbuild.build(source, "a.ttf", instances="Bold", strict=True)
    before, after = raw.tables(read(source)), raw.tables(read("a.ttf"))
    for tag in ("cmap", "kern", "XYZW", "fpgm", "prep", "post"):
        assert after[tag] == before[tag], tag
    assert "'LTSH'" in only(report, "table-removed").message
    assert names(TTFont("a.ttf"), 0) == ["© Test Sans Authors"]


@pytest.mark.parametrize("variations", ["wght=700,*=drop", "wght=100:700:900"])
def test_blue_scale_keeps_its_fraction(variations):
    ttcbuild.build(variable_font(is_truetype=False), "a.otf", variations=variations)
    private = TTFont("a.otf")["CFF2"].cff[0].FDArray[0].Private
    # `avar` maps 700 to the masters' 600.
    assert private.BlueScale == pytest.approx(0.02 + 600 / 20_000, abs=1e-4)
    assert private.BlueValues == [-10, 0, 700, 710]


def with_colours(entry_count, svg=False):
    """Glyph A has the palette's last entry, which is blue, and fades with the weight."""

    def paint(font):
        builder = FontBuilder(font=font)
        builder.setupCPAL([[*((n / 999, 1, 0, 1) for n in range(entry_count - 1)), (0, 0, 1, 1)]])
        regions = buildVarRegionList([{"wght": (0, 1, 1)}], ["wght", "wdth", "slnt"])
        store = buildVarStore(regions, [buildVarData([0], [[-8192]], optimize=False)])
        blue = {"Format": 3, "PaletteIndex": entry_count - 1, "Alpha": 1.0, "VarIndexBase": 0}
        builder.setupCOLR({"A": {"Format": 10, "Glyph": "T", "Paint": blue}}, varStore=store)
        if svg:
            font["SVG "] = newTable("SVG ")
            font["SVG "].docList = [('<svg><path id="glyph2" fill="var(--color1)"/></svg>', 2, 2)]

    return edited(paint)


@pytest.mark.parametrize("variations", ["wght=900,*=drop", "wght=400:900:900"])
@pytest.mark.parametrize(
    ("entry_count", "svg", "index"),
    [(3, False, 2), (256, False, 255), (257, False, 0), (257, True, 256)],
)
def test_palette_entries_keep_their_indexes(variations, entry_count, svg, index):
    source = with_colours(entry_count, svg)
    report = ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    font = TTFont("a.ttf")
    solid = font["COLR"].table.BaseGlyphList.BaseGlyphPaintRecord[0].Paint.Paint
    assert (solid.PaletteIndex, solid.Alpha) == (index, 0.5)
    assert font["CPAL"].palettes[0][index].hex() == "#0000FFFF"
    is_compacted = index == 0
    assert ("palette-compacted" in codes(report)) == is_compacted
    assert (raw.tables(read("a.ttf"))["CPAL"] != raw.tables(read(source))["CPAL"]) == is_compacted
    assert ttcbuild.verify("a.ttf", against=source, variations=variations).ok


def test_colours_that_go_wrong_are_noticed(monkeypatch):
    monkeypatch.setattr(palettes, "restored", lambda font, _: {"CPAL": font.tables["CPAL"]})
    report = ttcbuild.build(with_colours(257), "a.ttf", variations="wght=900,*=drop")
    assert "colours" in only(report, "instancer-fallback").message


def test_a_small_palette_that_is_compacted_is_noticed(monkeypatch):
    monkeypatch.setattr(palettes, "for_harfbuzz", lambda font: font)
    monkeypatch.setattr(palettes, "restored", lambda *_: {})
    report = ttcbuild.build(with_colours(3), "a.ttf", variations="wght=900,*=drop")
    assert "instancer-fallback" in codes(report)
    assert len(TTFont("a.ttf")["CPAL"].palettes[0]) == 3


def test_an_earlier_releases_compacted_palette_passes_verify(monkeypatch):
    source = with_colours(3)
    with monkeypatch.context() as earlier:
        earlier.setattr(palettes, "MOST_ENTRIES_KEPT", 0)
        ttcbuild.build(source, "a.ttf", instances="Bold")
    assert len(TTFont("a.ttf")["CPAL"].palettes[0]) == 1
    assert ttcbuild.verify("a.ttf", against=source, instances="Bold").ok


def test_a_feature_tag_that_is_no_text_is_carried_over():
    gpos = raw.tables(variable_font())["GPOS"].replace(b"kern", b"ker\xff")
    ttcbuild.build(raw.with_tables(variable_font(), {"GPOS": gpos}), "a.ttf", instances="Bold")
    assert b"ker\xff" in raw.tables(read("a.ttf"))["GPOS"]


@pytest.mark.parametrize("variations", ["wght=400,*=drop", "wght=300:800"])
def test_empty_scripts_languages_and_features_stay(variations):
    def listed(font, tag):
        table = font[tag].table
        return [
            (record.ScriptTag, [table.FeatureList.FeatureRecord[n].FeatureTag for n in indices])
            for record in table.ScriptList.ScriptRecord
            for own in (
                record.Script.DefaultLangSys,
                *(r.LangSys for r in record.Script.LangSysRecord),
            )
            for indices in [own.FeatureIndex]
        ]

    def empty(font):
        latin = font["GPOS"].table.ScriptList.ScriptRecord[1].Script
        latin.LangSysRecord[0].LangSys.FeatureIndex = []

    source = edited(empty)
    ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    for tag in ("GSUB", "GPOS"):
        assert listed(TTFont("a.ttf"), tag) == listed(TTFont(source), tag)
    assert Subject("a.ttf").shape("AV", language="tr") != Subject("a.ttf").shape("AV")


@pytest.mark.parametrize("is_truetype", [True, False])
@pytest.mark.parametrize(
    ("limit", "axis"),
    [
        ("300:700", (300, 400, 700)),
        ("500:", (500, 500, 900)),
        ("200:650:800", (200, 650, 800)),
        (":300:", (100, 300, 900)),
    ],
)
def test_narrowing(is_truetype, limit, axis):
    source = saved("source.ttf", variable_font(is_truetype=is_truetype))
    variations = f"wght={limit},wdth=drop"
    ttcbuild.build(source, "a.ttf", variations=variations, strict=True)
    axes = [(a.minValue, a.defaultValue, a.maxValue) for a in TTFont("a.ttf")["fvar"].axes]
    assert axes == [axis, (-12, 0, 0)]
    assert Subject("a.ttf").passes_ots()
    position = {"wght": 690, "slnt": -7}
    instancer.instantiateVariableFont(TTFont("a.ttf"), position).save("b.ttf")
    assert_as_fonttools(source, position | {"wdth": 100}, Subject("b.ttf"), TEXT)
    assert ttcbuild.verify("a.ttf", against=source, variations=variations, strict=True).ok


@pytest.mark.parametrize("variations", ["wght=300:700", "wght=450,*=drop"])
def test_shared_outlines_stay_shared(variations):
    sources = [variable_font("One"), variable_font("Two")]
    report = ttcbuild.build(sources, "a.ttc", variations=variations)
    assert {"glyf", "loca", "GPOS"} <= set(report.shared_tables)


def test_pooled_outlines_stay_pooled():
    sources = [
        read(VARIABLE),
        testfonts.variable("Other-Regular", lambda names: [*list(names)[1:], "a"]),
    ]
    pool = built(sources, share="glyphs")
    report = ttcbuild.build(pool, "a.ttc", variations="wght=400:700", strict=True)
    assert "glyf" in report.shared_tables and "loca" not in report.shared_tables
    assert ttcbuild.verify("a.ttc", against=pool, variations="wght=400:700").ok


@pytest.mark.parametrize("tag", ["fvar", "gvar", "name"])
def test_damage_is_an_error(tag):
    data = variable_font()
    table = raw.tables(data)[tag]
    source = saved("bad.ttf", raw.with_tables(data, {tag: table[: len(table) // 2]}))
    with pytest.raises(ttcbuild.InputError, match=f"bad.ttf.*table '{tag}'"):
        built(source, instances="*")


@pytest.mark.real
@pytest.mark.release
def test_inter():
    (source,) = real("fonts-inter-variable", "Inter.var.ttf")
    report = ttcbuild.build(source, "a.ttc", instances="*")
    assert codes(report, "warning") == {"windows-joined-names"}
    form = "%{family[0]}|%{style[0]}|%{weight}|%{slant}\n"
    listed = subprocess.check_output([program("fc-scan"), "-f", form, "a.ttc"], text=True)
    weights = {"Thin": 0, "Extra Light": 40, "Light": 50, "": 80, "Medium": 100}
    weights |= {"Semi Bold": 180, "Bold": 200, "Extra Bold": 205, "Black": 210}
    assert listed.splitlines() == [
        f"Inter|{f'{word} {slope}'.strip() or 'Regular'}|{weight}|{slant}"
        for word, weight in weights.items()
        for slope, slant in (("", 0), ("Italic", 100))
    ]
    assert all(Subject("a.ttc", index).passes_ots() for index in range(18))
    text = "AVATAR To 1/2 -> x\u0301"
    assert_as_fonttools(source, {"wght": 600, "slnt": -10}, Subject("a.ttc", 11), text, step=5)
