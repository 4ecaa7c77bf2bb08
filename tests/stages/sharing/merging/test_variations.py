"""Merged variable members store a common glyph's deltas once, and vary as their sources do."""

import random
import re
import struct

import pytest
from fontTools.ttLib.tables.TupleVariation import TupleVariation
from fontTools.varLib.hvar import add_HVAR, add_VVAR

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_varies_alike
from tests.support.paths import read, saved
from tests.support.running import built, codes, only

REGIONS = [
    {"wght": (0, 1, 1)},
    {"wght": (-1, -1, 0)},
    {"wght": (0.25, 0.5, 1)},
    {"wdth": (0, 1, 1)},
    {"wght": (0, 1, 1), "wdth": (0, 1, 1)},
]


def deltas_of(seed, point_count, axes):
    """In a region, all points move or only some. The glyph's advances vary too."""
    chance, variations = random.Random(str(seed)), []
    for region in chance.sample(REGIONS, 4):
        moves = [(chance.randrange(-40, 40), chance.randrange(300)) for _ in range(point_count)]
        if chance.random() < 0.4:
            moves = [move if number % 4 == 0 else None for number, move in enumerate(moves)]
        phantoms = [(0, 0), (chance.randrange(1, 200), 0), (0, 0), (0, -chance.randrange(1, 50))]
        if set(region) <= set(axes):
            variations.append(TupleVariation(region, moves + phantoms))
    return variations


def variable(name, seeds, axes=("wght", "wdth"), other=(), notdef="notdef", metrics=False):
    """A glyph and its deltas follow from its seed, but those in `other` vary in their own way."""
    glyphs = {".notdef": fontmaker.simple_glyph(notdef, 2 + len(notdef))}
    glyphs |= {f"g{seed}": fontmaker.simple_glyph(seed, 6) for seed in seeds}
    glyphs["pair"] = fontmaker.composite_glyph("g20", "g21")
    cmap = {0x4E00 + seed: f"g{seed}" for seed in seeds} | {0x41: "pair"}
    builder = fontmaker.truetype(f"{name}-Regular", glyphs, cmap)
    builder.setupVerticalMetrics(dict.fromkeys(glyphs, (1000, 80)))
    builder.setupVerticalHeader(ascent=500, descent=-500)
    if axes:
        builder.setupFvar([(tag, 50, 100, 200, tag) for tag in axes], [])
        counts = {g: 2 if g == "pair" else len(each.coordinates) for g, each in glyphs.items()}
        builder.setupGvar({g: deltas_of((g, name * (g in other)), counts[g], axes) for g in glyphs})
    if metrics:
        add_HVAR(builder.font)
        add_VVAR(builder.font)
    return fontmaker.to_bytes(builder)


def merged(*fonts):
    """The report, after judging each member against its source."""
    report = ttcbuild.build(fonts, "a.ttc", share="merged")
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert codes(report, "warning", "error") <= {"notdef-replaced"}
    verified = ttcbuild.verify("a.ttc", against=fonts, deep=True)
    assert verified.ok and {member.evidence for member in verified.members} == {"proved"}
    for index, font in enumerate(fonts):
        member = Subject("a.ttc", index)
        assert_varies_alike(Subject(saved(f"{index}.ttf", font)), member)
        if "gvar" in (tables := member.ttfont()):
            # Every glyph's deltas are decoded, those of the other members too.
            assert sum(map(len, tables["gvar"].variations.values()))
    return report


def copies(*tags):
    return [raw.copy_count(read("a.ttc"), tag) for tag in tags]


def test_a_common_glyphs_deltas_are_stored_once():
    first = variable("A", range(40))
    merged(first, variable("B", range(44, 4, -1)), variable("C", range(10, 30)))
    assert copies("gvar") == [1]
    assert len(raw.tables(read("a.ttc"))["gvar"]) < 1.2 * len(raw.tables(first)["gvar"])


def test_a_member_that_has_every_glyph_keeps_its_tables():
    whole = variable("A", range(40), metrics=True)
    merged(whole, variable("B", range(35, 4, -1), metrics=True))
    for tag in ("gvar", "HVAR", "VVAR"):
        assert raw.tables(read("a.ttc"), 1)[tag] == raw.tables(whole)[tag]


@pytest.mark.parametrize(("other", "added"), [(["g7"], 1), (["pair"], 1), (["g20"], 2)])
def test_a_glyph_that_varies_differently_is_another_glyph(other, added):
    merged(variable("A", range(40)), variable("B", range(41), other=other))
    assert copies("gvar") == [1]
    assert Subject("a.ttc").face.glyph_count == 43 + added


def test_where_most_glyphs_vary_differently_a_second_gvar_is_smaller():
    merged(variable("A", range(40)), variable("B", range(41), other=[f"g{n}" for n in range(40)]))
    assert copies("gvar") == [2]
    assert Subject("a.ttc").face.glyph_count == 43


@pytest.mark.parametrize("axes", [("wght",), ("wdth", "wght"), ()])
def test_members_with_other_axes_share_their_outlines_only(axes):
    fonts = variable("A", range(40)), variable("B", range(41), other=["g7"])
    merged(variable("Odd", range(40), axes), *fonts)
    assert copies("gvar") == [1 + bool(axes)]
    assert Subject("a.ttc").face.glyph_count == 44


def test_a_replaced_notdef_takes_no_deltas_of_another_outline():
    report = merged(variable("A", range(40)), variable("B", range(41), notdef="x"))
    assert only(report, "notdef-replaced").member_name == "B-Regular"
    assert copies("gvar") == [1]


