"""What a subset may lack and may not change, in a build, in `verify` and in a recipe's check."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from io import BytesIO

import pytest
from fontTools.feaLib.builder import addOpenTypeFeaturesFromString
from fontTools.otlLib.builder import buildMathTable
from fontTools.subset import Options, Subsetter

import ttcbuild
from tests.support import fontmaker, raw, variable
from tests.support.paths import PAIR, ROUND, read, real
from tests.support.running import codes, only
from tests.support.specimens import builder_of, font_of, named, subset_of
from ttcbuild.checks.fidelity import table_witness
from ttcbuild.commands.verify import verify_as_built
from ttcbuild.diagnostics.context import running
from ttcbuild.engines import freetype
from ttcbuild.files.locations import Location
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline import subsetting
from ttcbuild.sfnt.storage import Table

RULES = """
languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
markClass u0301 <anchor 0 500> @TOP;
feature liga { sub f i by f_i; sub f f by f_f; } liga;
feature locl { script latn; language TRK; sub i by i.trk; } locl;
feature smcp { sub a by a.sc; } smcp;
feature kern { pos A V -80; pos f_i A -30; } kern;
feature mark { pos base [a i] <anchor 200 600> mark @TOP; } mark;
"""
ALL = "AVafi \u0301"


@cache
def source():
    return font_of(named(ALL), ["f_i", "f_f", "i.trk", "a.sc"], RULES)


def verified(member, against=None, **options):
    return ttcbuild.verify(member, against=against or source(), subset=True, **options)


def with_rules(old, new):
    """An edit that compiles the source's rules again, with one change."""
    return lambda font: addOpenTypeFeaturesFromString(font, RULES.replace(old, new))


def unmap(font):
    for subtable in font["cmap"].tables:
        subtable.cmap = {}


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("name", lambda font: font["name"].setName("Other", 1, 3, 1, 0x409)),
        ("name", lambda font: font["name"].setName("Added", 9, 3, 1, 0x409)),
        ("head", lambda font: setattr(font["head"], "yMax", 100)),
        ("head", lambda font: setattr(font["head"], "xMin", 300)),
        ("head", lambda font: setattr(font["head"], "flags", font["head"].flags ^ 8)),
        ("hhea", lambda font: setattr(font["hhea"], "advanceWidthMax", 10)),
        ("hhea", lambda font: setattr(font["hhea"], "minRightSideBearing", -900)),
        ("hhea", lambda font: setattr(font["hhea"], "xMaxExtent", 10)),
        ("OS/2", lambda font: setattr(font["OS/2"], "usBreakChar", 65)),
        ("OS/2", lambda font: font["OS/2"].setUnicodeRanges({6})),
        ("OS/2", lambda font: font["OS/2"].setUnicodeRanges({0, 6, 59})),
        ("OS/2", lambda font: setattr(font["OS/2"], "ulCodePageRange1", 1 << 17)),
        (None, lambda font: setattr(font["glyf"]["a"], "yMax", font["glyf"]["a"].yMax - 50)),
        ("cmap", unmap),
        ("GPOS", with_rules("pos A V -80;", "pos A V -80; pos a f -200;")),
        ("GSUB", with_rules("sub f i by f_i;", "sub f i by f_i; sub a V by f_f;")),
    ],
)
def test_verify_finds_one_change_in_a_subset(table, change):
    subset, _ = subset_of(source(), text=ALL, glyph_names=True, layout_features="*")
    assert verified(subset, strict=True).ok
    report = verified(fontmaker.edited(subset, change))
    assert table in {found.table for found in report.findings if found.severity == "error"}


def test_a_box_may_shrink_to_the_glyphs_or_stay_too_small():
    def shrink(font):
        font.recalcBBoxes = True
        font["glyf"], font["maxp"]

    subset, _ = subset_of(source(), text="a")
    shrunk = fontmaker.edited(subset, shrink)
    assert raw.tables(shrunk)["head"][36:44] != raw.tables(subset)["head"][36:44]
    assert verified(shrunk, strict=True).ok
    small = fontmaker.edited(source(), lambda font: setattr(font["head"], "yMax", 100))
    subset, _ = subset_of(small, text="a", strict=True)
    wider = fontmaker.edited(subset, lambda font: setattr(font["head"], "xMax", 2000))
    assert verified(wider, small, strict=True).ok


