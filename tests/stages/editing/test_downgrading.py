"""`--downgrade-cff2` of the tables that CFF2 allows and CFF does not."""

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support.charstrings import BOX, blue_zone, cff2_font, charstring, stack_use
from tests.support.judges import Subject, assert_alike
from tests.support.paths import saved
from tests.support.running import codes, only
from ttcbuild.stages.editing import downgrading

PLAIN = charstring(*BOX)
STEMS = [*[3, 12] * 30, "hstemhm", *[4, 9] * 28, "hintmask", b"\x55" * 7 + b"\x40"]


def downgrade(font, **options):
    source = saved("source.otf", font)
    report = ttcbuild.build(source, "a.otf", downgrade_cff2=True, **options)
    assert "result-differs" not in codes(report) and Subject("a.otf").passes_ots()
    return report, TTFont("a.otf")["CFF "].cff[0]


def steps(count):
    return [(7 * n) % 23 - 8 or 1 for n in range(count)]


def test_long_operators_are_divided():
    counts = {"rlineto": 100, "hlineto": 99, "vlineto": 48, "rrcurveto": 510, "hhcurveto": 101}
    counts |= {"vvcurveto": 49, "hvcurveto": 101, "vhcurveto": 96}
    counts |= {"rcurveline": 50, "rlinecurve": 48}
    programs = [[9, 9, "rmoveto", *steps(count), operator] for operator, count in counts.items()]
    programs += [[*STEMS, *BOX], [*[5] * 48, "hstem", *BOX], [*steps(60), -107, "callgsubr"]]
    programs[-1][:0] = [9, 9, "rmoveto"]
    strings = [PLAIN, *(charstring(*program) for program in programs)]
    font = cff2_font(strings, advances=range(700, 720), subroutines=[charstring("rlineto")])
    _, top = downgrade(font)
    assert max(map(stack_use, top.CharStrings.values())) <= 48
    assert_alike(Subject("source.otf"), Subject("a.otf"))


def test_subroutines_stay():
    font = cff2_font([PLAIN, charstring(-107, "callgsubr")], subroutines=[PLAIN])
    assert len(downgrade(font)[1].GlobalSubrs) == 1
    assert_alike(Subject("source.otf"), Subject("a.otf"))


@pytest.mark.parametrize(("count", "zones"), [(3, 3), (300, 5), (300, 300)])
def test_any_font_dictionaries_fit(count, zones):
    privates = [blue_zone(300 + n % zones) for n in range(count)]
    report, top = downgrade(cff2_font([PLAIN] * count, privates=privates, numbers=range(count)))
    assert top.FDSelect.format in (0, 3) and len(top.FDArray) == min(zones, 255)
    blues = [getattr(top.FDArray[number].Private, "BlueValues", None) for number in top.FDSelect]
    expected = [[-10, 0, 300 + n % zones, 310 + n % zones] for n in range(count)]
    if zones > 255:
        expected[254:] = [None] * 46
        assert only(report, "hints-lost").message.endswith("46 glyphs")
    assert blues == expected
    assert Subject("a.otf").outline(count - 1)[0]


def test_variations_without_axes_are_taken_at_their_default():
    blended = charstring(50, 0, "rmoveto", 300, 400, 1, 2, 3, 4, 2, "blend", -300, "hlineto")
    private = bytes([139 + 80, 139 + 1, 139 + 2, 139 + 1, 23, 10])
    _, top = downgrade(cff2_font([PLAIN, blended], privates=[private], regions=2))
    assert top.Private.StdHW == 80
    assert Subject("a.otf").outline(1) == Subject("a.otf").outline(0)


def test_the_first_glyph_becomes_notdef():
    report, top = downgrade(cff2_font([PLAIN] * 3, ["missing", "A", ".notdef"]), strict=True)
    assert top.charset == [".notdef", "A", "missing"] and "glyph-names-changed" in codes(report)


def test_widths_and_the_em_are_stated():
    _, top = downgrade(cff2_font([PLAIN] * 4, advances=[0, 0, 5, 40_000], units=2048))
    for string in top.CharStrings.values():
        string.calcBounds(None)
    assert [string.width for string in top.CharStrings.values()] == [0, 0, 5, 40_000]
    assert top.FontMatrix[0] == pytest.approx(1 / 2048)


def test_a_note_tells_of_overlaps():
    crossing = charstring(*BOX, 100, -100, "rmoveto", 300, 400, -300, "hlineto")
    report, _ = downgrade(cff2_font([PLAIN, crossing]))
    assert "glyph 1" in only(report, "cff-overlaps").message
    report, _ = downgrade(cff2_font([PLAIN, crossing]), remove_overlaps=True)
    assert "cff-overlaps" not in codes(report)
    assert "cff-overlaps" not in codes(downgrade(cff2_font([PLAIN, PLAIN]))[0])


def with_charstring(parts, old, new):
    last = parts.charstrings[-1]
    assert old in last
    return parts._replace(charstrings=[*parts.charstrings[:-1], last.replace(old, new, 1)])


SLIPS = {
    "none": lambda parts: parts,
    "a stem": lambda parts: with_charstring(parts, charstring(3, 12), charstring(3, 13)),
    "a line": lambda parts: with_charstring(parts, charstring(400), charstring(401)),
    "a mask": lambda parts: with_charstring(parts, b"\x55\x40", b"\x54\x40"),
    "a zone": lambda parts: parts.subfonts[0].private.pop(6) and parts,
    "the widths": lambda parts: parts.subfonts[0].private.pop(20) and parts,
    "a name": lambda parts: parts._replace(charset=[0, 5, *parts.charset[2:]]),
    "the stack": lambda parts: parts._replace(
        charstrings=[*parts.charstrings[:-1], charstring(*STEMS, *BOX) + b"\x0e"]
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_one_glyph_of_many_is_noticed(monkeypatch, slip):
    compile_cff = downgrading.compile_cff
    monkeypatch.setattr(downgrading, "compile_cff", lambda parts: compile_cff(SLIPS[slip](parts)))
    strings = [*[PLAIN] * 300, charstring(*STEMS, *BOX)]
    names = [".notdef", *(f"n{n}" for n in range(300))]
    # FreeType does not read this FDSelect, so our own reader has to notice.
    font = cff2_font(strings, names, privates=[blue_zone(400)], numbers=[0] * 301)
    report = ttcbuild.build(font, "a.otf", downgrade_cff2=True)
    is_right = slip == "none"
    assert ("result-differs" not in codes(report)) == is_right
    assert ("converted outlines" in report.verified) == ("CFF " in TTFont("a.otf")) == is_right
