import random
import struct
from contextlib import suppress
from itertools import product

import pytest
import uharfbuzz as hb

from tests.support import aat, raw
from tests.support.aat import GLYPHS, longs, words
from tests.support.paths import real
from ttcbuild.errors import DamageError
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG

TAGS = ("mort", "morx")
FIRST_CHARACTER = 0xF0000


class Shaper:
    """HarfBuzz, over a font that has a character for each of `new_ids` and gives old IDs back."""

    def __init__(self, member, new_ids, feat=aat.FEAT):
        groups = [
            longs(FIRST_CHARACTER + old, FIRST_CHARACTER + old, new_ids[old])
            for old in sorted(new_ids)
        ]
        subtable = words(12, 0) + longs(16 + 12 * len(groups), 0, len(groups)) + b"".join(groups)
        tables = {tag: table.read() for tag, table in member.tables.items()}
        tables |= {"cmap": words(0, 1, 3, 10) + longs(12) + subtable, "feat": feat}
        self.font = hb.Font(hb.Face(raw.font_of(tables)))
        self.names = {new: old for old, new in new_ids.items()}
        self.count = member.glyph_count

    def shape(self, glyphs, direction="ltr", features=None):
        buffer = hb.Buffer()
        buffer.add_codepoints([FIRST_CHARACTER + glyph for glyph in glyphs])
        buffer.guess_segment_properties()
        buffer.direction = direction
        hb.shape(self.font, buffer, features)
        found = [info.codepoint for info in buffer.glyph_infos]
        return [self.names[g] if g < self.count else self.count - g - 1 for g in found]


def same_ids(glyphs):
    return {glyph: glyph for glyph in glyphs}


def shuffled(glyphs, count, chance):
    return {0: 0} | dict(
        zip(sorted(glyphs - {0}), chance.sample(range(1, count), len(glyphs) - 1), strict=True)
    )


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("kinds", [*([kind] for kind in aat.KINDS), aat.KINDS[::-1], [2, 1, 2]])
def test_random_rules_shape_the_same_under_other_ids(tag, kinds):
    changed = 0
    for seed in range(25):
        chance = random.Random(seed)
        member = aat.member_with(tag, aat.RandomRules(tag, seed).table(kinds))
        wanted = chance.sample(range(1, GLYPHS), chance.choice((2, 5, GLYPHS - 1)))
        kept = aat.closed(tag, member, {0, *wanted})
        count = len(kept) + chance.choice((0, 40, 700))
        new_ids = shuffled(kept, count, chance)
        result = aat.rewritten(tag, member, new_ids, count)
        assert aat.facts(tag, result, new_ids, -3) == aat.facts(tag, member, same_ids(kept), -2)
        before, after = Shaper(member, same_ids(range(GLYPHS))), Shaper(result, new_ids)
        for _ in range(40):
            text = chance.choices(sorted(kept - {0}), k=chance.randrange(1, 8))
            how = chance.choice(("ltr", "ltr", "rtl", "ttb")), {"smcp": chance.random() < 0.7}
            expected = before.shape(text, *how)
            assert after.shape(text, *how) == expected, (seed, text, how)
            changed += expected not in (text, text[::-1])
    assert changed > 25


# Given a damaged insertion of `mort`, HarfBuzz reads other bytes than Apple does.
@pytest.mark.parametrize(
    ("tag", "maker"),
    [
        *product(TAGS, ("rearrangement", "contextual", "ligature", "lookup")),
        ("morx", "insertion"),
    ],
)
def test_damage_that_changes_the_shaping_changes_the_facts(tag, maker):
    kind = aat.KINDS[aat.RandomRules.MAKERS.index(maker)]
    chance, every, noticed = random.Random(kind), same_ids(range(GLYPHS)), 0
    texts = [chance.choices(range(1, GLYPHS), k=12) for _ in range(25)]
    body = getattr(aat.RandomRules(tag, 2), maker)()

    def member_of(body):
        return aat.member_with(tag, aat.morph(tag, [aat.subtable(tag, kind, body)]))

    def shaped(body):
        shaper = Shaper(member_of(body), every)
        return [shaper.shape(text) for text in texts]

    facts, expected = aat.facts(tag, member_of(body), every, -2), shaped(body)
    places = [at for at in range(len(body)) if body[at]]
    for at in chance.sample(places, min(50, len(places))):
        damaged = raw.patch(body, at, "B", body[at] ^ 1)
        with suppress(DamageError):
            is_same = aat.facts(tag, member_of(damaged), every, -3) == facts
            noticed += not is_same
            # HarfBuzz refuses a whole table for damage that no text can reach.
            assert not is_same or shaped(damaged) in (expected, texts), at
    assert noticed


