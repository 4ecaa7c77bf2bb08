"""The note on an option that would save much is given where, and only where, that is so."""

from itertools import product
from string import ascii_letters

import pytest

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import read
from tests.support.specimens import font_of, named

PAIRS = ["".join(pair) for pair in product("abcdefg", repeat=2)]


def icons():
    rules = "".join(f"sub {pair[0]} {pair[1]} by _{pair};" for pair in PAIRS)
    return [font_of(named("abcdefg "), [f"_{p}" for p in PAIRS], f"feature liga {{{rules}}} liga;")]


def regional():
    forms = [f"{letter}.tr" for letter in ascii_letters]
    rule = f"script latn; language TRK; sub [{' '.join(ascii_letters)}] by [{' '.join(forms)}];"
    return [font_of(named(ascii_letters), forms, f"feature locl {{ {rule} }} locl;")]


def stack(more="?"):
    rules = {"A-Regular": ascii_letters, "B-Regular": ascii_letters + more}
    fonts = [
        (named(text), ["other"] * n, None, name) for n, (name, text) in enumerate(rules.items())
    ]
    return [font_of(*arguments) for arguments in fonts]


def advice(sources, **options):
    report = ttcbuild.subset(sources, "a.ttc", **options)
    return [found.actual for found in report.findings if found.code == "smaller-possible"]


@pytest.mark.parametrize(
    ("sources", "text", "flag", "option"),
    [
        (icons, "abcdefg", "--exact-text", {"exact_text": True}),
        (regional, ascii_letters, "--layout-languages", {"layout_languages": "dflt"}),
        (stack, ascii_letters + "?", "--fallback", {"fallback": True}),
    ],
)
def test_the_named_option_saves_over_a_quarter(sources, text, flag, option):
    assert advice(sources(), text=text) == [flag]
    size = len(read("a.ttc"))
    assert advice(sources(), text=text, **option) == []
    assert len(read("a.ttc")) < 0.75 * size


def test_subroutines_are_advised_for_a_flat_cff_that_repeats_itself():
    glyphs = {".notdef": None} | dict.fromkeys(ascii_letters, "same")
    source = fontmaker.to_bytes(
        fontmaker.postscript("A-Regular", glyphs, {ord(c): c for c in ascii_letters})
    )
    assert advice([source], text=ascii_letters) == ["--subroutinize"]
    assert advice([source], text=ascii_letters, desubroutinize=True) == []


def test_no_option_is_named_that_would_not_help():
    assert advice(icons(), text=" ".join(PAIRS)) == []
    assert advice(icons(), text="ab", unicodes="61-67") == []
    assert advice(icons(), unicodes="61-67") == []
    assert advice(stack(more=""), text=ascii_letters) == []
