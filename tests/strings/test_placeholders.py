import pytest

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import saved
from tests.support.running import codes, only
from tests.support.strings import characters, collected, font_of
from ttcbuild.strings import reading as strings
from ttcbuild.strings.placeholders import DIGITS, KINDS, first_placeholder

NUMBERS = (
    *("%d", "%1$d", r"%1\$d", "%,d", "%02d", "%.1f", "%lld", "%zu", "%(size)d", "%(count)s"),
    *("%<PRIu64>", "%n", "%L1", "%1!d!", "%H:%M", "{0,number}", "{n, plural, other {#}}"),
    *("{0:N2}", "{:.1f}", "{{count}}", "%{count}", "{ NUMBER($x) }", "{ $count ->"),
)
OTHERS = ("%s", "%1$s", "%@", "%(name)s", "%1", "%1.", "%2, a", "{0}", "{{name}}", "{ $user }")
PLAIN = ("100% done", "50 %", "/a%2fb%d0%b0", "%HOME%", "{}", '{"a": 1}', "a { color: red }")


@pytest.mark.parametrize(
    ("texts", "kinds"),
    [
        (NUMBERS, ["number"]),
        (("%x", "%04X", "{:x}"), ["hexadecimal"]),
        (OTHERS, ["other"]),
        (PLAIN, []),
    ],
)
def test_kinds(texts, kinds):
    found = {text: [k for k in KINDS if first_placeholder(f"a {text} b", k)] for text in texts}
    assert found == dict.fromkeys(texts, kinds)


def subset(text, **options):
    font = font_of(f"{DIGITS}%dsxW-−,.\xa0")
    return ttcbuild.subset(font, "a.ttf", text_file=saved("de.xml", text), strict=True, **options)


def test_a_number_keeps_digits_signs_and_separators():
    report = subset("W\n%d", require_coverage=True)
    assert Subject("a.ttf").characters() == set(map(ord, f"{DIGITS}%dW-−,.\xa0"))
    assert "'%d' at de.xml:2" in only(report, "characters-added").message
    # The font has no plus sign, which the text may never need.
    assert report.members[0].missing == () and "placeholders-found" not in codes(report)


def test_digits_can_still_be_removed():
    subset("%d", exclude_unicodes="31-39")
    assert Subject("a.ttf").characters() & set(map(ord, DIGITS)) == {ord("0")}


def test_other_placeholders_get_one_note():
    report = subset("W\nW\n%s %s\n%s")
    assert "'%s' at de.xml:3" in only(report, "placeholders-found").message
    assert Subject("a.ttf").characters().isdisjoint(map(ord, DIGITS))


def test_a_script_with_digits_of_its_own_keeps_those_too():
    assert collected(saved("fa.txt", "%d پیام")).optional >= set("۰۹٠٩٫٬")
    assert "۰" not in collected(saved("de.txt", "%d Wecker")).optional


def test_a_placeholder_across_two_pieces(monkeypatch):
    monkeypatch.setattr(strings, "_CHUNK_SIZE", 16)
    for length in range(60, 80):
        assert "7" in characters(saved("a.txt", "a" * length + "{size, number}" + "b" * 80))
