import pytest

import ttcbuild
from tests.support.paths import KERN, VARIABLE, read, saved
from tests.support.running import built


@pytest.mark.parametrize(
    ("options", "styles"),
    [
        ({"instances": "Bold"}, ["Bold"]),
        ({"instances": ["semibold", "Thin"]}, ["Thin", "SemiBold"]),
        ({"instances": "*Bold Italic"}, ["SemiBoldItalic", "BoldItalic"]),
        ({"instances": "*", "variations": "wght=650:900,slnt=0"}, ["Bold", "CondensedBold"]),
        ({"variations": "wght=700,wdth=drop,slnt=-12"}, ["BoldItalic"]),
        ({"variations": {"wght": 300, "wdth": 75, "slnt": None}}, ["CondensedLight"]),
        ({"variations": ["wght=450.5", "*=drop"]}, ["wght450.5"]),
        ({"variations": "wght=900 wdth=100 slnt=-5"}, ["Blackslnt-5"]),
    ],
)
def test_choosing(source, options, styles):
    report = ttcbuild.build(source, "a.ttc", strict=True, **options)
    assert [m.postscript_name for m in report.members] == [f"TestSans-{s}" for s in styles]


def test_other_members_pass_through(source):
    report = ttcbuild.build([KERN, source, VARIABLE], "a.ttc", instances="Bold")
    assert [m.postscript_name for m in report.members] == [
        *("TestKern-Regular", "TestSans-Bold", "TestVariable-Regular")
    ]
    assert any("stays variable" in found.message for found in report.findings)
    verified = ttcbuild.verify("a.ttc", against=[KERN, source, VARIABLE], instances="Bold")
    assert [member.match for member in verified.members] == ["tables", "behaviour", "tables"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variations": "WGHT=400"}, "no member has the axis 'WGHT'; did you mean 'wght'"),
        ({"variations": "opsz=9"}, "wght=100:400:900, wdth=75:100:100, slnt=-12:0:0"),
        ({"variations": "wght=50:400"}, "wght=50 is outside 100 to 900 in source.ttf"),
        ({"variations": "wght=700:300"}, "must rise"),
        ({"variations": "wght"}, "is no axis limit"),
        ({"variations": "wght=nan"}, "is no axis limit"),
        ({"variations": "*=400"}, "is no axis limit"),
        ({"variations": "wght=400,wght=500"}, "given twice"),
        ({"instances": ["Bold", "Heavy"]}, "'Heavy' matches no .*\n.*: Thin, Regular, Semi Bold"),
        ({"instances": "Thin", "variations": "wght=600:700"}, "within variations"),
    ],
)
def test_bad_requests_list_what_there_is(source, options, message):
    with pytest.raises(ttcbuild.UsageError, match=message):
        built(source, **options)


@pytest.mark.parametrize("options", [{"instances": "*"}, {"variations": "wght=400"}])
def test_no_variable_member_is_an_error(options):
    with pytest.raises(ttcbuild.UsageError, match=r"no member is a variable font\n.*TestKern"):
        built(KERN, **options)


def test_every_command_and_recipes_have_them(source, cli):
    assert cli("extract", source, "--instances", "Bold", "--instances", "Thin").code == 0
    recipe = 'output = "b.ttf"\ninputs = "source.ttf"\nvariations = "wght=700,*=drop"'
    saved("ttcbuild.toml", f"[[collection]]\n{recipe}")
    assert cli("make").code == 0
    assert read("b.ttf") == read("TestSans-Bold.ttf") != read("TestSans-Thin.ttf")
