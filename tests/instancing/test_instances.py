import subprocess
from io import BytesIO

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.otlLib.builder import buildStatTable
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables._f_v_a_r import NamedInstance
from fontTools.varLib import instancer
from fontTools.varLib.builder import buildVarData, buildVarRegionList, buildVarStore

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.judges import Subject
from tests.support.paths import KERN, VARIABLE, program, read, real, saved
from tests.support.running import built, codes, only
from tests.support.variable import STYLES, TEXT, variable_font
from ttcbuild.instancing import engine, stage
from ttcbuild.tables.fvar import Axis


@pytest.fixture
def source():
    return saved("source.ttf", variable_font())


def edited(edit, family="Test Sans"):
    return saved("source.ttf", fontmaker.edited(variable_font(family), edit))


def fonts(path):
    return [Subject(path, index).ttfont() for index in range(Subject(path).face.count)]


def names(font, *name_ids, language=0x409):
    return [str(font["name"].getName(name_id, 3, 1, language)) for name_id in name_ids]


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


def test_instances_are_linked_in_fours(source):
    ttcbuild.build(source, "a.ttc", instances="*")
    found = [
        (
            *names(font, 1, 2, 6),
            font["OS/2"].usWeightClass,
            font["OS/2"].usWidthClass,
            font["OS/2"].fsSelection,
            font["head"].macStyle,
            font["post"].italicAngle,
        )
        for font in fonts("a.ttc")
    ]
    assert found == [
        ("Test Sans Thin", "Regular", "TestSans-Thin", 100, 5, 0xC0, 0, 0),
        ("Test Sans", "Regular", "TestSans-Regular", 400, 5, 0xC0, 0, 0),
        ("Test Sans Semi Bold", "Regular", "TestSans-SemiBold", 600, 5, 0xC0, 0, 0),
        ("Test Sans", "Bold", "TestSans-Bold", 700, 5, 0xA0, 1, 0),
        ("Test Sans", "Italic", "TestSans-Italic", 400, 5, 0x81, 2, -12),
        ("Test Sans Semi Bold", "Italic", "TestSans-SemiBoldItalic", 600, 5, 0x81, 2, -12),
        ("Test Sans", "Bold Italic", "TestSans-BoldItalic", 700, 5, 0xA1, 3, -12),
        ("Test Sans Condensed", "Bold", "TestSans-CondensedBold", 700, 3, 0xA0, 1, 0),
    ]
    all_fonts = fonts("a.ttc")
    for font, style in zip(all_fonts, STYLES, strict=True):
        assert names(font, 4, 16, 17) == [f"Test Sans {style}", "Test Sans", style]
        assert str(font["name"].getName(4, 1, 0, 0)) == f"Test Sans {style}"
        assert font["glyf"]["A"].flags[0] & 0x40
    assert len({names(font, 3)[0] for font in all_fonts}) == len(STYLES)
    assert names(all_fonts[3], 1, 2, 4, 17, language=0x411) == ["試験", "Bold", "試験 太字", "太字"]
    assert (all_fonts[4]["hhea"].caretSlopeRise, all_fonts[4]["hhea"].caretSlopeRun) == (1000, 213)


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


def test_colours_that_vary(monkeypatch):
    def paint(font):
        builder = FontBuilder(font=font)
        builder.setupCPAL([[(0, 1, 0, 1), (1, 0, 0, 1), (0, 0, 1, 1)]])
        regions = buildVarRegionList([{"wght": (0, 1, 1)}], ["wght", "wdth", "slnt"])
        store = buildVarStore(regions, [buildVarData([0], [[-8192]], optimize=False)])
        blue = {"Format": 3, "PaletteIndex": 2, "Alpha": 1.0, "VarIndexBase": 0}
        builder.setupCOLR({"A": {"Format": 10, "Glyph": "T", "Paint": blue}}, varStore=store)

    report = ttcbuild.build(edited(paint), "a.ttf", variations="wght=900,*=drop", strict=True)
    font = TTFont("a.ttf")
    solid = font["COLR"].table.BaseGlyphList.BaseGlyphPaintRecord[0].Paint.Paint
    assert (font["CPAL"].palettes[0][solid.PaletteIndex].hex(), solid.Alpha) == ("#0000FFFF", 0.5)
    assert only(report, "table-removed").table == "CPAL"
    monkeypatch.delitem(engine._FOLLOWERS, "COLR")
    report = ttcbuild.build("source.ttf", "a.ttf", variations="wght=900,*=drop")
    assert "colours" in only(report, "result-differs").message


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