def test_the_last_character_is_the_sources_or_the_subsets_or_between():
    subset, _ = subset_of(source(), text="Aa")
    for last, is_right in ((0x60, False), (0x61, True), (0x301, True), (0x302, False)):
        assert verified(raw.with_field(subset, "OS/2", 66, "H", last)).ok == is_right


def test_a_subset_may_lack_names():
    subset, _ = subset_of(source(), text="a", name_ids=[1, 2, 3, 4, 6], name_languages=[0x409])
    assert verified(subset, strict=True).members[0].not_compared == ()


def move_an_instance(font):
    font["fvar"].instances[0].coordinates["wght"] += 1


def rename_an_instance(font):
    font["name"].setName("Other", font["fvar"].instances[-1].subfamilyNameID, 3, 1, 0x409)


@pytest.mark.parametrize("edits", [{}, {"variations": "wght=400:700"}])
@pytest.mark.parametrize("change", [move_an_instance, rename_an_instance])
def test_named_instances_are_compared(change, edits):
    font = variable.variable_font()
    subset, _ = subset_of(font, text="a", **edits)
    assert verified(subset, font, **edits).ok
    assert only(verified(fontmaker.edited(subset, change), font, **edits), "table-differs")


def test_an_instance_may_not_change_its_sources_other_names():
    def rename(edited):
        edited["name"].setName("Other", 256, 3, 1, 0x409)

    font = variable.variable_font()
    ttcbuild.build(font, "a.ttf", instances="Bold")
    report = ttcbuild.verify(
        fontmaker.edited(read("a.ttf"), rename), against=font, instances="Bold"
    )
    assert only(report, "table-differs").table == "name"


def test_a_glyph_that_cannot_be_paired_is_said_not_to_be_compared():
    font = font_of(named("a"), ["unencoded"])
    subset, _ = subset_of(font, text="a", glyphs="unencoded")
    assert verified(subset, font).members[0].not_compared == ()
    changed = raw.with_slot(subset, 2, raw.slots(subset)[1])
    assert verified(changed, font).members[0].not_compared == ("glyf",)


def test_a_plainer_form_that_looks_the_same_may_have_other_anchors():
    builder = builder_of(named("ab\u0301"), ["twin"])
    font = builder.font
    font["glyf"]["twin"], font["hmtx"]["twin"] = font["glyf"]["a"], font["hmtx"]["a"]
    builder.addOpenTypeFeatures(
        "markClass u0301 <anchor 0 0> @TOP; feature ccmp { sub a by twin; } ccmp;"
        "feature mark { pos base a <anchor 1 1> mark @TOP; pos base twin <anchor 9 9> mark @TOP; }"
        " mark; feature liga { sub b b by twin; } liga;"
    )
    font = fontmaker.to_bytes(builder)
    assert verified(subset_of(font, text="ab\u0301", layout_closure=False)[0], font).ok


def test_the_colours_of_a_glyph_that_no_text_leads_to_are_compared():
    builder = builder_of(named("a"), ["unencoded", "layer"])
    builder.setupCPAL([[(1, 0, 0, 1), (0, 1, 0, 1)], [(0, 0, 1, 1), (0, 1, 1, 1)]])
    builder.setupCOLR({"a": [("layer", 0)], "unencoded": [("layer", 1)]})
    font = fontmaker.to_bytes(builder)
    subset, _ = subset_of(font, text="a", glyphs="unencoded")
    assert verified(subset, font, strict=True).ok

    def recolour(edited):
        edited["CPAL"].palettes[1][1] = edited["CPAL"].palettes[0][0]

    assert only(verified(fontmaker.edited(subset, recolour), font), "table-differs").table == "COLR"


def test_another_tool_may_leave_out_the_class_and_math_data_of_a_component():
    builder = builder_of(
        named("a"), ["part"], "table GDEF { GlyphClassDef [a], , [part], ; } GDEF;"
    )
    builder.font["glyf"]["a"] = fontmaker.composite_glyph("part")
    buildMathTable(builder.font, italicsCorrections={"a": 5, "part": 9})
    font = fontmaker.to_bytes(builder)

    def cut(edited):
        subsetter = Subsetter(Options(notdef_outline=True, name_IDs="*", name_languages="*"))
        subsetter.populate(text="a")
        subsetter.subset(edited)
        assert edited["GDEF"].table.GlyphClassDef.classDefs == {"a": 1}

    assert verified(fontmaker.edited(font, cut), font).ok


