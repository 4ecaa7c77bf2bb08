import random
import struct

import freetype
import pytest
from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables import sbixGlyph, sbixStrike
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.judges import Subject, assert_alike
from tests.support.paths import (
    CFF2,
    LAYOUT,
    LONG_LOCA,
    NOTDEF_ONLY,
    PICTURES,
    ROUND,
    SQUARE,
    VARIABLE,
    read,
    saved,
)
from tests.support.running import built, codes, only
from tests.support.specimens import builder_of, font_of, named

TEXT = "AVATofiKvxaz xcz o\u0301 e\u0301 Va \U0001f600"


def backwards(glyphs):
    return list(glyphs)[::-1]


def merged_with(first, second):
    """The second's source and its member, after checking that the two were merged."""
    saved("source.ttf", second)
    ttcbuild.build([first, "source.ttf"], "a.ttc", share="merged")
    assert [raw.copy_count(read("a.ttc"), tag) for tag in ("glyf", "loca", "maxp")] == [1, 1, 1]
    assert ttcbuild.verify("a.ttc", deep=True, against=[first, "source.ttf"], strict=True).ok
    return Subject("source.ttf"), Subject("a.ttc", 1)


def test_the_pair():
    source, member = merged_with(ROUND, read(SQUARE))
    data = read("a.ttc")
    assert [raw.copy_count(data, tag) for tag in ("hmtx", "vmtx", "cmap")] == [1, 1, 2]
    assert raw.offsets(data)[-1] == len(raw.tables(data)["glyf"])
    assert_alike(source, member, ["あ日本、骨\U000e0101骨\U000e0100か\u3099"])
    assert_alike(Subject(ROUND), Subject("a.ttc"), ["あ日本、骨\U000e0101が"])
    names = member.ttfont().getGlyphOrder()
    assert member.ttfont().getBestCmap() == source.ttfont().getBestCmap()
    assert not [name for name in names if "#" in name]


@pytest.mark.parametrize("make", [testfonts.layout, testfonts.legacy_kern])
@pytest.mark.parametrize("seed", range(3))
def test_layout_and_kerning_follow_any_glyph_order(make, seed):
    def shuffled(glyphs):
        return random.Random(seed).sample(list(glyphs), len(glyphs))

    source, member = merged_with(LONG_LOCA, make("Other-Regular", shuffled))
    for language in ("en", "tr"):
        assert_alike(source, member, [TEXT + " i"], features=["smcp"], language=language)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_small_subset_merges_with_its_source_in_either_order(is_first):
    ttcbuild.subset(ROUND, "small.ttf", text="あい", rename="TestKana=Small")
    sources = ["small.ttf", ROUND] if is_first else [ROUND, "small.ttf"]
    assert ttcbuild.build(sources, "a.ttc", share="merged", strict=True).saved_by_glyphs > 0
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert ttcbuild.verify("a.ttc", against=sources, deep=True).ok


def test_variations_follow():
    source, member = merged_with(VARIABLE, testfonts.variable("Other-Regular", backwards))
    for weight in (400, 620, 900):
        source.vary({"wght": weight})
        member.vary({"wght": weight})
        assert_alike(source, member, [TEXT])


def test_colour_follows():
    source, member = merged_with(LAYOUT, testfonts.colour("Other-Regular", backwards))

    def layers(subject):
        found = subject.face.get_glyph_color_layers(subject.font.get_nominal_glyph(ord("A")))
        return [(subject.outline(layer.glyph), layer.color_index) for layer in found]

    assert len(layers(source)) == 2
    assert layers(member) == layers(source)
    assert member.face.glyph_has_color_paint(member.font.get_nominal_glyph(ord("B")))