@pytest.mark.parametrize(
    ("options", "styles"),
    [
        ({"instances": "Bold"}, ["Bold"]),
        ({"instances": ["semibold", "Thin"]}, ["Thin", "SemiBold"]),
        ({"instances": "*Bold Italic"}, ["SemiBoldItalic", "BoldItalic"]),
        ({"instances": "*", "variations": "wght=650:900,slnt=0"}, ["Bold", "CondensedBold"]),
        ({"variations": "wght=700,wdth=drop,slnt=-12"}, ["BoldItalic"]),
        ({"variations": {"wght": 300, "wdth": 75, "slnt": None}}, ["CondensedLight"]),
        ({"variations": ["wght=450.5", "*=drop"]}, ["wght450.5"]),
        ({"variations": "wght=900 wdth=100 slnt=-5"}, ["Blackslnt-5"]),
    ],
)
def test_choosing(source, options, styles):
    report = ttcbuild.build(source, "a.ttc", strict=True, **options)
    assert [m.postscript_name for m in report.members] == [f"TestSans-{s}" for s in styles]


def test_stat_and_fvar_give_their_names():
    def add(font):
        values = [{"value": 450, "name": "Book"}]
        buildStatTable(font, [{"tag": "wght", "name": "Weight", "values": values}])
        font["fvar"].instances[0].postscriptNameID = font["name"].addName("TS-Hairline")

    source = edited(add)
    (book,) = ttcbuild.build(source, "a.ttf", variations="wght=450,*=drop").members
    assert (book.family_name, book.postscript_name) == ("Test Sans Book", "TestSans-Book")
    (thin,) = ttcbuild.build(source, "a.ttf", instances="Thin").members
    assert thin.postscript_name == "TS-Hairline"


def test_an_italic_font_has_italic_instances():
    def lean(font):
        font["head"].macStyle = 2
        font["fvar"].instances = [bold := NamedInstance()]
        bold.subfamilyNameID, bold.coordinates = font["name"].addName("Bold"), {"wght": 700}

    report = ttcbuild.build(fontmaker.edited(read(VARIABLE), lean), "a.ttf", instances="Bold")
    assert report.members[0].postscript_name == "TestVariable-BoldItalic"
    assert TTFont("a.ttf")["head"].macStyle == 3


def test_names_stay_unique_when_long_or_repeated():
    def repeat(font):
        first, second, *_ = font["fvar"].instances
        first.subfamilyNameID = font["name"].addName("Semi Bold Display")
        font["fvar"].instances[-1].subfamilyNameID = second.subfamilyNameID

    report = ttcbuild.build(edited(repeat, "A Family Of Long Name"), "a.ttc", instances="*")
    assert codes(report, "warning") <= {"windows-joined-names"}
    assert len({(m.family_name[:31], m.style_name) for m in report.members}) == len(STYLES)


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


def test_other_members_pass_through(source):
    report = ttcbuild.build([KERN, source, VARIABLE], "a.ttc", instances="Bold")
    assert [m.postscript_name for m in report.members] == [
        *("TestKern-Regular", "TestSans-Bold", "TestVariable-Regular")
    ]
    assert any("stays variable" in found.message for found in report.findings)
    verified = ttcbuild.verify("a.ttc", against=[KERN, source, VARIABLE], instances="Bold")
    assert [member.match for member in verified.members] == ["tables", "behaviour", "tables"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variations": "WGHT=400"}, "no member has the axis 'WGHT'; did you mean 'wght'"),
        ({"variations": "opsz=9"}, "wght=100:400:900, wdth=75:100:100, slnt=-12:0:0"),
        ({"variations": "wght=50:400"}, "wght=50 is outside 100 to 900 in source.ttf"),
        ({"variations": "wght=700:300"}, "must rise"),
        ({"variations": "wght"}, "is no axis limit"),
        ({"variations": "wght=nan"}, "is no axis limit"),
        ({"variations": "*=400"}, "is no axis limit"),
        ({"variations": "wght=400,wght=500"}, "given twice"),
        ({"instances": ["Bold", "Heavy"]}, "'Heavy' matches no .*\n.*: Thin, Regular, Semi Bold"),
        ({"instances": "Thin", "variations": "wght=600:700"}, "within --variations"),
    ],
)
def test_bad_requests_list_what_there_is(source, options, message):
    with pytest.raises(ttcbuild.UsageError, match=message):
        built(source, **options)