def test_a_subset_may_map_no_character_if_it_has_no_use_for_one():
    builder = builder_of(named("ab"), ["joined"])
    builder.font["glyf"]["joined"] = fontmaker.composite_glyph("a", "b")
    font = fontmaker.to_bytes(builder)
    for retain_gids in (False, True):
        assert verified(subset_of(font, glyphs="joined", retain_gids=retain_gids)[0], font).ok
    # One member has outlines of its own, and another shares those of a member that has the text.
    twin = fontmaker.edited(source(), lambda f: f.getBestCmap().pop(ord("V")) and None)
    twin = raw.with_tables(source(), {"cmap": raw.tables(twin)["cmap"]})
    ttcbuild.subset([source(), twin, font], "a.ttc", text="V")
    assert verified("a.ttc", [source(), twin, font]).ok


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"text": ALL, "layout_closure": False}, "glyphs"),
        ({"text": "fi AVa\u0301", "exact_text": True}, "glyph"),
        ({"text": ALL, "layout_languages": "dflt"}, "latn.TRK"),
    ],
)
def test_forms_that_a_subset_lacks_are_a_note(options, words):
    report = verified(subset_of(source(), strict=True, **options)[0], strict=True)
    assert report.ok and words in only(report, "forms-left-out").message


def lose_a_ligature(font):
    for lookup in font["GSUB"].table.LookupList.Lookup:
        for subtable in lookup.SubTable:
            getattr(subtable, "ligatures", {}).clear()


def lose_the_feature(font):
    for record in font["GSUB"].table.FeatureList.FeatureRecord:
        record.FeatureTag = record.FeatureTag.replace("liga", "zzzz")
        record.Feature.LookupListIndex = []


def lose_the_kerning(font):
    del font["GPOS"]


@pytest.mark.parametrize("change", [lose_a_ligature, lose_the_feature, lose_the_kerning])
def test_a_rule_lost_among_kept_glyphs_stays_an_error(change):
    subset, _ = subset_of(source(), text=ALL, glyphs="f_i", layout_closure=False)
    assert "forms-left-out" in codes(verified(subset), "note") and verified(subset).ok
    assert not verified(fontmaker.edited(subset, change)).ok


def plant(monkeypatch, table, change):
    """Make the subsetter slip: change one table of what it returns."""
    sound = subsetting.subset_members

    def faulty(*arguments):
        (subset,) = sound(*arguments)
        data = raw.font_of({tag: each.read() for tag, each in subset.member.tables.items()})
        wrong = Table.of(raw.tables(fontmaker.edited(data, change))[table])
        return [subset._replace(member=subset.member.with_tables({table: wrong}))]

    monkeypatch.setattr(subsetting, "subset_members", faulty)


def lose_a_character(font):
    for subtable in font["cmap"].tables:
        subtable.cmap.pop(ord("V"), None)


def move_an_anchor(font):
    for lookup in font["GPOS"].table.LookupList.Lookup:
        if lookup.LookupType == 4:
            lookup.SubTable[0].BaseArray.BaseRecord[0].BaseAnchor[0].YCoordinate += 150


SLIPS = [
    ("GSUB", lose_a_ligature),
    ("GPOS", move_an_anchor),
    ("cmap", lose_a_character),
    ("name", lambda font: font["name"].setName("Other", 1, 3, 1, 0x409)),
    ("head", lambda font: setattr(font["head"], "yMax", 100)),
    ("hhea", lambda font: setattr(font["hhea"], "xMaxExtent", 10)),
    ("maxp", lambda font: setattr(font["maxp"], "maxZones", 0)),
]


@pytest.mark.parametrize(("table", "change"), SLIPS)
def test_a_build_by_code_points_notices_a_slip(monkeypatch, table, change):
    plant(monkeypatch, table, change)
    _, report = subset_of(source(), unicodes="20-7E,301")
    assert table in {found.table for found in report.findings if found.code == "result-differs"}
    assert report.verified == ["structure"]


@pytest.mark.parametrize(("table", "change"), SLIPS[:2])
def test_shaping_sees_pairs_and_marks_without_our_readers(monkeypatch, table, change):
    plant(monkeypatch, table, change)
    monkeypatch.setattr(table_witness, "rule_differences", lambda *_, **keywords: [])
    _, report = subset_of(source(), unicodes="20-7E,301")
    assert "shapes differently" in only(report, "result-differs").message