def test_the_other_tables_follow():
    from fontTools.otlLib.builder import buildMathTable

    builder = testfonts.latin("Other-Regular", backwards)
    font, order = builder.font, builder.font.getGlyphOrder()
    buildMathTable(
        font, italicsCorrections={"f": 30, "x": 10}, vertGlyphVariants={"A": [("A", 1), ("B", 2)]}
    )
    font["hdmx"], font["LTSH"], font["sbix"] = newTable("hdmx"), newTable("LTSH"), newTable("sbix")
    font["hdmx"].hdmx = {12: {glyph: n for n, glyph in enumerate(order)}}
    font["LTSH"].yPels = {glyph: n + 1 for n, glyph in enumerate(order)}
    font["sbix"].strikes[20] = sbixStrike.Strike(ppem=20)
    font["sbix"].strikes[20].glyphs["Q"] = sbixGlyph.Glyph(
        glyphName="Q", graphicType="png ", imageData=b"Q"
    )
    builder.setupVerticalOrigins({"A": 700, "z": 650}, 880)
    mac = CmapSubtable.newSubtable(0)
    mac.platformID, mac.platEncID, mac.language, mac.cmap = 1, 0, 0, {0x41: "A", 0x8E: "eacute"}
    font["cmap"].tables.append(mac)
    source, member = (s.ttfont() for s in merged_with(LAYOUT, fontmaker.to_bytes(builder)))
    assert member.getGlyphOrder() != source.getGlyphOrder()

    def facts(font):
        info = font["MATH"].table.MathGlyphInfo.MathItalicsCorrectionInfo
        return (
            dict(zip(info.Coverage.glyphs, (v.Value for v in info.ItalicsCorrection), strict=True)),
            {glyph: font["hdmx"].hdmx[12][glyph] for glyph in order},
            font["LTSH"].yPels,
            font["VORG"].VOriginRecords,
            font["sbix"].strikes[20].glyphs["Q"].imageData,
            font["cmap"].getcmap(1, 0).cmap,
        )

    assert facts(member) == facts(source)


def test_equal_glyphs_of_one_member_stay_two():
    fonts = [
        fontmaker.from_seeds(f"F{n}-R", [*range(30), 0, 0, None, None, f"own{n}"]) for n in range(2)
    ]
    _, member = merged_with(*fonts)
    assert member.face.glyph_count == 1 + 34 + 2
    assert len(set(member.ttfont().getBestCmap().values())) == 35


def test_composites_with_equal_bytes_over_other_components_stay_apart():
    source, member = merged_with(ROUND, raw.with_slot(read(SQUARE), 7, raw.slots(read(SQUARE))[3]))
    assert_alike(source, member, ["が"])


def test_other_advances_cost_a_second_hmtx_or_a_second_glyph():
    def wider(font):
        for glyph, (advance, bearing) in font["hmtx"].metrics.items():
            font["hmtx"][glyph] = advance + 10, bearing

    source, member = merged_with(
        LAYOUT, fontmaker.edited(testfonts.layout("O-R", backwards), wider)
    )
    assert (raw.copy_count(read("a.ttc"), "hmtx"), member.face.glyph_count) == (
        2,
        source.face.glyph_count,
    )
    assert_alike(source, member, [TEXT])


def test_maxp_covers_the_union():
    simple = fontmaker.from_seeds("Simple-Regular", range(30))
    intricate = fontmaker.edited(
        fontmaker.from_seeds("Intricate-Regular", range(31)),
        lambda font: (
            font["glyf"].__setitem__("g30", fontmaker.simple_glyph(1, 40)),
            setattr(font, "recalcBBoxes", True),
        ),
    )
    ttcbuild.build([simple, intricate], "a.ttc", share="merged")
    assert TTFont("a.ttc", fontNumber=0)["maxp"].maxContours == 40


def test_the_first_notdef_serves_all():
    fonts = [fontmaker.from_seeds(f"F{n}-R", [*range(30), f"own{n}"], notdef=n) for n in range(2)]
    assert (
        only(ttcbuild.build(fonts, "a.ttc", share="merged"), "notdef-replaced").member_name
        == "F1-R"
    )
    assert Subject("a.ttc", 1).outline(0) == Subject(saved("first.ttf", fonts[0])).outline(0)
    assert codes(ttcbuild.verify("a.ttc", against=fonts)) == {"notdef-replaced"}


@pytest.mark.parametrize(
    ("tag", "table"),
    [
        ("morx", bytes(8)),
        ("Mine", b"?"),
        ("GSUB", b"\0\1\0\0\xff\xff\xff\xff\xff\xff"),
        ("kern", struct.pack(">5H", 0, 1, 0, 6, 0x201)),
    ],
)
def test_a_table_that_cannot_be_renumbered_keeps_its_member_out(tag, table):
    odd = raw.with_tables(testfonts.layout("Odd-Regular", backwards), {tag: table})
    report = ttcbuild.build(
        [LAYOUT, odd, testfonts.layout("Third-Regular", backwards)], "a.ttc", share="merged"
    )
    found = only(report, "not-merged")
    assert (found.table, found.member_name) == (tag, "Odd-Regular")
    assert raw.tables(read("a.ttc"), 1) == raw.content(odd)
    assert raw.copy_count(read("a.ttc"), "glyf") == 2


