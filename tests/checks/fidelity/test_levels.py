import pytest

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.paths import ALL, CFF, LAYOUT, OTHER_CFF, PAIR, PICTURES, ROUND, SQUARE, read
from tests.support.running import built, codes, only
from tests.support.specimens import builder_of, named


@pytest.mark.parametrize(
    ("share", "match"), [("tables", "tables"), ("glyphs", "glyphs"), ("merged", "behaviour")]
)
def test_the_strongest_level_is_stated(share, match):
    report = ttcbuild.verify(built(PAIR, share=share), against=PAIR)
    assert ([member.match for member in report.members], report.findings) == ([match] * 2, [])


def test_a_cff_shared_despite_its_naming_has_the_same_glyphs():
    report = ttcbuild.verify(built([CFF, OTHER_CFF], share="glyphs"), against=[CFF, OTHER_CFF])
    assert [member.match for member in report.members] == ["tables", "glyphs"]


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ([ROUND, SQUARE, LAYOUT], {"member-missing"}),
        ([ROUND, ROUND, SQUARE], {"member-missing"}),
        ([SQUARE], {"member-extra"}),
        ([SQUARE, ROUND], {"member-order"}),
    ],
)
def test_count_and_order(sources, expected):
    assert codes(ttcbuild.verify(built(PAIR), against=sources)) == expected


def test_names_and_filters():
    renamed = fontmaker.edited(read(SQUARE), lambda f: f["name"].setName("New", 6, 3, 1, 0x409))
    assert codes(ttcbuild.verify(built([ROUND, renamed]), against=PAIR)) == {
        "member-name",
        "table-differs",
    }
    assert ttcbuild.verify(built(PAIR), against=ALL, keep="*Kana*").ok


def reordered(make):
    return make("Same-Regular", lambda glyphs: list(glyphs)[::-1])


def nudge(font, glyph):
    font["glyf"][glyph].coordinates[2] = (500, 500)


def lookup(font, tag, number):
    return font[tag].table.LookupList.Lookup[number].SubTable[0]


def unmap(font):
    for subtable in font["cmap"].tables:
        subtable.cmap.pop(0x42, None)


def shift_delta(font):
    font["gvar"].variations["q"][0].coordinates[1] = (9, 9)


def swap_in_format_4(font):
    font["cmap"].getcmap(3, 1).cmap = font["cmap"].getcmap(3, 1).cmap | {0x41: "B"}


LAYOUT_CHANGES = [
    ("table-differs", "(3, 1) differs at U+0041", swap_in_format_4),
    ("table-differs", "another name", lambda font: font["post"].mapping.update(q="queue")),
    ("table-differs", "", lambda font: setattr(font["maxp"], "maxZones", 1)),
    (
        "instructions-differ",
        "U+00E9",
        lambda font: setattr(font["glyf"]["eacute"].components[0], "flags", 0),
    ),
    ("outline-differs", "U+0071", lambda font: nudge(font, "q")),
    ("outline-differs", "U+00E9", lambda font: nudge(font, "e")),
    (
        "metrics-differ",
        "U+0071",
        lambda font: font["hmtx"].__setitem__("q", (7, font["hmtx"]["q"][1])),
    ),
    ("metrics-differ", "U+0071", lambda font: font["hmtx"].__setitem__("q", (1000, 3))),
    ("instructions-differ", "U+0071", lambda font: font["glyf"]["q"].program.fromBytecode(b"\0")),
    ("character-lost", "U+0042", unmap),
    ("character-added", "U+0021", lambda font: font.getBestCmap().update({0x21: "A"})),
    ("shaping-differs", "U+0066 U+0069", lambda font: nudge(font, "f_i")),
    ("shaping-differs", "with smcp", lambda font: nudge(font, "d.sc")),
    ("shaping-differs", "in 'TRK '", lambda font: nudge(font, "i.trk")),
    (
        "shaping-differs",
        "U+0054 U+006F",
        lambda font: setattr(
            lookup(font, "GPOS", 0).PairSet[0].PairValueRecord[0].Value1, "XAdvance", 1
        ),
    ),
    (
        "shaping-differs",
        "U+0301",
        lambda font: setattr(
            lookup(font, "GPOS", 1).BaseArray.BaseRecord[1].BaseAnchor[0], "XCoordinate", 1
        ),
    ),
    ("table-differs", "", lambda font: setattr(font["OS/2"], "usWeightClass", 700)),
    ("table-differs", "", lambda font: setattr(font["hhea"], "lineGap", 70)),
]


@pytest.mark.parametrize(
    ("make", "code", "words", "change"),
    [
        *((testfonts.layout, *case) for case in LAYOUT_CHANGES),
        (
            testfonts.legacy_kern,
            "shaping-differs",
            "U+0056",
            lambda f: f["kern"].kernTables[0].kernTable.pop(("V", "a")),
        ),
        (testfonts.legacy_kern, "glyph-lost", "unencoded", lambda font: nudge(font, "f_i")),
        (testfonts.variable, "outline-differs", "U+0071", shift_delta),
        (testfonts.colour, "outline-differs", "colours", lambda font: nudge(font, "c.sc")),
    ],
)
def test_a_difference_under_other_glyph_ids_names_the_character(make, code, words, change):
    source = make("Same-Regular")
    assert ttcbuild.verify(reordered(make), against=source).findings == []
    report = ttcbuild.verify(fontmaker.edited(reordered(make), change), against=source)
    found = only(report, code)
    assert (found.member_name, report.members[0].match) == ("Same-Regular", "different")
    assert words in found.message


