"""Each case damages one field, and names every code that must follow from it."""

import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import (
    ALL,
    COLOUR,
    LONG_LOCA,
    NOTDEF_ONLY,
    PAIR,
    ROUND,
    SQUARE,
    read,
    saved,
)
from tests.support.running import built, codes, only

FONT = read(ROUND)
COLLECTION = built(PAIR)
SIGNED = built(PAIR, dsig="empty")
DIRECTORY = raw.member_offsets(COLLECTION)[1]


def record_field(tag, offset, layout, *values):
    return raw.patch(COLLECTION, raw.records(COLLECTION, 1)[tag][0] + offset, layout, *values)


def table_bytes(tag, offset, layout, *values):
    return raw.patch(COLLECTION, raw.records(COLLECTION, 1)[tag][2] + offset, layout, *values)


def swapped_records():
    at = DIRECTORY + 12
    first, second = COLLECTION[at : at + 16], COLLECTION[at + 16 : at + 32]
    return raw.patch(COLLECTION, at, "32s", second + first)


def moved(tag, padding):
    """The second member's table once more, at the end."""
    table = raw.tables(COLLECTION, 1)[tag]
    return record_field(tag, 8, "I", len(COLLECTION) + padding) + bytes(padding) + table + bytes(4)


def loca_shared_alone():
    data = built(
        [
            FONT,
            raw.with_field(read(SQUARE), "glyf", 2, "h", 0),
            raw.with_field(FONT, "glyf", 2, "h", 0),
        ]
    )
    return raw.patch(data, raw.records(data, 2)["loca"][0] + 8, "I", raw.records(data)["loca"][2])


def member_dsig():
    return record_field("GPOS", 0, "4s", b"DSIG")


def long_slot():
    glyphs = [raw.record(n, 30_000) for n in range(5)]
    data = built(
        [raw.font_of_records(read(NOTDEF_ONLY), n, [*glyphs, raw.record(ord(n))]) for n in "AB"],
        share="glyphs",
    )
    position, _, offset, _ = raw.records(data, 1)["loca"]
    loca = raw.offsets(data, 1)
    loca[2:5] = [loca[5]] * 3
    data = raw.patch(data, offset, f"{len(loca)}I", *loca)
    return raw.patch(data, position + 4, "I", sum(loca) % 2**32)