def noncontextual(tag, body, **options):
    table = aat.morph(tag, [aat.subtable(tag, aat.NONCONTEXTUAL, body)], **options)
    return aat.member_with(tag, table)


def ligatures(second_offset=-2):
    """3 4 makes 10, and 3 5 makes 11. The values of other glyphs would be out of bounds."""
    rows = [[0, 0, 0, 0, 1, 0, 0]] * 2 + [[0, 0, 0, 0, 1, 2, 2]]
    entries = [(0, 0, 0), (2, 0x8000, 0), (0, 0xA000, 0)]
    actions = longs(-3 & 0x3FFFFFFF, 0x80000000 | second_offset & 0x3FFFFFFF)
    parts = [actions, words(0, 0, 1), words(10, 11)]
    body = aat.state_table("morx", {3: 4, 4: 5, 5: 6}, rows, entries, parts)
    return aat.member_with("morx", aat.morph("morx", [aat.subtable("morx", aat.LIGATURE, body)]))


@pytest.mark.parametrize(
    ("glyphs", "further"), [({3}, set()), ({4, 5}, set()), ({3, 5}, {11}), ({3, 4, 5}, {10, 11})]
)
def test_the_closure_has_only_ligatures_whose_components_are_there(glyphs, further):
    assert handlers.closure(BY_TAG["morx"], ligatures(), glyphs) == further


def test_a_ligature_that_is_not_kept_is_refused():
    with pytest.raises(DamageError, match="leads to glyph 10, which is not kept"):
        aat.rewritten("morx", ligatures(), same_ids([0, 3, 4]), 5)


def test_a_component_outside_its_array_forms_no_ligature():
    member = ligatures(second_offset=-9)
    assert Shaper(member, same_ids([3, 4])).shape([3, 4]) == [3, 4]
    assert aat.closed("morx", member, {3, 4}) == {3, 4}


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("value", [0, 900])
def test_a_ligature_on_the_stack_needs_no_entry(tag, value):
    """1 and 2 are pushed, and 3 joins what lies beneath: 4 has `value`, and 20 has none."""
    is_old, start = tag == "mort", 64
    ligatures_at = is_old * (start + 20)
    values = [0, ligatures_at, ligatures_at + 1 + is_old, 0, value]
    entries = [(0, 0), (0, 0x8000), (0, 0x8000 | start if is_old else 0xA000)]
    entries = [(*entry, *[0] * (not is_old)) for entry in entries]
    offset = is_old * (start + 8) // 2
    parts = [longs(offset, 0x80000000 | offset), words(*values, 0), words(4, 20)]
    body = aat.state_table(tag, {1: 4, 2: 4, 3: 5}, [[0, 0, 0, 0, 1, 2]] * 2, entries, parts)
    if is_old:
        body = body[:8] + words(start, start + 8, start + 20) + body[14:-24].ljust(50) + body[-24:]
    member = aat.member_with(tag, aat.morph(tag, [aat.subtable(tag, aat.LIGATURE, body)]))
    kept = aat.closed(tag, member, {0, 1, 2, 3})
    new_ids = shuffled(kept, 40, random.Random(value))
    result = aat.rewritten(tag, member, new_ids, 40)
    assert aat.facts(tag, result, new_ids, -3) == aat.facts(tag, member, same_ids(kept), -2)
    before, after = Shaper(member, same_ids(range(GLYPHS))), Shaper(result, new_ids)
    assert before.shape([1, 3, 2, 3, 3]) == [4, 20, 3]
    for text in product((1, 2, 3), repeat=5):
        assert after.shape(text) == before.shape(text), text


