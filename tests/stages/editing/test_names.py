import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import CFF, KERN, ROUND, read, real, saved
from tests.support.running import built, codes, only
from tests.support.variable import variable_font


def named(source, **texts):
    def edit(font):
        for key, text in texts.items():
            font["name"].setName(text, int(key[1:]), 3, 1, 0x409)

    return fontmaker.edited(read(source), edit)


def texts(font):
    return {(n.nameID, n.platformID, n.langID): str(n) for n in font["name"].names}


@pytest.fixture
def twins():
    """The second shares the first's `CFF `, and so its name."""
    twin = named(CFF, n1="Twin", n3="Twin-Bold", n4="Twin Bold", n6="Twin-Bold")
    twin = raw.with_tables(twin, {"CFF ": raw.tables(read(CFF))["CFF "]})
    return saved("twins.otc", built([CFF, twin]))


def test_identifying_names_change_and_notices_stay():
    def add(font):
        font["fvar"].instances[0].postscriptNameID = font["name"].addName("TestSans-Thin")
        font["name"].setName("TestSans", 25, 3, 1, 0x409)
        font["name"].setName("Test Sans is a trademark", 7, 3, 1, 0x409)
        font["name"].setName("Test Sans Fett", 4, 3, 1, 0x407)

    source = saved("source.ttf", fontmaker.edited(variable_font(), add))
    report = ttcbuild.build(source, "a.ttf", rename="Test Sans=My Face", strict=True)
    before, after = texts(TTFont(source)), texts(TTFont("a.ttf"))
    assert {after[key] for key in before if after[key] != before[key]} == {
        *("My Face", "My Face Regular", "My Face Fett", "1;MyFace-Regular", "MyFace-Regular"),
        *("MyFace-Thin", "MyFace"),
    }
    assert {key[0] for key, text in after.items() if "Test" in text} == {0, 7}
    assert "My Face Regular (MyFace-Regular)" in only(report, "renamed").message
    assert only(report, "name-not-reached").message.endswith("reach '試験' (name ID 1)")
    theirs, ours = raw.content(read(source)), raw.content(read("a.ttf"))
    assert [tag for tag in theirs if theirs[tag] != ours[tag]] == ["name"]
    assert ttcbuild.verify("a.ttf", against=source, rename={"Test Sans": "My Face"}).ok
    assert not ttcbuild.verify("a.ttf", against=source, rename="Test Sans=Other").ok
    assert not ttcbuild.verify("a.ttf", against=source).ok


def test_a_postscript_name_loses_the_spaces_that_it_wrongly_had():
    report = ttcbuild.build(named(KERN, n6="Test Kern"), "a.ttf", rename="Test=My", strict=True)
    assert report.members[0].postscript_name == "MyKern"


def test_several_apply_at_once():
    renames = ["TestKern=Regular X", "Regular=Plain", "試験=私"]
    report = ttcbuild.build(KERN, "a.ttf", rename=renames)
    after = texts(TTFont("a.ttf"))
    assert after[4, 3, 0x409] == "Regular X Plain"
    assert after[3, 3, 0x409] == after[6, 3, 0x409] == "RegularX-Plain"
    assert (after[1, 3, 0x411], after[2, 3, 0x409]) == ("私Regular X", "Regular")
    assert "name-not-reached" not in codes(report)


@pytest.mark.parametrize(
    ("rename", "message"),
    [
        ("Nope=X", "no member has 'Nope' in its names\n.*'TestKern', 'TestKern-Regular'"),
        ("TestKern=Café", "'TestKern-Regular' of .* into 'Café-Regular'"),
        ("TestKern=A(B)", "printable ASCII"),
        ("TestKern=" + "x" * 60, "1 to 63"),
        ("TestKern=", "would leave nothing"),
        ("TestKern", "write the old text and the new"),
        ("=X", "the text to replace is missing"),
        (["Test=A", "Test=B"], "two new names"),
    ],
)
def test_bad_renames(rename, message):
    with pytest.raises(ttcbuild.UsageError, match=message):
        built(KERN, rename=rename)


@pytest.mark.parametrize("new", ["A", "A Much Longer Name Than That Which It Had Before"])
def test_a_shared_cff_is_renamed_and_stays_shared(twins, new):
    report = ttcbuild.build(twins, "a.otc", rename=f"TestCffOne={new}")
    assert "CFF " in report.shared_tables
    cff = Subject("a.otc", 1).ttfont()["CFF "].cff
    assert cff.fontNames == [f"{new.replace(' ', '')}-Regular"]
    assert cff[0].FullName == cff[0].FamilyName == f"{new}-Regular"
    assert b"TestCffOne" not in raw.tables(read(ttcbuild.extract("a.otc#1").files[0].path))["CFF "]
    assert_alike(Subject(CFF), Subject("a.otc", 1))


