import json
import shlex

import pytest
from fontTools.ttLib import TTCollection, TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import CFF, LAYOUT, OTHER_CFF, PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built, only
from tests.support.variable import variable_font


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
    assert max(map(len, lines)) <= 80
    assert len(lines) < 235
    assert any("glyf" in line and "[0-3] [4-7]" in line for line in lines)


@pytest.mark.parametrize(("bits", "slope"), [(0x40, "upright"), (1, "italic"), (0x201, "oblique")])
def test_weight_width_and_slope(cli, bits, slope):
    def restyle(font):
        os2 = font["OS/2"]
        os2.version, os2.usWeightClass, os2.usWidthClass, os2.fsSelection = 4, 650, 3, bits

    font = saved("a.ttf", fontmaker.edited(read(ROUND), restyle))
    (member,) = json.loads(cli("inspect", font, "--json").out)["members"]
    assert [member[key] for key in ("weight", "width", "slope", "axes")] == [650, 3, slope, []]
    assert f"650  condensed  {slope}" in cli("inspect", font).out


def test_axes_and_named_instances(cli):
    font = TTFont(path := saved("a.ttf", variable_font()))
    axes = [(a.axisTag, a.minValue, a.defaultValue, a.maxValue) for a in font["fvar"].axes]
    instances = [
        {"name": font["name"].getDebugName(each.subfamilyNameID), "position": each.coordinates}
        for each in font["fvar"].instances
    ]
    (member,) = json.loads(cli("inspect", path, "--json").out)["members"]
    assert [tuple(axis.values()) for axis in member["axes"]] == axes
    assert member["instances"] == instances
    out = cli("inspect", path).out
    assert "{}={:g}:{:g}:{:g}".format(*axes[0]) in out
    assert all(instance["name"] in out for instance in instances)


def test_a_damaged_or_missing_table_does_not_stop_the_description():
    report = ttcbuild.inspect(raw.with_tables(variable_font(), {"fvar": b"\0\1", "OS/2": None}))
    assert (report.members[0].weight, report.members[0].axes) == (None, ())
    assert only(report, "table-unreadable").table == "fvar"


def test_why_tables_are_not_shared():
    assert reasons(PAIR, "glyf")["glyphs-equal"].startswith("66% of glyphs are equal")
    assert reasons([CFF, OTHER_CFF], "CFF ").keys() == {"names-only"}
    assert reasons([ROUND, LAYOUT], "glyf").keys() == {"different"}
    assert reasons(built(PAIR, share="glyphs"), "glyf") == {}


def test_a_collection_built_with_sharing_off():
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
