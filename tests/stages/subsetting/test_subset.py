import struct

import freetype
import pytest
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.judges import Subject, assert_alike
from tests.support.paths import (
    ALL,
    CFF,
    CFF2,
    COLOUR,
    KERN,
    LAYOUT,
    OTHER_CFF,
    PAIR,
    PICTURES,
    ROUND,
    SYMBOL,
    VARIABLE,
    read,
    saved,
)
from tests.support.running import built, codes, only


def renamed(path, name, edit=lambda font: None):
    """Another member over the same outlines."""

    def change(font):
        font["name"].setName(name, 6, 3, 1, 0x409)
        edit(font)

    changed = raw.tables(fontmaker.edited(read(path), change))
    return saved(
        f"{name}.ttf", raw.with_tables(read(path), {t: changed[t] for t in ("name", "cmap")})
    )


def regional(path):
    def remap(font):
        for subtable in font["cmap"].tables:
            subtable.cmap[ord("A")] = "Z"

    return [path, renamed(path, "Regional", remap)]


def test_every_kind_of_font_behaves_as_its_source():
    text = "AVATofiKvxaz o\u0301é XY あ日本、骨"
    report = ttcbuild.subset(ALL, "a.ttc", text=text)
    assert codes(report, "warning") == {"windows-joined-names"}
    for index, path in enumerate(ALL):
        source, member = Subject(path), Subject("a.ttc", index)
        wanted = source.characters() & set(map(ord, text))
        assert_alike(source, member, [text] if path != SYMBOL else ["AV"], wanted, language="tr")
        assert report.members[index].glyph_count == member.face.glyph_count
        assert report.members[index].source_glyph_count == source.face.glyph_count
    assert ttcbuild.verify("a.ttc", deep=True, against=ALL, subset=True).ok


@pytest.mark.parametrize(
    ("path", "tag"), [(LAYOUT, "glyf"), (VARIABLE, "glyf"), (CFF, "CFF "), (CFF2, "CFF2")]
)
@pytest.mark.parametrize("is_packed", [False, True])
def test_shared_outlines_stay_shared(path, tag, is_packed):
    fonts = regional(path)
    ttcbuild.subset(built(fonts) if is_packed else fonts, "a.ttc", text="AB")
    assert raw.copy_count(read("a.ttc"), tag) == 1
    for index, font in enumerate(fonts):
        member = Subject("a.ttc", index)
        assert (member.characters(), member.face.glyph_count) == ({0x41, 0x42}, 4)
        assert_alike(Subject(font), member, ["AB"], {0x41, 0x42})


def test_colour_layers_of_one_member_do_not_break_the_sharing():
    plain = raw.with_tables(read(COLOUR), {"COLR": None, "CPAL": None})
    ttcbuild.subset([plain, COLOUR], "a.ttc", members={0: {"text": "A"}, 1: {"text": "z"}})
    assert raw.copy_count(read("a.ttc"), "glyf") == 1


def test_members_that_shared_nothing_pay_nothing():
    ttcbuild.subset([ROUND, LAYOUT], "both.ttc", text="日a")
    ttcbuild.subset([LAYOUT], "alone.ttc", text="日a")
    assert raw.tables(read("both.ttc"), 1) == raw.tables(read("alone.ttc"))


@pytest.mark.parametrize("share", ["glyphs", "merged"])
def test_pooled_and_merged_members_still_share_one_glyf(share):
    text = "あか" + testfonts.KANJI[:12]
    ttcbuild.subset(built(PAIR, share=share), "again.ttc", text=text)
    ttcbuild.subset(PAIR, "direct.ttc", text=text, share=share)
    for result in ("again.ttc", "direct.ttc"):
        assert raw.copy_count(read(result), "glyf") == 1
        for index, source in enumerate(PAIR):
            assert_alike(Subject(source), Subject(result, index), [text], set(map(ord, text)))


def test_each_member_may_have_its_own_selection():
    own = {"Regional": {"text": "xyq"}}
    ttcbuild.subset(regional(LAYOUT), "a.ttc", text="ab", exclude_unicodes="71", members=own)
    assert [Subject("a.ttc", n).characters() for n in (0, 1)] == [{97, 98}, {120, 121}]
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    with pytest.raises(ttcbuild.UsageError, match=r"Layout\.ttf.* has no selection"):
        ttcbuild.subset(regional(LAYOUT), "a.ttc", members=own)


def test_the_report_names_what_each_member_lacks():
    report = ttcbuild.subset(PAIR, "a.ttc", text="あんß")
    assert [member.missing for member in report.members] == [(0xDF, 0x3093), (0xDF,)]
    assert "characters-missing" in codes(report)
    assert report.members[0].source_size == len(read(ROUND))


def test_defaults_are_for_installed_fonts():
    meta = struct.pack(">4I4s2I", 1, 0, 0, 1, b"dlng", 28, 4) + b"Jpan"
    source = raw.with_tables(read(ROUND), {"meta": meta})
    ttcbuild.subset(source, "a.ttf", text="骨、")
    result = raw.tables(read("a.ttf"))
    for tag in ("name", "meta", "fpgm", "prep", "cvt "):
        assert result[tag] == raw.tables(source)[tag]
    assert Subject("a.ttf").outline(0) == Subject(ROUND).outline(0)
    assert_alike(Subject(ROUND), Subject("a.ttf"), ["骨\U000e0100骨\U000e0101、"], {0x9AA8})


def test_os2_claims_only_what_is_left():
    source = fontmaker.edited(read(ROUND), lambda font: font["OS/2"].recalcUnicodeRanges(font))
    ttcbuild.subset(source, "a.ttf", text="あい")
    os2 = TTFont("a.ttf")["OS/2"]
    assert os2.getUnicodeRanges() == {49}
    assert raw.tables(read("a.ttf"))["OS/2"][64:68] == b"\x30\x42\x30\x44"


