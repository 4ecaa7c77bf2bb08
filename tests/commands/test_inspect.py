import shlex

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import CFF, LAYOUT, OTHER_CFF, PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built


def reasons(inputs, tag):
    explanations = ttcbuild.inspect(inputs, explain=True).explanations
    return {e.reason: e.message for e in explanations if e.table == tag}


@pytest.mark.parametrize("is_packed", [False, True])
def test_members_and_copies(is_packed):
    data = built([*PAIR, CFF])
    report = ttcbuild.inspect(data if is_packed else [*PAIR, CFF])
    assert (report.planned, report.size) == (not is_packed, len(data))
    assert [(m.style_name, m.outlines, m.glyph_count) for m in report.members][1:] == [
        ("Regular", "TrueType", 54),
        ("Regular", "CFF", 54),
    ]
    tables = {table.tag: table for table in report.tables}
    (copy,) = tables["cvt "].copies
    assert (copy.offset, copy.size, copy.members) == (*raw.records(data)["cvt "][2:], [0, 1])
    assert (tables["cvt "].saved, tables["glyf"].saved, len(tables["name"].copies)) == (8, 0, 3)


def test_two_hundred_members_stay_readable(cli):
    fonts = [fontmaker.from_seeds(f"Font{n}-Regular", [n // 4]) for n in range(200)]
    lines = cli("inspect", saved("a.ttc", built(fonts))).out.splitlines()
    assert max(map(len, lines)) <= 120
    assert len(lines) < 225
    assert any("glyf" in line and "[0-3] [4-7]" in line for line in lines)


def test_why_tables_are_not_shared():
    assert reasons(PAIR, "glyf")["glyphs-equal"].startswith("66% of glyphs are equal")
    assert reasons([CFF, OTHER_CFF], "CFF ").keys() == {"names-only"}
    assert reasons([ROUND, LAYOUT], "glyf").keys() == {"different"}
    assert reasons(built(PAIR, share="glyphs"), "glyf") == {}


def test_a_collection_built_with_sharing_off():
    from fontTools.ttLib import TTCollection, TTFont

    collection = TTCollection()
    collection.fonts = [TTFont(ROUND), TTFont(ROUND)]
    collection.save("a.ttc", shareTables=False)
    assert reasons("a.ttc", "glyf").keys() == {"stored-twice"}


def test_each_command_reaches_the_size_that_it_promises(cli):
    def rehint(font):
        for name in font.getGlyphOrder()[2:50]:
            font["glyf"][name].program.fromBytecode(b"\0\0")

    fonts = [ROUND, saved("other hints.ttf", fontmaker.edited(read(ROUND), rehint))]
    assert "instructions-differ" in reasons(fonts, "glyf")
    for inputs, exact in ((fonts, [True, True, True, False]), (PAIR, [True] * 3)):
        options = ttcbuild.inspect(inputs, explain=True).options
        assert [option.exact for option in options] == exact
        for option in options:
            assert cli(*shlex.split(option.command)[1:]).code == 0
            assert len(read("OUT.ttc")) == pytest.approx(
                option.size, rel=0 if option.exact else 0.1
            )
    assert "(estimate)" in cli("inspect", *fonts, "--explain").out


def test_the_page_never_overwrites_a_font():
    with pytest.raises(ttcbuild.UsageError, match="not of a font"):
        ttcbuild.inspect(SQUARE, html=saved("a.ttf", read(ROUND)))
