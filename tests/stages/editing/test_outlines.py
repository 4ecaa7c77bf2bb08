"""`--downgrade-cff2` and `--remove-overlaps`."""

import struct
import sys

import pathops
import pytest
from fontTools.feaLib.builder import addOpenTypeFeaturesFromString
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.instances import fills_alike, wrong_bounds
from tests.support.judges import Subject, assert_alike
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.variable import TEXT, variable_font
from ttcbuild.engines.fonttools import load
from ttcbuild.engines.freetype import Face
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.editing import overlaps

SQUARE = [(100, 0), (100, 400), (500, 400), (500, 0)]


def moved(points, x, y):
    return [(old_x + x, old_y + y) for old_x, old_y in points]


def simple(*contours):
    pen = TTGlyphPen(None)
    for first, *others in contours:
        pen.moveTo(first)
        for point in others:
            pen.lineTo(point)
        pen.closePath()
    return pen.glyph()


def composite(*parts):
    pen = TTGlyphPen([name for name, _ in parts])
    for name, x in parts:
        pen.addComponent(name, (1, 0, 0, 1, x, 0))
    return pen.glyph()


def hinted_font(name="Shapes", edit=lambda glyphs: None):
    glyphs = {
        ".notdef": simple(SQUARE),
        # Simplifying would change these two, although nothing overlaps.
        "needless_point": simple([*SQUARE, (300, 0)]),
        "two_directions": simple(SQUARE, moved(SQUARE, 500, 0)[::-1]),
        "apart": composite((".notdef", 0), (".notdef", 500)),
        "crossing": simple(SQUARE, moved(SQUARE, 200, 200)),
        "touching": simple(SQUARE, moved(SQUARE, 400, 0)),
        "parts_cross": composite((".notdef", 0), (".notdef", 100)),
        "of_crossing": composite(("crossing", 30)),
    }
    for glyph in glyphs.values():
        glyph.program = fontmaker.program("SVTCA[0]")
    edit(glyphs)
    builder = fontmaker.truetype(name, glyphs, dict(enumerate(list(glyphs)[1:], 65)))
    fontmaker.add_hinting(builder)
    # A bearing that is not the glyph's left edge shifts it.
    builder.font["hmtx"]["crossing"] = 800, 140
    return saved(f"{name}.ttf", fontmaker.to_bytes(builder))


def test_only_glyphs_that_overlap_change():
    source = hinted_font()
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert only(report, "hints-lost").message.endswith("4 glyphs")
    assert only(report, "overlaps-removed").message.endswith("4 glyphs")
    old, new = TTFont(source)["glyf"], TTFont("a.ttf")["glyf"]
    assert [new[name] == old[name] for name in new.glyphOrder] == [True] * 4 + [False] * 4
    assert [new[name].numberOfContours for name in new.glyphOrder[4:]] == [1, 1, 1, -1]
    assert not hasattr(new["of_crossing"], "program")
    before, after = Subject(source), Subject("a.ttf")
    assert all(fills_alike(before, after, glyph) for glyph in range(8))
    assert after.passes_ots() and wrong_bounds(after) == []
    assert ttcbuild.verify("a.ttf", against=source, remove_overlaps=True, deep=True).ok
    assert not ttcbuild.verify("a.ttf", against=source).ok


def test_no_hints_are_missed_that_the_subset_drops():
    ttcbuild.subset(hinted_font(), "a.ttf", text="ABC", remove_overlaps=True, strict=True)
    options = {"text": "D", "hinting": False, "remove_overlaps": True, "strict": True}
    assert "overlaps-removed" in codes(ttcbuild.subset(hinted_font(), "a.ttf", **options))


def test_members_that_shared_outlines_still_do():
    sources = [hinted_font("One"), hinted_font("Two")]
    assert "glyf" in ttcbuild.build(sources, "a.ttc", remove_overlaps=True).shared_tables


def test_a_glyph_whose_points_are_matched_stays():
    def match(glyphs):
        glyphs["matched"] = composite(("crossing", 0), (".notdef", 0))
        second = glyphs["matched"].components[1]
        del second.x, second.y
        second.firstPt, second.secondPt = 6, 0

    source = hinted_font(edit=match)
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert "glyphs 4, 8 " in only(report, "overlaps-kept").message
    assert Subject("a.ttf").outline(8) == Subject(source).outline(8)