def test_a_glyph_whose_substitute_is_dropped_stays():
    member = noncontextual("morx", aat.lookup(6, {1: 5, 2: 3}))
    result = aat.rewritten("morx", member, same_ids(range(4)), 4)
    assert Shaper(result, same_ids(range(4))).shape([1, 2]) == [1, 3]


@pytest.mark.parametrize("tag", TAGS)
def test_other_members_glyphs_get_no_rule(tag):
    member = noncontextual(tag, aat.lookup(0, {glyph: glyph - 1 for glyph in range(2, GLYPHS)}))
    result = aat.rewritten(tag, member, {old: 2 * old for old in range(GLYPHS)}, 2 * GLYPHS)
    strangers = list(range(1, 2 * GLYPHS, 2))
    assert Shaper(result, same_ids(range(2 * GLYPHS))).shape([4, *strangers]) == [2, *strangers]


def test_a_table_without_rules_stays_and_is_small():
    result = aat.rewritten("morx", noncontextual("morx", aat.lookup(0, {5: 6})), {0: 0, 1: 1}, 2)
    assert result.tables["morx"].read() == aat.morph("morx", [])


def test_the_glyph_coverage_is_renumbered():
    member = noncontextual("morx", aat.lookup(6, {1: 2}), triggers={1, 9, 20})
    result = aat.rewritten("morx", member, {0: 0, 1: 35, 2: 1, 9: 2}, 40)
    assert result.tables["morx"].read()[-12:] == longs(4) + (1 << 35 | 1 << 2).to_bytes(8, "little")
    other = noncontextual("morx", aat.lookup(6, {1: 2}), triggers={1, 20})
    every = same_ids(range(GLYPHS))
    assert aat.facts("morx", member, every, -2) != aat.facts("morx", other, every, -3)


def test_a_rule_for_the_deleted_glyph_is_kept():
    steps = [aat.lookup(6, {1: aat.DELETED}), aat.lookup(6, {2: 1, aat.DELETED: 2})]
    table = aat.morph("morx", [aat.subtable("morx", aat.NONCONTEXTUAL, body) for body in steps])
    new_ids = {0: 0, 1: 2, 2: 1}
    result = aat.rewritten("morx", aat.member_with("morx", table), new_ids, 3)
    facts = aat.facts("morx", result, new_ids, -3)
    assert facts["noncontextual subtable 1, for the deleted glyph", None] == (("substitute", 0, 2),)
    source = Shaper(aat.member_with("morx", table), same_ids(range(GLYPHS)))
    assert Shaper(result, new_ids).shape([1, 2]) == source.shape([1, 2])


def test_a_negative_offset_in_mort_is_followed():
    entries = [(0, 0, 0, 0), (0, 0, 0, 0xFFFF)]
    rows, arrays = [[0, 0, 0, 0, 1]] * 2, [words(*[7] * 40)]
    body = aat.state_table("mort", {40: 4}, rows, entries, arrays)
    table = aat.morph("mort", [aat.subtable("mort", aat.CONTEXTUAL, body)])
    assert handlers.closure(BY_TAG["mort"], aat.member_with("mort", table, 50), {39, 40}) == {7}


def test_a_large_lookup_fits_morx_and_overflows_mort():
    count, chance = 60_000, random.Random(1)
    body = words(2, 6, 1, 0, 0, 0, count - 1, 2, 1)
    new_ids = shuffled(set(range(count)), count + 5000, chance)
    old, new = (aat.member_with(t, noncontextual(t, body).tables[t].read(), count) for t in TAGS)
    result = aat.rewritten("morx", new, new_ids, count + 5000)
    assert Shaper(result, new_ids).shape([2, 31_000, count - 1]) == [1, 1, 1]
    scattered = {glyph: new_ids[glyph] for glyph in range(30_000)}
    with pytest.raises(DamageError, match="length would overflow 16 bits"):
        aat.rewritten("mort", old, scattered, count + 5000)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (words(7), "unknown format 7"),
        (words(8, 1, 9, 2), "a lookup table is cut short"),
        (words(6, 0, 2, 0, 0, 0), "units of 0 bytes"),
        (words(10, 3, 0, 1, 0, 0), "values of 3 bytes"),
    ],
)
def test_a_damaged_lookup_is_refused_in_words(body, cause):
    with pytest.raises(DamageError, match=f"font.ttf: table 'morx'.*{cause}"):
        aat.closed("morx", noncontextual("morx", body), {1})


