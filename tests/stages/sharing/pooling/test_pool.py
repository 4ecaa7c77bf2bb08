import itertools
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.judges import Subject, assert_alike
from tests.support.paths import (
    CFF,
    NOTDEF_ONLY,
    OTHER_CFF,
    PAIR,
    ROUND,
    SQUARE,
    VARIABLE,
    read,
    saved,
)
from tests.support.running import built, codes, only
from ttcbuild.stages.sharing.pooling.alignment import align

TEMPLATE = read(NOTDEF_ONLY)


def family(*glyph_lists):
    return [raw.font_of_records(TEMPLATE, f"F{n}", glyphs) for n, glyphs in enumerate(glyph_lists)]


def run(first, count, size=30):
    return [raw.record(number, size) for number in range(first, first + count)]


def assert_pooled_soundly(glyph_lists, data):
    with ttcbuild.open(data) as collection:
        for index, glyphs in enumerate(glyph_lists):
            slots = raw.slots(data, index)
            assert raw.offsets(data, index) == sorted(raw.offsets(data, index))
            assert [s[: len(g)] if g else s for s, g in zip(slots, glyphs, strict=True)] == glyphs
            assert max(map(len, slots)) <= 65_535
            assert list(collection[index].glyphs) == glyphs
            alone = raw.slots(collection[index].to_bytes())
            assert all(s in (g, g + b"\0") for s, g in zip(alone, glyphs, strict=True))


def test_the_pair_shares_its_kanji_and_looks_the_same():
    report = ttcbuild.build(PAIR, "a.ttc", share="glyphs", strict=True)
    data = read("a.ttc")
    assert (raw.copy_count(data, "glyf"), raw.copy_count(data, "loca")) == (1, 2)
    assert report.saved_by_glyphs == len(built(PAIR)) - len(data) > 4000
    for index, source in enumerate(PAIR):
        rest = {"glyf": None, "loca": None}
        assert raw.tables(data, index) | rest == raw.content(read(source)) | rest
        assert_alike(Subject(source), Subject("a.ttc", index), ["あ日本、骨\U000e0101が"])


def test_variable_fonts():
    other = saved(
        "other.ttf", testfonts.variable("Other-Regular", lambda g: [*list(g)[3:], *list(g)[:3]])
    )
    ttcbuild.build([VARIABLE, other], "a.ttc", share="glyphs")
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    source, member = Subject(other), Subject("a.ttc", 1)
    for subject in (source, member):
        subject.vary({"wght": 730})
    assert_alike(source, member, ["abcé"])


def test_pools_are_found_in_any_order():
    common, other = run(0, 40), run(100, 40)
    fonts = family(
        [*common, *run(200, 3)],
        [*run(300, 3), *other],
        [*run(400, 9), *common],
        other,
        run(500, 40),
    )
    orders = itertools.permutations(fonts)
    results = [built(order, share="glyphs", check="structure") for order in orders]
    assert {(len(data), raw.copy_count(data, "glyf")) for data in results} == {(len(results[0]), 3)}


@pytest.mark.parametrize(("common", "copies"), [(9, 2), (11, 1)])
def test_a_member_joins_for_a_tenth_of_its_glyph_data(common, copies):
    fonts = family(run(0, 150), [*run(500, 100 - common), *run(20, common)])
    assert raw.copy_count(built(fonts, share="glyphs"), "glyf") == copies


def test_the_heavier_of_two_crossing_runs_is_shared():
    light, heavy = run(0, 20), run(100, 3, 1000)
    data = built(family(light + heavy, heavy + light), share="glyphs")
    assert len(raw.tables(data)["glyf"]) == 3 * 1000 + 2 * 20 * 30


def test_thousands_of_identical_glyphs_are_shared():
    same = [raw.record(1, 30)] * 5000
    lists = [[*run(10, 1), *same, *run(20, 1), *same], [*run(20, 1), *same, *same, *run(10, 1)]]
    data = built(family(*lists), share="glyphs")
    assert len(raw.tables(data)["glyf"]) <= 10_004 * 30
    assert_pooled_soundly(lists, data)


def test_a_long_gap_is_carried_by_a_few_unshared_glyphs():
    common = run(0, 400, 200)
    lists = [common, [*common[:200], *run(1000, 300, 1000), *common[200:]]]
    data = built(family(*lists), share="glyphs")
    assert 380_000 < len(raw.tables(data)["glyf"]) <= 380_000 + 6 * 200
    assert_pooled_soundly(lists, data)