def test_a_glyph_that_skia_fails_on_stays(monkeypatch):
    def fail(*_, **__):
        raise pathops.PathOpsError("simplify operation did not succeed")

    monkeypatch.setattr(pathops, "simplify", fail)
    report = ttcbuild.build(source := hinted_font(), "a.ttf", remove_overlaps=True)
    assert codes(report, "warning") == {"overlaps-kept"}
    assert_alike(Subject(source), Subject("a.ttf"))


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pathops", None)
    with pytest.raises(ttcbuild.UsageError, match=r"pip install 'ttcbuild\[overlaps\]'"):
        ttcbuild.build(variable_font(), "a.ttf", instances="Bold", remove_overlaps=True)


@pytest.mark.parametrize(
    ("is_truetype", "downgrades"), [(True, False), (False, False), (False, True)]
)
def test_an_instance_loses_its_overlaps(is_truetype, downgrades):
    source = saved("source.ttf", variable_font(is_truetype=is_truetype))
    ttcbuild.build(source, "plain.ttf", instances="Bold Italic")
    options = {"instances": "Bold Italic", "remove_overlaps": True, "downgrade_cff2": downgrades}
    ttcbuild.build(source, "a.ttf", **options)
    plain, joined = Subject("plain.ttf"), Subject("a.ttf")
    for glyph in range(plain.face.glyph_count):
        assert fills_alike(plain, joined, glyph)
        assert joined.freetype.glyph.outline.n_contours == 1
    assert joined.passes_ots() and wrong_bounds(joined) == []
    assert not is_truetype or not joined.ttfont()["glyf"]["A"].flags[0] & 0x40
    assert ttcbuild.verify("a.ttf", against=source, deep=True, **options).ok


def test_a_font_that_still_varies_keeps_its_outlines():
    source = variable_font(is_truetype=False)
    report = ttcbuild.build(source, "a.otf", remove_overlaps=True, downgrade_cff2=True, strict=True)
    assert "outlines-kept" in codes(report)
    assert raw.tables(read("a.otf"))["CFF2"] == raw.tables(source)["CFF2"]


def test_downgraded_instances_have_their_own_names_and_draw_alike():
    source = saved("source.otf", variable_font(is_truetype=False))
    assert "static-cff2" in codes(ttcbuild.build(source, "plain.otc", instances="*Bold"))
    options = {"instances": "*Bold", "downgrade_cff2": True}
    assert "static-cff2" not in codes(ttcbuild.build(source, "a.otc", strict=True, **options))
    for index in range(3):
        plain, downgraded = Subject("plain.otc", index), Subject("a.otc", index)
        assert_alike(plain, downgraded, [TEXT])
        font = downgraded.ttfont()
        assert "CFF2" not in font and font.getGlyphOrder() == plain.ttfont().getGlyphOrder()
        assert font["CFF "].cff.fontNames == [font["name"].getDebugName(6)]
        charstring = font["CFF "].cff[0].CharStrings["A"]
        charstring.calcBounds(None)
        assert charstring.width == font["hmtx"]["A"][0]
    assert ttcbuild.verify("a.otc", against=source, deep=True, strict=True, **options).ok


def test_downgraded_members_can_be_merged():
    sources = [variable_font(family, is_truetype=False) for family in ("One", "Two")]
    options = {"instances": "Bold", "downgrade_cff2": True}
    assert "CFF " in ttcbuild.build(sources, "a.otc", share="merged", **options).shared_tables
    assert ttcbuild.verify("a.otc", against=sources, **options).ok


def test_a_static_cff2_font_is_downgraded_too():
    ttcbuild.build(variable_font(is_truetype=False), static := "static.otf", instances="Thin")
    ttcbuild.build(static, "a.otf", downgrade_cff2=True, strict=True)
    assert "CFF " in TTFont("a.otf")
    assert_alike(Subject(static), Subject("a.otf"))


def test_a_recipe_takes_the_flags():
    saved("source.otf", variable_font(is_truetype=False))
    recipe = """
        [[collection]]
        output = "a.otf"
        inputs = ["source.otf"]
        instances = ["Bold"]
        downgrade-cff2 = true
        remove-overlaps = true
        [[collection]]
        output = "b.otf"
        inputs = ["source.otf"]
        variations = "slnt=-12"
        update-name-table = true
    """
    ttcbuild.make(saved("ttcbuild.toml", recipe))
    joined = Subject("a.otf")
    joined.outline(1)
    assert ("CFF " in joined.face.table_tags, joined.freetype.glyph.outline.n_contours) == (True, 1)
    assert TTFont("b.otf")["name"].getDebugName(6) == "TestSans-Italic"


