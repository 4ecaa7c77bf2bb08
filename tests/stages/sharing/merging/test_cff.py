from copy import copy
from string import ascii_lowercase

import freetype
import pytest
from fontTools.cffLib import FDArrayIndex, FDSelect, FontDict
from fontTools.fontBuilder import FontBuilder
from fontTools.misc.psCharStrings import T2CharString
from fontTools.pens.basePen import NullPen
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import FONTS, read, saved
from tests.support.running import built, codes, only
from ttcbuild.stages.sharing.merging import cff as merging_cff

HINTS = {"BlueValues": [-10, 0, 500, 512], "StdHW": 50, "StdVW": 60}


def cff_font(
    name,
    own,
    *,
    nominal=0,
    private=HINTS,
    in_subroutines=False,
    rename=str,
    more=None,
    subroutines=(),
):
    """Hinted letters that all such fonts have, and a `z` of its own."""
    builder, subroutines = (
        FontBuilder(1000, isTTF=False),
        [T2CharString(program=each) for each in subroutines],
    )
    seeds = (
        {".notdef": "notdef"} | {rename(c): c for c in ascii_lowercase[:-1]} | {rename("z"): own}
    )
    programs = {}
    for glyph, seed in seeds.items():
        pen = T2CharStringPen(None, None)
        fontmaker.draw(pen, seed, 8)
        *path, _ = pen.getCharString().program
        if in_subroutines:
            subroutines.append(T2CharString(program=[*path, "return"]))
            path = [len(subroutines) - 108, "callgsubr"]
        hints = [0, 50, 400, 62, "hstemhm", 40, 60, "hintmask", b"\xe0"]
        programs[glyph] = [600 + len(seed) - nominal, *hints, *path, "endchar"]
    programs |= more or {}
    builder.setupGlyphOrder(list(programs))
    builder.setupCharacterMap(
        {ord(c): rename(c) for c in ascii_lowercase} | ({0xE1: "aacute"} if more else {})
    )
    charstrings = {glyph: T2CharString(program=each) for glyph, each in programs.items()}
    builder.setupCFF(name, {}, charstrings, private | {"nominalWidthX": nominal})
    builder.font["CFF "].cff.GlobalSubrs.items += subroutines
    builder.font.recalcBBoxes = False
    fontmaker.finish(builder, name, dict.fromkeys(programs, (601, 0)))
    return saved(f"{name}.otf", fontmaker.to_bytes(builder))


def as_cid_keyed(path, cids=lambda glyph: glyph, ordering="Japan1", private=None):
    """With `private`, `z` lies under a second font dictionary."""
    font = TTFont(path, recalcBBoxes=False)
    top, order = font["CFF "].cff.topDictIndex[0], font.getGlyphOrder()
    charstrings = [top.CharStrings[name] for name in order]
    top.FDArray, top.FDSelect = FDArrayIndex(), FDSelect()
    for values in (None, private)[: 2 if private else 1]:
        top.FDArray.append(dictionary := FontDict())
        dictionary.Private = copy(top.Private)
        vars(dictionary.Private).update(values or {})
    top.FDSelect.gidArray = [int(bool(private) and name == "z") for name in order]
    top.ROS, top.CIDCount = ("Adobe", ordering, 0), 1000
    top.charset = [".notdef", *(f"cid{cids(n):05}" for n in range(1, len(order)))]
    top.CharStrings.charStrings = dict(zip(top.charset, range(len(charstrings)), strict=True))
    del top.Private
    top.rawDict.pop("Private", None)
    top.rawDict.pop("Encoding", None)
    return saved(path, raw.with_tables(read(path), {"CFF ": font["CFF "].compile(font)}))


def merge(*paths):
    """After checking that they share one table, and that each is hinted as it was."""
    report = ttcbuild.build(paths, "a.ttc", share="merged")
    assert raw.copy_count(read("a.ttc"), "CFF ") == 1
    assert "result-differs" not in codes(report)
    for index, path in enumerate(paths):
        source, member = Subject(path), Subject("a.ttc", index)
        assert source.passes_ots()
        assert_alike(source, member, ["az"])
        for code in source.characters():
            for size in (9, 13, 30):
                assert member.rendering(code, size) == source.rendering(code, size)
    verified = ttcbuild.verify("a.ttc", deep=True, against=paths)
    assert {(member.match, member.evidence) for member in verified.members[1:]} == {
        ("behaviour", "proved")
    }
    for code in ("glyph-names-lost", "cff-naming-shared"):
        assert (code in codes(verified)) == (code in codes(report))
    return report, TTFont("a.ttc", fontNumber=1)


