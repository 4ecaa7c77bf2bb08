"""`--file-name`, and the notes that point to it."""

import os

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support.fontmaker import edited, from_seeds
from tests.support.paths import CFF, PAIR, ROUND, read, saved
from tests.support.running import built, codes, only
from tests.support.variable import variable_font


def styled(family, style, weight_class=400):
    def edit(font):
        font["name"].setName(family, 16, 3, 1, 0x409)
        font["name"].setName(style, 17, 3, 1, 0x409)
        font["OS/2"].usWeightClass = weight_class
        font["OS/2"].fsSelection = 1 if "Italic" in style else 0x40

    postscript_name = "".join(c for c in f"{family}-{style}" if c.isascii() and c not in " /")
    return edited(from_seeds(postscript_name, ["a"]), edit)


def names(report):
    assert all(os.path.isfile(file.path) for file in report.files)
    return [os.path.relpath(file.path, "out") for file in report.files]


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"flavor": "woff2"}, "TestSans[slnt,wdth,wght].woff2"),
        ({"variations": "wdth=drop"}, "TestSans[slnt,wght].ttf"),
        ({"instances": "Thin", "rename": "Test=Best"}, "BestSans.ttf"),
    ],
)
def test_the_axes_are_those_that_the_file_has(options, name):
    report = ttcbuild.extract(variable_font(), "out", file_name="{family}[{axes}]", **options)
    assert names(report) == [name] and "named-after-default" not in codes(report)


def test_each_field_from_the_command_line(cli):
    saved("a.ttf", styled("My Sans", "Semi Bold"))
    template = "{family} {style}.{postscript}.v2"
    assert cli("subset", "a.ttf", "--unicodes=*", "-d", "out", "--file-name", template).code == 0
    assert os.listdir("out") == ["MySans SemiBold.MySans-SemiBold.v2.ttf"]
    assert names(ttcbuild.extract(CFF, "out", file_name="font")) == ["font.otf"]


@pytest.mark.parametrize(
    ("family", "name"),
    [("../../up", "_.._up"), ("{style}", "_style_"), ("Nul", "_Nul"), ("日本", "Unnamed")],
)
def test_names_stay_text_in_a_path(family, name):
    report = ttcbuild.extract(styled(family, "Bold"), "out", file_name="{family}")
    assert names(report) == [f"{name}.ttf"] and os.listdir() == ["out"]


@pytest.mark.parametrize(
    ("rule", "template", "expected"),
    [
        ("weight", "{family}-{style}", ["A-Regular.otc", "A-Bold.otc"]),
        ("family", "{family}-all", ["A-all.otc", "B-all.otc"]),
        ("members=2", "{postscript}", ["A-Italic.otc", "A-Bold.otc"]),
    ],
)
def test_the_parts_of_a_split(rule, template, expected):
    styles = ("A", "Italic"), ("A", "Regular"), ("A", "Bold", 700), ("B", "Bold", 700)
    for number, style in enumerate(styles):
        saved(f"out/{number}.ttf", styled(*style))
    for _ in range(2):
        report = ttcbuild.build("out", "out/x.otc", split=rule, file_name=template, strict=True)
        assert sorted(names(report)) == sorted(expected) and len(report.members) == 4


def test_two_members_with_one_name_are_an_error():
    fonts = [styled("Sans", "Regular"), styled("SANS", "Bold", 700)]
    with pytest.raises(ttcbuild.UsageError, match=r"Sans-Regular of .* SANS-Bold of .* both"):
        ttcbuild.extract(fonts, "out", file_name="{family}")
    with pytest.raises(ttcbuild.UsageError, match="both have this name"):
        ttcbuild.build(fonts, "out/a.ttc", split="weight", file_name="{family}")
    assert os.listdir() == []


def test_a_member_does_not_replace_the_collection_that_it_comes_from():
    saved("TestKanaRound.ttf", built(PAIR))
    with pytest.raises(ttcbuild.UsageError, match="a collection among the inputs"):
        ttcbuild.extract("TestKanaRound.ttf", file_name="{family}")


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("{weight}", "its fields may be"),
        ("{family.__class__}", "its fields may be"),
        ("{family", "its fields may be"),
        ("../{family}", "no dot at its start"),
        ("a/{family}", "cannot hold /"),
        ("a\n", "a name that can be seen"),
        ("", "a name that can be seen"),
        ("{family}.woff2", "leave out the suffix"),
        ("{axes}", "an empty name"),
    ],
)
def test_bad_templates(cli, template, cause):
    code, _, err = cli("extract", ROUND, "--file-name", template)
    assert code == 2 and "--file-name" in err and cause in err and os.listdir() == []


def test_one_file_has_its_name_already(cli):
    assert "goes with -d or --split" in cli("build", ROUND, "-o", "a.ttc", "--file-name=b").err


def test_default_names_stay_and_notes_point_to_the_template():
    report = ttcbuild.extract(variable_font(), "out")
    (name,) = names(report)
    assert name == f"{TTFont(f'out/{name}')['name'].getDebugName(6)}.ttf"
    assert "--file-name" in only(report, "named-after-default").remedy
    found = only(ttcbuild.extract([ROUND, read(ROUND)], "out"), "name-numbered")
    assert found.file.endswith("-2.ttf") and found.severity == "note"
    static = ttcbuild.extract(variable_font(), "out", instances="Thin")
    assert codes(static).isdisjoint({"named-after-default", "name-numbered"})


@pytest.mark.parametrize(
    ("styles", "is_noted"),
    [
        ([("A", "Italic"), ("A", "Bold", 700), ("A", "Regular")], True),
        ([("A", "Regular"), ("A", "Italic")], False),
        ([("A", "Italic"), ("A", "Bold Italic")], False),
        ([("A", "Italic"), ("A", "Bold", 700)], False),
        ([("A", "Italic"), ("B", "Regular")], False),
    ],
)
def test_a_note_on_an_italic_that_comes_before_its_upright(styles, is_noted):
    report = ttcbuild.build([styled(*style) for style in styles], "a.ttc", strict=True)
    assert ("italic-first" in codes(report)) == is_noted
    if is_noted:
        assert "its upright is member 2" in only(ttcbuild.verify("a.ttc"), "italic-first").message