CASES = [
    ("file-truncated", lambda: raw.patch(COLLECTION, 16, "I", len(COLLECTION))),
    ("header-version", lambda: raw.patch(COLLECTION, 6, "H", 2)),
    ("member-count", lambda: raw.patch(COLLECTION, 8, "I", 0)),
    ("sfnt-version", lambda: raw.patch(COLLECTION, DIRECTORY, "4s", b"none")),
    ("sfnt-version-mismatch", lambda: raw.patch(COLLECTION, DIRECTORY, "4s", b"OTTO")),
    ("table-count", lambda: raw.patch(COLLECTION, DIRECTORY + 4, "H", 0)),
    ("search-fields", lambda: raw.patch(COLLECTION, DIRECTORY + 6, "H", 16)),
    ("woff-damaged", lambda: b"wOFF" + bytes(60)),
    ("dsig-fields", lambda: raw.patch(SIGNED, 20, "4s", b"SIGN")),
    ("dsig-fields", lambda: raw.patch(SIGNED, 24, "I", 9)),
    ("dsig-fields", lambda: raw.patch(built(PAIR, header=2), 28, "I", 4)),
    ("dsig-malformed", lambda: raw.patch(SIGNED, len(SIGNED) - 4, "H", 1)),
    ("dsig-malformed", lambda: raw.with_tables(FONT, {"DSIG": bytes(8)})),
    ("dsig-position", lambda: SIGNED + bytes(4)),
    ("member-dsig", member_dsig),
    ("directory-order", swapped_records),
    ("tag-invalid", lambda: record_field("GPOS", 0, "4s", b"GP\x1bS")),
    ("tag-duplicate", lambda: record_field("GPOS", 0, "4s", b"GSUB")),
    ("table-bounds", lambda: record_field("GPOS", 12, "I", 1 << 20)),
    (
        "table-overlap",
        lambda: record_field("GPOS", 4, "III", *raw.records(COLLECTION, 1)["GSUB"][1:]),
    ),
    ("table-overlap table-checksum", lambda: record_field("GPOS", 8, "I", 20)),
    ("table-alignment", lambda: moved("GPOS", 2)),
    ("table-padding", lambda: table_bytes("head", 54, "B", 1)),
    ("table-checksum", lambda: table_bytes("glyf", 500, "I", 0xDEADBEEF)),
    ("table-checksum", lambda: table_bytes("head", 20, "I", 1)),
    ("checksum-adjustment", lambda: raw.patch(FONT, raw.records(FONT)["head"][2] + 8, "I", 1)),
    *(
        ("table-missing", lambda t=t: raw.with_tables(FONT, {t: None}))
        for t in ("cmap", "head", "hhea", "hmtx", "maxp", "loca", "glyf", "vhea")
    ),
    *(
        ("table-expected", lambda t=t: raw.with_tables(FONT, {t: None}))
        for t in ("name", "OS/2", "post")
    ),
    ("table-expected", lambda: raw.with_tables(read(COLOUR), {"CPAL": None})),
    ("table-unreadable", lambda: raw.with_tables(FONT, {"maxp": b"\0\1"})),
    ("loca-format", lambda: raw.with_field(FONT, "head", 50, "H", 2)),
    ("loca-length", lambda: raw.with_field(FONT, "head", 50, "H", 1)),
    ("loca-length", lambda: raw.with_field(FONT, "maxp", 4, "H", 999)),
    ("loca-order", lambda: raw.with_field(FONT, "loca", 20, "H", 1)),
    ("loca-order", lambda: raw.with_field(read(LONG_LOCA), "loca", 20, "I", 1)),
    ("loca-bounds", lambda: raw.with_field(FONT, "loca", 20, "H", 0xFFFF)),
    ("loca-bounds", lambda: raw.with_field(read(LONG_LOCA), "loca", 20, "I", 1 << 31)),
    ("loca-excess", lambda: raw.with_field(FONT, "maxp", 4, "H", 9)),
    ("loca-shared-alone duplicate-postscript-name", loca_shared_alone),
    ("slot-too-long", long_slot),
]


@pytest.mark.parametrize(("expected", "damaged"), CASES)
def test_damage(expected, damaged):
    assert codes(ttcbuild.verify(damaged())) == set(expected.split())


@pytest.mark.parametrize(
    "sound", [COLLECTION, SIGNED, moved("GPOS", 0), *ALL], ids=range(3 + len(ALL))
)
def test_sound_files_have_no_findings(sound):
    assert ttcbuild.verify(sound, deep=True).findings == []


def test_checksum_adjustment_is_unused_in_a_collection():
    data = table_bytes("head", 8, "I", 5)
    assert ttcbuild.verify(data).findings == []
    position, checksum, _, _ = raw.records(data, 1)["head"]
    report = ttcbuild.verify(raw.patch(data, position + 4, "I", checksum + 5))
    assert (report.ok, codes(report)) == (True, {"head-checksum"})


def test_all_findings_are_collected_with_their_places():
    data = raw.patch(table_bytes("glyf", 500, "I", 1), 20 + 6, "H", 0)
    report = ttcbuild.verify(saved("a.ttc", data))
    found = only(report, "table-checksum")
    assert (found.severity, found.file, found.member, found.table) == ("error", "a.ttc", 1, "glyf")
    assert found.actual == raw.records(data, 1)["glyf"][1] != found.expected
    assert (only(report, "search-fields").member, report.ok) == (0, False)


def test_strict_and_ignore():
    data = raw.patch(COLLECTION, DIRECTORY + 6, "H", 16)
    assert ttcbuild.verify(data).ok
    assert not ttcbuild.verify(data, strict=True).ok
    assert ttcbuild.verify(data, strict=True, ignore=["search-fields"]).ok
