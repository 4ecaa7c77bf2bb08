"""A request that is far larger than the font gives what asking about each character would."""

import pytest

from tests.support.specimens import font_of, named, subset_of
from ttcbuild.stages.subsetting import characters, shaper_needs

MIXED = "aeé\u0301 )\u25cc‐\u0915\u094d\u1112\u1161\ufe91\ufe35\U0001d400\U000242ee"


@pytest.mark.parametrize(
    "selection",
    [
        {"unicodes": "28,C0-17F,4E00-6200"},
        {"unicodes": "61-7A,300-36F,E000-F8FF"},
        {"unicodes": "620-64A,2000-206F,4E00-6200"},
        {"unicodes": "4E00-6200,D558,FA6C"},
        {"unicodes": "20-1200,2010,25CC,4E00-5400,FA6C,FE35,FE91"},
        {"unicodes": "20-FF,900-97F", "exclude_unicodes": "65,25CC,3000-5000"},
    ],
)
def test_narrowing_the_request_changes_nothing(monkeypatch, selection):
    source = font_of(named(MIXED))
    result, report = subset_of(source, check="structure", **selection)
    monkeypatch.setattr(characters, "_LARGE_REQUEST", 1 << 30)
    expected, expected_report = subset_of(source, check="structure", **selection)
    assert result == expected
    assert report.findings == expected_report.findings
    assert report.members[0].missing == expected_report.members[0].missing


def test_all_of_unicode_asks_the_shaper_nothing(monkeypatch):
    monkeypatch.delattr(shaper_needs, "_Watcher")
    source = font_of(named(MIXED))
    result, report = subset_of(source, unicodes="0-10FFFF")
    assert result == subset_of(source, unicodes="*")[0]
    controls = 0x20 + 0x21
    assert len(report.members[0].missing) == 0x110000 - controls - len(MIXED)
    counts = {group.script: len(group.characters) for group in report.uncovered}
    assert (counts["Private use"], counts["Ogham"]) == (137_468, 29)
    assert "Unknown" not in counts
