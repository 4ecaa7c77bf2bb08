import contextlib

from hypothesis import given
from hypothesis import strategies as st

from tests.support import fontmaker, raw
from ttcbuild.files.inputs import load
from ttcbuild.tables.glyf.index import examine
from ttcbuild.tables.glyf.record import BadGlyphError, measure

FONT = fontmaker.from_seeds("Many-Regular", range(80), strokes=4)
SLOTS = raw.slots(FONT)


@given(st.randoms(use_true_random=False))
def test_walking_all_glyphs_at_once_agrees_with_measuring_each(chance):
    slots = []
    for slot in SLOTS:
        changed = bytearray(slot + bytes(chance.randrange(40)))
        changed[chance.randrange(1, len(slot))] = chance.randrange(256)
        slots.append(bytes(changed[: chance.choice([None, None, chance.randrange(len(slot))])]))
    expected = {}
    for glyph, slot in enumerate(slots):
        with contextlib.suppress(BadGlyphError):
            expected[glyph] = measure(slot).length
    index = examine(load(raw.with_slots(FONT, slots)).members[0])
    assert {g: n for g, n in enumerate(index.lengths) if g not in index.faults} == expected


def test_a_glyph_without_contours_ends_after_its_header():
    assert measure(bytes(10) + raw.record(1)).length == 10
    assert measure(bytes(12) + raw.record(1)).length == 12