@pytest.mark.parametrize("subroutines", [(False, True), (True, False), (True, True)])
@pytest.mark.parametrize("nominal", [0, 604, -2000])
def test_glyphs_are_one_whatever_their_subroutines_and_nominal_widths(subroutines, nominal):
    first = cff_font("A-R", "one", in_subroutines=subroutines[0], nominal=nominal)
    report, font = merge(first, cff_font("B-R", "four", in_subroutines=subroutines[1], nominal=33))
    assert font.getGlyphOrder() == [".notdef", *ascii_lowercase, "z.1"]
    assert codes(report, "warning") == set() and "glyph-names-changed" in codes(report)
    charstring = font["CFF "].cff.topDictIndex[0].CharStrings["z.1"]
    charstring.draw(NullPen())
    assert charstring.width == 604


def test_other_hinting_values_make_other_glyphs():
    fonts = [cff_font("A-R", "a"), cff_font("B-R", "b", private=HINTS | {"BlueValues": [-20, 0]})]
    assert built(fonts, share="merged") == built(fonts)


def test_cids_stay_where_they_agree():
    first = as_cid_keyed(cff_font("A-R", "one"), lambda glyph: 3 * glyph)
    second = as_cid_keyed(
        cff_font("B-R", "two"), lambda glyph: 3 * glyph + (glyph == 26), private={"StdHW": 9}
    )
    report, font = merge(first, second)
    top = font["CFF "].cff.topDictIndex[0]
    assert (top.ROS[1], top.charset[-2:], codes(report, "warning")) == (
        "Japan1",
        ["cid00078", "cid00079"],
        set(),
    )
    assert [dictionary.Private.StdHW for dictionary in top.FDArray] == [50, 9]


@pytest.mark.parametrize("keyed", [(True, True), (False, True), (True, False)])
def test_conflicting_keys_give_way_to_the_identity_ordering(keyed):
    fonts = [cff_font("A-R", "one"), cff_font("B-R", "two")]
    report, font = merge(
        *(as_cid_keyed(p) if is_cid else p for p, is_cid in zip(fonts, keyed, strict=True))
    )
    assert font["CFF "].cff.topDictIndex[0].ROS == ("Adobe", "Identity", 0)
    assert "glyph-names-lost" in codes(report, "warning")


def test_other_names_for_the_same_glyphs_are_a_loss():
    report, _ = merge(cff_font("A-R", "one"), cff_font("B-R", "two", rename="letter.{}".format))
    assert only(report, "glyph-names-lost").member_name == "B-R"


