"""The library's errors name keywords, and the command line's name flags."""

import pickle

import pytest

import ttcbuild
from tests.support.paths import LAYOUT
from ttcbuild.options.wording import in_keywords


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("use --share merged", "use share='merged'"),
        ("--dsig needs it; leave out --header 1", "dsig needs it; leave out header=1"),
        ("use --no-hinting, with subset", "use hinting=False, with subset"),
        ("--drop-tables=GSUB,GPOS gets past it", "drop_tables='GSUB,GPOS' gets past it"),
        ("add --layout-features+=smcp.", "add layout_features='+smcp'."),
        ("--unicodes-=: 'zz' is no code point", "exclude_unicodes: 'zz' is no code point"),
        ("--name-IDs: no", "name_ids: no"),
        ("give -o/--output, or -d for each", "give output, or directory for each"),
        ("my -o or --old font.ttf: use -j 1", "my -o or --old font.ttf: use jobs=1"),
        ("a -t b.ttc#1 (B): use --no-hinting", "a -t b.ttc#1 (B): use hinting=False"),
        ("with --text or their -file forms", "with text or their _file forms"),
        ("use --split size=1GiB", "use split='size=1GiB'"),
        ("'ttcbuild verify --deep' may say more", "verify(deep=True) may say more"),
        ("--rename: a member's name has no '--text'", "rename: a member's name has no '--text'"),
        (
            "--odd.ttf, a--b, -d.ttf and fonts/--x: gone",
            "--odd.ttf, a--b, -d.ttf and fonts/--x: gone",
        ),
    ],
)
def test_flags_become_keywords(written, shown):
    assert in_keywords(written) == shown


def test_an_errors_arguments_hold_the_message_that_it_shows():
    with pytest.raises(ttcbuild.UsageError) as caught:
        ttcbuild.build(LAYOUT, "a.ttc", keep="a\u202e\n")
    shown = "keep 'a\\u202e\\n' matches no PostScript name\n"
    shown += "the members are: 0 TestLayout-Regular"
    assert caught.value.args == pickle.loads(pickle.dumps(caught.value)).args == (shown,)
    assert str(caught.value) == shown


def test_each_caller_is_answered_in_its_own_words(cli):
    with pytest.raises(ttcbuild.UsageError) as caught:
        ttcbuild.subset(LAYOUT, "a.ttf", text="A", brotli_quality=3)
    assert str(caught.value).startswith("brotli_quality is for WOFF2")
    result = cli("subset", LAYOUT, "-o", "a.ttf", "--text=A", "--brotli-quality=3")
    assert "--brotli-quality is for WOFF2" in result.err
