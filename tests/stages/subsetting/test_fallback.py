import pytest
from fontTools.ttLib import TTCollection

import ttcbuild
from tests.support import fontmaker
from tests.support.exactness import misset
from tests.support.judges import passes_ots
from tests.support.paths import saved
from tests.support.running import only
from tests.support.specimens import builder_of, font_of, named


def font(name, characters):
    return font_of(named(characters), name=name)


def kept(sources, **options):
    """Each member's characters."""
    ttcbuild.subset(sources, "a.ttc", fallback=True, strict=True, **options)
    assert ttcbuild.verify("a.ttc", against=sources, subset=True, strict=True).ok
    cmaps = [member.getBestCmap() or {} for member in TTCollection("a.ttc").fonts]
    return ["".join(map(chr, sorted(cmap))) for cmap in cmaps]


@pytest.mark.parametrize("selection", [{"text": "abcd"}, {"unicodes": "*"}, {"unicodes": "0-FFFF"}])
def test_a_later_family_keeps_what_the_earlier_ones_lack(selection):
    sources = [font("A-Regular", "ab"), font("B-Regular", "abc"), font("C-Regular", "bcd")]
    assert kept(sources, **selection) == ["ab", "c", "d"]


def test_styles_are_not_each_others_fallback_and_each_needs_its_own():
    names = {"A-Regular": "abc", "B-Regular": "abcd", "A-Bold": "ab", "B-Bold": "abcd"}
    assert kept([font(*each) for each in names.items()], text="abcd") == ["abc", "cd", "ab", "cd"]


def test_the_typographic_family_counts():
    light = builder_of(named("ab"), name="ALight-Regular")
    light.font["name"].setName("A", 16, 3, 1, 0x409)
    assert kept([font("A-Regular", "ab"), fontmaker.to_bytes(light)], text="ab") == ["ab", "ab"]


@pytest.mark.parametrize(
    ("first", "second", "text", "expected"),
    [
        ("xy", "xy\u0301", "yx\u0301", "x\u0301"),
        ("ex\xe9", "ex\u0301", "xe\u0301", "\u0301"),
        (
            "\u0915\u0916\u094d",
            "\u0915\u0916\u0937\u094d",
            "\u0916\u0915\u094d\u0937",
            "\u0915\u0937\u094d",
        ),
        ("1\u2640", "1\u2640\u200d\U0001f3c3", "1\U0001f3c3\u200d\u2640", "\u200d\u2640\U0001f3c3"),
        ("12", "12\u20e3", "2 1\ufe0f\u20e3", "1\u20e3"),
        ("\U0001f1e9", "\U0001f1e9\U0001f1ea", "\U0001f1e9\U0001f1ea", "\U0001f1e9\U0001f1ea"),
        ("\u0628\u0647", "\u0628\u0647x", "\u0647\u200c\u0628x", "x"),
    ],
)
def test_clusters_stay_whole(first, second, text, expected):
    assert kept([font("A-Regular", first), font("B-Regular", second)], text=text)[1] == expected


def test_listed_letters_keep_the_marks_that_may_follow_them():
    sources = [font("A-Regular", "x\u0301"), font("B-Regular", "xq\u0301")]
    assert kept(sources, unicodes="*")[1] == "q\u0301"


@pytest.mark.parametrize(("mark", "expected"), [("\u05b8", "\u05b8\u05d0"), ("\u0301", "\u0301")])
def test_a_listed_mark_of_one_script_keeps_its_letters(mark, expected):
    sources = [font("A-Regular", "x\u05d0"), font("B-Regular", "x\u05d0" + mark)]
    assert kept(sources, unicodes="*")[1] == expected


def test_what_a_member_is_not_asked_to_keep_is_not_left_to_it():
    sources = [font("A-Regular", "ab"), font("B-Regular", "ab")]
    assert kept(sources, text="ab", members={0: {"text": "a"}}) == ["a", "b"]


def test_a_family_that_adds_nothing_is_still_a_valid_font():
    sources = [font("A-Regular", "ab"), font("B-Regular", "ab")]
    report = ttcbuild.subset(sources, "a.ttc", text="ab?", fallback=True)
    assert only(report, "left-to-earlier-fonts").message.startswith("it leaves 2 characters")
    assert [group.characters for group in report.uncovered] == [(ord("?"),)]
    assert passes_ots("a.ttc", 1)


def test_it_goes_with_exact_text():
    rules = "feature liga { sub a b by ab; sub c d by cd; sub d c by dc; } liga;"
    later = font_of(named("abcd"), ["ab", "cd", "dc"], rules, "B-Regular")
    sources = [font("A-Regular", "ab"), later]
    assert kept(sources, text="abcd", exact_text=True, glyph_names=True) == ["ab", "cd"]
    assert TTCollection("a.ttc").fonts[1].getGlyphOrder() == [".notdef", "c", "d", "cd"]
    with ttcbuild.open("a.ttc") as collection:
        assert misset(later, collection[1].to_bytes(), ["cd"]) == []


def test_instances_are_one_family():
    builder = builder_of(named("ab"), name="A-Regular")
    styles = [
        {"stylename": n, "location": {"wght": w}} for n, w in (("Regular", 400), ("Bold", 700))
    ]
    builder.setupFvar([("wght", 400, 400, 700, "Weight")], styles)
    builder.setupGvar({})
    sources = [fontmaker.to_bytes(builder), font("B-Regular", "abc")]
    ttcbuild.subset(sources, "a.ttc", text="abc", instances="*", fallback=True, strict=True)
    assert [len(each.getBestCmap()) for each in TTCollection("a.ttc").fonts] == [2, 2, 1]


def test_the_options_are_recipe_keys(cli):
    saved("a.ttf", font("A-Regular", "ab"))
    saved("b.ttf", font("B-Regular", "abcO"))
    keys = (
        "fallback = true\nexact-text = true\nautohinter-letters = true\nlayout-languages = 'dflt'"
    )
    entry = "[[collection]]\ninputs = ['a.ttf', 'b.ttf']\noutput = 'a.ttc'\n[collection.subset]"
    saved("ttcbuild.toml", f"{entry}\ntext = 'ac'\n{keys}\n")
    assert cli("make").code == cli("make", "--verify").code == 0
    assert sorted(map(chr, TTCollection("a.ttc").fonts[1].getBestCmap())) == ["O", "b", "c"]