def test_a_new_group_starts_before_65535_glyphs():
    common = [raw.record(n) for n in range(20_000)]
    fonts = [
        raw.font_of_records(
            read(NOTDEF_ONLY), f"F{n}", common + [raw.record(20_000 * n + g) for g in range(20_000)]
        )
        for n in (1, 2, 3)
    ]
    counts = [font.glyph_count for font in ttcbuild.open(built(fonts, share="merged"))]
    assert counts == [60_000, 60_000, 40_000]


def test_a_format_4_subtable_that_overflows_gives_way_to_format_12():
    count = 33_000
    glyphs = [raw.record(n) for n in range(count)]
    cmap = struct.pack(">HHHHI7H", 0, 1, 3, 1, 12, 4, 32, 0, 4, 4, 1, 0)
    cmap += struct.pack(">9H", 0x100 + count - 2, 0xFFFF, 0, 0x100, 0xFFFF, 0xFF01, 1, 0, 0)
    fonts = [
        raw.with_tables(raw.font_of_records(read(NOTDEF_ONLY), name, own), {"cmap": cmap})
        for name, own in (("A", glyphs), ("B", glyphs[:1] + glyphs[:0:-1]))
    ]
    assert "cmap-changed" in codes(ttcbuild.build(fonts, "a.ttc", share="merged"))
    source, member = Subject(saved("b.ttf", fonts[1])), Subject("a.ttc", 1)
    assert member.characters() == source.characters()
    assert_alike(source, member, characters=[0x100, 0x4321])


def test_cff2_members_are_left_alone():
    fonts = [CFF2, fontmaker.to_bytes(fontmaker.postscript("B-R", {".notdef": 1}, {}, cff2=True))]
    assert built(fonts, share="merged") == built(fonts)
    assert only(ttcbuild.build(fonts, "a.ttc", share="merged"), "sharing-skipped").table == "CFF2"


def test_bounds_cover_every_glyph():
    def enlarge(font):
        font["glyf"][".notdef"].coordinates.scale((3, 3))
        font["glyf"][".notdef"].coordinates.translate((-900, -900))
        font.recalcBBoxes = True

    fonts = [fontmaker.from_seeds(f"F{n}-R", [*range(30), f"own{n}"]) for n in range(2)]
    ttcbuild.build([fontmaker.edited(fonts[0], enlarge), fonts[1]], "a.ttc", share="merged")
    font = TTFont("a.ttc", fontNumber=1)

    def bounds():
        head, hhea = font["head"], font["hhea"]
        box = head.xMin, head.yMin, head.xMax, head.yMax
        return *box, hhea.minLeftSideBearing, hhea.minRightSideBearing, hhea.xMaxExtent

    stated = bounds()
    font["maxp"].recalc(font)
    font["hhea"].recalc(font)
    assert stated == bounds()
    assert stated[0] < 0