def test_a_glyph_that_joining_would_change_stays_and_the_others_are_joined(monkeypatch):
    def lopsided(path, **options):
        is_touching = path.bounds[2] == 900 and len(list(path.contours)) == 2
        return simplify(path, **options).transform(1, 0, 0.5 * is_touching, 1, 0, 0)

    simplify = pathops.simplify
    monkeypatch.setattr(pathops, "simplify", lopsided)
    report = ttcbuild.build(source := hinted_font(), "a.ttf", remove_overlaps=True)
    assert "glyphs 5 " in only(report, "overlaps-kept").message
    assert only(report, "overlaps-removed").message.endswith("3 glyphs")
    assert TTFont("a.ttf")["glyf"]["touching"] == TTFont(source)["glyf"]["touching"]
    assert ttcbuild.verify("a.ttf", against=source, remove_overlaps=True).ok


@pytest.mark.parametrize("flags", [0, 0x0800], ids=["plain offset", "scaled offset"])
def test_scaled_components_keep_their_shape(flags):
    def scale(glyphs):
        glyphs["scaled"] = composite((".notdef", 0), (".notdef", 300))
        glyphs["of_scaled"] = composite(("crossing", 400))
        for part in (glyphs["scaled"].components[1], glyphs["of_scaled"].components[0]):
            part.transform, part.flags = [[0.5, 0], [0, 1.25]], flags

    source = hinted_font(edit=scale)
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert codes(report, "warning") == {"hints-lost"}
    glyf = TTFont("a.ttf")["glyf"]
    assert glyf["scaled"].numberOfContours == 1
    assert glyf["of_scaled"].components[0].x == 400
    assert all(fills_alike(Subject(source), Subject("a.ttf"), glyph) for glyph in (8, 9))


# Of `crossing`, point 6 is a corner that stays, and points 2 and 4 lie inside the overlap.
POINTS = """
    markClass apart <anchor 0 500 contourpoint 1> @TOP;
    markClass two_directions <anchor 0 0> @LOW;
    feature mark {
        pos base crossing <anchor 740 600 contourpoint 6> mark @TOP
            <anchor 540 400 contourpoint 2> mark @LOW;
        pos cursive of_crossing <anchor NULL> <anchor 730 600 contourpoint 6>;
    } mark;
    table GDEF {
        LigatureCaretByIndex crossing 2 6;
        LigatureCaretByIndex needless_point 2 6;
        Attach crossing 2 6;
        Attach of_crossing 4;
    } GDEF;
    table BASE {
        HorizAxis.BaseTagList hang romn;
        HorizAxis.BaseScriptList latn romn 600 400;
    } BASE;
"""


def font_with_named_points():
    def add(font):
        addOpenTypeFeaturesFromString(font, POINTS)
        script = font["BASE"].table.HorizAxis.BaseScriptList.BaseScriptRecord[0].BaseScript
        for place, point in zip(script.BaseValues.BaseCoord, (6, 2), strict=True):
            place.Format, place.ReferenceGlyph, place.BaseCoordPoint = 2, "crossing", point

    return saved("points.ttf", fontmaker.edited(read(hinted_font()), add))


def test_anchors_carets_and_baselines_stay_in_place():
    report = ttcbuild.build(source := font_with_named_points(), "a.ttf", remove_overlaps=True)
    assert codes(report, "warning") == {"hints-lost"}
    assert {"BASE", "GDEF", "GPOS"} <= {found.table for found in report.findings}
    font = TTFont("a.ttf")
    corner = list(font["glyf"]["crossing"].coordinates).index((700, 600))
    assert corner != 6
    marks, cursive = (each.SubTable[0] for each in font["GPOS"].table.LookupList.Lookup)
    inner, outer = marks.BaseArray.BaseRecord[0].BaseAnchor
    assert outer.AnchorPoint == cursive.EntryExitRecord[0].ExitAnchor.AnchorPoint == corner
    assert (inner.Format, inner.XCoordinate, inner.YCoordinate) == (1, 540, 400)
    gdef = font["GDEF"].table
    untouched, (inner, outer) = (each.CaretValue for each in gdef.LigCaretList.LigGlyph)
    assert [caret.CaretValuePoint for caret in untouched] == [2, 6]
    assert (inner.Coordinate, outer.CaretValuePoint) == (540, corner)
    assert [each.PointIndex for each in gdef.AttachList.AttachPoint] == [[corner]]
    script = font["BASE"].table.HorizAxis.BaseScriptList.BaseScriptRecord[0].BaseScript
    outer, inner = script.BaseValues.BaseCoord
    assert (outer.BaseCoordPoint, inner.Format, inner.Coordinate) == (corner, 1, 400)
    assert Subject("a.ttf").passes_ots()
    assert ttcbuild.verify("a.ttf", against=source, remove_overlaps=True, deep=True).ok


