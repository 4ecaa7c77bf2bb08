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
    *("%1$(count)lld", "%#@files@", "%1$#@files@", "%arg", "%D", "%qu", "%o", "%F", "%e", "%.2Ekg"),
    *(
        "%(,.2f",
        "%<d",
        "%&lt;d",
        "%tY",
        "%1$te",
        "% d",
        "%*2$.*3$f",
        "%.f",
        "%3dms",
        "%5f",
        "%100d",
    ),
    *("{0:n0}", "{0:#,##0.00}", "{0,-8:F12}", "{0:0.0 'km'}", "{0:yyyy-MM-dd}", "{0:t}", "{0:P}"),
    *("{size:n0}", "{at:HH:mm}", "{:*>8,}", "{:+.1e}", "{数, plural,", "{0,choice,0#a}"),
    *("{n,\r\n\t  plural,", r"{\n  n,\n  plural,", '{n, "\n"plural,', "{n,\\\n  selectordinal,"),
    *("{\n  NUMBER($x) }", "{ $new-mails ->\n  [one] a", "{ $tab-count }", "{$n :integer}"),
    *("%w32d", "%1$tHh", "n=%2d%%", "%T", "%1!I64u!", "%1!*.*d!", "{0,  5:N2}", "{0:'#'0}"),
    *("{size:0.0 km}", "{at:yyyy年M月}", "{a[0]:.2f}", "{:05}"),
)
OTHERS = ("%s", "%1$s", "%@", "%(name)s", "%1", "%1.", "%2, a", "{0}", "{{name}}", "{ $user }")
PLAIN = ("100% done", "50 %", "/a%2fb%d0%b0", "%HOME%", "{}", '{"a": 1}', "a { color: red }")
PLAIN += ("%APPDATA%", "http%3A%2F%2Fa.b/%E3%81%82", "50 % d'eau", "a{color:red}", '{0: "a"}')


@pytest.mark.parametrize(
    ("texts", "kinds"),
    [
        (NUMBERS, ["number"]),
        (("%x", "%04X", "{:x}", "{0:X16}", "%p", "%08Xh", "%1!08X!"), ["hexadecimal"]),
        (("%g", "%.3G", "{0:G4}", "{:.3g}"), ["exponent"]),
        (("{0,date,short}", "{0:C}", "{0, number, currency}", "%1$tB"), ["number", "other"]),
        (("{0:d MMMM}", "{n, ordinal}", "{n, number, ::compact-short}"), ["number", "other"]),
        (("{:.{digits}f}", "{0,Date}"), ["number", "other"]),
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


def test_a_number_that_may_have_an_exponent_keeps_its_letter():
    text = collected(saved("a.xml", "%g km"))
    assert text.optional >= set("e+") and text.code_points() >= set(map(ord, DIGITS))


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
