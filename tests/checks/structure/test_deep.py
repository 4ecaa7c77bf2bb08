"""Each case damages one field, mends the checksums, and names the code that must follow."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support import raw
from tests.support.paths import ALL, CFF, CFF2, LAYOUT, NOTDEF_ONLY, ROUND, read
from tests.support.running import built, codes, only

FONT = read(LAYOUT)


def words(*values):
    return struct.pack(f">{len(values)}H", *values)


def field(tag, offset, layout, *values, font=FONT):
    return lambda: raw.with_field(font, tag, offset, layout, *values)


def resized(tag, change, font=FONT):
    table = raw.tables(font)[tag]
    return lambda: raw.with_tables(font, {tag: (table + bytes(8))[: len(table) + change]})


def slot(content):
    return lambda: raw.with_slot(FONT, 5, content)


def cmap(subtable):
    return lambda: raw.with_tables(FONT, {"cmap": words(0, 1, 3, 1, 0, 12) + subtable})


def nested(depth):
    glyphs = [raw.record(0), *(raw.composite(n) for n in range(depth))]
    return lambda: raw.font_of_records(read(NOTDEF_ONLY), "Deep", glyphs)


CASES = [
    ("head-magic", field("head", 12, "I", 0)),
    ("head-field", field("head", 0, "H", 2)),
    ("head-field", field("head", 18, "H", 0)),
    ("head-field", field("head", 36, "h", 30000)),
    ("head-field", field("head", 52, "H", 7)),
    ("head-field-odd", field("head", 2, "H", 1)),
    ("metrics-count", field("hhea", 34, "H", 0)),
    ("metrics-count", field("vhea", 34, "H", 999, font=read(ROUND))),
    ("metrics-length", resized("hmtx", -2)),
    ("metrics-length", resized("vmtx", -2, read(ROUND))),
    ("metrics-excess", resized("hmtx", 2)),
    ("glyph-malformed", slot(raw.record(1)[:-1])),
    ("glyph-malformed", slot(raw.record(1)[:6])),
    ("glyph-malformed", slot(raw.composite(1, 2)[:-6])),
    ("glyph-malformed", slot(words(2, 0, 0, 9, 9, 5, 2, 0) + b"\x31" * 6)),
    ("glyph-malformed", slot(words(1, 0, 0, 9, 9, 2, 0) + b"\x39\x09")),
    ("composite-range", slot(raw.composite(1, 999))),
    ("composite-loop", slot(raw.composite(1, 5))),
    ("composite-depth", nested(65)),
    *(("maxp-limit", field("maxp", offset, "H", 1)) for offset in (6, 8, 10, 12, 28, 30)),
    ("maxp-limit", field("maxp", 26, "H", 1, font=read(ROUND))),
    ("cmap-range", cmap(words(0, 262, 0) + bytes([200]) * 256)),
    ("cmap-range", cmap(words(4, 32, 0, 4, 4, 1, 0, 0x41, 0xFFFF, 0, 0x41, 0xFFFF, 900, 1, 0, 0))),
    ("cmap-range", cmap(words(6, 12, 0, 0x41, 1, 900))),
    ("cmap-range", cmap(words(12, 0, 0, 28, 0, 0, 0, 1, 0, 0x41, 0, 0xFF, 0, 1))),
    (
        "cmap-range",
        cmap(
            words(14, 0, 30, 0, 1) + struct.pack(">3sIII3sH", b"\0\xfe\0", 0, 21, 1, b"\0\0A", 900)
        ),
    ),
    ("table-unreadable", cmap(words(6, 12, 0, 0x41, 9))),
    ("table-unreadable", cmap(words(7))),
    ("cff-glyph-count metrics-excess cmap-range", field("maxp", 4, "H", 9, font=read(CFF))),
    ("cff-glyph-count metrics-excess cmap-range", field("maxp", 4, "H", 9, font=read(CFF2))),
    ("table-unreadable", resized("CFF ", -1500, read(CFF))),
    ("table-unreadable", field("GSUB", 8, "H", 0xFFF0)),
]


@pytest.mark.parametrize(("expected", "damaged"), CASES)
def test_damage(expected, damaged):
    assert codes(ttcbuild.verify(damaged())) == set()
    assert codes(ttcbuild.verify(damaged(), deep=True)) == set(expected.split())


def lookups(lookup_type, subtable):
    return words(1, 0, 0, 0, 10, 1, 4, lookup_type, 0, 1, 8) + subtable


def extension(extension_type, lookup_type, subtable):
    return lookups(extension_type, words(1, lookup_type, 0, 8) + subtable)


# Each ends where its Coverage starts.
PLACES = {
    "single": ("GSUB", lookups(1, words(1, 6, 0))),
    "ligature": ("GSUB", lookups(4, words(1, 6, 0))),
    "context 3": ("GSUB", lookups(5, words(3, 2, 0, 0, 10))),
    "backtrack": ("GSUB", lookups(6, words(3, 1, 12, 0, 0, 0))),
    "input": ("GPOS", lookups(8, words(3, 1, 0, 2, 0, 16, 0, 0))),
    "lookahead": ("GSUB", lookups(6, words(3, 1, 0, 1, 0, 1, 16, 0))),
    "reverse": ("GSUB", lookups(8, words(1, 0, 1, 0, 1, 14, 0))),
    "GSUB extension": ("GSUB", extension(7, 1, words(1, 6, 0))),
    "base": ("GPOS", lookups(4, words(1, 0, 12, 0, 0, 0))),
    "GPOS extension": ("GPOS", extension(9, 2, words(1, 10, 0, 0, 0))),
    "attachments": ("GDEF", words(1, 0, 0, 12, 0, 0, 4, 0)),
    "carets": ("GDEF", words(1, 0, 0, 0, 12, 0, 4, 0)),
    "mark set": ("GDEF", words(1, 2, 0, 0, 0, 0, 14, 1, 1, 0, 8)),
}
COVERAGES = [
    ("", words(1, 3, 1, 2, 9)),
    ("", words(2, 2, 1, 3, 0, 7, 9, 3)),
    ("coverage-format", words(9, 0)),
    ("coverage-order", words(1, 3, 1, 9, 2)),
    ("coverage-order", words(2, 2, 7, 9, 0, 1, 3, 3)),
    ("coverage-order", words(2, 1, 9, 7, 0)),
    ("coverage-duplicate", words(1, 2, 4, 4)),
    ("coverage-duplicate", words(2, 2, 1, 3, 0, 3, 9, 3)),
    ("coverage-overlap", words(2, 2, 1, 5, 0, 3, 9, 5)),
    ("coverage-start-index", words(2, 2, 1, 3, 0, 7, 9, 2)),
    ("coverage-range", words(1, 1, 999)),
    ("coverage-range", words(2, 1, 1, 999, 0)),
    ("table-unreadable", words(1, 9)),
]


@pytest.mark.parametrize("place", PLACES)
def test_coverage_everywhere(place):
    tag, table = PLACES[place]
    for expected, coverage in COVERAGES:
        report = ttcbuild.verify(raw.with_tables(FONT, {tag: table + coverage}), deep=True)
        assert codes(report) == set(expected.split())


def test_the_test_font_has_both_coverage_formats():
    from fontTools.ttLib import TTFont
    from fontTools.ttLib.tables import otTables

    formats, read_coverage = set(), otTables.Coverage.postRead
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            otTables.Coverage,
            "postRead",
            lambda c, *a: (formats.add((tag, c.Format)), read_coverage(c, *a)),
        )
        for tag in ("GSUB", "GPOS"):
            TTFont(LAYOUT)[tag].ensureDecompiled()
    assert formats == {("GSUB", 1), ("GSUB", 2), ("GPOS", 1), ("GPOS", 2)}


def test_every_member_is_checked_and_a_shared_table_is_reported_once():
    damaged = field("head", 12, "I", 0)()
    report = ttcbuild.verify(built([ROUND, damaged, damaged]), deep=True)
    assert only(report, "head-magic").member == 1


@given(st.sampled_from(ALL), st.data())
def test_any_damage_is_a_finding_and_never_a_crash(path, data):
    tables = raw.tables(read(path))
    tag = data.draw(st.sampled_from(sorted(tables)))
    at = data.draw(st.integers(0, min(len(tables[tag]), 200)))
    rest = tables[tag][at + 2 :] * data.draw(st.booleans())
    changed = tables[tag][:at] + data.draw(st.binary(min_size=2, max_size=2)) + rest
    report = ttcbuild.verify(raw.with_tables(read(path), {tag: changed}), deep=True, against=path)
    assert report.ok == (report.members[0].match != "different" and not codes(report, "error"))