@pytest.mark.parametrize("is_first", [True, False])
def test_a_reference_past_the_end_never_leads_to_another_members_glyph(is_first):
    letters = named("abcdefghijklmnopqrst")
    other = font_of(letters, ["own1", "own2"], name="Other-R", order=backwards)
    builder = builder_of(letters | {"u": "a"}, features="feature ss01 { sub a by b; } ss01;")
    builder.font["GSUB"].table.LookupList.Lookup[0].SubTable[0].mapping["a"] = "glyph00022"
    for table in builder.font["cmap"].tables:
        table.cmap[ord("u")] = "glyph00021"
    damaged = fontmaker.to_bytes(builder)
    fonts, index = ([damaged, other], 0) if is_first else ([other, damaged], 1)
    found = only(ttcbuild.build(fonts, "a.ttc", share="merged"), "not-merged")
    assert "glyph 22" in found.message and "--drop-tables GSUB" in found.message
    ttcbuild.build(fonts, "a.ttc", share="merged", drop_tables="GSUB", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert not Subject("a.ttc", index).font.get_nominal_glyph(ord("u"))


def test_an_editors_table_is_said_to_be_unread():
    fonts = [raw.with_tables(read(path), {"PfEd": b"1", "TeX ": b"2"}) for path in (ROUND, SQUARE)]
    message = ttcbuild.build(fonts, "a.ttc", share="merged").findings[0].message
    assert "no renderer reads" in message and "--drop-tables PfEd,TeX " in message


def test_bitmaps_and_drawings_follow():
    source, member = merged_with(testfonts.layout("First-Regular", backwards), read(PICTURES))
    glyph = member.font.get_nominal_glyph(ord("Z"))
    assert glyph != source.font.get_nominal_glyph(ord("Z"))
    assert f'id="glyph{glyph}" d="M0 0H102V'.encode() in member.face.get_glyph_color_svg(glyph).data
    flags = freetype.FT_LOAD_NO_AUTOHINT | 1 << 24  # FT_LOAD_NO_SVG
    assert [member.rendering(ord(c), 8, flags)[-1][0] for c in "XYZ"] == [0x81, 0x83, 0x85]


def test_a_malformed_glyph_does_not_spoil_the_other_members():
    source = testfonts.legacy_kern("Other-Regular", backwards)
    damaged = raw.with_slot(
        source, TTFont(saved("b.ttf", source)).getGlyphID("d.sc"), raw.record(1)[:-2]
    )
    assert (
        only(ttcbuild.build([LAYOUT, damaged], "a.ttc", share="merged"), "glyph-emptied").member
        == 0
    )
    assert raw.copy_count(read("a.ttc"), "glyf") == 1 and Subject("a.ttc").passes_ots()
    assert codes(ttcbuild.verify("a.ttc", deep=True, against=[LAYOUT, damaged])) == {
        "glyph-emptied"
    }


def test_a_composite_with_an_odd_count_of_contours_passes_sanitizers():
    source = testfonts.legacy_kern("Other-Regular", backwards)
    glyph = TTFont(saved("b.ttf", source)).getGlyphID("d.sc")
    odd = raw.with_slot(source, glyph, struct.pack(">5hHHbb", -7, 0, 0, 9, 9, 2, 1, 3, 4))
    ttcbuild.build([LAYOUT, odd], "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1 and Subject("a.ttc").passes_ots()


@pytest.mark.parametrize("is_first", [True, False])
def test_a_member_without_instructions_is_still_hinted_by_freetype(is_first):
    """FreeType hints a font by itself only while its `maxp` says that it has no instructions."""
    letters = named("abcdeEHILTxz")
    plain, builder = font_of(letters), builder_of(letters, ["own"], name="Hinted-Regular")
    builder.font["glyf"]["own"] = fontmaker.simple_glyph("own", hint=1)
    fontmaker.add_hinting(builder)
    fonts = [plain, fontmaker.to_bytes(builder)][:: 1 if is_first else -1]
    ttcbuild.build(fonts, "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert ttcbuild.verify("a.ttc", deep=True, against=fonts, strict=True).ok

    def drawn(subject, flags=freetype.FT_LOAD_DEFAULT):
        return [subject.rendering(ord(letter), 13, flags) for letter in letters]

    for index, font in enumerate(fonts):
        source, member = Subject(saved(f"{index}.ttf", font)), Subject("a.ttc", index)
        is_autohinted = drawn(source) != drawn(source, freetype.FT_LOAD_NO_AUTOHINT)
        assert is_autohinted == (font is plain)
        assert drawn(member) == drawn(source) and member.passes_ots()


@pytest.mark.parametrize(
    ("tag", "data"),
    [
        ("SVG ", struct.pack(">HIIHHHII", 0, 10, 0, 1, 9999, 9999, 14, 6) + b"<svg/>"),
        ("kern", struct.pack(">11Hh", 0, 1, 0, 20, 1, 1, 6, 0, 0, 1, 9999, -50)),
    ],
    ids=["SVG", "kern"],
)
def test_data_for_a_glyph_that_does_not_exist_keeps_no_member_out(tag, data):
    first, second = read(ROUND), read(SQUARE)
    ttcbuild.build([first, raw.with_tables(second, {tag: data})], "a.ttc", share="merged")
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert_alike(Subject(SQUARE), Subject("a.ttc", 1), ["あ日本"])
