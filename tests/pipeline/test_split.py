import os

import pytest
from fontTools.ttLib import TTCollection

import ttcbuild
from tests.support.fontmaker import edited, from_seeds
from tests.support.paths import NOTDEF_ONLY, PAIR, ROUND, VARIABLE, read, saved
from tests.support.running import built, codes, only


@pytest.fixture(scope="module")
def families():
    """Three families of three, interleaved. A family has most of its glyphs in common."""
    return [
        from_seeds(
            f"{family}Family{'Long' * 5}-{n}",
            [f"own{family}{n}", *(f"{family}{g}" for g in range(60))],
        )
        for n in range(3)
        for family in "ABC"
    ]


def parts(report):
    by_file = {}
    for member in report.members:
        by_file.setdefault(member.file, []).append(
            member.postscript_name[0] + member.postscript_name[-1]
        )
        with ttcbuild.open(member.file) as collection:
            assert collection[member.index].postscript_name == member.postscript_name
    return by_file


@pytest.mark.parametrize("rule", ["members=3", "members=5", "size=12kB"])
@pytest.mark.parametrize("share", ["glyphs", "merged"])
def test_those_that_share_most_stay_together_and_in_order(families, rule, share):
    report = ttcbuild.build(families, "f.ttc", split=rule, share=share)
    assert parts(report) == {
        f"f-{n}.ttc": [f"{f}0", f"{f}1", f"{f}2"] for n, f in enumerate("ABC", 1)
    }
    assert [member.source for member in report.members] == [f"<input {n}>" for n in range(9)]
    assert ttcbuild.verify("f-*.ttc", against=families).ok


def test_windows(families):
    assert "windows-joined-names" in codes(ttcbuild.build(families, "f.ttc"))
    report = ttcbuild.build(families, "f.ttc", split="windows", strict=True)
    assert len(report.files) == 2


@pytest.mark.parametrize("share", ["tables", "glyphs"])
@pytest.mark.parametrize("size", [7000, 8200, 15000, 30000])
def test_no_part_passes_the_size(families, size, share):
    report = ttcbuild.build(families, "f.ttc", split=f"size={size}", share=share)
    assert max(map(os.path.getsize, os.listdir())) <= size
    assert sum(map(len, parts(report).values())) == 9


def test_a_member_that_is_too_large_alone_fails_all_parts():
    with pytest.raises(ttcbuild.VerificationError, match="over-budget"):
        ttcbuild.build([NOTDEF_ONLY, ROUND], "f.ttc", split="size=2kB")
    assert os.listdir() == []


def test_parts_of_an_earlier_run_are_pointed_out():
    ttcbuild.build(PAIR, "f.ttc", split="members=1")
    assert only(ttcbuild.build(PAIR, "f.ttc", split="members=2"), "stale-part").file == "f-2.ttc"


def test_inputs_with_numbers_in_their_names_are_not_taken_for_parts():
    for weight, path in zip((400, 700), PAIR, strict=True):
        saved(f"web/f-{weight}.ttc", read(path))
    for _ in range(2):
        assert len(ttcbuild.build("web", "web/f.ttc", split="members=1").members) == 2


def styled(family, style, weight_class, typographic=True):
    def edit(font):
        font["OS/2"].usWeightClass = weight_class
        if typographic:
            font["name"].setName(family, 16, 3, 1, 0x409)
            font["name"].setName(style, 17, 3, 1, 0x409)
            font["name"].setName(f"{family} {style}", 1, 3, 1, 0x409)

    name = f"{family}-{style}".replace(" ", "")
    return edited(from_seeds(name if name.isascii() else f"Kanji-{style}", [name]), edit)


def contents():
    return {
        name: [font["name"].getDebugName(6) for font in TTCollection(name)] for name in os.listdir()
    }


def test_a_file_for_each_weight_or_family():
    fonts = [
        styled(family, style, weight_class)
        for family in ("Sans JP", "Sans KR")
        for style, weight_class in (("Regular", 400), ("Bold", 700), ("Bold Italic", 700))
    ]
    ttcbuild.build(fonts, "Name.ttc", split="weight", share="merged")
    ttcbuild.build(fonts, "All.otc", split="family")
    assert contents() == {
        "Name-Regular.ttc": ["SansJP-Regular", "SansKR-Regular"],
        "Name-Bold.ttc": ["SansJP-Bold", "SansJP-BoldItalic", "SansKR-Bold", "SansKR-BoldItalic"],
        "All-SansJP.otc": ["SansJP-Regular", "SansJP-Bold", "SansJP-BoldItalic"],
        "All-SansKR.otc": ["SansKR-Regular", "SansKR-Bold", "SansKR-BoldItalic"],
    }
    assert ttcbuild.verify("Name-*.ttc", against=fonts).ok


@pytest.mark.parametrize(
    ("styles", "labels"),
    [
        ([("Book", 400), ("Oblique", 400), ("Condensed", 400)], ["Regular"] * 3),
        ([("Heavy", 900), ("Heavy Italic", 900)], ["Heavy"] * 2),
        ([("Semibold", 600), ("Demi Bold", 600), ("W6", 600)], ["SemiBold"] * 3),
        ([("Thin", 250), ("Extra Light", 250)], ["Thin", "ExtraLight"]),
        ([("DemiLight", 350), ("Normal", 350), ("Retina", 450)], ["DemiLight", "Normal", "450"]),
        ([("Regular", 400), ("Bold", 400), ("Light", 0)], ["Regular", "Bold", "Light"]),
    ],
)
@pytest.mark.parametrize("typographic", [True, False])
def test_the_names_of_weights(styles, labels, typographic):
    fonts = [styled("Sans", *style, typographic) for style in styles]
    report = ttcbuild.build(fonts, "f.ttc", split="weight")
    assert [member.file for member in report.members] == [f"f-{label}.ttc" for label in labels]


def test_a_font_with_a_weight_axis_has_no_one_weight():
    ttcbuild.build([VARIABLE, ROUND], "f.ttc", split="weight")
    assert sorted(os.listdir()) == ["f-Regular.ttc", "f-VF.ttc"]


def test_family_names_stay_in_the_folder_and_apart():
    fonts = [styled(family, "Regular", 400) for family in ("../up", "Same", "SAME", "明朝")]
    ttcbuild.build(fonts, "out/f.ttc", split="family")
    assert sorted(os.listdir("out")) == ["f-Kanji.ttc", "f-Same.ttc", "f-_up.ttc"]


@pytest.mark.parametrize("rule", ["weight", "family"])
def test_named_parts_are_told_from_sources_with_such_names(rule):
    saved("f-One.ttc", built(styled("Sans", "Regular", 400)))
    saved("f-Two.ttc", built(styled("Serif", "Bold", 700)))
    for _ in range(2):
        report = ttcbuild.build(".", "f.ttc", split=rule)
        assert len(report.members) == 2 and "stale-part" not in codes(report)
    os.remove("f-Two.ttc")
    report = ttcbuild.build(".", "f.ttc", split=rule)
    assert (len(report.members), only(report, "stale-part").file[:3]) == (
        1,
        {"weight": "f-B", "family": "f-S"}[rule],
    )