def test_a_notdef_that_varies_differently_is_not_replaced():
    fonts = variable("A", range(40)), variable("B", range(41), other=[".notdef"])
    assert "notdef-replaced" not in codes(merged(*fonts))
    source, member = Subject("1.ttf"), Subject("a.ttc", 1)
    for subject in (source, member):
        subject.vary({"wght": 180, "wdth": 150})
    assert member.outline(0) == source.outline(0)


def test_hvar_and_vvar_are_shared():
    merged(variable("A", range(40), metrics=True), variable("B", range(44, 4, -1), metrics=True))
    assert copies("gvar", "HVAR", "VVAR") == [1, 1, 1]


def test_advances_that_vary_differently_keep_their_own_hvar():
    second = variable("B", range(41), metrics=True)
    odd = raw.tables(variable("B", range(41), other=["g3"], metrics=True))["HVAR"]
    merged(variable("A", range(40), metrics=True), raw.with_tables(second, {"HVAR": odd}))
    assert copies("gvar", "HVAR", "VVAR") == [1, 2, 1]


def test_more_peaks_than_can_be_shared():
    def with_peaks(font, first):
        def edit(tables):
            peaks = [{"wght": (0, n / 8192, n / 8192)} for n in range(first, first + 2200)]
            own = tables.getGlyphOrder()[1]
            moves = [(1, 1)] + [None] * 27
            tables["gvar"].variations[own] = [TupleVariation(peak, moves) for peak in peaks]

        return fontmaker.edited(font, edit)

    merged(with_peaks(variable("A", range(40)), 1), with_peaks(variable("B", range(1, 41)), 3000))


def _deltas_start(gvar, glyph):
    return (
        struct.unpack_from(">I", gvar, 16)[0]
        + 2 * struct.unpack_from(">H", gvar, 20 + 2 * glyph)[0]
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda gvar, at: raw.patch(gvar, at + 4, "H", 0xF000), "are truncated"),
        (lambda gvar, at: raw.patch(gvar, at + 2, "H", 0xF000), "are truncated"),
        (lambda gvar, at: raw.patch(gvar, at + 4, "H", 3), "are too few"),
        (lambda gvar, at: raw.patch(gvar, at + 6, "H", 0x0FFF), "name a shared tuple"),
        (lambda gvar, at: raw.patch(gvar, 20 + 2 * 10, "H", 0), "have offsets that fall"),
    ],
)
@pytest.mark.parametrize("place", [0, 2])
def test_damaged_deltas_leave_their_member_unmerged(damage, cause, place):
    sound = variable("Damaged", range(42))
    gvar = raw.tables(sound)["gvar"]
    damaged = raw.with_tables(sound, {"gvar": damage(gvar, _deltas_start(gvar, 9))})
    fonts = [variable("A", range(40)), variable("B", range(1, 41))]
    fonts.insert(place, damaged)
    found = only(ttcbuild.build(fonts, "a.ttc", share="merged"), "not-merged")
    assert (found.member_name, found.table) == ("Damaged-Regular", "gvar")
    assert f"the deltas of glyph 9 {cause}" in found.message
    assert raw.tables(read("a.ttc"), place) == raw.content(damaged)
    assert copies("glyf", "gvar") == [2, 2]


def test_a_gvar_for_another_count_of_glyphs_leaves_its_member_unmerged():
    """FreeType ignores such a table, and would start to apply it."""
    longer = raw.tables(variable("B", range(42)))["gvar"]
    fonts = [variable("A", range(40)), raw.with_tables(variable("B", range(41)), {"gvar": longer})]
    assert "44 glyphs" in only(ttcbuild.build(fonts, "a.ttc", share="merged"), "not-merged").message


def test_verify_sees_a_changed_delta_in_the_common_table():
    fonts = [variable("A", range(40)), variable("B", range(1, 41))]
    member = ttcbuild.open(built(fonts, share="merged"))[1].to_bytes()
    gvar = raw.tables(member)["gvar"]
    at = _deltas_start(gvar, 10) - 3
    changed = raw.with_field(member, "gvar", at, "B", gvar[at] ^ 1)
    assert ttcbuild.verify(member, against=fonts[1]).ok
    assert not ttcbuild.verify(changed, against=fonts[1]).ok


def test_the_advice_counts_the_deltas():
    fonts = [variable("A", range(60)), variable("B", range(1, 61))]
    advice = only(ttcbuild.build(fonts, "a.ttc"), "sharing-possible").message
    size = len(built(fonts, share="merged"))
    saving = 100 * (1 - size / len(read("a.ttc")))
    assert int(re.search(r"(\d+)%", advice)[1]) == pytest.approx(saving, abs=8)
    report = ttcbuild.inspect(fonts, explain=True)
    assert {option.mode: option.size for option in report.options}["merged"] == size
    assert {each.table: each.reason for each in report.explanations}["gvar"] == "glyphs-equal"
    apart = ttcbuild.inspect([fonts[0], variable("C", range(60), ["wght"])], explain=True)
    assert "different axes" in {each.table: each.message for each in apart.explanations}["gvar"]


def test_two_members_with_every_glyph_share_tables_that_are_packed_differently():
    first, second = (variable(name, range(40), metrics=True) for name in "AB")
    padded = {tag: raw.tables(second)[tag] + bytes(4) for tag in ("gvar", "HVAR")}
    merged(first, raw.with_tables(second, padded), variable("C", range(5, 30), metrics=True))
    assert copies("gvar", "HVAR") == [1, 1]
