from fontTools.otlLib.builder import buildStatTable
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._f_v_a_r import NamedInstance

import ttcbuild
from tests.support import fontmaker
from tests.support.judges import Subject
from tests.support.paths import VARIABLE, read
from tests.support.running import codes
from tests.support.variable import STYLES, edited, names


def fonts(path):
    return [Subject(path, index).ttfont() for index in range(Subject(path).face.count)]


def test_instances_are_linked_in_fours(source):
    ttcbuild.build(source, "a.ttc", instances="*")
    found = [
        (
            *names(font, 1, 2, 6),
            font["OS/2"].usWeightClass,
            font["OS/2"].usWidthClass,
            font["OS/2"].fsSelection,
            font["head"].macStyle,
            font["post"].italicAngle,
        )
        for font in fonts("a.ttc")
    ]
    assert found == [
        ("Test Sans Thin", "Regular", "TestSans-Thin", 100, 5, 0xC0, 0, 0),
        ("Test Sans", "Regular", "TestSans-Regular", 400, 5, 0xC0, 0, 0),
        ("Test Sans Semi Bold", "Regular", "TestSans-SemiBold", 600, 5, 0xC0, 0, 0),
        ("Test Sans", "Bold", "TestSans-Bold", 700, 5, 0xA0, 1, 0),
        ("Test Sans", "Italic", "TestSans-Italic", 400, 5, 0x81, 2, -12),
        ("Test Sans Semi Bold", "Italic", "TestSans-SemiBoldItalic", 600, 5, 0x81, 2, -12),
        ("Test Sans", "Bold Italic", "TestSans-BoldItalic", 700, 5, 0xA1, 3, -12),
        ("Test Sans Condensed", "Bold", "TestSans-CondensedBold", 700, 3, 0xA0, 1, 0),
    ]
    all_fonts = fonts("a.ttc")
    for font, style in zip(all_fonts, STYLES, strict=True):
        assert names(font, 4, 16, 17) == [f"Test Sans {style}", "Test Sans", style]
        assert str(font["name"].getName(4, 1, 0, 0)) == f"Test Sans {style}"
        assert font["glyf"]["A"].flags[0] & 0x40
    assert len({names(font, 3)[0] for font in all_fonts}) == len(STYLES)
    assert names(all_fonts[3], 1, 2, 4, 17, language=0x411) == ["試験", "Bold", "試験 太字", "太字"]
    assert (all_fonts[4]["hhea"].caretSlopeRise, all_fonts[4]["hhea"].caretSlopeRun) == (1000, 213)


def test_stat_and_fvar_give_their_names():
    def add(font):
        values = [{"value": 450, "name": "Book"}]
        buildStatTable(font, [{"tag": "wght", "name": "Weight", "values": values}])
        font["fvar"].instances[0].postscriptNameID = font["name"].addName("TS-Hairline")

    source = edited(add)
    (book,) = ttcbuild.build(source, "a.ttf", variations="wght=450,*=drop").members
    assert (book.family_name, book.postscript_name) == ("Test Sans Book", "TestSans-Book")
    (thin,) = ttcbuild.build(source, "a.ttf", instances="Thin").members
    assert thin.postscript_name == "TS-Hairline"


def test_an_italic_font_has_italic_instances():
    def lean(font):
        font["head"].macStyle = 2
        font["fvar"].instances = [bold := NamedInstance()]
        bold.subfamilyNameID, bold.coordinates = font["name"].addName("Bold"), {"wght": 700}

    report = ttcbuild.build(fontmaker.edited(read(VARIABLE), lean), "a.ttf", instances="Bold")
    assert report.members[0].postscript_name == "TestVariable-BoldItalic"
    assert TTFont("a.ttf")["head"].macStyle == 3


def test_names_stay_unique_when_long_or_repeated():
    def repeat(font):
        first, second, *_ = font["fvar"].instances
        first.subfamilyNameID = font["name"].addName("Semi Bold Display")
        font["fvar"].instances[-1].subfamilyNameID = second.subfamilyNameID

    report = ttcbuild.build(edited(repeat, "A Family Of Long Name"), "a.ttc", instances="*")
    assert codes(report, "warning") <= {"windows-joined-names"}
    assert len({(m.family_name[:31], m.style_name) for m in report.members}) == len(STYLES)