def test_members_whose_slots_cannot_be_capped_are_pooled_apart():
    lists = [[*run(0, 10, 9000), *run(100 * n, 4, 40_000), *run(50, 2, 40_000)] for n in (1, 2, 3)]
    assert_pooled_soundly(lists, built(family(*lists), share="glyphs"))


def test_gaps_are_spread_evenly():
    common = run(0, 100)
    data = built(
        family(common + run(200, 50) + common[:1], common + run(300, 50) + common[:1]),
        share="glyphs",
    )
    assert max(len(slot) for member in (0, 1) for slot in raw.slots(data, member)) == 60


def test_gaps_stay_off_notdef_composites_and_ascii():
    def font(name):
        glyphs = {".notdef": fontmaker.simple_glyph("notdef")}
        glyphs |= {glyph: fontmaker.simple_glyph(name + glyph) for glyph in ("A", "B", "own")}
        glyphs |= {f"k{n}": fontmaker.simple_glyph(n) for n in range(40)}
        glyphs["composite"] = fontmaker.composite_glyph(*["A", "B"][:: 1 if name == "One" else -1])
        glyphs |= {"more": fontmaker.simple_glyph(name), "last": fontmaker.simple_glyph("last")}
        return fontmaker.to_bytes(fontmaker.truetype(name, glyphs, {0x41: "A", 0x42: "B"}))

    fonts = [font("One"), font("Two")]
    data = built(fonts, share="glyphs")
    assert raw.copy_count(data, "glyf") == 1
    for index, source in enumerate(fonts):
        for glyph in (0, 1, 2, 44):
            assert raw.slots(data, index)[glyph] == raw.slots(source)[glyph]


@pytest.mark.parametrize(("last", "form"), [(70, 0), (71, 1)])
def test_loca_is_short_exactly_while_it_fits(last, form):
    common = run(0, 130, 1000)
    lists = [[*common, *run(500, 1, 1000)], [*common, *run(600, 1, last)]]
    data = built(family(*lists), share="glyphs")
    assert max(raw.tables(data, member)["head"][51] for member in (0, 1)) == form
    assert_pooled_soundly(lists, data)


glyphs = st.one_of(
    st.just(b""),
    st.builds(lambda n: raw.record(n, 29 + n % 4), st.integers(0, 12)),
    st.builds(lambda n: raw.record(n, 16_001 + n), st.integers(0, 9)),
)


@st.composite
def related_lists(draw):
    common = draw(st.lists(glyphs, min_size=1, max_size=25))
    lists = []
    for _ in range(draw(st.integers(2, 4))):
        own = list(draw(st.one_of(st.just(common), st.permutations(common))))
        for glyph in draw(st.lists(glyphs, max_size=8)):
            own.insert(draw(st.integers(0, len(own))), glyph)
        lists.append(own)
    return lists


@given(related_lists())
def test_random_families(lists):
    fonts = family(*lists)
    # Without the self-check, a fault cannot hide behind a group that is withdrawn.
    pooled, merged = (built(fonts, share=s, check="structure") for s in ("glyphs", "merged"))
    assert max(len(pooled), len(merged)) <= len(built(fonts))
    assert_pooled_soundly(lists, pooled)
    assert_pooled_soundly(lists[1:], built(pooled, drop="F0*", check="structure"))
    for font, own in zip(ttcbuild.open(merged), lists, strict=True):
        assert all(own[1:].count(glyph) <= font.glyphs[1:].count(glyph) for glyph in own[1:])


@given(*[st.lists(st.integers(0, 7), max_size=30)] * 2)
def test_alignment_is_the_heaviest_common_subsequence(first, second):
    sizes = np.array([1, 2, 3, 5, 8, 13, 21, 34])
    best = [0] * (len(second) + 1)
    for a in first:
        row = [0]
        for j, b in enumerate(second):
            row.append(max(row[-1], best[j + 1], best[j] + sizes[a] * (a == b)))
        best = row
    in_first, in_second = align(np.array(first, int), np.array(second, int), sizes)
    assert [first[i] for i in in_first] == [second[j] for j in in_second]
    assert (np.diff(in_first) > 0).all() and (np.diff(in_second) > 0).all()
    assert sum(sizes[first[i]] for i in in_first) == best[-1]


