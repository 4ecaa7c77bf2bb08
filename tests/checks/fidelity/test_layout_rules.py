"""GSUB and GPOS of subsets and instances against their source's, with slips planted in them."""

import struct
from copy import copy
from functools import cache
from io import BytesIO

import pytest
import uharfbuzz as hb
from fontTools import subset
from fontTools.ttLib import TTFont
from fontTools.varLib.instancer import instantiateVariableFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import real
from tests.support.running import built, only
from tests.support.specimens import builder_of, font_of, named, subset_of
from tests.support.variable import variable_font
from ttcbuild.checks.fidelity.case import Case
from ttcbuild.checks.fidelity.layout_rules import rule_differences, searched_rule_differences
from ttcbuild.checks.fidelity.subset_search import find_subset_map
from ttcbuild.errors import DamageError
from ttcbuild.files.reading import read_file
from ttcbuild.pipeline import instancing
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables.fvar import Axis

TAGS = ("GSUB", "GPOS")
CMAP = named("abcdefghijklmnopqrstuvwxyz\u0301\u0302\u0323")
UNENCODED = ["f_i", "f_z", "a.alt", "b.alt", "c.alt", "c.other", "z.alt", "d.sc"]
TEXT = "abcdefikoqvx\u0301\u0323"
FEATURES = """
languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
markClass [u0301 u0302] <anchor 0 500> @TOP; markClass u0323 <anchor 0 -10> @LOW;
lookup unused { sub z by z.alt; } unused;
lookup one { sub a by a.alt; } one; lookup two { sub b by b.alt; } two;
feature ccmp { sub q by o k; } ccmp;
feature liga { sub f z by f_z; sub f i by f_i; } liga;
feature calt {
    sub [z y] z' lookup unused; ignore sub x a' v;
    sub [x y] a' lookup one; sub x a.alt c b' lookup two;
} calt;
feature rclt { rsub [o p] e' by d.sc; } rclt;
feature rand { sub c from [c.alt c.other]; } rand;
feature locl { script latn; language TRK; sub d by d.sc; } locl;
feature kern {
    lookup filtered { lookupflag UseMarkFilteringSet [u0302]; pos e f -7; } filtered;
    lookup pairs {
        lookupflag 0; pos a v -80; pos k o 0;
        pos [k l] [o p] -30; pos [k l] [y z] -31; pos [m n] [o p] -32; pos [v w] [a] -33;
    } pairs;
} kern;
feature dist {
    pos q <1 2 3 4 <device NULL> <device NULL> <device 11 2> <device NULL>>; pos o d' 11 e;
} dist;
feature curs { pos cursive x <anchor 1 2> <anchor 3 4>; } curs;
feature mark {
    pos base [a z] <anchor 200 600> mark @TOP <anchor 210 -20> mark @LOW;
    pos base b.alt <anchor 250 700> mark @TOP;
    pos ligature f_i <anchor 1 600> mark @TOP ligComponent <anchor 500 610> mark @TOP;
} mark;
feature mkmk {
    lookupflag UseMarkFilteringSet [u0301 u0302]; pos mark u0301 <anchor 0 900> mark @TOP;
} mkmk;
"""


def member_of(data):
    return read_file(Storage("font", data)).members[0]


@cache
def source(old="", new=""):
    """The font, with `new` in place of `old` in its features."""
    assert not old or FEATURES.count(old) == 1
    return font_of(CMAP, UNENCODED, FEATURES.replace(old, new) if old else FEATURES)


def by_harfbuzz(data, text=TEXT, flags=0):
    request, face = hb.SubsetInput(), hb.Face(data)
    request.unicode_set.update(hb.Set(map(ord, text)))
    request.flags |= flags
    plan = hb.SubsetPlan(face, request)
    return plan.execute().blob.data, dict(plan.old_to_new_glyph_mapping.items())


def by_fonttools(data, **options):
    font, subsetter = TTFont(BytesIO(data)), subset.Subsetter(subset.Options(**options))
    subsetter.populate(text=TEXT)
    subsetter.subset(font)
    return fontmaker.to_bytes(font)


def searched(original, result):
    """What `verify --subset` finds in the rules."""
    case = Case.of_file(member_of(original), member_of(result), is_subset=True)
    found = find_subset_map(case.source, case.member)
    return [each.subject for tag in TAGS for each in searched_rule_differences(case, tag, found)]


