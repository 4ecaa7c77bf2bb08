"""Small files that point at the same bytes again and again. Unbounded, these would not finish."""

import struct

import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import LAYOUT, NOTDEF_ONLY, ROUND, read
from tests.support.running import built, codes


def repeated(count, font):
    """`count` members, all at one directory."""
    data = built(font)
    shift = 4 * (count - 1)
    for position, _, offset, _ in raw.records(data).values():
        data = raw.patch(data, position + 8, "I", offset + shift)
    return data[:8] + struct.pack(f">{count + 1}I", count, *[16 + shift] * count) + data[16:]


def test_many_members_at_one_directory_are_examined_once():
    data = repeated(3000, raw.with_tables(read(LAYOUT), {"BULK": bytes(8 << 20)}))
    assert ttcbuild.verify(data, deep=True).ok
    assert len(built(data, share="glyphs")) < 10 << 20


def test_too_many_members_tables_or_records():
    with pytest.raises(ttcbuild.InputError, match="10,001 members; the limit is 10,000"):
        built(repeated(10_001, ROUND))
    with pytest.raises(ttcbuild.InputError, match="300 tables"):
        built(raw.font_of({f"{n:04}": b"" for n in range(300)}))
    crowded = raw.with_tables(read(ROUND), {f"{n:04}": b"" for n in range(200)})
    with pytest.raises(ttcbuild.InputError, match="limit of 500,000"):
        built(repeated(9000, crowded))
    assert codes(ttcbuild.verify(repeated(9000, crowded))) == {"table-count"}


def test_overlapping_tables():
    data = raw.with_tables(
        read(ROUND), {f"{n:04}": b"" for n in range(200)} | {"BULK": bytes(1 << 20)}
    )
    found = raw.records(data)
    for n in range(200):
        data = raw.patch(data, found[f"{n:04}"][0] + 8, "II", found["BULK"][2] + 4 * n, 1_000_000)
    with pytest.raises(ttcbuild.InputError, match="tables overlap"):
        built(data)
    assert {"table-overlap", "limit-exceeded"} <= codes(ttcbuild.verify(data))


def test_overlapping_coverage_tables():
    # Every word is 1 or 30000, so a Coverage of 30000 glyphs starts at each fourth byte.
    count = 5000
    sets = struct.pack(f">HH{count}I", 1, count, *(4 + 4 * count + 4 * n for n in range(count)))
    gdef = struct.pack(">7H", 1, 2, 0, 0, 0, 0, 14) + sets + struct.pack(">HH", 1, 30000) * 21000
    assert "limit-exceeded" in codes(
        ttcbuild.verify(raw.with_tables(read(LAYOUT), {"GDEF": gdef}), deep=True)
    )


def test_cmap_groups_that_cover_everything_again_and_again():
    groups = struct.pack(">III", 0, 0xFFFFFFFF, 1) * 1000
    for form in (12, 13):
        cmap = (
            struct.pack(">HHHHIHHIII", 0, 1, 3, 10, 12, form, 0, 16 + len(groups), 0, 1000) + groups
        )
        font = raw.with_tables(read(LAYOUT), {"cmap": cmap})
        assert not ttcbuild.verify(font, deep=True).ok
        with pytest.raises(ttcbuild.InputError, match="limit"):
            ttcbuild.subset(font, "a.ttc", text="a")


def test_composites_that_double_at_each_level():
    glyphs = [raw.record(0), *(raw.composite(n, n) for n in range(60))]
    font = raw.font_of_records(read(NOTDEF_ONLY), "Doubling", glyphs)
    assert codes(ttcbuild.verify(font, deep=True)) == {"composite-spread"}


def test_many_members_over_the_same_glyphs_are_pooled_and_shed_once():
    glyphs = [raw.record(n) for n in range(30_000)]
    first, second = (
        raw.font_of_records(read(NOTDEF_ONLY), name, [*glyphs, raw.record(40_000 + ord(name))])
        for name in "AB"
    )
    pooled = built([repeated(2000, first), second], share="glyphs")
    assert (raw.copy_count(pooled, "glyf"), raw.copy_count(pooled, "loca")) == (1, 2)
    assert raw.copy_count(built(pooled, drop="B*", share="merged"), "loca") == 1