@pytest.mark.parametrize(("base", "is_merged"), [("a", True), ("z", False)])
def test_an_accented_glyph_keeps_its_parts(base, is_merged):
    joined = {"aacute": [0, 100, ord(base), ord("b"), "endchar"]}
    fonts = [cff_font("A-R", "one"), cff_font("B-R", "two", more=joined)]
    report = ttcbuild.build(fonts, "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "CFF ") == 2 - is_merged
    assert is_merged or "accented" in only(report, "sharing-skipped").message
    assert_alike(Subject(fonts[1]), Subject("a.ttc", 1))


@pytest.mark.parametrize("program", [[-107, "callgsubr", "endchar"], [500, "callgsubr"]])
def test_a_damaged_charstring_is_named_and_left_unshared(program):
    def loop(font):
        font["CFF "].cff.GlobalSubrs.append(T2CharString(program=[-107, "callgsubr", "return"]))

    damaged = fontmaker.edited(read(cff_font("B-R", "two", more={"aacute": program})), loop)
    report = ttcbuild.build([cff_font("A-R", "one"), damaged], "a.ttc", share="merged")
    found = only(report, "sharing-skipped")
    assert (found.member_name, "glyph 27 " in found.message) == ("B-R", True)
    assert raw.tables(read("a.ttc"), 1) == raw.content(damaged)


@pytest.mark.parametrize(("old", "new"), [(b"\x13\xe0", b"\x13\xc0"), (b"\xbd\x0a", b"\xbe\x0a")])
def test_verify_sees_a_changed_hint(old, new):
    fonts = [cff_font("A-R", "one"), cff_font("B-R", "two")]
    member = ttcbuild.open(built(fonts, share="merged"))[1].to_bytes()
    head, _, tail = raw.tables(member)["CFF "].rpartition(old)
    changed = raw.with_tables(member, {"CFF ": head + new + tail})
    assert not ttcbuild.verify(changed, against=fonts[1]).ok


def test_explain_counts_glyphs_after_flattening():
    fonts = [cff_font("A-R", "one"), cff_font("B-R", "two", in_subroutines=True)]
    (found,) = (e for e in ttcbuild.inspect(fonts, explain=True).explanations if e.table == "CFF ")
    assert (found.reason, found.message[:4]) == ("glyphs-equal", "96% ")


def test_verify_sees_a_box_that_has_shrunk():
    source = FONTS / "CffOne.otf"
    font = TTFont(source, recalcBBoxes=False)
    font["CFF "].cff.topDictIndex[0].FontBBox = [0, 0, 1, 1]
    changed = raw.with_tables(read(source), {"CFF ": font["CFF "].compile(font)})
    assert "box" in only(ttcbuild.verify(changed, against=source), "table-differs").message


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (ttcbuild.subset, {"unicodes": "*"}),
        (ttcbuild.build, {"own_cff_name": True}),
        (ttcbuild.build, {"rename": ["One=First"]}),
    ],
)
def test_members_merge_after_a_stage_has_read_their_names(command, options):
    paths = [cff_font("One", "one"), cff_font("Two", "two")]
    report = command(paths, "a.ttc", share="merged", **options)
    assert raw.copy_count(read("a.ttc"), "CFF ") == 1
    assert "sharing-skipped" not in codes(report)


def test_a_width_is_not_put_before_48_operands():
    stems = [*[10, 15] * 24, "hstem", 0, 0, "rmoveto", 100, 700, -100, "hlineto", "endchar"]
    second = cff_font("B-R", "a", private=HINTS | {"defaultWidthX": 601}, more={"aacute": stems})
    _, font = merge(cff_font("A-R", "a"), second)
    top = font["CFF "].cff.topDictIndex[0]
    assert [part.Private.defaultWidthX for part in top.FDArray] == [0, 601]


def test_the_merged_box_is_read_rightly_from_the_bare_table():
    """As poppler has FreeType open it."""
    box = [-40, -1200, 700, 900]
    for name in ("A-R", "B-R"):
        font = TTFont(cff_font(name, name), recalcBBoxes=False)
        font["CFF "].cff.topDictIndex[0].FontBBox = box
        font.save(f"{name}.otf")
    merge("A-R.otf", "B-R.otf")
    read_box = freetype.Face(str(saved("bare.cff", raw.tables(read("a.ttc"))["CFF "]))).bbox
    assert [read_box.xMin, read_box.yMin, read_box.xMax, read_box.yMax] == box


@pytest.mark.parametrize(("most", "copies"), [(3, 1), (2, 2)])
def test_a_merge_stops_at_the_font_dictionaries_that_harfbuzz_reads(most, copies, monkeypatch):
    assert merging_cff._MOST_SUBFONTS == 255
    monkeypatch.setattr(merging_cff, "_MOST_SUBFONTS", most)
    sources = [as_cid_keyed(cff_font(f"A{n}-R", "a"), private={"StdHW": n}) for n in (7, 9)]
    report = ttcbuild.build(sources, "a.ttc", share="merged")
    assert raw.copy_count(read("a.ttc"), "CFF ") == copies
    assert any("font dictionaries" in f.message for f in report.findings) == (copies == 2)


@pytest.mark.parametrize(("index", "kept"), [(0, ["z"]), (1, ["z", "z.1"]), (2, ["z", "z.2"])])
def test_a_renamed_glyph_is_still_found_by_its_own_name(index, kept):
    sources = [cff_font(f"{name}-R", name) for name in "ABC"]
    merge(*sources)
    ttcbuild.subset(f"a.ttc#{index}", "a.otf", glyphs="z")
    assert TTFont("a.otf").getGlyphOrder() == [".notdef", *kept]
    assert Subject("a.otf").rendering(ord("z")) == Subject(sources[index]).rendering(ord("z"))
