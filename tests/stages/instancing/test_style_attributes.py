import pytest
from fontTools.otlLib.builder import buildStatTable
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.instances import style_by_stat
from tests.support.judges import Subject
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.variable import STYLES, edited, names, variable_font

REGULAR = {"value": 400, "name": "Regular", "flags": 2, "linkedValue": 700}
BOLD = {"value": 700, "name": "Bold"}
HEAVY = {"nominalValue": 800, "rangeMinValue": 550, "rangeMaxValue": 900, "name": "Heavy"}
BOOK = {"nominalValue": 450, "rangeMinValue": 420, "rangeMaxValue": 550, "name": "Book"}
POSTER = {"name": "Poster", "location": {"wght": 850, "wdth": 80}}


def with_stat(weights, locations=None, then=lambda font: None):
    def add(font):
        axes = [{"tag": "wght", "name": "Weight", "values": weights}]
        buildStatTable(font, [*axes, {"tag": "wdth", "name": "Width"}], locations)
        then(font)

    return edited(add)


@pytest.mark.parametrize("weights", [[], [REGULAR, BOLD], [REGULAR, BOOK, HEAVY]])
def test_stat_spells_each_instances_name(weights):
    ttcbuild.build(with_stat(weights), "a.ttc", instances="*", strict=True)
    members = [Subject("a.ttc", index) for index in range(len(STYLES))]
    assert [style_by_stat(member.ttfont()) for member in members] == list(STYLES)
    assert all(member.passes_ots() for member in members)
    stat, text_of = (font := members[5].ttfont())["STAT"].table, font["name"].getDebugName
    assert {
        stat.DesignAxisRecord.Axis[value.AxisIndex].AxisTag: (
            value.Value,
            text_of(value.ValueNameID),
        )
        for value in stat.AxisValueArray.AxisValue
    } == {"wght": (600, "Semi Bold"), "slnt": (-12, "Italic")}


@pytest.mark.parametrize(
    ("variations", "style"),
    [
        ("wght=500", "Book"),
        ("wght=550", "Heavy"),
        ("wght=850,wdth=80", "Poster"),
        ("wght=850,wdth=75,slnt=-12", "Condensed Heavy Italic"),
        ("wght=410,wdth=90", "wdth90 wght410"),
    ],
)
def test_ranges_and_combinations_name_a_position(variations, style):
    source = with_stat([REGULAR, BOOK, HEAVY], [POSTER])
    ttcbuild.build(source, "a.ttf", variations=f"{variations},*=drop", strict=True)
    assert names(TTFont("a.ttf"), 17) == [style_by_stat(TTFont("a.ttf"))] == [style]
    assert Subject("a.ttf").passes_ots()


def test_a_position_that_an_earlier_version_named_by_number_still_verifies():
    variations = "wght=500,wdth=90,slnt=0"
    ttcbuild.build(with_stat([REGULAR]), "old.ttf", variations=variations)
    assert names(TTFont("old.ttf"), 17) == ["wdth90 Medium"]
    source = with_stat([REGULAR, BOOK])
    assert ttcbuild.verify("old.ttf", against=source, variations=variations, strict=True).ok


@pytest.mark.parametrize("name_id", [2, 17])
def test_a_value_keeps_its_text_when_the_style_name_changes(name_id):
    def point_at_the_style(font):
        font["name"].setName("Regular", name_id, 3, 1, 0x409)
        font["STAT"].table.AxisValueArray.AxisValue[0].ValueNameID = name_id

    ttcbuild.build(with_stat([REGULAR], then=point_at_the_style), "a.ttf", instances="Italic")
    font = TTFont("a.ttf")
    values = font["STAT"].table.AxisValueArray.AxisValue
    assert names(font, *(value.ValueNameID for value in values)) == ["Regular", "Italic"]


def test_a_narrowed_font_keeps_the_values_within_its_axes():
    ttcbuild.build(with_stat([REGULAR, BOOK, BOLD, HEAVY]), "a.ttf", variations="wght=500:600")
    values = (font := TTFont("a.ttf"))["STAT"].table.AxisValueArray.AxisValue
    assert names(font, *(value.ValueNameID for value in values)) == ["Book", "Heavy"]


def test_a_damaged_stat_is_dropped_with_a_warning():
    data = read(with_stat([BOLD]))
    source = saved("bad.ttf", raw.with_tables(data, {"STAT": raw.tables(data)["STAT"][:-4]}))
    report = ttcbuild.build(source, "a.ttf", instances="Bold")
    assert only(report, "table-dropped").table == "STAT"
    assert "STAT" not in TTFont("a.ttf")