KERX_BY_POINTS = struct.pack(">2HI3I5I", 2, 0, 1, 32, 4, 0, 0, 0, 0, 0, 0)


@pytest.mark.parametrize("tables", [{"lcar": b"\0\1\0\0\0\1"}, {"kerx": KERX_BY_POINTS}])
def test_a_table_of_apples_that_names_points_keeps_the_overlaps(tables):
    source = raw.with_tables(read(hinted_font()), tables)
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert only(report, "overlaps-kept").table in tables
    assert raw.tables(read("a.ttf"))["glyf"] == raw.tables(source)["glyf"]


def edit_table(tag, edit):
    """A slip, which changes one table of the joined member through fontTools."""

    def slip(member):
        font = load(member, member.tables)
        edit(font[tag])
        return member.with_tables({tag: Table.of(font[tag].compile(font))})

    return slip


def base_anchor(gpos):
    return gpos.table.LookupList.Lookup[0].SubTable[0].BaseArray.BaseRecord[0].BaseAnchor[1]


def other_instruction(member):
    glyf = member.tables["glyf"]
    # It is SVTCA, which moves no point at any size.
    return member.with_tables({"glyf": glyf.patched(14, b"\1")})


SLIPS = {
    "instructions": other_instruction,
    "an advance": edit_table("hmtx", lambda t: t.metrics.update(touching=(999, 100))),
    "a bearing": edit_table("hmtx", lambda t: t.metrics.update(touching=(1000, 101))),
    "the stack": edit_table("maxp", lambda t: setattr(t, "maxStackElements", 99)),
    "a control value": edit_table("cvt ", lambda t: t.values.append(5)),
    "an anchor": edit_table("GPOS", lambda t: setattr(base_anchor(t), "XCoordinate", 1)),
    "a class": edit_table("GDEF", lambda t: t.table.GlyphClassDef.classDefs.update(touching=2)),
    "a lost table": lambda member: member.with_tables({"prep": None}),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_joining_is_noticed(monkeypatch, slip):
    join = overlaps.without_overlaps
    monkeypatch.setattr(overlaps, "without_overlaps", lambda *given: SLIPS[slip](join(*given)))
    report = ttcbuild.build(source := font_with_named_points(), "a.ttf", remove_overlaps=True)
    assert codes(report, "warning") == {"result-differs"}
    assert "overlaps-removed" not in codes(report)
    assert raw.tables(read("a.ttf"))["glyf"] == raw.tables(read(source))["glyf"]


def test_a_glyph_whose_anchors_would_move_stays(monkeypatch):
    monkeypatch.setattr(overlaps, "with_points_renumbered", lambda member, *_: member)
    report = ttcbuild.build(font_with_named_points(), "a.ttf", remove_overlaps=True)
    assert "glyphs 4 " in only(report, "overlaps-kept").message


@pytest.mark.parametrize("tag", ["BASE", "GDEF", "GPOS", "kerx"])
def test_an_unreadable_table_that_may_name_points_keeps_the_overlaps(tag):
    tables = raw.tables(read(font_with_named_points())) | {"kerx": KERX_BY_POINTS}
    source = raw.with_tables(read("points.ttf"), {tag: tables[tag][:14]})
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert only(report, "overlaps-kept").table == tag
    assert not {"overlaps-removed", "hints-lost"} & codes(report)
    assert raw.tables(read("a.ttf")).items() >= {(t, tables[t]) for t in ("glyf", "loca", "hmtx")}
    assert ttcbuild.verify("a.ttf", against=source, remove_overlaps=True).ok
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True, drop_tables=tag)
    assert codes(report, "warning") == {"hints-lost"}


def test_shared_outlines_are_compared_once_but_other_hinting_by_itself(monkeypatch):
    calls, filled = [], Face.filled
    monkeypatch.setattr(Face, "filled", lambda *given: calls.append(1) or filled(*given))
    other_values = raw.with_field(read(hinted_font("Three")), "cvt ", 0, "H", 77)
    later = raw.with_field(read(hinted_font("Two")), "head", 4, "H", 9)
    ttcbuild.build([hinted_font("One"), later, other_values], "a.ttc", remove_overlaps=True)
    # Four glyphs are redrawn, and each is filled before and after.
    assert len(calls) == 2 * 8
