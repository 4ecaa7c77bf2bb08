from io import BytesIO

import pytest
from fontTools.ttLib import TTFont

from tests.support.running import codes
from tests.support.specimens import font_of, named, subset_of

CHARACTERS = "aHo17\xb2\u2070\u041e\u0416\u3042\u7530"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"text": "1"}, "17Ho"),
        ({"text": "\u0416"}, "\u0416\u041e"),
        ({"text": "\xb2"}, "\xb2\u2070"),
        ({"text": "\u3042"}, "\u3042\u7530"),
        ({"text": "a", "exclude_unicodes": "48"}, "17ao"),
    ],
)
def test_the_letters_of_the_kept_scripts_are_added(options, expected):
    result, report = subset_of(font_of(named(CHARACTERS)), autohinter_letters=True, **options)
    assert "".join(map(chr, sorted(TTFont(BytesIO(result)).getBestCmap()))) == expected
    assert "characters-added" in codes(report)
    assert "characters-missing" not in codes(report)