@pytest.mark.parametrize("options", [{"instances": "*"}, {"variations": "wght=400"}])
def test_no_variable_member_is_an_error(options):
    with pytest.raises(ttcbuild.UsageError, match=r"no member is a variable font\n.*TestKern"):
        built(KERN, **options)


@pytest.mark.parametrize("tag", ["fvar", "gvar", "name"])
def test_damage_is_an_error(tag):
    data = variable_font()
    table = raw.tables(data)[tag]
    source = saved("bad.ttf", raw.with_tables(data, {tag: table[: len(table) // 2]}))
    with pytest.raises(ttcbuild.InputError, match=f"bad.ttf.*table '{tag}'"):
        built(source, instances="*")


@pytest.mark.parametrize("tag", ["glyf", "hmtx", "GPOS", "GSUB", "OS/2"])
def test_a_faulty_engine_is_caught_by_build_and_verify(source, monkeypatch, tag):
    def faulty(member, axes, *rest):
        wrong = instantiate(member, [Axis("wght", 100, 100, 100), *axes[1:]], *rest)
        tags = ["glyf", "loca"] if tag == "glyf" else [tag]
        return instantiate(member, axes, *rest).with_tables({t: wrong.tables.get(t) for t in tags})

    instantiate = stage.instantiate
    monkeypatch.setattr(stage, "instantiate", faulty)
    report = ttcbuild.build(source, "a.ttf", instances="Bold")
    assert "result-differs" in codes(report)
    assert "instances (sampled)" not in report.verified
    assert not ttcbuild.verify("a.ttf", against=source, instances="Bold").ok


@pytest.mark.parametrize("share", ["tables", "glyphs", "merged"])
def test_verify_follows_the_whole_pipeline(source, share):
    edits = {"instances": "*Bold", "rename": "Test Sans=Mine", "drop_tables": "GSUB"}
    ttcbuild.build(source, "a.ttc", share=share, **edits)
    report = ttcbuild.verify("a.ttc", against=source, **edits)
    assert report.ok
    assert {(m.match, m.evidence, m.source) for m in report.members} == {
        ("behaviour", "sampled", "source.ttf")
    }
    ttcbuild.subset(source, "b.ttc", text="AV", share=share, **edits)
    report = ttcbuild.verify("b.ttc", against=source, subset=True, **edits)
    assert [member.match for member in report.members] == ["subset"] * 3
    assert not ttcbuild.verify("b.ttc", against=source, **edits).ok


@pytest.mark.parametrize(("shift", "is_ok"), [(1, True), (6, False)])
def test_verify_allows_for_rounding_and_no_more(source, shift, is_ok):
    def move(font):
        x, y = font["glyf"]["T"].coordinates[2]
        font["glyf"]["T"].coordinates[2] = x, y + shift

    ttcbuild.build(source, "a.ttf", instances="Bold")
    moved = raw.with_tables(
        read("a.ttf"),
        {
            tag: data
            for tag, data in raw.tables(fontmaker.edited(read("a.ttf"), move)).items()
            if tag in ("glyf", "loca")
        },
    )
    report = ttcbuild.verify(BytesIO(moved), against=source, instances="Bold")
    assert codes(report, "error") == (set() if is_ok else {"outline-differs"})


def test_verify_tells_positions_apart(source):
    ttcbuild.build(source, "a.ttf", variations="wght=500,slnt=0")
    assert not ttcbuild.verify("a.ttf", against=source, variations="wght=600,slnt=0").ok


def test_every_command_and_recipes_have_them(source, cli):
    assert cli("extract", source, "--instances", "Bold", "--instances", "Thin").code == 0
    recipe = 'output = "b.ttf"\ninputs = "source.ttf"\nvariations = "wght=700,*=drop"'
    saved("ttcbuild.toml", f"[[collection]]\n{recipe}")
    assert cli("make").code == 0
    assert read("b.ttf") == read("TestSans-Bold.ttf") != read("TestSans-Thin.ttf")


@pytest.mark.real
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
