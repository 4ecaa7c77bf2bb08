"""Damage to the dictionaries and indices of a `CFF ` table is reported as such."""

from contextlib import suppress

import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import FONTS, read
from tests.support.running import built
from ttcbuild.errors import MalformedError
from ttcbuild.tables.cff.charstrings import operations
from ttcbuild.tables.cff.cids import with_glyph_ids_as_cids
from ttcbuild.tables.cff.container import FONT_BOX, ROS, Cff, number, read_dictionary
from ttcbuild.tables.cff.writing import compile_cff, integer, parts_of

FONT = read(FONTS / "CffOne.otf")
NAMED = parts_of(Cff(raw.tables(FONT)["CFF "]))
KEYED = with_glyph_ids_as_cids(NAMED)
COUNT = len(NAMED.charstrings)
DAMAGED = {
    "three sides": NAMED._replace(top=NAMED.top | {FONT_BOX: [integer(1)] * 3}),
    "no such name": NAMED._replace(charset=range(9000, 9000 + COUNT)),
    "no such ordering": KEYED._replace(top=KEYED.top | {ROS: [integer(9000)] * 3}),
    "no supplement": KEYED._replace(top=KEYED.top | {ROS: KEYED.top[ROS][:2]}),
    "no such dictionary": KEYED._replace(subfont_numbers=[7] * COUNT),
}


@pytest.mark.parametrize("parts", DAMAGED.values(), ids=DAMAGED)
def test_a_damaged_member_stays_unmerged(parts):
    font = raw.with_tables(FONT, {"CFF ": (table := compile_cff(parts))})
    result = built([FONTS / "CffOther.otf", font], share="merged")
    assert raw.tables(result, 1)["CFF "] == table
    with suppress(ttcbuild.Error):
        ttcbuild.subset(font, "a.ttc", text="A", glyphs="B")


@pytest.mark.parametrize("nibbles", ["1aa1ff", "bf", "1b999f"])
def test_an_impossible_real_number(nibbles):
    with pytest.raises(MalformedError, match="impossible number"):
        number(bytes.fromhex(f"1e{nibbles}"))


def test_half_an_operator():
    with pytest.raises(MalformedError):
        read_dictionary(b"\x8b\x0c")


@pytest.mark.parametrize(
    "charstring", [b"", b"\x0b", b"\x0a\x0e", b"\x8b\x1d\x0e", b"\x1c\x80\0\x0a"]
)
def test_a_call_or_a_return_that_leads_nowhere(charstring):
    with pytest.raises(MalformedError):
        list(operations(charstring, [b"\x0e"] * 5, []))