def mapped(original, result, new_ids, **terms):
    case = Case.of_file(member_of(original), member_of(result), is_subset=True)
    return [each.subject for tag in TAGS for each in rule_differences(case, tag, new_ids, **terms)]


def ours(data, **options):
    result, report = subset_of(data, text=TEXT, check="structure", **options)
    return result, report.members[0].glyph_map


@pytest.mark.parametrize(
    "options", [{}, {"retain_gids": True}, {"layout_closure": False}, {"layout_features": "*"}]
)
def test_our_subsets_have_their_sources_rules(options):
    result, new_ids = ours(source(), **options)
    assert mapped(source(), result, new_ids) == searched(source(), result) == []
    assert find_subset_map(member_of(source()), member_of(result)).new_ids == dict(new_ids)


@pytest.mark.parametrize(
    "cut",
    [
        lambda data: by_harfbuzz(data)[0],
        lambda data: by_harfbuzz(data, flags=hb.SubsetFlags.NO_LAYOUT_CLOSURE)[0],
        by_fonttools,
        lambda data: by_fonttools(data, retain_gids=True, layout_features=["mark", "calt"]),
        lambda data: by_fonttools(data, layout_scripts=["latn.dflt"]),
    ],
)
def test_so_do_those_of_other_tools(cut):
    assert searched(source(), cut(source())) == []


