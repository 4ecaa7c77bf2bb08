import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import raw
from tests.support.paths import (
    CFF,
    CFF2,
    LAYOUT,
    LONG_LOCA,
    NOTDEF_ONLY,
    PAIR,
    ROUND,
    SQUARE,
    read,
    saved,
)
from tests.support.running import built


def test_fonts_by_index_and_name():
    with ttcbuild.open(saved("a.ttc", built([*PAIR, CFF]))) as collection:
        font = collection["TestKanaSquare-Regular"]
        assert font is collection[1] is collection[-2]
        assert (font.index, font.full_name) == (1, "TestKanaSquare Regular")
        assert [font.outlines for font in collection] == ["TrueType", "TrueType", "CFF"]
        assert {tag: bytes(data) for tag, data in font.tables.items()} == raw.content(read(SQUARE))
        assert font.to_ttfont().getGlyphOrder() == TTFont(SQUARE).getGlyphOrder()
        with pytest.raises(KeyError):
            collection["Other"]
        with pytest.raises(TypeError):
            font.tables["cmap"][0] = 1


@pytest.mark.parametrize("path", [ROUND, LAYOUT, LONG_LOCA, NOTDEF_ONLY])
def test_glyphs_are_the_records_without_padding(path):
    glyf = TTFont(path)["glyf"]
    for glyph in glyf.glyphs.values():
        glyph.trim()
    expected = [bytes(getattr(glyf.glyphs[name], "data", b"")) for name in glyf.glyphOrder]
    (font,) = ttcbuild.open(path)
    assert list(font.glyphs) == font.glyphs[:] == expected
    assert (font.glyphs[-1], len(font.glyphs)) == (expected[-1], font.glyph_count)


@pytest.mark.parametrize(("path", "tag"), [(CFF, "CFF "), (CFF2, "CFF2")])
def test_glyphs_of_cff_are_the_charstrings(path, tag):
    source = TTFont(path)
    charstrings = source[tag].cff.topDictIndex[0].CharStrings
    expected = [charstrings[name].bytecode for name in source.getGlyphOrder()]
    assert list(ttcbuild.open(path)[0].glyphs) == expected


def test_glyphs_are_read_lazily():
    glyphs = ttcbuild.open(raw.with_slot(read(ROUND), 5, b"\0\1short"))[0].glyphs
    assert glyphs[4]
    with pytest.raises(ttcbuild.InputError, match="glyph 5 is truncated"):
        glyphs[5]


def test_an_open_collection_can_be_rebuilt_in_place_and_views_outlive_it():
    bulk = bytes(range(256)) * 4096
    saved("a.ttc", built([ROUND, raw.with_tables(read(SQUARE), {"BULK": bulk})]))
    with ttcbuild.open("a.ttc") as collection:
        ttcbuild.build([collection[1], collection[0]], "a.ttc")
    with ttcbuild.open("a.ttc") as collection:
        view = collection[0].tables["BULK"]
    assert view == bulk