@pytest.mark.parametrize("seed", range(20))
def test_a_lookup_out_of_order_keeps_what_a_search_finds(seed):
    chance, text = random.Random(seed), range(1, GLYPHS)
    firsts = chance.choices(range(1, 18), k=9)
    units = [w for g in firsts for w in (g + chance.randrange(3), g, chance.choice(text))]
    member = noncontextual("morx", words(2, 6, 9, 0, 0, 0, *units))
    new_ids = shuffled(set(range(GLYPHS)), 40, chance)
    expected = Shaper(member, same_ids(range(GLYPHS))).shape(text)
    assert Shaper(aat.rewritten("morx", member, new_ids, 40), new_ids).shape(text) == expected


def test_the_work_is_bounded():
    wide = aat.subtable("morx", aat.NONCONTEXTUAL, words(2, 6, 1, 0, 0, 0, 0xFFFE, 0, 1))
    with pytest.raises(DamageError, match="far more work"):
        aat.closed("morx", aat.member_with("morx", aat.morph("morx", [wide] * 5000)), {1})


def test_the_result_is_bounded(monkeypatch):
    monkeypatch.setattr("ttcbuild.tables.aat.writing._MOST_BYTES", 100_000)
    body = aat.state_table("mort", {1: 4, 2: 4}, [[0] * 5] * 2, [(0, 1)])
    table = aat.morph("mort", [aat.subtable("mort", aat.REARRANGEMENT, body)] * 3)
    with pytest.raises(DamageError, match="would grow past 100,000 bytes"):
        aat.rewritten("mort", aat.member_with("mort", table), {0: 0, 1: 1, 2: 50_000}, 60_000)


def test_the_fuzzers_seeds_pass():
    for seed in aat.aat_seeds():
        tag = ("mort", "morx", "prop")[seed[0]]
        assert aat.facts(tag, aat.member_with(tag, seed[1:]), same_ids(range(GLYPHS)), -2)
        aat.aat(seed)


@pytest.mark.real
@pytest.mark.parametrize(
    ("package", "name", "tag"),
    [
        ("fonts-ricty-diminished", "RictyDiminished-Regular.ttf", "morx"),
        ("fonts-ricty-diminished", "RictyDiminishedDiscord-Bold.ttf", "morx"),
        ("fonts-konatu", "Konatu.ttf", "mort"),
        ("fonts-horai-umefont", "ume-tgo4.ttf", "mort"),
    ],
)
@pytest.mark.parametrize("step", [1, 7])
def test_real_fonts_shape_the_same_under_other_ids(package, name, tag, step):
    tables, chance = raw.tables(real(package, name)[0].read_bytes()), random.Random(step)
    (count,) = struct.unpack_from(">H", tables["maxp"], 4)
    member = aat.member_with(tag, tables[tag], count)
    kept = aat.closed(tag, member, range(0, count, step))
    new_ids = shuffled(kept, len(kept) + 500, chance)
    result = aat.rewritten(tag, member, new_ids, len(kept) + 500)
    facts = aat.facts(tag, member, same_ids(kept), -2)
    assert aat.facts(tag, result, new_ids, -3) == facts
    feat = tables.get("feat", aat.FEAT)
    before, after = Shaper(member, same_ids(range(count)), feat), Shaper(result, new_ids, feat)
    ruled = sorted({glyph for _, glyph in facts if glyph})
    text, changed = [*sorted(kept - {0}), *chance.choices(ruled, k=20_000)], 0
    for feature in ("kern", "sups", "subs", "frac", "afrc", "trad", "jp78", "jp83", "nlck"):
        for direction in ("ltr", "ttb"):
            expected = before.shape(text, direction, {feature: True})
            is_same = after.shape(text, direction, {feature: True}) == expected
            assert is_same, (feature, direction)
            changed += expected != text
    assert changed


@pytest.mark.real
def test_a_real_table_that_does_not_parse_is_refused():
    tables = raw.tables(real("fonts-horai-umefont", "ume-pgs4.ttf")[0].read_bytes())
    with pytest.raises(DamageError, match="unknown version 1502"):
        aat.closed("mort", aat.member_with("mort", tables["mort"]), {1})