@pytest.mark.parametrize("is_subset", [False, True])
@pytest.mark.parametrize(
    ("is_mono_at_default", "weight", "marks"),
    [
        (False, 900, (1, 2, 9)),
        (False, 700, (0, 0, 0)),
        (True, 900, (0, 2, 0)),
        (True, 400, (1, 2, 9)),
    ],
)
def test_a_monospaced_cut_is_marked(is_mono_at_default, weight, marks, is_subset):
    def vary_one_advance(font):
        """Without HVAR, `gvar` has the advances. That of T differs from the others' at one end."""
        del font["HVAR"]
        (heavy,) = (v for v in font["gvar"].variations["T"] if v.axes == {"wght": (0, 1, 1)})
        heavy.coordinates[-3] = heavy.coordinates[-3][0] + 100, 0
        if is_mono_at_default:
            panose = font["OS/2"].panose
            font["post"].isFixedPitch, panose.bFamilyType, panose.bProportion = 1, 2, 9
        else:
            font["hmtx"]["T"] = font["hmtx"]["T"][0] - 100, font["hmtx"]["T"][1]

    source, variations = edited(vary_one_advance), f"wght={weight},*=drop"
    if is_subset:
        ttcbuild.subset(source, "a.ttf", text="AV", variations=variations)
    else:
        ttcbuild.build(source, "a.ttf", variations=variations)
    panose = (font := TTFont("a.ttf"))["OS/2"].panose
    assert (font["post"].isFixedPitch, panose.bFamilyType, panose.bProportion) == marks


def test_the_halves_of_a_font_can_be_installed_together():
    def refer_to_the_fonts_own_names(font):
        font["fvar"].instances[1].subfamilyNameID = 2
        font["fvar"].instances[1].postscriptNameID = 6

    source = edited(refer_to_the_fonts_own_names)
    for path, variations in (("roman.ttf", "slnt=0,wght=:700:"), ("italic.ttf", "slnt=-12")):
        options = {"variations": variations, "update_name_table": True}
        assert "names-outdated" not in codes(ttcbuild.build(source, path, strict=True, **options))
        assert Subject(path).passes_ots()
        assert ttcbuild.verify(path, against=source, strict=True, **options).ok
    roman, italic = TTFont("roman.ttf"), TTFont("italic.ttf")
    assert names(roman, 1, 2, 6) == ["Test Sans", "Bold", "TestSans-Bold"]
    assert names(italic, 1, 2, 6) == ["Test Sans", "Italic", "TestSans-Italic"]
    assert [(f["OS/2"].fsSelection, f["head"].macStyle) for f in (roman, italic)] == [
        (0xA0, 1),
        (0x81, 2),
    ]
    assert (italic["post"].italicAngle, italic["hhea"].caretSlopeRun) == (-12, 213)
    regular = roman["fvar"].instances[1]
    own_ids = regular.subfamilyNameID, regular.postscriptNameID
    assert names(roman, *own_ids) == ["Regular", "TestSans-Regular"]
    assert not codes(ttcbuild.build(["roman.ttf", "italic.ttf"], "both.ttc"), "warning")


def test_a_note_says_when_the_names_are_outdated(source):
    report = ttcbuild.build(source, "a.ttf", variations="wght=600:900", strict=True)
    note = only(report, "names-outdated")
    assert "Test Sans Regular" in note.message and "Semi Bold" in note.message
    assert raw.tables(read("a.ttf"))["name"] == raw.tables(variable_font())["name"]
    assert "names-outdated" not in codes(ttcbuild.build(source, "a.ttf", variations="wght=300:700"))


def test_the_italic_of_a_family_in_two_files_gets_an_axis():
    def lean(font):
        buildStatTable(font, [{"tag": "wght", "name": "Weight", "values": [BOLD]}])
        font["head"].macStyle = 2

    fvar = raw.tables(variable_font())["fvar"].replace(b"slnt", b"CUST")
    source = fontmaker.edited(raw.with_tables(variable_font(), {"fvar": fvar}), lean)
    ttcbuild.build(source, "a.ttf", variations="wght=700,*=drop")
    axes = (font := TTFont("a.ttf"))["STAT"].table.DesignAxisRecord.Axis
    assert (style_by_stat(font), axes[-1].AxisTag) == ("Bold Italic", "ital")