@pytest.mark.parametrize("selection", [{"text": "B"}, {"unicodes": "F042"}])
def test_symbol_cmaps(selection):
    assert ttcbuild.subset(SYMBOL, "a.ttf", **selection).members[0].missing == ()
    assert list(TTFont("a.ttf")["cmap"].getcmap(3, 0).cmap) == [0xF042]
    assert Subject("a.ttf").shape("B") == Subject(SYMBOL).shape("B")


def test_legacy_cmaps_are_reported():
    def add(font):
        font["cmap"].tables[0].platformID, font["cmap"].tables[0].platEncID = 3, 2

    assert "legacy-cmap-dropped" in codes(
        ttcbuild.subset(fontmaker.edited(read(KERN), add), "a.ttf", text="a")
    )


@pytest.mark.parametrize("retain_gids", [False, True])
def test_kern_svg_and_bitmaps_are_renumbered(retain_gids):
    ttcbuild.subset([KERN, PICTURES], "a.ttc", text="AVXZ", retain_gids=retain_gids, strict=True)
    kern = TTFont("a.ttc", fontNumber=0)
    cmap = kern.getBestCmap()
    assert kern["kern"].kernTables[0].kernTable == {(cmap[0x41], cmap[0x56]): -80}
    member = Subject("a.ttc", 1)
    glyph = member.font.get_nominal_glyph(ord("Z"))
    assert f'id="glyph{glyph}" d="M0 0H102V'.encode() in member.face.get_glyph_color_svg(glyph).data
    for subject in (Subject(PICTURES), member):
        flags = freetype.FT_LOAD_NO_AUTOHINT | 1 << 24  # FT_LOAD_NO_SVG
        assert subject.rendering(ord("Z"), 8, flags)[-1] == b"\x85" * 8


def test_colour_and_variations():
    ttcbuild.subset([COLOUR, VARIABLE], "a.ttc", text="ABé")
    member = Subject("a.ttc")
    assert len(member.face.get_glyph_color_layers(member.font.get_nominal_glyph(0x41))) == 2
    source, member = Subject(VARIABLE), Subject("a.ttc", 1)
    for weight in (550, 900):
        source.vary({"wght": weight})
        member.vary({"wght": weight})
        assert_alike(source, member, ["ABé"], {0x41, 0xE9})


@pytest.mark.parametrize(
    ("tag", "table"), [("morx", bytes(8)), ("Mine", b"?"), ("SVG ", b"broken")]
)
def test_a_table_that_cannot_be_subset_is_dropped_by_name(tag, table):
    source = raw.with_tables(read(LAYOUT), {tag: table})
    assert only(ttcbuild.subset(source, "a.ttf", text="b"), "table-dropped").table == tag
    assert tag not in raw.tables(read("a.ttf"))
    assert ttcbuild.subset(source, "a.ttf", text="b", drop_tables=[tag], strict=True).ok


@pytest.mark.parametrize("tag", ["GSUB", "GPOS", "GDEF"])
def test_a_damaged_layout_table_is_not_lost_quietly(tag):
    source = raw.with_field(read(LAYOUT), tag, 0, "H", 9)
    with pytest.raises(ttcbuild.Error, match=r"TestLayout-Regular"):
        ttcbuild.subset(source, "a.ttf", text="AVfi", strict=True)


def test_an_engine_failure_names_the_member():
    broken = raw.with_tables(read(OTHER_CFF), {"CFF ": b"\1\0\4\1 rubbish"})
    with pytest.raises(ttcbuild.InputError, match=r"TestCffOther-Regular.*'CFF '"):
        ttcbuild.subset([CFF, broken], "a.ttc", text="a")


def test_a_damaged_glyph_matters_only_if_it_is_kept():
    source = raw.with_slot(read(LAYOUT), 1, raw.record(1)[:-2])
    assert ttcbuild.subset(source, "a.ttf", text="b").ok
    with pytest.raises(ttcbuild.InputError, match="glyph 1 is truncated"):
        ttcbuild.subset(source, "a.ttf", text="a")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.ttf", b"\0\1\0\0"), ("a.woff", b"wOFF"), ("a.woff2", b"wOF2"), ("a.ttc", b"ttcf")],
)
def test_one_member_in_each_format(name, start):
    ttcbuild.subset(built(PAIR), name, text="あ", font_number=1)
    assert read(name)[:4] == start
    assert TTFont(name, fontNumber=0)["name"].getDebugName(6) == "TestKanaSquare-Regular"


def test_the_macintosh_codes_of_a_symbol_font_are_its_low_bytes():
    def add(font):
        font["cmap"].tables[0].cmap[0xF0FC] = "z"
        mac = CmapSubtable.newSubtable(0)
        mac.platformID, mac.platEncID, mac.language, mac.cmap = 1, 0, 0, {0xFC: "z", 0x9F: "y"}
        font["cmap"].tables.append(mac)

    ttcbuild.subset(fontmaker.edited(read(SYMBOL), add), "a.ttf", unicodes="F0FC")
    assert list(TTFont("a.ttf")["cmap"].getcmap(1, 0).cmap) == [0xFC]


def test_gaps_left_by_another_tool_are_shed():
    glyph = TTFont(LAYOUT).getGlyphID("eacute")
    gapped = raw.with_slot(read(LAYOUT), glyph, raw.slots(read(LAYOUT))[glyph] + b"gap!" * 50)
    ttcbuild.subset(gapped, "a.ttf", text="é")
    assert b"gap!" not in read("a.ttf")
