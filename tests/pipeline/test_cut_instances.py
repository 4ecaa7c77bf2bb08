"""`subset --instances`, which cuts the variable font first."""

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import saved
from tests.support.running import codes
from tests.support.variable import edited, variable_font
from ttcbuild.pipeline import instancing
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing.instancers import InstancerError


@pytest.mark.parametrize("is_truetype", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {"text": "AV$a\u0301"},
        {"text": "AV", "retain_gids": True, "glyph_names": True},
        {"text": "AV", "hinting": False, "notdef_outline": False},
        {"text": "AV", "drop_tables": "GDEF,STAT,HVAR", "name_ids": "1,2,3,4,6"},
        {"text": "A", "members": {"*-Bold": {"text": "To"}}},
        {"text": "A$", "font_number": 1},
        {"glyphs": "T,o"},
    ],
)
def test_the_result_is_that_of_instancing_first(is_truetype, options):
    source = saved("source.ttf", variable_font(is_truetype=is_truetype))
    ttcbuild.build(source, "whole.ttc", instances=["Thin", "Bold"])
    expected = ttcbuild.subset("whole.ttc", "expected.ttc", **options)
    report = ttcbuild.subset(source, "a.ttc", instances=["Thin", "Bold"], **options)
    assert codes(report, "warning") == codes(expected, "warning")
    assert len(report.members) == len(expected.members)
    for index in range(len(report.members)):
        theirs, ours = Subject("expected.ttc", index), Subject("a.ttc", index)
        assert_alike(theirs, ours, ["AVTo$a\u0301"])
        old, new = theirs.ttfont(), ours.ttfont()
        assert (new.keys(), new.getGlyphOrder()) == (old.keys(), old.getGlyphOrder())
        assert new.getTableData("name") == old.getTableData("name")


def test_only_the_kept_glyphs_are_instanced(monkeypatch):
    def counting(font, *rest):
        counts.append(font.glyph_count)
        return by_harfbuzz(font, *rest)

    counts, by_harfbuzz = [], instancing.by_harfbuzz
    monkeypatch.setattr(instancing, "by_harfbuzz", counting)
    report = ttcbuild.subset(variable_font(), "a.ttc", text="AVZ", instances="*Bold")
    assert counts == [3, 3, 3]
    assert [list(member.missing) for member in report.members] == [[ord("Z")]] * 3


def test_no_warning_is_about_a_glyph_that_is_dropped(monkeypatch):
    """Both instancers are made to leave T as it is at the default."""

    def without_deltas_for_t(instancer):
        def run(font, *rest):
            is_whole = font.glyph_count > 3
            return instancer(font.with_tables({"gvar": stale} if is_whole else {}), *rest)

        return run

    source = edited(lambda font: font["gvar"].variations.update({"T": []}))
    stale = Table.of(raw.tables(source.read_bytes())["gvar"])
    for name in ("by_harfbuzz", "by_fonttools"):
        monkeypatch.setattr(instancing, name, without_deltas_for_t(getattr(instancing, name)))
    assert "result-differs" in codes(ttcbuild.build(variable_font(), "a.ttf", instances="Bold"))
    ttcbuild.subset(variable_font(), "b.ttf", text="AV", instances="Bold", strict=True)


def test_a_narrowed_subset_still_varies():
    ttcbuild.subset(variable_font(), "a.ttf", text="$", variations="wght=400:900", strict=True)
    assert TTFont("a.ttf")["maxp"].numGlyphs == 3
    assert [axis.minValue for axis in TTFont("a.ttf")["fvar"].axes] == [400, 75, -12]


def test_the_error_names_both_instancers_failures(monkeypatch):
    def fail(*_):
        raise InstancerError("out of order")

    for name in ("by_harfbuzz", "by_fonttools"):
        monkeypatch.setattr(instancing, name, fail)
    with pytest.raises(
        ttcbuild.InputError, match=r"HarfBuzz failed \(out of order\), and fontTools"
    ):
        ttcbuild.subset(variable_font(), "a.ttf", text="A", instances="Bold")