def test_a_glyph_that_is_named_like_its_font_keeps_its_name():
    font = fontmaker.postscript("Star", {".notdef": 1, "Star": 2}, {0x41: "Star"})
    ttcbuild.build(fontmaker.to_bytes(font), "a.otf", rename="Star=Moon")
    result = TTFont("a.otf")
    assert (result["CFF "].cff[0].FullName, result.getGlyphOrder()[1]) == ("Moon", "Star")


def test_a_lone_subset_bears_its_own_cff_name(twins):
    report = ttcbuild.subset(f"{twins}#1", "a.otf", text="A")
    assert only(report, "cff-name-changed").actual == "TestCffOne-Regular"
    cff = TTFont("a.otf")["CFF "].cff
    assert (cff.fontNames, cff[0].FullName, cff[0].FamilyName) == (
        ["Twin-Bold"],
        "Twin Bold",
        "Twin",
    )
    assert ttcbuild.verify("a.otf", against=f"{twins}#1", subset=True).ok
    assert "CFF " in ttcbuild.subset(twins, "a.otc", text="A").shared_tables


def test_extract_keeps_the_bytes_unless_told(twins):
    report = ttcbuild.extract(twins)
    assert "--own-cff-name" in only(report, "cff-name-differs").remedy
    assert raw.tables(read("Twin-Bold.otf"))["CFF "] == raw.tables(read(CFF))["CFF "]
    assert "cff-name-differs" in codes(ttcbuild.build(f"{twins}#1", "lone.otf"))
    report = ttcbuild.extract(twins, own_cff_name=True)
    assert codes(report) == {"cff-name-changed"}
    assert TTFont("Twin-Bold.otf")["CFF "].cff.fontNames == ["Twin-Bold"]
    assert_alike(Subject(CFF), Subject("Twin-Bold.otf"))
    assert ttcbuild.verify("Twin-Bold.otf", against=f"{twins}#1", own_cff_name=True).ok


def test_a_damaged_cff_stops_only_what_needs_its_name():
    source = saved("bad.otf", raw.with_tables(read(CFF), {"CFF ": b"\1\0\4\1\0\1\1\1\xff"}))
    assert ttcbuild.extract(source, "out").ok
    with pytest.raises(ttcbuild.InputError, match=r"bad\.otf.*table 'CFF '"):
        built(source, rename="Test=X")


@pytest.mark.parametrize(
    ("notice", "is_noted"),
    [
        ("© 2020 Someone, with Reserved Font Name 'TestKana'.", True),
        ("© Someone, with Reserved Font Names \u201cOther\u201d and \u201cTest Kana\u201d.", True),
        ("Copyright (c) 2010, Someone (a@example.com), with Reserved Font Name TestKana.", True),
        ('"TestKana" is a Reserved Font Name', True),
        ("© TestKana authors, with Reserved Font Name 'Source'.", False),
        ('"Reserved Font Name" refers to any names. No Reserved Font Name(s) of TestKana', False),
    ],
)
def test_reserved_font_names(notice, is_noted):
    source = named(ROUND, n0=notice)
    report = ttcbuild.subset(source, "a.ttf", text="あ", strict=True)
    assert ("reserved-font-name" in codes(report)) == is_noted
    for unborne in (
        ttcbuild.subset(source, "a.ttf", text="あ", rename="TestKana=Mine"),
        ttcbuild.build(source, "a.ttf", drop_tables="zzzz"),
    ):
        assert "reserved-font-name" not in codes(unborne)


@pytest.mark.real
def test_noto():
    (source,) = real("fonts-noto-cjk", "NotoSansCJK-Regular.ttc")
    ttcbuild.subset(f"{source}#2", "sc.otf", text="汉字Aa")
    ttcbuild.build(source, "a.ttc", keep="*CJKsc*", rename="Noto Sans=A Name That Is Longer")
    for path, name in (("sc.otf", "NotoSansCJKsc"), ("a.ttc", "ANameThatIsLongerCJKjp")):
        result = Subject(path)
        cff = result.ttfont()["CFF "].cff
        assert all(
            n.startswith(name) for n in [*cff.fontNames, *(d.FontName for d in cff[0].FDArray)]
        )
        assert_alike(Subject(source, 2), result, characters=map(ord, "汉字Aa"))
