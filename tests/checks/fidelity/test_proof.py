import random
import re
from functools import cache
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables.TupleVariation import TupleVariation

import ttcbuild
from tests.support import fontmaker, raw, specimens
from tests.support.paths import LAYOUT, read, real
from tests.support.running import built, codes, only
from tests.support.specimens import (
    builder_of,
    font_of,
    named,
    picture,
    rich,
    subset_of,
    with_strikes,
)
from tests.support.sweeping import differences


def backwards(glyphs):
    return list(glyphs)[::-1]


@cache
def merged():
    """A source, and its member cut out of a merged collection."""
    source = rich("Second-Regular", backwards)
    first = fontmaker.edited(rich(), lambda font: font["glyf"]["z"].coordinates.translate((0, 900)))
    member = ttcbuild.open(built([first, source], share="merged", strict=True))[1]
    assert member.glyph_count == TTFont(BytesIO(source))["maxp"].numGlyphs + 1
    return source, member.to_bytes()


def test_a_merged_member_is_proved():
    source, member = merged()
    report = ttcbuild.verify(member, deep=True, against=source)
    assert report.findings == []
    assert (report.members[0].match, report.members[0].evidence) == ("behaviour", "proved")
    assert differences(source, member, ["fia\u0301", "AV", "fl", "xazmop", "G"]) == []


# These say how a table is stored, or follow from other fields.
_STRUCTURAL = re.compile(r"Format|Count$|Version|LookupType|^num[A-Z]|^_|Size$|Offset|Num")


def fields_of(font):
    """Every number and glyph of the member's tables, as its holder and its key there."""
    found = []

    def walk(holder):
        items = (
            enumerate(holder)
            if isinstance(holder, list)
            else getattr(holder, "__dict__", holder).items()
        )
        for key, value in list(items):
            if isinstance(key, str) and (_STRUCTURAL.search(key) or key in ("reader", "font")):
                continue
            if isinstance(value, list | dict) or (
                not isinstance(value, int) and type(value).__module__.startswith("fontTools.ttLib")
            ):
                walk(value)
            elif (isinstance(value, int) and value != 0xFFFF) or (
                isinstance(value, str) and value in own
            ):
                found.append((holder, key))

    own = font.getGlyphOrder()
    font.ensureDecompiled()
    for tag in ("GSUB", "GPOS", "GDEF", "MATH", "BASE", "COLR"):
        walk(font[tag].table)
    walk(font["kern"].kernTables[0].kernTable)
    return found


@pytest.mark.parametrize("seed", range(60))
def test_one_changed_field_is_caught(seed):
    (source, member), chance = merged(), random.Random(seed)
    font = TTFont(BytesIO(member), recalcBBoxes=False)
    holder, key = chance.choice(fields_of(font))
    store = holder if isinstance(holder, list | dict) else vars(holder)
    old = store[key]
    store[key] = old ^ 1 if isinstance(old, int) else "Y"
    changed = fontmaker.to_bytes(font)
    assert not ttcbuild.verify(changed, against=source).ok, (type(holder), key, old)


@pytest.mark.parametrize(
    "tag", ["head", "hhea", "vhea", "hmtx", "vmtx", "OS/2", "name", "CPAL", "glyf"]
)
def test_one_changed_byte_is_caught(tag):
    source, member = merged()
    table, chance = raw.tables(member)[tag], random.Random(tag)
    # The first glyphs are the member's own. These bytes of `head` belong to the file.
    places = [at for at in range(min(len(table), 100)) if tag != "head" or not 8 <= at < 12]
    for at in chance.sample(places, 20):
        changed = raw.with_field(member, tag, at, "B", table[at] ^ 1)
        assert not ttcbuild.verify(changed, against=source, strict=True).ok, at


def drop_windows_cmap(font):
    font["cmap"].tables.remove(font["cmap"].getcmap(3, 1))


def set_overlap(font):
    font["glyf"]["a"].flags[0] |= 0x40


def change_small_picture(font):
    font["sbix"].strikes[20].glyphs["F"].imageData += b"!"


def change_drawing(font):
    font["SVG "].docList[0].data = font["SVG "].docList[0].data.replace("H90", "H91")


@pytest.mark.parametrize(
    ("tag", "change"),
    [
        ("cmap", drop_windows_cmap),
        ("glyf", set_overlap),
        ("post", lambda font: font["post"].mapping.update({"e.sc": "other"})),
        ("sbix", change_small_picture),
        ("SVG ", change_drawing),
    ],
)
def test_what_no_shaper_shows_is_caught(tag, change):
    source, member = merged()
    report = ttcbuild.verify(fontmaker.edited(member, change), against=source)
    assert report.members[0].match == "different"
    assert tag == "post" or tag in {found.table for found in report.findings}