def test_a_changed_pooled_glyph_or_table_is_found():
    changed = fontmaker.edited(read(SQUARE), lambda font: nudge(font, "uni65E5"))
    report = ttcbuild.verify(built([ROUND, changed], share="glyphs"), against=PAIR)
    assert "U+65E5" in only(report, "outline-differs").message
    for tag in ("prep", "GPOS"):
        longer = raw.with_tables(read(SQUARE), {tag: raw.tables(read(SQUARE))[tag] + b"\0"})
        report = ttcbuild.verify(built([ROUND, longer], share="glyphs"), against=PAIR)
        assert only(report, "table-differs").table == tag


def test_a_subset_must_be_declared():
    ttcbuild.subset(PAIR, "a.ttc", text="あ日本骨", hinting=False)
    assert "character-lost" in codes(ttcbuild.verify("a.ttc", against=PAIR), "error")
    report = ttcbuild.verify("a.ttc", against=PAIR, subset=True, strict=True)
    assert (report.ok, report.members[1].match) == (True, "subset")
    ttcbuild.subset(PAIR, "a.ttc", text="あ日本", layout_features=[])
    assert codes(ttcbuild.verify("a.ttc", against=PAIR, subset=True), "error") == {
        "shaping-differs"
    }


def test_what_is_not_compared_is_said():
    ttcbuild.subset([PICTURES, CFF], "a.ttc", text="X")
    report = ttcbuild.verify("a.ttc", against=[PICTURES, CFF], subset=True)
    assert "'CFF '" in only(report, "not-compared").message
    assert [(m.evidence, m.not_compared) for m in report.members] == [
        ("sampled", ()),
        ("sampled", ("CFF ",)),
    ]


@pytest.mark.parametrize("pair", ["f_i A", "a.sc V"])
def test_kerning_of_unencoded_glyphs(pair):
    def font(order, value):
        builder = testfonts.latin("Same-Regular", order)
        builder.addOpenTypeFeatures(
            "feature liga { sub f i by f_i; } liga; feature smcp { sub a by a.sc; } smcp;"
            f"feature kern {{ pos {pair} {value}; }} kern;"
        )
        return fontmaker.to_bytes(builder)

    assert ttcbuild.verify(font(sorted, -80), against=font(list, -80)).ok
    assert codes(ttcbuild.verify(font(sorted, 300), against=font(list, -80))) == {"shaping-differs"}


def test_cff_may_differ_in_its_naming_only():
    def unhint(font):
        font["CFF "].cff.topDictIndex[0].Private.BlueValues = [-10, 0]

    assert (
        only(
            ttcbuild.verify(fontmaker.edited(read(CFF), unhint), against=CFF), "table-differs"
        ).table
        == "CFF "
    )


@pytest.mark.parametrize("subset", [False, True])
@pytest.mark.parametrize("edits", [{"rename": "Test=Mine"}, {"own_cff_name": True}])
def test_edited_names_in_cff_are_compared(edits, subset):
    def misname(font):
        font["CFF "].cff.topDictIndex[0].FullName = "Other"

    source = fontmaker.edited(read(CFF), lambda f: f["CFF "].cff.fontNames.__setitem__(0, "Test0"))
    if subset:
        ttcbuild.subset(source, "a.otf", text="X", **edits)
    else:
        ttcbuild.build(source, "a.otf", **edits)
    assert ttcbuild.verify("a.otf", against=source, subset=subset, **edits).ok
    wrong = fontmaker.edited(read("a.otf"), misname)
    report = ttcbuild.verify(wrong, against=source, subset=subset, **edits)
    assert "'Other'" in only(report, "table-differs").message
    assert report.members[0].match == "different"


def test_members_that_share_a_renamed_cff_may_have_each_others_names():
    edits = {"rename": "Test=Mine"}
    collection = built([CFF, OTHER_CFF], share="glyphs", **edits)
    assert ttcbuild.verify(collection, against=[CFF, OTHER_CFF], **edits).ok


def test_overlaps_that_only_an_earlier_release_removed_are_no_fault():
    def with_cut_gpos(font):
        return raw.with_tables(font, {"GPOS": raw.tables(font)["GPOS"][:14]})

    builder = builder_of(named("ab"), features="feature kern { pos a b -5; } kern;")
    builder.font["glyf"]["b"] = fontmaker.composite_glyph("a", "a")
    sound = fontmaker.to_bytes(builder)
    ttcbuild.build(sound, "joined.ttf", remove_overlaps=True)
    source, joined = with_cut_gpos(sound), with_cut_gpos(read("joined.ttf"))
    assert raw.slots(joined) != raw.slots(source)
    assert "overlaps-kept" in codes(ttcbuild.build(source, "kept.ttf", remove_overlaps=True))
    for font in (joined, "kept.ttf"):
        assert ttcbuild.verify(font, against=source, remove_overlaps=True).ok


def test_a_subset_keeps_its_sequences_and_what_its_instructions_call():
    ttcbuild.subset(ROUND, "a.ttf", text="骨", exclude_unicodes="E0101")
    assert "sequences-lost" in codes(
        ttcbuild.verify("a.ttf", against=ROUND, subset=True), "warning"
    )
    broken = raw.with_tables(read("a.ttf"), {"fpgm": None})
    assert "instructions-differ" in codes(ttcbuild.verify(broken, against=ROUND, subset=True))


def test_two_builds_of_the_same_sources():
    assert ttcbuild.verify([built(PAIR), built(PAIR, share="glyphs")], against=PAIR).ok
