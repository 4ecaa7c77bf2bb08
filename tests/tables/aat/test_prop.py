import pytest
from fontTools.ttLib import TTFont, newTable

from tests.support import aat, raw
from tests.support.paths import real
from ttcbuild.errors import DamageError

# Glyphs 3 and 5 mirror each other.
VALUES = {3: 0x120B, 5: 0x1E0B, 8: 0x0003, 9: 0x8000}


def read_by_fonttools(member):
    font, table = TTFont(), newTable("prop")
    font.setGlyphOrder([str(glyph) for glyph in range(member.glyph_count)])
    table.decompile(member.tables["prop"].read(), font)
    found = table.table.GlyphProperties
    values = getattr(found, "Properties", {})
    return [values.get(glyph, found.DefaultProperties) for glyph in font.getGlyphOrder()]


@pytest.mark.parametrize("form", aat.LOOKUP_FORMATS)
def test_properties_and_brackets_follow_their_glyphs(form):
    member = aat.member_with("prop", aat.prop(VALUES, default=1, form=form))
    new_ids = {0: 0, 3: 6, 5: 1, 8: 2, 10: 4}
    result = aat.rewritten("prop", member, new_ids, 8)
    assert read_by_fonttools(result) == [1, 0x150B, 3, 1, 1, 1, 0x1B0B, 1]
    facts = aat.facts("prop", member, {glyph: glyph for glyph in new_ids}, -2)
    assert aat.facts("prop", result, new_ids, -3) == facts
    assert facts["mirrored bracket", 3] == 5
    assert facts["properties", 8] == 3


def test_a_bracket_needs_its_mirror():
    assert aat.closed("prop", aat.member_with("prop", aat.prop(VALUES)), {5, 8}) == {3, 5, 8}


def test_a_bracket_without_its_mirror_is_not_mirrored():
    result = aat.rewritten("prop", aat.member_with("prop", aat.prop(VALUES)), {0: 0, 3: 1}, 2)
    assert read_by_fonttools(result) == [0, 0x000B]


def test_the_default_is_kept_where_no_glyph_differs():
    result = aat.rewritten("prop", aat.member_with("prop", aat.prop(VALUES, 2)), {0: 0, 1: 1}, 2)
    assert read_by_fonttools(result) == [2, 2]


def test_brackets_too_far_apart_are_refused():
    with pytest.raises(DamageError, match="brackets 3 and 5 would be 8 IDs apart"):
        aat.rewritten("prop", aat.member_with("prop", aat.prop(VALUES)), {0: 0, 3: 1, 5: 9}, 10)


def test_a_bracket_outside_the_font_is_refused():
    with pytest.raises(DamageError, match="mirrors glyph 1 is outside the font"):
        aat.closed("prop", aat.member_with("prop", aat.prop({1: 0x1800})), {1})


@pytest.mark.real
def test_a_real_table_moves_with_its_glyphs():
    tables = raw.tables(real("fonts-ricty-diminished", "*d-Regular.ttf")[0].read_bytes())
    count = int.from_bytes(tables["maxp"][4:6])
    member = aat.member_with("prop", tables["prop"], count)
    result = aat.rewritten("prop", member, {g: g and g + 9 for g in range(count)}, count + 9)
    before = read_by_fonttools(member)
    assert read_by_fonttools(result) == [before[0], *[0] * 9, *before[1:]]
