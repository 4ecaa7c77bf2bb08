import pytest
import uharfbuzz as hb

from tests.support.paths import read, saved
from tests.support.specimens import assert_faithful, font_of, named
from tests.support.sweeping import differences


@pytest.mark.parametrize(
    ("word", "needed"),
    [
        pytest.param("A\u030a", "Å", id="composed"),
        pytest.param("ê\u0323", "eẹệ\u0302", id="recomposed"),
        pytest.param("\u0e49", "\u25cc", id="a mark at the start"),
        pytest.param("\u0dae\u200c", " \u25cc", id="a joiner"),
        pytest.param("(", ")\ufe35\ufe36", id="mirrored and vertical"),
        pytest.param("<\u0338", ">≮≯\u25cc", id="mirrored, then composed"),
        pytest.param("\U0001d6db", "", id="past U+FFFF"),
        pytest.param("\u0995\u09cb", "\u09c7\u09be", id="a split vowel"),
        pytest.param("\U00011392\U000113c7", "\U000113c2\U000113b8", id="one of Unicode 16"),
        pytest.param("\U000105d2\u0307", "\U000105c9", id="a composition of Unicode 16"),
        pytest.param("\u212a\u0304", "K", id="a singleton before a mark"),
        pytest.param("\u0915\u2260", "=\u0338", id="a sign that an Indic shaper takes apart"),
        pytest.param("\u2084\u0b9a", "\u25cc", id="a sign that it takes for a mark"),
        pytest.param("\u1112\u1161\u11ab", "한", id="jamo"),
        pytest.param("\u0e1b\u0e48", "\uf705", id="Thai without rules"),
        pytest.param("\u05d1\u05bc", "\ufb31", id="Hebrew without rules"),
        pytest.param("\u0644\u0627\u0644", "\ufedf\ufe8e\ufefb", id="Arabic without rules"),
    ],
)
@pytest.mark.parametrize("as_text", [True, False])
def test_what_a_shaper_looks_up_is_kept(word, needed, as_text):
    source = font_of(named(word + needed + "xÑ\u062a\ufe97"))
    selection = {"text": word} if as_text else {"unicodes": sorted(map(ord, word))}
    kept = set(map(chr, hb.Face(assert_faithful(source, word, **selection)).unicodes))
    assert kept.isdisjoint("xÑ\u062a\ufe97")


@pytest.mark.parametrize("word", ["a\u0301", "\U000105d2\u0307", "\U00016d63\U00016d67\U00016d67"])
def test_characters_newer_than_pythons_unicode_data_are_taken_apart(word):
    """The last is composed in two steps."""
    new = "\U000105c9\U000105d2\U00011383\U000113c5\U000113c2\U00016d68\U00016d69\U00016d6a"
    assert_faithful(font_of(named(word + new + "\u25cc")), word)


def test_the_parts_of_a_missing_character_are_kept():
    assert_faithful(font_of(named("e\u0301‐ x")), "é\u2011\u2003")


def test_nothing_is_composed_without_a_mark():
    result = assert_faithful(font_of(named("aeáé\u0301")), "aé")
    assert set(hb.Face(result).unicodes) == {ord("a"), ord("é")}


def test_the_result_does_not_depend_on_the_hash_seed(process):
    source = saved("in.ttf", font_of(named("\u0628\ufe8f\ufe90\ufe91\ufe92")))

    def made_with(seed):
        arguments = ["--unicodes=628,67E", "--check=structure", "-o", f"{seed}.ttf"]
        process("subset", source, *arguments, env={"PYTHONHASHSEED": seed})
        return read(f"{seed}.ttf")

    results = set(map(made_with, "0123"))
    (result,) = results
    assert differences(read(source), result, ["\u0628" * 3]) == []