def test_a_pool_that_would_cost_more_in_loca_is_not_made():
    def font(name, first):
        glyphs = [*run(first, 100, 1000), *run(0, 12, 1000), *[b""] * 20_000]
        long = raw.font_of_records(TEMPLATE, name, glyphs)
        short = b"".join((offset // 2).to_bytes(2) for offset in raw.offsets(long))
        return raw.with_field(raw.with_tables(long, {"loca": short}), "head", 50, "H", 0)

    fonts = [font("A", 100), font("B", 300)]
    assert "sharing-skipped" in codes(ttcbuild.build(fonts, "a.ttc", share="glyphs"))
    assert read("a.ttc") == built(fonts)


def test_cff_tables_that_differ_only_in_naming_are_stored_once():
    report = ttcbuild.build([CFF, OTHER_CFF], "a.ttc", share="glyphs")
    assert raw.copy_count(read("a.ttc"), "CFF ") == 1
    assert only(report, "cff-naming-shared").member_name == "TestCffOther-Regular"
    assert_alike(Subject(OTHER_CFF), Subject("a.ttc", 1), ["abc"])


@pytest.mark.parametrize(
    "edit",
    [
        lambda top: setattr(top.Private, "BlueValues", [-10, 0]),
        lambda top: setattr(top, "FontMatrix", [0.002, 0, 0, 0.002, 0, 0]),
        lambda top: setattr(top, "Notice", "Another owner"),
        lambda top: top.CharStrings["a"].setProgram([5, 5, "rmoveto", "endchar"]),
    ],
)
def test_other_cff_differences_keep_them_apart(edit):
    other = fontmaker.edited(read(OTHER_CFF), lambda font: edit(font["CFF "].cff.topDictIndex[0]))
    assert raw.copy_count(built([CFF, other], share="glyphs"), "CFF ") == 2


def test_everything_else_sheds_the_other_members_bytes():
    pooled = saved("pooled.ttc", built(PAIR, share="glyphs"))
    assert built(pooled) == built(pooled, share="glyphs") == read(pooled)
    assert codes(ttcbuild.build("pooled.ttc#1", "one.ttc")) == {"pool-shed"}
    assert read("one.ttc") == built(SQUARE)
    for source, file in zip(PAIR, ttcbuild.extract(pooled, "out").files, strict=True):
        assert raw.content(read(file.path)) == raw.content(read(source))
    assert built(pooled, share="merged") == built(PAIR, share="merged")


def _with_loca_entry(entry, value):
    return raw.with_field(read(SQUARE), "loca", 2 * entry, "H", value)


@pytest.mark.parametrize("share", ["glyphs", "merged"])
@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (lambda: _with_loca_entry(6, 1), "fall at glyph 5"),
        (lambda: _with_loca_entry(6, 0xFFFF), "glyph 5 ends at .* outside"),
        (lambda: raw.with_slot(read(SQUARE), 5, raw.record(1)[:-2]), "glyph 5 is truncated"),
        (lambda: raw.with_slot(read(SQUARE), 5, raw.composite(5)), "glyph 5 contains itself"),
        (lambda: raw.with_slot(read(SQUARE), 5, raw.composite(999)), "glyph 5 uses glyph 999"),
    ],
)
def test_damaged_glyphs_name_the_member_and_glyph(damaged, cause, share):
    with pytest.raises(ttcbuild.InputError, match=f"TestKanaSquare-Regular.*{cause}"):
        ttcbuild.build([ROUND, damaged()], "a.ttc", share=share)
    assert os.listdir() == []


def test_a_malformed_glyph_that_nothing_maps_to_keeps_its_exact_slot():
    common, broken = run(0, 50), raw.record(77, 40)[:-6]
    lists = [[*common[:9], broken, b"", *common[9:]], [*common[:9], *run(90, 5), *common[9:]]]
    report = ttcbuild.build(family(*lists), "a.ttc", share="glyphs")
    assert "glyphs 9 " in only(report, "glyph-kept-damaged").message
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert raw.slots(read("a.ttc"))[9:11] == [broken, b""]


def test_a_fault_in_pooling_leaves_the_members_unpooled(monkeypatch):
    from ttcbuild.stages.sharing.pooling import pool

    pack = pool.pack
    monkeypatch.setattr(pool, "pack", lambda records, places: pack(records[::-1], places))
    report = ttcbuild.build(PAIR, "a.ttc", share="glyphs")
    assert "not-pooled" in codes(report, "warning") and report.verified == ["structure"]
    assert read("a.ttc") == built(PAIR)
