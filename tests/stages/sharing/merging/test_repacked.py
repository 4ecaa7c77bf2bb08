"""Glyphs are one if they say the same, however their records are packed."""

import struct

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import read, saved
from tests.support.running import codes

COUNT = 100
SOURCE = fontmaker.from_seeds("First-Regular", range(COUNT), strokes=8)
OTHER = fontmaker.from_seeds("Second-Regular", range(COUNT), strokes=8)


def in_words(glyph, flags=None, moved=0, program=b""):
    """With a flag for each point and a word for each step. `flags` changes some, by point."""
    xs, ys = ([0, *axis] for axis in zip(*glyph.coordinates, strict=True))
    xs[2] += moved
    steps = [axis[n + 1] - axis[n] for axis in (xs, ys) for n in range(len(axis) - 1)]
    box = glyph.xMin, glyph.yMin, glyph.xMax, glyph.yMax
    ends = glyph.endPtsOfContours
    header = struct.pack(f">5h{len(ends) + 1}H", len(ends), *box, *ends, len(program))
    kinds = bytes((flags or {}).get(n, 1) for n in range(len(xs) - 1))
    return header + program + kinds + struct.pack(f">{len(steps)}h", *steps)


def repacked(**changes):
    """OTHER with every record in words, and `changes` to glyph 5."""
    font = TTFont(saved("other.ttf", OTHER))
    glyphs = [font["glyf"][name] for name in font.getGlyphOrder()]
    slots = [in_words(glyph, **changes if n == 5 else {}) for n, glyph in enumerate(glyphs)]
    return raw.with_field(raw.with_slots(OTHER, slots), "maxp", 26, "H", 2 * ("program" in changes))


def added_glyphs(first, second):
    report = ttcbuild.build([first, second], "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    verified = ttcbuild.verify("a.ttc", against=[first, second], strict=True)
    assert verified.ok and {member.evidence for member in verified.members} == {"proved"}
    for index, font in enumerate((first, second)):
        assert_alike(Subject(saved(f"{index}.ttf", font)), Subject("a.ttc", index))
    return report.members[0].glyph_count - COUNT - 1


def test_records_that_are_packed_differently_become_one():
    assert not set(raw.slots(SOURCE)) & set(raw.slots(repacked()))
    assert added_glyphs(SOURCE, repacked()) == 0
    assert added_glyphs(repacked(), SOURCE) == 0


@pytest.mark.parametrize(
    "change", [{"moved": 1}, {"flags": {2: 0}}, {"flags": {0: 0x41}}, {"program": b"\0\1"}]
)
def test_points_flags_and_instructions_decide(change):
    assert added_glyphs(SOURCE, repacked(**change)) == 1


def composite(*components):
    return struct.pack(">5h", -1, 0, 0, 900, 900) + b"".join(components)


LAST = struct.pack(">HHbb", 0x02, 2, 0, 0)
PLAIN = composite(struct.pack(">HHbb", 0x22, 1, -5, 7), LAST)
HINTED = composite(
    struct.pack(">HHbb", 0x22, 1, -5, 7), struct.pack(">HHbbH2B", 0x102, 2, 0, 0, 2, 0, 1)
)


@pytest.mark.parametrize(
    ("first", "second", "added"),
    [
        (PLAIN, composite(struct.pack(">HHhh", 0x23, 1, -5, 7), LAST), 0),
        (PLAIN, composite(struct.pack(">HHbbh", 0x2A, 1, -5, 7, 0x4000), LAST), 0),
        (PLAIN, composite(struct.pack(">HHhh", 0x23, 1, 251, 7), LAST), 1),
        (PLAIN, composite(struct.pack(">HHhh", 0x23, 3, -5, 7), LAST), 1),
        (PLAIN, composite(struct.pack(">HHbb", 0x422, 1, -5, 7), LAST), 1),
        (PLAIN, HINTED, 1),
        # Only the last component's flag makes a renderer run the instructions.
        (HINTED, composite(struct.pack(">HHbb", 0x122, 1, -5, 7), LAST, b"\0\2\0\1"), 1),
    ],
    ids=["words", "unit scale", "offset", "component", "overlap", "instructions", "unrun"],
)
def test_composites(first, second, added):
    assert (
        added_glyphs(raw.with_slot(SOURCE, 9, first), raw.with_slot(repacked(), 9, second)) == added
    )


def test_the_advice_counts_them():
    fonts = [SOURCE, repacked()]
    assert "sharing-possible" in codes(ttcbuild.build(fonts, "a.ttc"))
    report = ttcbuild.inspect(fonts, explain=True)
    assert any("100% of glyphs are equal but packed" in e.message for e in report.explanations)
    assert report.glyphs_in_common == 1