def test_marks_are_tried_on_the_letters_of_every_script(monkeypatch):
    rules = """markClass u064E <anchor 0 0> @TOP;
        feature mark { pos base u0628 <anchor 9 9> mark @TOP; } mark;"""
    font = font_of(named("\u0628\u062f\u064e "), features=rules)
    assert "shaping" in subset_of(font, unicodes="628,62F,64E")[1].verified
    plant(monkeypatch, "GPOS", move_an_anchor)
    monkeypatch.setattr(table_witness, "rule_differences", lambda *_, **keywords: [])
    assert "U+0628" in only(subset_of(font, unicodes="628,62F,64E")[1], "result-differs").message


def test_a_build_notices_a_requested_feature_that_its_plan_has_lost(monkeypatch):
    sound = subsetting.subset_members

    def faulty(sources, selections, options):
        return sound(sources, selections, options.replace(SubsetOptions.layout_features, ()))

    monkeypatch.setattr(subsetting, "subset_members", faulty)
    _, report = subset_of(source(), text="a", layout_features="+smcp")
    assert "U+0061 shapes differently" in only(report, "result-differs").message


def as_built(path, **options):
    with running(None):
        options = SubsetOptions(inputs="in.ttf", output=path, strict=True, **options)
        return verify_as_built([path], [Location("in.ttf")], options)


@pytest.mark.parametrize(
    ("asked", "made", "code"),
    [
        ({"text": "AV"}, {"text": "A"}, "character-lost"),
        ({"unicodes": "*"}, {"text": "A"}, "character-lost"),
        ({"text": "A", "glyphs": "a.sc"}, {"text": "A"}, "glyph-lost"),
        ({"text": "fi"}, {"text": "fi", "layout_closure": False}, "shaping-differs"),
        ({"text": "a", "layout_features": "+smcp"}, {"text": "a"}, "shaping-differs"),
        ({"text": "i"}, {"text": "i", "layout_languages": "dflt"}, "shaping-differs"),
    ],
)
def test_a_recipe_holds_its_output_to_the_selection(tmp_path, asked, made, code):
    (tmp_path / "in.ttf").write_bytes(source())
    ttcbuild.subset("in.ttf", "a.ttf", **made)
    assert as_built("a.ttf", **made).ok
    assert code in codes(as_built("a.ttf", **asked), "error")


@pytest.mark.parametrize(
    "losses",
    [
        {"layout_features": []},
        {"layout_scripts": "DFLT"},
        {"hinting": False},
        {"notdef_outline": False},
        {"exclude_unicodes": "E0101"},
    ],
)
def test_what_a_recipe_asks_to_lose_is_no_fault(tmp_path, losses):
    for font in (source(), read(ROUND)):
        (tmp_path / "in.ttf").write_bytes(font)
        ttcbuild.subset("in.ttf", "a.ttf", text=ALL + "あ骨、", **losses)
        assert as_built("a.ttf", text=ALL + "あ骨、", **losses).ok


def test_the_parts_of_a_split_do_not_show_the_order_of_their_sources():
    fonts = [*PAIR, *(font_of(named("a"), name=f"Other-{style}") for style in ("A", "B"))]
    ttcbuild.build(fonts, "Part.ttc", split="members=2")
    assert len(os.listdir()) == 2 and ttcbuild.verify("Part-*.ttc", against=fonts[::-1]).ok
    assert codes(ttcbuild.verify("Part-1.ttc", against=PAIR[::-1])) == {"member-order"}


def test_freetype_keeps_one_copy_of_a_prepared_source_for_all_threads(monkeypatch):
    sound, copied = freetype._font_bytes, []

    def counting(member, tags):
        copied.append(member.glyph_count)
        return sound(member, tags)

    def words(text):
        return ttcbuild.subset(font, BytesIO(), text=text, strict=True).verified

    monkeypatch.setattr(freetype, "_font_bytes", counting)
    font = ttcbuild.open(source())[0]
    first = words("a")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(words, "AVfi" * 3)) == [first] * 12
    assert copied.count(font.glyph_count) == 1


@pytest.mark.real
def test_an_exact_subset_of_nastaliq_is_no_false_alarm():
    (font,) = real("fonts-noto-core", "NotoNastaliqUrdu-Regular.ttf")
    subset, _ = subset_of(font, text="یہ ایک آزمائشی جملہ ہے جس میں نستعلیق", exact_text=True)
    report = verified(subset, font, strict=True)
    assert report.ok and "forms-left-out" in codes(report)
