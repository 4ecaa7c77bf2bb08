import pytest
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


def with_family(family, default=None, stat=None):
    """The test font with this name ID 1, these defaults, and one STAT value for each given axis."""

    def edit(font):
        for record in font["name"].names:
            if record.nameID == 1:
                record.string = family if record.langID != 0x411 else family.replace("Test", "試験")
        font["name"].names = [r for r in font["name"].names if r.platformID == 3]
        for axis in font["fvar"].axes:
            axis.defaultValue = (default or {}).get(axis.axisTag, axis.defaultValue)
        if stat:
            axes = [
                {"tag": tag, "name": tag, "values": [{"value": value, "name": name}]}
                for tag, (value, name) in stat.items()
            ]
            buildStatTable(font, axes, macNames=False)

    return edited(edit)


def family_of(source, **options):
    report = ttcbuild.build(source, "a.ttf", strict=True, **options)
    assert "instances (sampled)" in report.verified
    return names(TTFont("a.ttf"), 16)[0]


@pytest.mark.parametrize(
    ("family", "default", "stat", "expected"),
    [
        ("Test ExtraBold", {"wght": 800}, None, "Test"),
        ("Test Extra Bold", {"wght": 800}, None, "Test"),
        ("Test Heavy", {"wght": 800}, {"wght": (800, "Heavy")}, "Test"),
        ("Test Compact Light", {"wght": 300, "wdth": 80}, {"wdth": (80, "Compact")}, "Test"),
        ("Test Semibold", {"wght": 600}, None, "Test"),
        ("Test Regular", {}, None, "Test"),
        # These words are not the default's, and so belong to the family.
        ("Test Black", {}, None, "Test Black"),
        ("Test Display Light", {"wght": 300}, {"opsz": (72, "Display")}, "Test Display"),
        ("Twilight", {"wght": 300}, None, "Twilight"),
        ("Light", {"wght": 300}, None, "Light"),
    ],
)
def test_the_family_drops_the_defaults_style(family, default, stat, expected):
    assert family_of(with_family(family, default, stat), instances="Thin") == expected
    font = TTFont("a.ttf")
    assert names(font, 4, 6) == [f"{expected} Thin", f"{expected.replace(' ', '')}-Thin"]
    assert names(font, 16, language=0x411) == [expected.replace("Test", "試験")]


def test_a_word_stays_in_the_family_where_it_is_true_and_the_style_lacks_it():
    def rename(font):
        font["fvar"].instances[-1].subfamilyNameID = font["name"].addName("Heavy")

    source = fontmaker.edited(read(with_family("Test Condensed", {"wdth": 75})), rename)
    assert family_of(source, instances="Heavy") == "Test Condensed"
    assert family_of(source, instances="Thin") == "Test"
    assert family_of(source, variations="wght=300,*=drop") == "Test"


@pytest.mark.parametrize(
    "options",
    [
        {"instances": "*"},
        {"instances": "Thin", "rename": "Test=Mine"},
        {"variations": "wght=450,*=drop"},
        {"variations": "wght=300:500", "update_name_table": True},
    ],
)
def test_the_families_of_earlier_releases_pass_verify(options):
    source = with_family("Test ExtraBold", {"wght": 800})
    as_earlier = fontmaker.edited(
        read(source),
        lambda font: [
            font["name"].setName(str(r), 16, 3, 1, r.langID)
            for r in list(font["name"].names)
            if r.nameID == 1
        ],
    )
    report = ttcbuild.build(as_earlier, "a.ttc", **options)
    assert " ExtraBold" in report.members[0].family_name
    assert ttcbuild.verify("a.ttc", against=source, **options).ok


def test_a_rename_of_the_whole_former_family_still_works():
    source = with_family("Test ExtraBold", {"wght": 800})
    options = {"instances": "Thin", "rename": "Test ExtraBold=Mine"}
    assert family_of(source, **options) == "Mine"
    assert ttcbuild.verify("a.ttf", against=source, **options).ok