SLIPS = {
    "ligature of other letters": ("sub f i by", "sub f e by", "liga"),
    "sequence reversed": ("by o k", "by k o", "ccmp"),
    "alternates swapped": ("[c.alt c.other]", "[c.other c.alt]", "rand"),
    "context widened": ("[x y] a'", "[x y o] a'", "calt"),
    "exception lost": ("ignore sub x a' v;", "", "calt"),
    "nested lookup changed": ("sub a by a.alt;", "sub a by a.alt; sub v by o;", "calt"),
    "reverse context changed": ("[o p] e'", "[k p] e'", "rclt"),
    "other language": ("language TRK; sub", "language dflt; sub", "locl"),
    "kerning off by 150": ("a v -80", "a v -230", "kern"),
    "pair added": ("pos a v -80;", "pos a v -80; pos k d -200;", "kern"),
    "exception to a class lost": ("pos k o 0;", "", "kern"),
    "class value off by one": ("-33", "-34", "kern"),
    "class widened": ("[v w] [a]", "[v w] [a b]", "kern"),
    "flag set": ("lookupflag 0;", "lookupflag IgnoreMarks;", "kern"),
    "device changed": ("device 11 2", "device 11 1", "dist"),
    "contextual value changed": ("d' 11", "d' 12", "dist"),
    "exit moved": ("<anchor 3 4>", "<anchor 3 5>", "curs"),
    "anchor of a contextual form moved": ("250 700", "250 100", "mark"),
    "mark's anchor moved": ("0 -10", "0 -11", "mark"),
    "component's anchor moved": ("500 610", "501 610", "mark"),
    "mark set widened": ("Set [u0301 u0302]", "Set [u0301 u0323]", "mkmk"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_a_subset_is_noticed(slip):
    old, new, feature = SLIPS[slip]
    result, new_ids = ours(source(old, new))
    assert mapped(source(), result, new_ids) == [f"the '{feature}' rules"]
    assert searched(source(), result) == [f"the '{feature}' rules"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("-31", "-131"),
        ("sub f z by f_z;", ""),
        ("pos [k l] [o p] -30;", "pos k p -30; pos l p -30; pos [k l] [o] -30;"),
        ("pos a v -80;", "pos a v -80; pos e e 0; subtable;"),
        ("UseMarkFilteringSet [u0302]", "IgnoreMarks"),
    ],
)
def test_rules_that_do_the_same_to_the_kept_glyphs_are_equal(old, new):
    result, new_ids = ours(source(old, new))
    assert mapped(source(), result, new_ids) == []


def spoilt(edit):
    result, new_ids = ours(source())
    return fontmaker.edited(result, edit), new_ids


def lookups_of(font, tag, feature):
    records = font[tag].table.FeatureList.FeatureRecord
    return next(each.Feature.LookupListIndex for each in records if each.FeatureTag == feature)


def test_a_ligature_that_has_lost_its_rule_is_noticed():
    def lose(font):
        (number,) = lookups_of(font, "GSUB", "liga")
        font["GSUB"].table.LookupList.Lookup[number].SubTable[0].ligatures.clear()

    result, new_ids = spoilt(lose)
    assert mapped(source(), result, new_ids) == searched(source(), result) == ["the 'liga' rules"]


def test_lost_lookups_are_noticed():
    result, new_ids = spoilt(lambda font: lookups_of(font, "GPOS", "kern").clear())
    assert mapped(source(), result, new_ids) == searched(source(), result) == ["the 'kern' rules"]


def test_the_order_of_lookups_counts_across_features():
    def swap(font):
        first, second = (lookups_of(font, "GSUB", feature) for feature in ("ccmp", "liga"))
        lookups = font["GSUB"].table.LookupList.Lookup
        lookups[first[0]], lookups[second[0]] = lookups[second[0]], lookups[first[0]]
        first[0], second[0] = second[0], first[0]

    assert mapped(source(), *spoilt(swap)) == ["the order of its lookups"]


def test_only_a_build_knows_which_features_and_languages_are_to_stay():
    result, new_ids = ours(source(), layout_features="liga", layout_scripts="DFLT")
    assert searched(source(), result) == []
    assert mapped(source(), result, new_ids, features={"liga", "kern"}) == [
        *("its scripts and languages", "its scripts and languages", "the 'kern' rules")
    ]


def test_a_required_feature_may_not_be_left_out():
    required = source("language TRK; sub", "language TRK required; sub")
    result, _ = ours(required, layout_features="liga")
    assert searched(required, result) == []

    def release(font):
        (turkish,) = font["GSUB"].table.ScriptList.ScriptRecord[1].Script.LangSysRecord
        turkish.LangSys.ReqFeatureIndex = 0xFFFF

    assert searched(required, fontmaker.edited(result, release)) == ["the 'required locl' rules"]


def test_a_component_needs_no_rules():
    """Other subsetters keep none for a glyph that is there only as a part of another."""
    builder = builder_of(
        named("abc"), ["part"], "feature liga { sub a by part; sub c by b; } liga;"
    )
    builder.font["glyf"]["b"] = fontmaker.composite_glyph("part")
    data = fontmaker.to_bytes(builder)
    result, new_ids = by_harfbuzz(data, "abc", hb.SubsetFlags.NO_LAYOUT_CLOSURE)
    assert len(new_ids) == 5
    assert searched(data, result) == []


def test_blank_and_equal_glyphs_are_told_apart_by_their_rules():
    rules = """
        feature ss01 { sub a by one; } ss01;
        feature liga { sub a by two; sub two b by six; } liga;
    """
    builder = builder_of(named("ab"), ["one", "two", "ten", "six"], rules)
    for name in ("one", "two", "ten", "six"):
        builder.font["glyf"][name], builder.font["hmtx"][name] = (
            fontmaker.simple_glyph(None),
            (0, 0),
        )
    data = fontmaker.to_bytes(builder)
    result, new_ids = by_harfbuzz(data, "ab")
    found = find_subset_map(member_of(data), member_of(result))
    assert (found.new_ids, found.guessed) == (new_ids, set())


# Variable fonts

PINNED = [Axis("wght", 800, 800, 800), Axis("wdth", 80, 80, 80), Axis("slnt", 0, 0, 0)]
NARROWED = [Axis("wght", 300, 400, 800), Axis("wdth", 75, 100, 100), Axis("slnt", 0, 0, 0)]
MOVED = [Axis("wght", 500, 750, 850), Axis("wdth", 80, 80, 80), Axis("slnt", -12, 0, 0)]


@cache
def instance(*axes):
    made = built(variable_font(), variations=",".join(map(str, axes)), check="structure")
    return ttcbuild.open(made)[0].to_bytes()


def in_instance(result, axes):
    case = Case.of_instance(member_of(variable_font()), member_of(result), axes)
    return [each.subject for tag in TAGS for each in rule_differences(case, tag, case.new_ids)]


@pytest.mark.parametrize("axes", [PINNED, NARROWED, MOVED])
def test_instances_have_their_sources_rules(axes):
    assert in_instance(instance(*axes), axes) == []
    limits = {axis.tag: axis[1:] for axis in axes}
    other = instantiateVariableFont(TTFont(BytesIO(variable_font())), limits)
    assert in_instance(fontmaker.to_bytes(other), axes) == []


def subtable_of(font, feature):
    (number,) = lookups_of(font, "GPOS", feature)
    return font["GPOS"].table.LookupList.Lookup[number].SubTable[0]


def kern_more(font):
    subtable_of(font, "kern").PairSet[0].PairValueRecord[0].Value1.XAdvance -= 150


def move_anchor(font):
    subtable_of(font, "mark").BaseArray.BaseRecord[0].BaseAnchor[0].YCoordinate += 3


def kern_another_pair(font):
    subtable_of(font, "kern").PairSet[0].PairValueRecord[0].SecondGlyph = "o"


def halve_deltas(font):
    for data in font["GDEF"].table.VarStore.VarData:
        data.Item = [[delta // 2 for delta in row] for row in data.Item]


def move_condition(font):
    (record, *_) = font["GSUB"].table.FeatureVariations.FeatureVariationRecord
    record.ConditionSet.ConditionTable[0].FilterRangeMinValue += 0.05


def lose_substitution(font):
    font["GSUB"].table.LookupList.Lookup[0].SubTable[0].mapping.clear()


@pytest.mark.parametrize(
    ("axes", "slip", "features"),
    [
        (PINNED, kern_more, ["kern"]),
        (PINNED, move_anchor, ["mark"]),
        (PINNED, kern_another_pair, ["kern"]),
        (PINNED, lose_substitution, ["rvrn"]),
        (NARROWED, halve_deltas, ["kern", "mark"]),
        (NARROWED, move_condition, ["rvrn"]),
        (MOVED, lose_substitution, ["rvrn"]),
    ],
)
def test_a_slip_in_an_instance_is_noticed(axes, slip, features):
    result = fontmaker.edited(instance(*axes), slip)
    assert in_instance(result, axes) == [f"the '{feature}' rules" for feature in features]


@pytest.mark.parametrize(
    ("slip", "subjects"),
    [
        (lambda font: None, []),
        (halve_deltas, ["the 'kern' rules"]),
        (move_condition, ["the conditions of its feature variations"]),
        (lose_substitution, ["the 'rvrn' rules"]),
    ],
)
def test_a_variable_subset_keeps_deltas_and_feature_variations(slip, subjects):
    result, _ = subset_of(variable_font(), text="To$", check="structure")
    assert searched(variable_font(), fontmaker.edited(result, slip)) == subjects


# Hostile tables


def with_lookups(*lookups):
    """Letters, with a GSUB whose `ccmp` has the first of these lookups, each as its words."""
    starts = [2 + 2 * len(lookups) + 2 * sum(map(len, lookups[:n])) for n in range(len(lookups))]
    words = [len(lookups), *starts, *(word for lookup in lookups for word in lookup)]
    lists = struct.pack(">6H4s7H", 1, 0, 10, 30, 44, 1, b"DFLT", 8, 4, 0, 0, 0xFFFF, 1, 0)
    lists += struct.pack(">H4s4H", 1, b"ccmp", 8, 0, 1, 0)
    table = lists + struct.pack(f">{len(words)}H", *words)
    return raw.with_tables(font_of(named("ab")), {"GSUB": table})


def calling(number):
    """A context that applies a lookup to glyph 1."""
    return [5, 0, 1, 8, 3, 1, 1, 12, 0, number, 1, 1, 1]


def test_lookups_that_call_themselves_are_compared():
    font = with_lookups(calling(1), calling(0))
    assert mapped(font, font, {0: 0, 1: 1, 2: 2}) == []


def test_endless_nesting_is_damage():
    font = with_lookups(*map(calling, range(1, 500)))
    with pytest.raises(DamageError, match="nested more than 64 deep"):
        mapped(font, font, {0: 0, 1: 1, 2: 2})


def test_damage_in_the_member_alone_is_a_difference():
    (subject,) = mapped(with_lookups(calling(0)), with_lookups([99, 0, 1, 8, 1]), {0: 0, 1: 1})
    assert "impossible type 99" in subject


@pytest.mark.parametrize(
    "lookup",
    [
        lambda form: [7, 0, 1, 8, form, 1, 0, 8, 1, 6, 1, 1, 1, 1],
        lambda count: [4, 0, 1, 8, 1, 8, 1, 14, 1, 1, 1, 1, 4, 2, count],
        lambda count: [5, 0, 1, 8, 1, 8, 1, 14, 1, 1, 1, 1, 4, count, 1, 0, 1],
    ],
    ids=["an extension's format", "a ligature's length", "a context's length"],
)
def test_a_zero_that_turns_a_rule_off_is_noticed(lookup):
    a_to_b = [1, 0, 1, 8, 1, 6, 1, 1, 1, 1]
    on, off = (with_lookups(lookup(value), a_to_b) for value in (1, 0))
    for font, glyph in ((on, 2), (off, 1)):
        text = hb.Buffer()
        text.add_str("a")
        text.guess_segment_properties()
        hb.shape(hb.Font(hb.Face(font)), text)
        assert [info.codepoint for info in text.glyph_infos] == [glyph]
    assert mapped(on, on, {0: 0, 1: 1, 2: 2}) == []
    assert len(mapped(on, off, {0: 0, 1: 1, 2: 2})) == 1


def test_a_damaged_mark_set_in_the_member_is_not_blamed_on_the_source():
    result, new_ids = ours(source())
    gdef = bytearray(member_of(result).tables["GDEF"].read())
    sets = int.from_bytes(gdef[12:14])
    gdef[sets + int.from_bytes(gdef[sets + 4 : sets + 8]) + 1] = 9
    (subject,) = mapped(source(), raw.with_tables(result, {"GDEF": bytes(gdef)}), new_ids)
    assert "a Coverage has the unknown format 9" in subject


def test_damage_in_a_part_that_no_rule_uses_is_a_difference():
    """The Coverage has one glyph. A second set of ligatures lies outside the table."""

    def ligating(count):
        return with_lookups([4, 0, 1, 8, 1, 10, count, 16, 0xFFF0, 1, 1, 1, 1, 4, 2, 1])

    assert mapped(ligating(1), ligating(1), {0: 0, 1: 1, 2: 2}) == []
    (subject,) = mapped(ligating(1), ligating(2), {0: 0, 1: 1, 2: 2})
    assert "shapers ignore it" in subject


# Through the commands


def test_a_build_and_verify_notice_a_slip_in_an_instance(monkeypatch):
    """The second glyph of the pair is unencoded, so little text would show it."""

    def kern_heavy_dollar(font):
        record = copy(subtable_of(font, "kern").PairSet[0].PairValueRecord[0])
        record.SecondGlyph = "dollar.heavy"
        subtable_of(font, "kern").PairSet[0].PairValueRecord.append(record)

    result = fontmaker.edited(instance(Axis("wght", 400, 400, 400), *PINNED[1:]), kern_heavy_dollar)
    asked = {"variations": "wght=400,wdth=80,slnt=0"}
    assert (
        only(ttcbuild.verify(result, against=variable_font(), **asked), "table-differs").table
        == "GPOS"
    )

    make_instance = instancing.make_instance
    wrong = {"GPOS": member_of(result).tables["GPOS"]}
    monkeypatch.setattr(
        instancing, "make_instance", lambda *a: make_instance(*a).with_tables(wrong)
    )
    report = ttcbuild.build(variable_font(), BytesIO(), **asked)
    assert "the 'kern' rules" in only(report, "result-differs").message


@pytest.mark.real
def test_a_subset_of_nastaliq_is_compared_in_full():
    """It has many glyphs that look the same, and that only nested lookups lead to."""
    (path,) = real("fonts-noto-core", "NotoNastaliqUrdu-Regular.ttf")
    result, _ = subset_of(path, text="جملہ", check="structure")
    assert searched(path.read_bytes(), result) == []


def test_members_share_what_was_read_only_if_their_lookups_are_equal():
    latest, new_ids = {}, ours(source())[1]
    for font, subjects in ((source(), []), (source("-80", "-81"), ["the 'kern' rules"])):
        for _ in range(2):
            assert mapped(source(), ours(font)[0], new_ids, latest=latest) == subjects


def test_an_instance_with_the_same_gsub_must_have_the_same_mark_sets():
    def with_set(marks):
        lookup = f"lookupflag UseMarkFilteringSet [{marks}]; sub f i by f_i;"
        rules = "table GDEF { GlyphClassDef [f i], [f_i], [u0301 u0302], ; } GDEF;"
        rules += f"feature liga {{ {lookup} }} liga;"
        return member_of(font_of(named("fi\u0301\u0302"), ["f_i"], rules))

    def subjects(member):
        case = Case.of_instance(with_set("u0301"), member, PINNED)
        assert member.tables["GSUB"].read() == case.source.tables["GSUB"].read()
        return [each.subject for each in rule_differences(case, "GSUB", case.new_ids)]

    assert subjects(with_set("u0301")) == []
    assert subjects(with_set("u0302")) == ["the 'liga' rules"]