@pytest.mark.parametrize("subset", [False, True])
def test_every_strike_is_compared(subset):
    images = {1: (17, bytes([4, 4, 0, 4, 5]) + (20).to_bytes(4) + picture("a"))}
    source = with_strikes(font_of(named("a")), ("CBDT", "CBLC"), 1, images)
    changed = raw.with_field(source, "CBDT", 7, "B", 9)
    assert (
        "strike 0"
        in only(ttcbuild.verify(changed, against=source, subset=subset), "table-differs").message
    )


def by_language(order, kern=-30, ligature="a_b"):
    features = f"""languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
        feature liga {{ script latn; language TRK; sub a b by {ligature}; }} liga;
        feature kern {{ pos c c -5; script latn; language TRK; pos a c {kern}; }} kern;"""
    return font_of(named("abc "), ["a_b", "other"], features, order=order)


@pytest.mark.parametrize("change", [{"kern": 300}, {"ligature": "other"}])
@pytest.mark.parametrize("subset", [False, True])
def test_each_languages_own_rules_are_tried(change, subset):
    report = ttcbuild.verify(
        by_language(backwards, **change), against=by_language(list), subset=subset
    )
    assert "in 'TRK '" in only(report, "shaping-differs").message


def test_equal_glyphs_without_names_are_told_apart_by_their_rules():
    def font(order):
        builder = builder_of(named("ab"), ["one", "two"], order=order)
        for name in ("one", "two"):
            builder.font["glyf"][name], builder.font["hmtx"][name] = (
                fontmaker.simple_glyph(None),
                (5, 0),
            )
        builder.addOpenTypeFeatures(
            "feature ss01 { sub [a b] by [one two]; } ss01; feature kern { pos one two 9; } kern;"
        )
        builder.setupPost(keepGlyphNames=False)
        return fontmaker.to_bytes(builder)

    assert ttcbuild.verify(font(backwards), against=font(list)).members[0].evidence == "proved"


def test_where_no_map_holds_behaviour_is_sampled():
    source = builder_of({"a": "a", "b": "twin"})
    source.font["glyf"]["twin"], source.font["hmtx"]["twin"] = (
        source.font["glyf"]["a"],
        source.font["hmtx"]["a"],
    )
    member = builder_of({"a": "a", "b": "a"})
    for builder in (source, member):
        builder.setupPost(keepGlyphNames=False)
        builder.setupOS2(xAvgCharWidth=500)
    report = ttcbuild.verify(fontmaker.to_bytes(member), against=fontmaker.to_bytes(source))
    assert (report.members[0].match, report.members[0].evidence) == ("behaviour", "sampled")


def test_a_table_that_cannot_be_read_under_the_map_is_named():
    source, member = (raw.with_tables(font, {"Mine": b"mine"}) for font in merged())
    report = ttcbuild.verify(member, against=source)
    assert (report.members[0].evidence, report.members[0].not_compared) == ("sampled", ("Mine",))


def test_a_notdef_with_instructions_but_no_programs_is_no_alarm():
    source = raw.with_slot(read(LAYOUT), 0, raw.record(0, 40))
    for options in ({}, {"hinting": False}):
        result, _ = subset_of(source, text="a", strict=True, **options)
        assert (
            codes(ttcbuild.verify(result, against=source, subset=True), "warning", "error") == set()
        )


@pytest.mark.parametrize("axis", [0, 9, 19])
def test_a_subset_is_sampled_on_each_of_many_axes(axis):
    def varied(amount):
        builder = specimens.builder_of({"a": "a"})
        builder.setupFvar([(f"AX{n:02}", 0, 0, 100, "Axis") for n in range(20)], [])
        count = len(builder.font["glyf"]["a"].coordinates)
        # Only the very end of the axis shows it.
        deltas = [(0, amount)] * count + [(0, 0)] * 4
        builder.setupGvar({"a": [TupleVariation({f"AX{axis:02}": (0.9, 1, 1)}, deltas)]})
        return fontmaker.to_bytes(builder)

    subset, _ = specimens.subset_of(varied(30), text="a")
    assert ttcbuild.verify(subset, against=[varied(30)], subset=True).ok
    assert not ttcbuild.verify(subset, against=[varied(31)], subset=True).ok


@pytest.mark.real
def test_unreached_twins_with_other_instructions_are_not_mistaken_for_each_other():
    sources = real("fonts-morisawa-bizud-gothic", "*-Bold.ttf")
    report = ttcbuild.verify(built(sources, share="merged"), against=sources)
    assert report.ok and {member.match for member in report.members} == {"behaviour"}
