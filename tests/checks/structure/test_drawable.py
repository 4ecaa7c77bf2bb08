"""Fonts whose glyphs cannot be cut or drawn: a wrong `maxp`, and composites that spread."""

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.running import codes

WORK = {
    "subset": lambda font: ttcbuild.subset(font, "a.ttf", text="\u4e00"),
    "woff2": lambda font: ttcbuild.build(font, "a.woff2"),
    "overlaps": lambda font: ttcbuild.build(font, "a.ttf", remove_overlaps=True),
}


def plain():
    return fontmaker.from_seeds("Plain", range(1, 9))


def nested(*fans, leaf=b""):
    """Each glyph uses the next one so many times. The last is `leaf`."""
    slots = [raw.composite(*[glyph + 1] * fan) for glyph, fan in enumerate(fans, 1)]
    return raw.font_of_records(plain(), "Nested", [raw.record(1), *slots, leaf])


def many_points(count):
    flags = b"\x39\xff" * (count // 256)
    return b"\0\1" + bytes(8) + (count - 1).to_bytes(2) + bytes(2) + flags


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("count", [None, 0, 3, 900])
def test_a_missing_or_wrong_maxp_is_an_input_error(work, count):
    if count is None:
        font = raw.with_tables(plain(), {"maxp": None})
    else:
        font = raw.with_field(plain(), "maxp", 4, "H", count)
    with pytest.raises(ttcbuild.InputError, match="'maxp'"):
        WORK[work](font)
    assert {"table-missing", "maxp-count"} & codes(ttcbuild.verify(font, deep=True), "error")


def test_so_is_one_that_disagrees_with_the_charstrings():
    font = fontmaker.to_bytes(fontmaker.postscript("Plain", {".notdef": 0, "A": 1, "B": 2}, {}))
    with pytest.raises(ttcbuild.InputError, match="'maxp' says 2"):
        WORK["subset"](raw.with_field(font, "maxp", 4, "H", 2))


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize(
    ("fans", "leaf", "code"),
    [
        ([8] * 12, b"", "composite-spread"),
        ([8, 8], many_points(2048), "composite-spread"),
        ([8] * 66, b"", "composite-depth"),
    ],
    ids=["parts", "points", "depth"],
)
def test_composites_that_spread_are_refused_but_still_copied(work, fans, leaf, code):
    font = nested(*fans, leaf=leaf)
    with pytest.raises(ttcbuild.InputError, match="composite glyph"):
        WORK[work](font)
    assert code in codes(ttcbuild.verify(font, deep=True), "error")
    assert ttcbuild.build(font, "a.ttc").ok


def test_many_composites_that_each_keep_the_limits_are_refused_too():
    wide = [raw.composite(*[2] * 30), many_points(2048), *[raw.composite(1)] * 200]
    with pytest.raises(ttcbuild.InputError, match="over and over"):
        WORK["overlaps"](raw.font_of_records(plain(), "Wide", [raw.record(1), *wide]))
